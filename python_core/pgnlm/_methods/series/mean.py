"""The mean of a series' dates, without those that differ from the rest at a place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pgnlm._basics.matrices import Floats, Mask, elements
from pgnlm._basics.scene import Mode, Scene
from pgnlm._basics.windows import Window
from pgnlm._methods.plus.smoothing import NARROW, local_mean

# A date counts half where its distance from the median date is this many times the usual one.
TOLERANCE = 10.0
# The usual squared distance of single-look dates with no change, for each mark.
SPECKLE = 0.04
# Steady fine detail passes for speckle that the dates share. So much of that is put down to it.
STEADY_DETAIL = 0.1


def matrix_mode(mode: Mode) -> Mode:
    """The mode of `Block.planes`."""
    if mode.kind == "intensity" or mode.size == 1:
        return Mode("intensity", mode.channels)
    return Mode("C", mode.channels)


def looks_of_mean(measured: float, looks: Sequence[float]) -> tuple[float, float]:
    """The looks to filter the mean with, and the share of speckle that its dates have in common.

    `measured` is what the mean's own pixels show, and `looks` are those of the dates.
    """
    single = sum(1 / each for each in looks) / len(looks)
    independent = single / len(looks)
    if 1 / measured <= independent or len(looks) == 1:
        return measured, 0.0
    shared = min((1 / measured - independent) / (single - independent), 1)
    variance = max(1 / measured - STEADY_DETAIL * (single - independent), independent)
    return round(1 / variance, 2), round(shared, 3)


class Level(NamedTuple):
    """A date's usual total power, and the lowest that is still data."""

    power: float
    least_power: float | None


@dataclass(frozen=True)
class MeanOfDates:
    """A reader of planes near unit power. It holds one date's matrices at a time."""

    dates: Sequence[Scene]
    levels: Sequence[Level]

    @property
    def shape(self) -> tuple[int, int]:
        return self.dates[0].shape

    def read(self, window: Window) -> Floats:
        inner = (..., *Window(NARROW, NARROW, *window.shape).slices)
        mode = self.dates[0].mode
        marks = np.array([_marks(*date, mode)[inner] for date in self._samples(window, NARROW)])
        distances = np.square(marks - _median(marks)).mean(axis=1)
        del marks
        # The upper of two in the middle: with half the dates changed, none is the odd one.
        usual = np.fmax(-_median(-distances), SPECKLE)
        weights = np.nan_to_num(1 / (1 + np.square(np.square(distances / (TOLERANCE * usual)))))
        total = np.float32(0)
        for (planes, _), weight in zip(self._samples(window, 0), weights, strict=True):
            total = total + planes * weight
        with np.errstate(invalid="ignore"):
            return np.asarray(total / weights.sum(axis=0), np.float32)

    def _samples(self, window: Window, halo: int) -> Iterator[tuple[Floats, Mask]]:
        for date, level in zip(self.dates, self.levels, strict=True):
            block = date.block(window, halo, guided=False, least_power=level.least_power)
            yield block.planes() / np.float32(level.power), block.valid


def _marks(planes: Floats, valid: Mask, mode: Mode) -> Floats:
    """Log powers and coherences of a small local mean, NaN where there are no data."""
    mean = local_mean(planes, valid, NARROW)
    powers = abs(mean[mode.diagonal])
    powers += 0.01 * powers.sum(axis=0) + np.float32(1e-12)
    marks = list(np.log(powers))
    if mode.kind != "intensity":
        for plane, (row, col, _) in zip(mean, elements(mode.size), strict=True):
            if row != col:
                marks.append(1.5 * plane / np.sqrt(powers[row] * powers[col]))
    return np.where(valid, marks, np.float32("nan"))


def _median(values: Floats) -> Floats:
    """Of the dates with data. Of two in the middle, the lower."""
    middle = np.maximum(np.isfinite(values).sum(axis=0, keepdims=True) - 1, 0) // 2
    return np.asarray(np.take_along_axis(np.sort(values, axis=0), middle, axis=0)[0])
