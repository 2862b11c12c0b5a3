"""Rectangles of pixels."""

from collections.abc import Sequence
from typing import Any, NamedTuple


class Window(NamedTuple):
    row: int
    col: int
    rows: int
    cols: int

    @classmethod
    def whole(cls, shape: tuple[int, int]) -> "Window":
        return cls(0, 0, *shape)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.cols

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.row, self.row + self.rows), slice(self.col, self.col + self.cols)

    def grown(self, halo: int) -> "Window":
        return Window(self.row - halo, self.col - halo, self.rows + 2 * halo, self.cols + 2 * halo)

    def relative_to(self, outer: "Window") -> "Window":
        return Window(self.row - outer.row, self.col - outer.col, self.rows, self.cols)

    def overlap(self, other: "Window") -> "Window":
        top, left = max(self.row, other.row), max(self.col, other.col)
        bottom = min(self.row + self.rows, other.row + other.rows)
        right = min(self.col + self.cols, other.col + other.cols)
        return Window(top, left, bottom - top, right - left)

    def paste(self, planes: Any, other: "Window", its_planes: Any) -> None:
        """Copy into this window's planes the part that another window's planes cover."""
        part = self.overlap(other)
        covered = its_planes[(..., *part.relative_to(other).slices)]
        planes[(..., *part.relative_to(self).slices)] = covered

    def tiles(self, rows: int, cols: int | None = None) -> list["Window"]:
        """Cover the window once, row by row, with squares unless `cols` is given."""
        cols = cols or rows
        bottom, right = self.row + self.rows, self.col + self.cols
        return [
            Window(row, col, min(rows, bottom - row), min(cols, right - col))
            for row in range(self.row, bottom, rows)
            for col in range(self.col, right, cols)
        ]


def strips(tiles: Sequence[Window], most_pixels: int) -> list[Window]:
    """The tiles, with neighbours in a row joined."""
    joined: list[Window] = []
    for tile in tiles:
        last = joined[-1] if joined else None
        touches = last and (last.row, last.col + last.cols) == (tile.row, tile.col)
        if last and touches and last.rows * (last.cols + tile.cols) <= most_pixels:
            joined[-1] = last._replace(cols=last.cols + tile.cols)
        else:
            joined.append(tile)
    return joined
