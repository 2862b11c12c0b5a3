"""A date's own optical view, which shows the outlines of what changed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Reader
from pgnlm._basics.windows import Window
from pgnlm._methods.plus.design import TINY
from pgnlm._methods.plus.guide import shifted
from pgnlm._methods.plus.patch import Patch


@dataclass(frozen=True)
class WithView:
    """The reference's planes, then the view's, then 1 where the view is clear.

    A block's guide is missing as a whole, and a cloud must not take the reference with it.
    """

    reference: Reader
    view: Reader

    @property
    def shape(self) -> tuple[int, int]:
        return self.reference.shape

    def read(self, window: Window) -> Floats:
        with np.errstate(over="ignore"):
            bands = np.asarray(self.view.read(window), np.float32)
        clear = np.isfinite(bands).all(axis=0, keepdims=True)
        parts = self.reference.read(window), np.where(clear, bands, 0), clear
        return np.concatenate(parts, dtype=np.float32)


def bands_of(patch: Patch) -> Floats:
    """Of a patch whose guide is a `WithView`. NaN in clouds."""
    assert patch.guide is not None
    bands, clear = patch.guide[len(patch.planes) + 1 : -1], patch.guide[-1]
    return np.where(clear > 0, bands, np.float32("nan"))


def beside_basis(bands: Floats, shift: Sequence[int], powers: Floats) -> Floats:
    """The view on the radar, and the basis's log powers: what changed is a mix of the two."""
    # Through float64, whose last bits cannot reach the float32 result's.
    logs = np.log(np.maximum(powers, TINY), dtype=np.float64)
    return np.concatenate([shifted(bands, (shift[0], shift[1])), logs], dtype=np.float32)
