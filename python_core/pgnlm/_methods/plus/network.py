"""The network: a U-Net of seven blocks, on four grids that are fixed to the scene's corner.

Each block works only on the area that the result needs, and sees zeros beyond the scene.
"""

import functools
from typing import NamedTuple

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.windows import Window
from pgnlm._methods.plus import layers, weights
from pgnlm._methods.plus.design import INPUTS, WIDTHS, Conditions
from pgnlm._methods.plus.sheet import Sheet, coarser, finer, within

# Each block reaches one pixel of its grid, and the coarsest grid may start seven pixels early.
REACH = 2 * (1 + 2 + 4) + 8 + 7


def run(inputs: Sheet, area: Window, conditions: Conditions, top: int = 0) -> Sheet:
    """The outputs, which hold within `area`.

    The inputs start at row `top` of the scene. That and their sides are multiples of eight.
    """
    down, up = _blocks(conditions)
    shapes = [(inputs.rows >> level, inputs.cols >> level) for level in range(len(WIDTHS))]
    up_areas, down_areas = areas(area, shapes)

    skips = [down[0].apply(inputs, down_areas[0], top)]
    for level in range(1, len(down)):
        seen = within(down_areas[level].grown(1), shapes[level])
        pooled = Sheet.of_zeros(down[level].inputs, shapes[level])
        width = WIDTHS[level - 1]
        layers.halve(skips[-1].part(finer(seen, 2)), width, pooled.part(seen))
        if down[level].inputs > width:  # The finer levels see the inputs again.
            again = pooled.from_plane(width)
            layers.halve(inputs.part(finer(seen, 2)), INPUTS, again.part(seen))
            inputs = again
        skips.append(down[level].apply(pooled, down_areas[level], top >> level))

    planes = skips.pop()
    for block, needed in zip(up, reversed(up_areas), strict=True):
        skip = skips.pop()
        seen = coarser(within(needed.grown(1), (skip.rows, skip.cols)), 2)
        layers.add_doubled(planes.part(seen), block.inputs, skip.part(finer(seen, 2)))
        planes = block.apply(skip, needed, top >> len(skips))
    return planes


def areas(area: Window, shapes: list[tuple[int, int]]) -> tuple[list[Window], list[Window]]:
    """What the blocks on the way up and on the way down must compute, the finest first."""
    up = [area]
    for shape in shapes[:-1]:
        up.append(coarser(within(up[-1].grown(1), shape), 2))
    down = [up.pop()]
    for shape in shapes[:0:-1]:
        down.insert(0, finer(within(down[0].grown(1), shape), 2))
    return up, down


class _Block(NamedTuple):
    """A 3 x 3 convolution, a rectifier and a 1 x 1 convolution, clipped from below."""

    inputs: int
    wide: Floats
    wide_bias: Floats
    point: Floats
    point_bias: Floats
    lowest: float

    def apply(self, source: Sheet, area: Window, top: int) -> Sheet:
        """`top` is the row of the scene, on this grid, at which the source starts."""
        target = Sheet.of_zeros(len(self.point_bias), (source.rows, source.cols))
        work, first_row = (
            layers.workspace(self.inputs, len(self.wide_bias)),
            -((top + area.row) % 2),
        )
        layers.convolve(source.part(area), *self, work, first_row, target.part(area))
        return target


@functools.lru_cache(8)
def _blocks(conditions: Conditions) -> tuple[list[_Block], list[_Block]]:
    stored = weights.chosen(conditions)

    def block(name: str, rectified: bool) -> _Block:
        wide, point = (stored[f"{name}.{part}.weight"] for part in ("wide", "point"))
        return _Block(
            wide.shape[1],
            layers.paired(wide),
            weights.for_scene(f"{name}.bias", conditions),
            layers.grouped(point),
            stored[f"{name}.point.bias"],
            0.0 if rectified else -np.inf,
        )

    last = len(WIDTHS) - 1
    down = [block(f"down.{level}", level < last) for level in range(last + 1)]
    return down, [block(f"up.{number}", False) for number in range(last)]
