"""The mean of a series' dates, without those that differ from the rest at a place."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Mode, Scene
from pgnlm._basics.windows import Window
from pgnlm._methods.plus.smoothing import NARROW, blur, with_room
from pgnlm._methods.series import likeness
from pgnlm._methods.series.congruence import Kind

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
    """A reader of planes near unit power. It holds a window of all dates at once."""

    dates: Sequence[Scene]
    levels: Sequence[Level]

    @property
    def shape(self) -> tuple[int, int]:
        return self.dates[0].shape

    def read(self, window: Window) -> Floats:
        kind, area = Kind.of(self.dates[0].mode), window.grown(NARROW)
        inner, stride = window.relative_to(area), kind.planes + 1
        marks = with_room(len(self.dates) * stride, area.shape)
        planes, samples = marks.planes()[..., : area.cols], []
        for number, (date, level) in enumerate(zip(self.dates, self.levels, strict=True)):
            block = date.block(window, NARROW, guided=False, least_power=level.least_power)
            first = number * stride
            planes[first : first + kind.planes] = own = block.planes() / np.float32(level.power)
            planes[first + kind.planes] = block.valid
            samples.append(own[(..., *inner.slices)])
            blur(marks, first, stride, NARROW)
            planes[first + kind.planes][~block.valid] = np.nan
            likeness.mark(marks.from_plane(first).part(inner), kind)
        likeness.weigh(marks.part(inner), len(self.dates), stride)

        weights = planes[(slice(kind.planes, None, stride), *inner.slices)]
        total = np.zeros(samples[0].shape, np.float32)
        for own, weight in zip(samples, weights, strict=True):
            total += np.multiply(own, weight, out=own)
        return total
