"""The network's arithmetic.

A 3 x 3 convolution makes two by two pixels from 16 products, where 36 are usual (Winograd's
F(2 x 2, 3 x 3)). A vector holds such squares side by side. Terms are added in one fixed order,
and the squares are fixed to the scene's corner, so a pixel gets the same bits in any tile.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.jit import aligned_floats, inline, lean_kernel
from pgnlm._basics.matrices import Floats
from pgnlm._basics.simd import (
    Vector,
    even_lanes,
    first_pairs,
    last_pairs,
    maximum,
    multiply_add,
    odd_lanes,
    store,
)
from pgnlm._basics.simd_native import LANES, load, splat, splats
from pgnlm._basics.windows import Window
from pgnlm._methods.plus.raster import Raster, in_ring, put

# Twelve registers hold three vectors of each of four channels.
_GROUP, _RUN = 4, 3 * LANES
_TRANSFORM = np.array([[1, 0, 0], [0.5, 0.5, 0.5], [0.5, -0.5, 0.5], [0, 0, 1]])

Planes = NDArray[np.intp]


class Block(NamedTuple):
    """A 3 x 3 convolution of some `planes`, a rectifier and a 1 x 1 convolution, clipped below."""

    planes: Planes
    wide: Floats
    wide_bias: Floats
    point: Floats
    point_bias: Floats
    lowest: float

    @classmethod
    def of(
        cls, planes: Planes, wide: Floats, bias: Floats, point: Floats, last: Floats, lowest: float
    ) -> "Block":
        """From weights of the shape (outputs, inputs, ...)."""
        # Not a matrix product, whose rounding depends on the BLAS that is loaded.
        down = (_TRANSFORM[:, None, None, :, None] * wide[:, planes]).sum(axis=3)
        both = (down[:, :, None] * _TRANSFORM[:, None]).sum(axis=4).astype(np.float32)
        ordered = both.reshape(4, -1, _GROUP, 4, len(planes)).transpose(0, 1, 3, 4, 2)
        grouped = point.reshape(len(last) // _GROUP, _GROUP, -1).swapaxes(1, 2)
        return cls(planes, ordered.ravel(), bias, grouped.ravel(), last, lowest)


def workspace(widest: int) -> tuple[Floats, Floats, Floats]:
    pixels, hidden, sums = (aligned_floats(4 * n * _RUN) for n in (widest, widest, _GROUP))
    return pixels, hidden, sums


@lean_kernel
def convolve(
    area: Window, source: Raster, block: Block, work: tuple[Floats, Floats, Floats], target: Raster
) -> None:
    """A whole block, on three vectors at a time, so that `work` stays in the nearest cache."""
    pixels, hidden, sums = work
    inputs, width, outputs = len(block.planes), len(block.wide_bias), len(block.point_bias)
    sides = len(sums) // (_GROUP * _RUN)  # Four. LLVM would take seconds to unroll a constant.
    count = -(-area.rows // 2) * -(-area.cols // (2 * LANES))
    for first in range(0, count, 3):
        corners = _corner(area, first), _corner(area, first + 1), _corner(area, first + 2)
        vectors, term = min(count - first, 3), 0
        for part in range(sides):
            for vector in range(vectors):
                _transform(source, corners[vector], part, block.planes, pixels, vector * LANES)
            for channel in range(0, width, _GROUP):
                for column in range(sides):
                    _products(pixels, column * inputs, inputs, block.wide, term, sums, column)
                    term += inputs * _GROUP
                _collect(sums, part, block.wide_bias, channel, hidden)
        for half in range(sides // 2):
            for channel in range(0, outputs, _GROUP):
                for side in range(sides // 2):
                    start = (2 * half + side) * width
                    _products(hidden, start, width, block.point, channel * width, sums, side)
                for vector in range(vectors):
                    row, col = corners[vector]
                    _write(sums, vector, block, channel, target, in_ring(target, row + half) + col)
    _seal(area, outputs, target)


@inline
def _get(raster: Raster, at: int, plane: int) -> Vector:
    """As `raster.get`, but one register wide."""
    return load(raster.values, at + plane * raster.plane_step)


@inline
def _corner(area: Window, vector: int) -> tuple[int, int]:
    pair, step = divmod(vector, -(-area.cols // (2 * LANES)))
    return area.row + 2 * pair, area.col + 2 * LANES * step


@inline
def _transform(
    source: Raster, corner: tuple[int, int], part: int, planes: Planes, pixels: Floats, at: int
) -> None:
    """Four rows a, b, c, d give a - c, b + c, c - b or b - d. Then four columns do the same."""
    row, col = corner
    one = in_ring(source, row + (-1, 0, 1, 0)[part]) + col
    other = in_ring(source, row + (1, 1, 0, 2)[part]) + col
    sign, step = splat(1 if part == 1 else -1), len(planes) * _RUN
    for plane in planes:
        a, b = _columns(source, one - 1, other - 1, sign, plane)
        c, d = _columns(source, one + 1, other + 1, sign, plane)
        store(pixels, at, a - c)
        store(pixels, at + step, b + c)
        store(pixels, at + 2 * step, c - b)
        store(pixels, at + 3 * step, b - d)
        at += _RUN


@inline
def _columns(
    source: Raster, one: int, other: int, sign: Vector, plane: int
) -> tuple[Vector, Vector]:
    """The even and the odd columns of two rows' sum or difference."""
    left = multiply_add(sign, _get(source, other, plane), _get(source, one, plane))
    right = multiply_add(sign, _get(source, other + LANES, plane), _get(source, one + LANES, plane))
    return even_lanes(left, right), odd_lanes(left, right)


