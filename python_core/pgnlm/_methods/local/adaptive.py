"""What refined Lee and IDAN share: the minimum mean square error estimate over a neighbourhood."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.jit import inline
from pgnlm._basics.matrices import Floats, Mask, interleave
from pgnlm._basics.parameters import Settings
from pgnlm._basics.sampling import estimate_looks, require_data
from pgnlm._basics.scene import Block, Scene
from pgnlm._basics.simd import LANES, load, splat, store
from pgnlm._basics.workers import Workers
from pgnlm._methods import Statistics

DIAGNOSTICS = ("looks",)

Places = NDArray[np.uint32]


class Pixels(NamedTuple):
    """A block with its pixels numbered row by row."""

    cols: int
    planes: int
    values: Floats  # (pixels, planes), flat
    span: NDArray[np.float64]
    valid: Mask
    speckle_variance: float
    result: Floats  # the planes and the looks of the pixel last estimated


def survey(scene: Scene, settings: Settings, workers: Workers) -> Statistics:
    require_data(scene)
    return {"looks": settings.looks or estimate_looks(scene)}


def pixels_of(block: Block, planes: Floats, valid: Mask, statistics: Statistics) -> Pixels:
    span = planes[block.mode.diagonal].sum(axis=0, dtype=np.float64)
    result = np.empty(len(planes) + LANES, np.float32)
    values = interleave(planes, spare=LANES)
    return Pixels(
        valid.shape[1],
        len(planes),
        values,
        span.ravel(),
        valid.ravel(),
        1 / statistics["looks"],
        result,
    )


@inline
def blend(pixels: Pixels, centre: int, members: Places, count: int) -> None:
    """mean + b (centre - mean), with b the share of the span's variance that is not speckle."""
    total = squares = 0.0
    for at in range(np.uint64(count)):
        span = pixels.span[members[at]]
        total += span
        squares += span * span
    mean, noise = total / count, pixels.speckle_variance
    variance = (squares - total * mean) / max(count - 1, 1)
    excess = (variance - mean * mean * noise) / (1 + noise)
    b = excess / variance if excess > 0 else 0.0
    for first in range(0, pixels.planes, LANES):
        sums = splat(0)
        for at in range(np.uint64(count)):
            sums = sums + load(pixels.values, members[at] * pixels.planes + first)
        own = load(pixels.values, centre * pixels.planes + first)
        store(pixels.result, first, sums * splat((1 - b) / count) + own * splat(b))
    pixels.result[pixels.planes] = 1 / (b * b + (1 - b * b) / count)
