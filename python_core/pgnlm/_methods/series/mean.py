"""The mean of a series' dates, without those that differ from the rest at a place."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Mode, Scene
from pgnlm._basics.windows import Window
from pgnlm._methods.plus.design import TINY
from pgnlm._methods.plus.raster import Raster
from pgnlm._methods.plus.smoothing import NARROW, blur
from pgnlm._methods.series import likeness
from pgnlm._methods.series.congruence import Kind

# Above this many times the usual power lie targets, whose flicker is not speckle.
BRIGHT = 10.0


def matrix_mode(mode: Mode) -> Mode:
    """The mode of `Block.planes`."""
    if mode.kind == "intensity" or mode.size == 1:
        return Mode("intensity", mode.channels)
    return Mode("C", mode.channels)


class Level(NamedTuple):
    """What a date is divided by, the lowest total power that is still data, and its speckle."""

    power: float
    least_power: float | None
    looks: float
    pixels_per_sample: float = 1.0


@dataclass(frozen=True)
class MeanOfDates:
    """A reader of planes near unit power, and then of the looks that independent speckle gives.

    It holds a window of all dates at once.
    """

    dates: Sequence[Scene]
    levels: Sequence[Level]

    @property
    def shape(self) -> tuple[int, int]:
        return self.dates[0].shape

    def read(self, window: Window) -> Floats:
        kind, area = Kind.of(self.dates[0].mode), window.grown(NARROW)
        inner, stride = window.relative_to(area), kind.planes + 1
        marks = Raster.of_zeros(len(self.dates) * stride, area.shape)
        planes, samples, powers = marks.planes()[..., : area.cols], [], []
        for number, (date, level) in enumerate(zip(self.dates, self.levels, strict=True)):
            block = date.block(window, NARROW, guided=False, least_power=level.least_power)
            first = number * stride
            planes[first : first + kind.planes] = own = block.planes() / np.float32(level.power)
            planes[first + kind.planes] = block.valid
            samples.append(own[(..., *inner.slices)])
            blur(marks, first, stride, NARROW)
            sums = planes[(slice(first, first + stride), *inner.slices)]
            powers.append(abs(sums[date.mode.diagonal]).sum(axis=0) / np.maximum(sums[-1], 1))
            planes[first + kind.planes][~block.valid] = np.nan
            likeness.mark(marks.from_plane(first).part(inner), kind)
        likeness.weigh(marks.part(inner), len(self.dates), stride)

        speckles = [(level.looks, level.pixels_per_sample) for level in self.levels]
        looks, pixels = np.array(speckles, np.float32).T[..., None, None]
        # By independent samples to a pixel, so a date that was smoothed counts no more for that.
        weights = planes[(slice(kind.planes, None, stride), *inner.slices)] * (looks / pixels)
        weights /= sum(weights)
        mean = np.zeros((stride, *window.shape), np.float32)
        for own, weight in zip(samples, weights, strict=True):
            mean[:-1] += np.multiply(own, weight, out=own)
        # A date that is much darker than the others adds little power, and so few looks.
        shares = weights * np.clip(powers, TINY, BRIGHT)
        mean[-1] = 1 / sum(np.square(shares / sum(shares)) / looks)
        return mean