@inline
def _products(
    pixels: Floats, first: int, count: int, factors: Floats, term: int, sums: Floats, slot: int
) -> None:
    """Four weighted sums of some planes."""
    zeros = splat(0), splat(0), splat(0)
    a = b = c = d = zeros
    for plane in range(count):
        at = (first + plane) * _RUN
        run = load(pixels, at), load(pixels, at + LANES), load(pixels, at + 2 * LANES)
        p, q, r, s = splats(factors, term + plane * _GROUP, 1, (0, 1, 2, 3))
        a, b, c, d = _plus(a, p, run), _plus(b, q, run), _plus(c, r, run), _plus(d, s, run)
    at = slot * _GROUP * _RUN
    _keep(a, sums, at)
    _keep(b, sums, at + _RUN)
    _keep(c, sums, at + 2 * _RUN)
    _keep(d, sums, at + 3 * _RUN)


@inline
def _plus(sums: Any, factor: Vector, run: Any) -> tuple[Vector, Vector, Vector]:
    return (
        multiply_add(factor, run[0], sums[0]),
        multiply_add(factor, run[1], sums[1]),
        multiply_add(factor, run[2], sums[2]),
    )


@inline
def _keep(run: Any, target: Floats, at: int) -> None:
    store(target, at, run[0])
    store(target, at + LANES, run[1])
    store(target, at + 2 * LANES, run[2])


@inline
def _collect(sums: Floats, part: int, bias: Floats, channel: int, hidden: Floats) -> None:
    """Four parts p, q, r, s give p + q + r and q - r - s: first across, then down."""
    step, quarter = _GROUP * _RUN, len(bias) * _RUN
    for at in range(0, step, LANES):
        q, r = load(sums, at + step), load(sums, at + 2 * step)
        left, right = q + r + load(sums, at), q - r - load(sums, at + 3 * step)
        upper = channel * _RUN + at
        lower = upper + 2 * quarter
        if part < 2:
            start, here = splat(bias[np.uintp(channel + at // _RUN)]), lower if part else upper
            store(hidden, here, left + start)
            store(hidden, here + quarter, right + start)
        else:
            lowest = splat(0 if part == 3 else -np.inf)
            store(hidden, lower, maximum(load(hidden, lower) - left, lowest))
            store(hidden, lower + quarter, maximum(load(hidden, lower + quarter) - right, lowest))
        if part == 1 or part == 2:
            lowest = splat(0 if part == 2 else -np.inf)
            store(hidden, upper, maximum(load(hidden, upper) + left, lowest))
            store(hidden, upper + quarter, maximum(load(hidden, upper + quarter) + right, lowest))


@inline
def _write(sums: Floats, vector: int, block: Block, channel: int, target: Raster, at: int) -> None:
    for member in range(_GROUP):
        here, bias = member * _RUN + vector * LANES, block.point_bias[channel + member]
        even = maximum(load(sums, here) + bias, block.lowest)
        odd = maximum(load(sums, here + _GROUP * _RUN) + bias, block.lowest)
        put(target, at, channel + member, first_pairs(even, odd))
        put(target, at + LANES, channel + member, last_pairs(even, odd))


@inline
def _seal(area: Window, planes: int, target: Raster) -> None:
    """The last vector may have passed the scene's edge, where the next step must find zeros."""
    for row in range(area.row, area.row + area.rows):
        for plane in range(planes):
            put(target, in_ring(target, row) + area.col + area.cols, plane, splat(0))


@lean_kernel
def halve(area: Window, source: Raster, planes: Planes, target: Raster) -> None:
    """The mean of each two by two pixels. The area is the target's."""
    for row in range(area.row, area.row + area.rows):
        upper, lower = in_ring(source, 2 * row), in_ring(source, 2 * row + 1)
        at = in_ring(target, row)
        for plane in planes:
            for col in range(area.col, area.col + area.cols, LANES):
                even, odd = _columns(source, upper + 2 * col, lower + 2 * col, splat(1), plane)
                put(target, at + col, plane, (even + odd) * 0.25)
            put(target, at + area.col + area.cols, plane, splat(0))


@lean_kernel
def add_doubled(area: Window, source: Raster, planes: int, target: Raster) -> None:
    """Add each pixel to the four that it covers. The area is the source's."""
    for row in range(2 * area.row, 2 * (area.row + area.rows)):
        coarse, fine = in_ring(source, row >> 1), in_ring(target, row)
        for plane in range(planes):
            for col in range(area.col, area.col + area.cols, LANES):
                at, values = fine + 2 * col, _get(source, coarse + col, plane)
                put(target, at, plane, _get(target, at, plane) + first_pairs(values, values))
                at += LANES
                put(target, at, plane, _get(target, at, plane) + last_pairs(values, values))
