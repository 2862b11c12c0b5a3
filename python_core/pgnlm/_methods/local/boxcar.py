"""The mean of the valid pixels in a square window."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.jit import inline, lean_kernel
from pgnlm._basics.parameters import Settings
from pgnlm._basics.sampling import require_data
from pgnlm._basics.scene import Block, Scene
from pgnlm._basics.workers import Workers
from pgnlm._methods import Estimate, Statistics

DIAGNOSTICS = ("looks",)


def survey(scene: Scene, settings: Settings, workers: Workers) -> Statistics:
    require_data(scene)
    return {}


def halo(settings: Settings, statistics: Statistics) -> int:
    return settings.window // 2


def apply(block: Block, settings: Settings, statistics: Statistics) -> Estimate:
    count = window_sums(block.valid[None].astype(np.float32), settings.window)
    means = window_sums(block.planes(), settings.window)
    means /= np.maximum(count, 1)
    return Estimate(means, count)


def window_sums(planes: NDArray[Any], width: int) -> NDArray[Any]:
    """The sum of every whole square of each plane, so `width - 1` fewer rows and columns."""
    count, rows, cols = planes.shape
    sums = np.zeros((count, rows - width + 1, cols - width + 1), planes.dtype)
    _sum_windows(planes, width, np.empty(cols, planes.dtype), sums)
    return sums


@lean_kernel
def _sum_windows(
    planes: NDArray[Any], width: int, columns: NDArray[Any], sums: NDArray[Any]
) -> None:
    for plane in range(sums.shape[0]):
        for row in range(sums.shape[1]):
            columns[:] = 0
            for step in range(width):
                _add(columns, planes[plane, row + step])
            for step in range(width):
                _add(sums[plane, row], columns[step:])


@inline
def _add(total: NDArray[Any], values: NDArray[Any]) -> None:
    for at in range(len(total)):
        total[at] += values[at]
