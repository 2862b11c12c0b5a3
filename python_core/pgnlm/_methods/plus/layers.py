"""The network's arithmetic.

A convolution keeps four channels of 24 pixels in twelve registers, and adds its terms in one fixed
order, so a pixel gets the same bits in any tile. It makes two rows from four products where six
are usual (Winograd's F(2, 3)).
"""

import numpy as np

from pgnlm._basics.jit import aligned_floats, inline, lean_kernel
from pgnlm._basics.matrices import Floats
from pgnlm._basics.simd import LANES, Vector, load, maximum, multiply_add, splat, splats, store
from pgnlm._methods.plus.sheet import Sheet, get, place, put

_GROUP, _RUN = 4, 3 * LANES
_SPAN = _RUN + LANES  # A run with a neighbour on each side, in whole vectors.

Run = tuple[Vector, Vector, Vector]
Sums = tuple[Run, Run, Run, Run]


def grouped(weight: Floats) -> Floats:
    """(outputs, inputs, ...) in the order in which `convolve` takes them."""
    return weight.reshape(len(weight) // _GROUP, _GROUP, -1).swapaxes(1, 2).ravel()


def paired(weight: Floats) -> Floats:
    """A 3 x 3 kernel as the four 1 x 3 kernels that give two rows of results."""
    top, middle, bottom = np.moveaxis(weight, 2, 0)
    rows = top, (top + middle + bottom) / 2, (top - middle + bottom) / 2, bottom
    return np.concatenate([grouped(row) for row in rows])


def workspace(inputs: int, width: int) -> tuple[Floats, Floats]:
    return aligned_floats(inputs * _SPAN), aligned_floats(4 * width * _RUN)


@lean_kernel
def convolve(
    source: Sheet,
    inputs: int,
    wide: Floats,
    wide_bias: Floats,
    point: Floats,
    point_bias: Floats,
    lowest: float,
    work: tuple[Floats, Floats],
    first_row: int,
    target: Sheet,
) -> None:
    """A whole block, on two rows of 24 pixels at a time, so that `work` stays in the nearest cache.

    `first_row` is 0 or -1, whichever is an even row of the scene.
    """
    mixed, hidden = work
    width = len(wide_bias)
    for row in range(first_row, target.rows, 2):
        for col in range(0, target.cols, _RUN):
            term = 0
            for part in range(4):
                _mix_rows(source, place(source, row, col - 1), inputs, part, mixed)
                for first in range(0, width, _GROUP):
                    zeros = splat(0), splat(0), splat(0)
                    sums = zeros, zeros, zeros, zeros
                    for at in range(0, inputs * _SPAN, _SPAN):
                        sums = _add(sums, mixed, at, wide, term)
                        sums = _add(sums, mixed, at + 1, wide, term + _GROUP)
                        sums = _add(sums, mixed, at + 2, wide, term + 2 * _GROUP)
                        term += 3 * _GROUP
                    _finish(sums, splat(-np.inf), hidden, (part * width + first) * _RUN, _RUN)
            _join_parts(hidden, wide_bias)
            for half in range(max(-row, 0), min(target.rows - row, 2)):
                term = 0
                for first in range(0, len(point_bias), _GROUP):
                    sums = _start(point_bias, first)
                    for plane in range(half * width, (half + 1) * width):
                        sums = _add(sums, hidden, plane * _RUN, point, term)
                        term += _GROUP
                    at = place(target, row + half, col) + first * target.plane_step
                    _finish(sums, splat(lowest), target.values, at, target.plane_step)
        # The last run may have passed the scene's edge, where the next block must find zeros.
        for done in range(row, row + 2):
            for plane in range(len(point_bias)):
                put(target, place(target, done, target.cols), plane, splat(0))


@inline
def _mix_rows(source: Sheet, at: int, inputs: int, part: int, mixed: Floats) -> None:
    """Of the four rows a, b, c, d under two results: a - c, b + c, c - b or b - d."""
    one, other = (
        at + (-1, 0, 1, 0)[part] * source.row_step,
        at + (1, 1, 0, 2)[part] * source.row_step,
    )
    sign = splat(1 if part == 1 else -1)
    for plane in range(inputs):
        for col in range(0, _SPAN, LANES):
            total = multiply_add(
                sign, get(source, other + col, plane), get(source, one + col, plane)
            )
            store(mixed, plane * _SPAN + col, total)


@inline
def _join_parts(hidden: Floats, bias: Floats) -> None:
    """The four parts give the two rows of the hidden layer, which take the first two's place."""
    step = len(bias) * _RUN
    for plane in range(len(bias)):
        for at in range(plane * _RUN, (plane + 1) * _RUN, LANES):
            second, third = (
                load(hidden, at + step) + splat(bias[plane]),
                load(hidden, at + 2 * step),
            )
            store(hidden, at, maximum(second + third + load(hidden, at), splat(0)))
            store(
                hidden, at + step, maximum(second - third - load(hidden, at + 3 * step), splat(0))
            )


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
