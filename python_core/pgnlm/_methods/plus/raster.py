"""Planes laid out for the vector kernels."""

from typing import NamedTuple

import numpy as np

from pgnlm._basics.jit import aligned_floats, inline
from pgnlm._basics.matrices import Floats
from pgnlm._basics.simd import Vector, makers, store
from pgnlm._basics.windows import Window

# A cache line. Where that is two or four registers, they give the processor more to do at once.
LANES = 16
load, splat, splats = makers(LANES)

# Zeros left and right of each row: as far as a kernel overruns, and a neighbour lies beyond that.
RIM = 48


class Raster(NamedTuple):
    """Flat (rows, planes, columns), so that a row of all planes stays in the cache together.

    A pixel's value is at `origin + row * row_step + plane * plane_step + column`. A raster can also
    serve as a ring, in which each row takes the place of the one that is `rows` further up.
    """

    values: Floats
    origin: int
    row_step: int
    plane_step: int
    rows: int
    cols: int

    @classmethod
    def of_zeros(cls, planes: int, shape: tuple[int, int], rim_rows: int = 0) -> "Raster":
        """With `rim_rows` more rows above and below."""
        rows, cols = shape
        # An odd number of cache lines, or the planes of a pixel would evict each other.
        plane_step = 16 * (-(-(cols + 2 * RIM) // 16) | 1)
        row_step = planes * plane_step
        values = aligned_floats((rows + 2 * rim_rows) * row_step, np.zeros)
        return cls(values, rim_rows * row_step + RIM, row_step, plane_step, rows, cols)

    def planes(self) -> Floats:
        """A view as (planes, rows, columns)."""
        start = self.origin - RIM
        rows = self.values[start : start + self.rows * self.row_step]
        grid = rows.reshape(self.rows, -1, self.plane_step)[..., RIM : RIM + self.cols]
        return grid.swapaxes(0, 1)

    def part(self, area: Window) -> "Raster":
        """The same values, counted from the area's corner."""
        origin = self.origin + area.row * self.row_step + area.col
        return self._replace(origin=origin, rows=area.rows, cols=area.cols)

    def from_plane(self, plane: int) -> "Raster":
        """The same values, counted from a later plane."""
        return self._replace(origin=self.origin + plane * self.plane_step)


@inline
def place(raster: Raster, row: int, col: int) -> int:
    return raster.origin + row * raster.row_step + col


@inline
def in_ring(ring: Raster, row: int) -> int:
    """The place of a row's column 0."""
    return ring.origin + row % ring.rows * ring.row_step


@inline
def columns(area: Window, reach: int) -> range:
    """The first columns of the vectors that cover an area and its reach, each on a cache line."""
    return range(area.col - reach & -LANES, area.col + area.cols + reach, LANES)


@inline
def get(raster: Raster, at: int, plane: int) -> Vector:
    """A vector of a plane's pixels, from a place on."""
    return load(raster.values, at + plane * raster.plane_step)


@inline
def put(raster: Raster, at: int, plane: int, values: Vector) -> None:
    store(raster.values, at + plane * raster.plane_step, values)


def within(area: Window, shape: tuple[int, int]) -> Window:
    """The part of an area that lies on planes of this shape."""
    row, col = max(area.row, 0), max(area.col, 0)
    bottom, right = min(area.row + area.rows, shape[0]), min(area.col + area.cols, shape[1])
    return Window(row, col, bottom - row, right - col)


def aligned(area: Window, step: int) -> Window:
    """The smallest area around this one whose edges lie on multiples of the step."""
    row, col = area.row - area.row % step, area.col - area.col % step
    rows, cols = area.row + area.rows - row, area.col + area.cols - col
    return Window(row, col, rows + -rows % step, cols + -cols % step)
