"""Adds new dates to the mean of earlier ones, which need not be read again.

Both means are near unit power, and their last plane holds their independent looks.
"""

from dataclasses import dataclass

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Mode, Reader
from pgnlm._basics.windows import Window
from pgnlm._methods.series.likeness import SPECKLE, TOLERANCE

REACH = 3


@dataclass(frozen=True)
class GrownMean:
    """As in `likeness`, the new dates count less where they differ, so that a ship stays out."""

    mode: Mode
    earlier: Reader
    new: Reader

    @property
    def shape(self) -> tuple[int, int]:
        return self.earlier.shape

    def read(self, window: Window) -> Floats:
        area = window.grown(REACH)
        inside = area.overlap(Window.whole(self.shape))
        parts = np.array([self.earlier.read(inside), self.new.read(inside)])
        means = np.zeros((*parts.shape[:2], *area.shape), np.float32)
        area.paste(means, inside, np.where(np.isfinite(parts).all(1, keepdims=True), parts, 0))
        shared = (means[:, -1] > 0).all(axis=0)
        likeness = _likeness(*_local_sums(means[:, self.mode.diagonal] * shared))

        earlier, new = means[(..., *window.relative_to(area).slices)]
        weight = np.where(earlier[-1] > 0, likeness, np.float32(1))
        total = earlier[-1] + weight * new[-1]
        with np.errstate(invalid="ignore"):  # Where neither has data.
            mean = (earlier[-1] * earlier + weight * new[-1] * new) / total
            mean[-1] = total**2 / (earlier[-1] + weight**2 * new[-1])
        return np.asarray(mean)


def _local_sums(planes: Floats) -> Floats:
    """In a fixed order, so that the window does not change a bit."""
    rows, cols = (size - 2 * REACH for size in planes.shape[-2:])
    steps = range(2 * REACH + 1)
    planes = np.asarray(sum(planes[..., step : step + rows, :] for step in steps))
    return np.abs(sum(planes[..., step : step + cols] for step in steps))


def _likeness(earlier: Floats, new: Floats) -> Floats:
    """From the channels' local powers: 1 where they agree, and a half at the tolerance."""
    earlier, new = (power + 0.01 * power.sum(axis=0) + 1e-20 for power in (earlier, new))
    # Through float64, whose last bits cannot reach the float32 result's.
    distance = np.square(np.log(new.astype(np.float64) / earlier)).mean(axis=0)
    return np.asarray(1 / (1 + (distance / (TOLERANCE * SPECKLE)) ** 4), np.float32)


@dataclass(frozen=True)
class PlanesOfMean:
    """Without its looks, a mean reads like a date."""

    mean: Reader

    @property
    def shape(self) -> tuple[int, int]:
        return self.mean.shape

    def read(self, window: Window) -> Floats:
        return self.mean.read(window)[:-1]
