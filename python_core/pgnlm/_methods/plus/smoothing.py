"""Local sums under a triangle, which give the same bits wherever the tile lies."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.jit import inline, lean_kernel
from pgnlm._basics.matrices import Floats
from pgnlm._basics.simd import multiply_add
from pgnlm._basics.windows import Window
from pgnlm._methods.plus.raster import Raster, columns, get, in_ring, put

NARROW, WIDE = 3, 7  # How far a triangle reaches: at most 15.


def local_mean(planes: Floats, known: NDArray[Any], reach: int) -> Floats:
    """The mean under a triangle of (planes, rows, columns) by how well they are known.

    It is zero where none is known.
    """
    raster = Raster.of_zeros(len(planes) + 1, known.shape)
    sums = raster.planes()
    sums[-1] = known
    np.multiply(planes, sums[-1], out=sums[:-1])
    blur(raster, 0, len(sums), reach)
    return np.asarray(sums[:-1] / np.maximum(sums[-1], np.float32(1e-20)))


def blur(raster: Raster, first: int, count: int, reach: int) -> None:
    """Replace some planes by their sums under a triangle, with zeros beyond the raster."""
    ring, line = (Raster.of_zeros(1, (rows, raster.cols)) for rows in (2 * reach + 1, 1))
    for plane in range(first, first + count):
        ring.values.fill(0)
        _blur(raster.from_plane(plane), reach, ring, line)


@lean_kernel
def _blur(raster: Raster, reach: int, ring: Raster, line: Raster) -> None:
    for row in range(-reach, raster.rows):
        newest, source = in_ring(ring, row + reach), raster.origin + (row + reach) * raster.row_step
        target, given = ring.values[newest : newest + raster.cols], raster.values[source:]
        for col in range(raster.cols):
            target[col] = given[col] if row + reach < raster.rows else 0
        if row >= 0:
            at = raster.origin + row * raster.row_step
            sum_row(ring, row, 0, Window(0, 0, raster.rows, raster.cols), reach, line, raster, at)


@inline
def sum_row(
    ring: Raster,
    row: int,
    plane: int,
    area: Window,
    reach: int,
    line: Raster,
    target: Raster,
    at: int,
) -> None:
    """A plane's sums in the area's columns, from a place of the target on. `line` is spare."""
    middle, size = row % ring.rows * ring.row_step, ring.rows * ring.row_step
    for col in columns(area, reach):
        here, up, down = ring.origin + col, middle, middle
        total = get(ring, here + middle, plane) * (reach + 1)
        for weight in range(reach, 0, -1):
            up = (up if up else size) - ring.row_step
            down = down + ring.row_step if down + ring.row_step < size else 0
            pair = get(ring, here + up, plane) + get(ring, here + down, plane)
            total = multiply_add(pair, weight, total)
        put(line, line.origin + col, 0, total)
    for col in columns(area, 0):
        here = line.origin + col
        total = get(line, here, 0) * (reach + 1)
        for step in range(1, reach + 1):
            pair = get(line, here - step, 0) + get(line, here + step, 0)
            total = multiply_add(pair, reach + 1 - step, total)
        put(target, at + col, 0, total)
