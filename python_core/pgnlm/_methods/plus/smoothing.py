"""Local sums that give the same bits wherever the tile lies."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.jit import inline, lean_kernel
from pgnlm._basics.matrices import Floats
from pgnlm._basics.simd import LANES, Vector
from pgnlm._methods.plus.sheet import Sheet, get, place, put

NARROW, WIDE = 3, 7  # How far a triangle reaches. Each is a power of two less one, up to 15.


def local_mean(planes: Floats, known: NDArray[Any], reach: int) -> Floats:
    """The mean under a triangle of (planes, rows, columns) by how well they are known.

    It is zero where none is known.
    """
    sheet = with_room(len(planes) + 1, known.shape)
    sums = sheet.planes()[..., : known.shape[1]]
    sums[-1] = known
    np.multiply(planes, sums[-1], out=sums[:-1])
    blur(sheet, 0, len(sums), reach)
    return np.asarray(sums[:-1] / np.maximum(sums[-1], np.float32(1e-20)))


def with_room(planes: int, shape: tuple[int, ...]) -> Sheet:
    """Zeros to blur, so wide that the last columns do not depend on how the width is rounded."""
    rows, cols = shape
    return Sheet.of_zeros(planes, (rows, cols + -cols % LANES + 2 * LANES))


def blur(sheet: Sheet, first: int, count: int, reach: int) -> None:
    """Replace some planes by their sums under a triangle, with zeros beyond the sheet.

    The sheet's width is a multiple of eight.
    """
    # A triangle is [1 2 1] at spacings of 1, 2, 4 and so on.
    spare = Sheet.of_zeros(1, (sheet.rows, sheet.cols), (reach + 1) // 2)
    for plane in range(first, first + count):
        _blur(sheet.from_plane(plane), spare, reach)


@lean_kernel
def _blur(sheet: Sheet, spare: Sheet, reach: int) -> None:
    step = 1
    while step < reach:
        for row in range(sheet.rows):
            source, target = place(sheet, row, 0), place(spare, row, 0)
            for col in range(0, sheet.cols, LANES):
                put(spare, target + col, 0, _three(sheet, source + col, step))
        for row in range(sheet.rows):
            source, target = place(spare, row, 0), place(sheet, row, 0)
            for col in range(0, sheet.cols, LANES):
                put(sheet, target + col, 0, _three(spare, source + col, step * spare.row_step))
        step *= 2


@inline
def _three(sheet: Sheet, at: int, step: int) -> Vector:
    middle = get(sheet, at, 0)
    return (get(sheet, at - step, 0) + get(sheet, at + step, 0)) + (middle + middle)
