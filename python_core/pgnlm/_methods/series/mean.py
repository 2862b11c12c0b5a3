"""The mean of a series' dates, without those that differ from the rest at a place."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Mode, Scene
from pgnlm._basics.windows import Window
from pgnlm._methods import Statistics
from pgnlm._methods.plus.smoothing import NARROW, blur, with_room
from pgnlm._methods.series import likeness
from pgnlm._methods.series.congruence import Kind


def matrix_mode(mode: Mode) -> Mode:
    """The mode of `Block.planes`."""
    if mode.kind == "intensity" or mode.size == 1:
        return Mode("intensity", mode.channels)
    return Mode("C", mode.channels)


def speckle_of_mean(mean: Statistics, dates: Sequence[Statistics]) -> Statistics:
    """The mean's looks and correlation, and the share of speckle that its dates have in common.

    Fine detail of the ground passes for speckle in the mean's own survey. It is smoother than the
    dates' speckle, so the looks are taken from the differences between next neighbours.
    """
    correlation = np.mean([date["correlation"] for date in dates], axis=0)
    single = float(np.mean([1 / date["looks"] for date in dates]))
    independent, measured = single / len(dates), 1 / mean["looks"]
    finest = measured * (1 - np.mean(mean["correlation"][:2])) / (1 - correlation[:2].mean())
    variance = float(min(measured, max(finest, independent)))
    shared = (variance - independent) / (single - independent) if len(dates) > 1 else 0.0
    return {
        "looks": round(1 / variance, 2),
        "correlation": correlation.round(3).tolist(),
        "shared_speckle": round(min(max(shared, 0.0), 1.0), 3),
    }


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
