"""Refined Lee (Lee, Grunes and de Grandi, 1999) as SNAP has it.

SNAP always averages the darker side of the strongest gradient, so the result is too dark.
"""

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.jit import lean_kernel
from pgnlm._basics.matrices import Floats, Mask, deinterleave
from pgnlm._basics.parameters import Settings
from pgnlm._basics.scene import Block
from pgnlm._methods import Estimate, Statistics
from pgnlm._methods.local.adaptive import DIAGNOSTICS, Pixels, Places, blend, pixels_of, survey
from pgnlm._methods.local.boxcar import window_sums

__all__ = ["DIAGNOSTICS", "apply", "halo", "survey"]

# By window: the width of the 3 x 3 sub-windows whose means give the gradients.
_SUB_WINDOW = {5: 3, 7: 3, 9: 5, 11: 5, 13: 5, 15: 7, 17: 7}
# Rightwards, to the upper right, upwards and to the upper left, as (down, across).
_DIRECTIONS = ((0, 1), (-1, 1), (-1, 0), (-1, -1))


def halo(settings: Settings, statistics: Statistics) -> int:
    return settings.window // 2


def apply(block: Block, settings: Settings, statistics: Statistics) -> Estimate:
    pixels = pixels_of(block, block.planes(), block.valid, statistics)
    sides = _darker_sides(pixels.span.reshape(block.valid.shape), block.valid, settings.window)
    down, across = np.indices((settings.window,) * 2) - block.halo
    halves = np.stack(
        [
            (down * pixels.cols + across)[sign * (y * down + x * across) >= 0]
            for y, x in _DIRECTIONS
            for sign in (1, -1)
        ]
    )
    out = np.zeros((*block.window.shape, pixels.planes + 1), np.float32)
    _filter(pixels, sides, halves, block.halo, np.empty(halves.shape[1], np.uint32), out)
    planes = deinterleave(out)
    return Estimate(planes[:-1], planes[-1:])


def _darker_sides(span: NDArray[np.float64], valid: Mask, window: int) -> NDArray[np.intp]:
    """Twice the index of the steepest direction, plus 1 if the span rises along it."""
    width = _SUB_WINDOW[window]
    step = (window - width) // 2
    rows, cols = span.shape[0] - window + 1, span.shape[1] - window + 1
    counts = window_sums(valid[None].astype(np.float64), width)[0]
    means = window_sums(span[None], width)[0] / np.maximum(counts, 1)
    middle = means[step:, step:][:rows, :cols]
    gradients = np.zeros((len(_DIRECTIONS), rows, cols))
    for down, across in np.ndindex(3, 3):
        part = np.s_[down * step : down * step + rows, across * step : across * step + cols]
        # An empty sub-window is no edge.
        mean = means[part] if counts.all() else np.where(counts[part] > 0, means[part], middle)
        for gradient, (y, x) in zip(gradients, _DIRECTIONS, strict=True):
            if side := y * (down - 1) + x * (across - 1):
                (np.add if side > 0 else np.subtract)(gradient, mean, out=gradient)
    steepest = np.abs(gradients).argmax(axis=0)
    sides: NDArray[np.intp] = 2 * steepest + (
        np.take_along_axis(gradients, steepest[None], 0)[0] > 0
    )
    return sides


@lean_kernel
def _filter(
    pixels: Pixels,
    sides: NDArray[np.intp],
    halves: NDArray[np.intp],
    halo: int,
    members: Places,
    out: Floats,
) -> None:
    for row in range(out.shape[0]):
        for col in range(out.shape[1]):
            centre = (row + halo) * pixels.cols + col + halo
            if not pixels.valid[centre]:
                continue
            count, side = 0, sides[row, col]
            for at in range(halves.shape[1]):
                place = np.uint32(centre + halves[np.uint64(side), at])
                members[np.uint64(count)] = place
                count += pixels.valid[place]
            blend(pixels, centre, members, count)
            for plane in range(out.shape[2]):
                out[row, col, plane] = pixels.result[plane]
