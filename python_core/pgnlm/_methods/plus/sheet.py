"""Planes laid out for the vector kernels."""

from typing import NamedTuple

from pgnlm._basics.jit import aligned_floats, inline
from pgnlm._basics.matrices import Floats
from pgnlm._basics.simd import LANES, Vector, load, store
from pgnlm._basics.windows import Window

# Zeros on each side: as far as a neighbour lies, and on the right as far as a kernel overruns.
RIM, OVERRUN = LANES, 3 * LANES


class Sheet(NamedTuple):
    """Flat (rows, planes, columns), so that a row of all planes stays in the cache together.

    A pixel's value is at `origin + row * row_step + plane * plane_step + column`.
    """

    values: Floats
    origin: int
    row_step: int
    plane_step: int
    rows: int
    cols: int

    @classmethod
    def of_zeros(
        cls, planes: int, shape: tuple[int, int], rim_rows: int = 2, above: int = 0
    ) -> "Sheet":
        """With `rim_rows` more rows on each side, and `above` more on top."""
        rows, cols = shape
        # An odd number of cache lines, or the planes of a pixel would evict each other.
        plane_step = 16 * (-(-(2 * RIM + cols + OVERRUN) // 16) | 1)
        row_step = planes * plane_step
        values = aligned_floats((above + rows + 2 * rim_rows) * row_step)
        values.fill(0)
        return cls(values, (above + rim_rows) * row_step + RIM, row_step, plane_step, rows, cols)

    def planes(self) -> Floats:
        """A view as (planes, rows, columns)."""
        start = self.origin - RIM
        rows = self.values[start : start + self.rows * self.row_step]
        grid = rows.reshape(self.rows, -1, self.plane_step)[..., RIM : RIM + self.cols]
        return grid.swapaxes(0, 1)

    def part(self, area: Window) -> "Sheet":
        """The same values, counted from the area's corner."""
        origin = self.origin + area.row * self.row_step + area.col
        return self._replace(origin=origin, rows=area.rows, cols=area.cols)

    def from_plane(self, plane: int) -> "Sheet":
        """The same values, counted from a later plane."""
        return self._replace(origin=self.origin + plane * self.plane_step)


@inline
def place(sheet: Sheet, row: int, col: int) -> int:
    return sheet.origin + row * sheet.row_step + col


@inline
def get(sheet: Sheet, at: int, plane: int) -> Vector:
    """Eight pixels of a plane, from a place on."""
    return load(sheet.values, at + plane * sheet.plane_step)


@inline
def put(sheet: Sheet, at: int, plane: int, values: Vector) -> None:
    store(sheet.values, at + plane * sheet.plane_step, values)


def within(area: Window, shape: tuple[int, int]) -> Window:
    """The part of an area that lies on planes of this shape."""
    row, col = max(area.row, 0), max(area.col, 0)
    bottom, right = min(area.row + area.rows, shape[0]), min(area.col + area.cols, shape[1])
    return Window(row, col, bottom - row, right - col)


def coarser(area: Window, factor: int) -> Window:
    """The pixels that cover an area, on a grid with pixels `factor` times as wide."""
    row, col = area.row // factor, area.col // factor
    bottom, right = -(-(area.row + area.rows) // factor), -(-(area.col + area.cols) // factor)
    return Window(row, col, bottom - row, right - col)


def finer(area: Window, factor: int) -> Window:
    return Window(*(factor * number for number in area))
