"""Rectangles of pixels."""

from typing import NamedTuple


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

    def tiles(self, rows: int, cols: int | None = None) -> list["Window"]:
        """Cover the window once, row by row, with squares unless `cols` is given."""
        cols = cols or rows
        bottom, right = self.row + self.rows, self.col + self.cols
        return [
            Window(row, col, min(rows, bottom - row), min(cols, right - col))
            for row in range(self.row, bottom, rows)
            for col in range(self.col, right, cols)
        ]
