"""Notices when the published methods smear bright targets or move the total power.

Their weights are not symmetric, and their radar test hardly sees brightness. So a bright pixel
loses more power than it gives, or lends it to dark ground far away.
"""

import math
import operator
import threading
from typing import Any, NamedTuple

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.sampling import cell_sums
from pgnlm._basics.scene import Block
from pgnlm._errors import warn
from pgnlm._methods.catalogue import CATALOGUE, RECOMMENDED

_LIFT = 10
_CELL = 8
# A smear is a share of a small scene, or a count in a large one, where a port is a speck.
_FEWEST_LIFTED, _LIFTED_SHARE, _MANY_LIFTED = 20, 0.002, 2000
_MOST_CHANGE_DB = 0.5
_FEWEST_PIXELS = 1000


class Tally(NamedTuple):
    """Of the pixels with data: their count, how many were lifted, and their power."""

    pixels: int = 0
    lifted: int = 0
    power_in: float = 0.0
    power_out: float = 0.0

    @classmethod
    def of(cls, block: Block, planes: Floats) -> "Tally":
        """A pixel is lifted if it is 10 dB above both its own power and its cell's mean."""
        valid, radar = block.valid[block.interior], block.radar[(..., *block.interior)]
        if block.mode.kind == "slc":
            # In quad-pol, HV counts twice in the span.
            gains = (1, 2, 1) if len(radar) == 3 else (1,) * len(radar)
            before = sum(
                gain * (s.real**2 + s.imag**2) for gain, s in zip(gains, radar, strict=True)
            )
        else:
            before = radar[block.mode.diagonal].sum(axis=0)
        after = np.where(valid, planes[block.mode.diagonal].sum(axis=0), 0)
        means = cell_sums(before, _CELL) / np.maximum(cell_sums(valid.astype(np.float32), _CELL), 1)
        rows, cols = np.nonzero(after > _LIFT * before)
        lifted = after[rows, cols] > _LIFT * means[rows // _CELL, cols // _CELL]
        powers = (float(np.sum(image, dtype=float)) for image in (before, after))
        return cls(int(valid.sum()), int(lifted.sum()), *powers)

    def faults(self) -> list[str]:
        found = []
        if self.lifted >= min(max(_FEWEST_LIFTED, _LIFTED_SHARE * self.pixels), _MANY_LIFTED):
            found.append(
                f"smeared bright targets, lifting {self.lifted:,} dark pixels "
                f"({100 * self.lifted / self.pixels:.2g}%) by more than 10 dB"
            )
        if self.pixels >= _FEWEST_PIXELS and self.power_out > 0:
            change = 10 * math.log10(self.power_out / self.power_in)
            if abs(change) > _MOST_CHANGE_DB:
                found.append(f"moved the total power by {change:+.1f} dB")
        return found


class Watch:
    """Adds up a run's tiles, from any thread, and warns at most once, or never if `silent`."""

    def __init__(self, *, silent: bool = False) -> None:
        self.tally, self._area = Tally(), 0
        self._lock, self._silent = threading.Lock(), silent

    def __reduce__(self) -> tuple[Any, ...]:
        return Watch, ()

    def see(self, method: str, block: Block, planes: Floats | None) -> None:
        """Count a tile, which has no planes if it is empty. The scene's last one concludes."""
        if not CATALOGUE[method].smears:
            return
        if planes is not None:
            self.add(Tally.of(block, planes))
        with self._lock:
            self._area += math.prod(block.window.shape)
            complete = self._area == math.prod(block.scene_shape)
        if complete:
            self.conclude(method)

    def add(self, tally: Tally) -> None:
        with self._lock:
            self.tally = Tally._make(map(operator.add, self.tally, tally))

    def conclude(self, method: str) -> None:
        """Warn of what the tiles so far show. It may be called after every tile."""
        with self._lock:
            tally = self.tally
            if self._silent or not (faults := tally.faults()):
                return
            self._silent = True
        warn(
            f"in {tally.pixels:,} filtered pixels, method {method} {', and '.join(faults)}. "
            f"Method {RECOMMENDED} keeps bright targets and the total power"
        )
