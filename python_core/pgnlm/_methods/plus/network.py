"""The network: a U-Net of seven blocks, on four grids that are fixed to the scene's corner.

Each block works only on the area that the result needs, and sees zeros beyond the scene.
"""

import functools

import numpy as np

from pgnlm._methods.plus import layers, weights
from pgnlm._methods.plus.design import INPUTS, OUTPUTS, WIDTHS, Conditions
from pgnlm._methods.plus.exchange import MARGIN as OUTPUT_MARGIN
from pgnlm._methods.plus.inputs import PRESENT, planes_in_use
from pgnlm._methods.plus.layers import Block
from pgnlm._methods.plus.raster import Raster
from pgnlm._methods.plus.sweep import Sweep

# Each block reaches one pixel of its grid, and the coarsest grid may start seven pixels early.
REACH = 2 * (1 + 2 + 4) + 8 + 7
_LAST = len(WIDTHS) - 1


def _margins() -> tuple[list[int], list[int]]:
    """Of the blocks on the way up and on the way down, the finest first, in whole squares."""
    up = [OUTPUT_MARGIN]
    for grid in range(_LAST):
        needed = up[-1] + (1 << grid)
        up.append(needed + -needed % (4 << grid))
    down = [up.pop()]
    for grid in range(_LAST, 0, -1):
        down.insert(0, down[0] + (1 << grid))
    return up, down


_UP, _DOWN = _margins()
INPUT_MARGIN = _DOWN[0] + 1
INPUTS_UNTIL = _DOWN[0] - 1


def add_steps(sweep: Sweep, inputs: Raster, conditions: Conditions) -> Raster:
    """From the ring of the inputs to that of the outputs."""
    (down, up), work = _blocks(conditions), layers.workspace(max(WIDTHS))

    def convolved(source: Raster, block: Block, margin: int, until: int, grid: int) -> Raster:
        target = sweep.ring(len(block.point_bias), margin, until, grid)
        step = layers.convolve, source, block, work, target
        sweep.add(*step, margin=margin, grid=grid, target=target)
        return target

    skips = [convolved(inputs, down[0], _DOWN[0], _UP[0] - 1, 0)]
    for grid in range(1, _LAST + 1):
        margin, width, pixel = _DOWN[grid - 1], WIDTHS[grid - 1], 1 << grid
        pooled = sweep.ring(width + INPUTS * (grid < _LAST), margin, margin - 2 * pixel, grid)
        step = layers.halve, skips[-1], np.arange(width), pooled
        sweep.add(*step, margin=margin, grid=grid, target=pooled)
        if grid < _LAST:  # The finer grids see the inputs again.
            again = pooled.from_plane(width)
            sweep.add(layers.halve, inputs, down[0].planes, again, margin=margin, grid=grid)
            inputs = again
        until = _UP[grid] - pixel if grid < _LAST else _DOWN[grid]
        skips.append(convolved(pooled, down[grid], _DOWN[grid], until, grid))

    planes, margin = skips.pop(), _DOWN[-1]
    for grid, block in zip(reversed(range(_LAST)), up, strict=True):
        sweep.add(
            layers.add_doubled, planes, WIDTHS[grid], skips[grid], margin=margin, grid=grid + 1
        )
        margin = _UP[grid]
        planes = convolved(skips[grid], block, margin, margin, grid)
    assert len(up[-1].point_bias) == OUTPUTS
    return planes


@functools.lru_cache(8)
def _blocks(conditions: Conditions) -> tuple[list[Block], list[Block]]:
    """Planes that the mode or the guide leaves empty are skipped."""
    stored, in_use = weights.chosen(conditions), planes_in_use(conditions)

    def block(name: str, earlier: int, sees_inputs: bool) -> Block:
        wide, planes = stored[f"{name}.wide.weight"].copy(), np.arange(earlier)
        if sees_inputs:
            planes = np.concatenate([planes, earlier + in_use])
            wide[:, earlier + PRESENT, 1, 1] += weights.for_guide(f"{name}.guided", conditions)
        bias, lowest = (
            weights.for_scene(f"{name}.bias", conditions),
            0.0 if sees_inputs else -np.inf,
        )
        point = stored[f"{name}.point.weight"], stored[f"{name}.point.bias"]
        return Block.of(planes, wide, bias, *point, lowest)

    down = [block(f"down.{grid}", n, grid < _LAST) for grid, n in enumerate((0, *WIDTHS[:-1]))]
    return down, [block(f"up.{number}", n, False) for number, n in enumerate(WIDTHS[-2::-1])]
