"""The network's arithmetic.

A convolution keeps four channels of 24 pixels in twelve registers, and adds its terms in one fixed
order, so a pixel gets the same bits in any tile.
"""

import numpy as np

from pgnlm._basics.jit import inline, lean_kernel
from pgnlm._basics.matrices import Floats
from pgnlm._basics.simd import LANES, Vector, load, maximum, multiply_add, splat, splats, store
from pgnlm._methods.plus.sheet import Sheet

_GROUP, _RUN = 4, 3 * LANES

Run = tuple[Vector, Vector, Vector]
Sums = tuple[Run, Run, Run, Run]


def grouped(weight: Floats) -> Floats:
    """(outputs, inputs, rows, columns) in the order in which `convolve` takes them."""
    return np.ascontiguousarray(
        weight.reshape(len(weight) // _GROUP, _GROUP, -1).swapaxes(1, 2)
    ).ravel()


@lean_kernel
def convolve(
    source: Sheet,
    inputs: int,
    wide: Floats,
    wide_bias: Floats,
    point: Floats,
    point_bias: Floats,
    lowest: float,
    hidden: Floats,
    target: Sheet,
) -> None:
    """A whole block, 24 pixels at a time, so that `hidden` never leaves the nearest cache."""
    pixels, down = source.values, source.row_step
    for row in range(target.rows):
        for col in range(0, target.cols, _RUN):
            term = 0
            for first in range(0, len(wide_bias), _GROUP):
                sums = _start(wide_bias, first)
                for plane in range(inputs):
                    at = source.origin + (row - 1) * down + plane * source.plane_step + col
                    for _ in range(3):
                        sums = _add(sums, pixels, at - 1, wide, term)
                        sums = _add(sums, pixels, at, wide, term + _GROUP)
                        sums = _add(sums, pixels, at + 1, wide, term + 2 * _GROUP)
                        at, term = at + down, term + 3 * _GROUP
                _finish(sums, splat(0), hidden, first * _RUN, _RUN)
            term = 0
            for first in range(0, len(point_bias), _GROUP):
                sums = _start(point_bias, first)
                for plane in range(len(wide_bias)):
                    sums = _add(sums, hidden, plane * _RUN, point, term)
                    term += _GROUP
                at = target.origin + row * target.row_step + first * target.plane_step + col
                _finish(sums, splat(lowest), target.values, at, target.plane_step)
        # The last run may have passed the scene's edge, where the next block must find zeros.
        for plane in range(len(point_bias)):
            at = target.origin + row * target.row_step + plane * target.plane_step
            store(target.values, at + target.cols, splat(0))


@inline
def _start(bias: Floats, first: int) -> Sums:
    a, b, c, d = splats(bias, first, 1, (0, 1, 2, 3))
    return (a, a, a), (b, b, b), (c, c, c), (d, d, d)


@inline
def _add(sums: Sums, pixels: Floats, at: int, factors: Floats, term: int) -> Sums:
    run = load(pixels, at), load(pixels, at + LANES), load(pixels, at + 2 * LANES)
    a, b, c, d = splats(factors, term, 1, (0, 1, 2, 3))
    return (
        _plus(sums[0], a, run),
        _plus(sums[1], b, run),
        _plus(sums[2], c, run),
        _plus(sums[3], d, run),
    )


@inline
def _plus(sums: Run, factor: Vector, run: Run) -> Run:
    return (
        multiply_add(factor, run[0], sums[0]),
        multiply_add(factor, run[1], sums[1]),
        multiply_add(factor, run[2], sums[2]),
    )


@inline
def _finish(sums: Sums, lowest: Vector, target: Floats, at: int, step: int) -> None:
    _store(sums[0], lowest, target, at)
    _store(sums[1], lowest, target, at + step)
    _store(sums[2], lowest, target, at + 2 * step)
    _store(sums[3], lowest, target, at + 3 * step)


@inline
def _store(run: Run, lowest: Vector, target: Floats, at: int) -> None:
    store(target, at, maximum(run[0], lowest))
    store(target, at + LANES, maximum(run[1], lowest))
    store(target, at + 2 * LANES, maximum(run[2], lowest))


@lean_kernel
def halve(source: Sheet, planes: int, target: Sheet) -> None:
    """The mean of each two by two pixels."""
    for row in range(target.rows):
        for plane in range(planes):
            at = source.origin + 2 * row * source.row_step + plane * source.plane_step
            upper, lower = source.values[at:], source.values[at + source.row_step :]
            means = target.values[
                target.origin + row * target.row_step + plane * target.plane_step :
            ]
            for col in range(target.cols):
                left, right = (
                    upper[2 * col] + lower[2 * col],
                    upper[2 * col + 1] + lower[2 * col + 1],
                )
                means[col] = (left + right) * np.float32(0.25)


@lean_kernel
def add_doubled(source: Sheet, planes: int, target: Sheet) -> None:
    """Add each pixel to the four that it covers."""
    for row in range(target.rows):
        for plane in range(planes):
            at = source.origin + row // 2 * source.row_step + plane * source.plane_step
            coarse = source.values[at:]
            fine = target.values[
                target.origin + row * target.row_step + plane * target.plane_step :
            ]
            for col in range(source.cols):
                fine[2 * col] += coarse[col]
                fine[2 * col + 1] += coarse[col]
