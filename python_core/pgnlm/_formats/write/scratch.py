"""A stage's planes, kept in the staging folder for later stages to read."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.windows import Window
from pgnlm._formats.write.layout import Writer
from pgnlm._formats.write.moves import sync_files, write_shared


class ScratchPlanes(Writer):
    """A file for each tile, so that many machines can write at once."""

    shared = True

    @property
    def shape(self) -> tuple[int, int]:
        return self.layout.grid.shape

    def create(self) -> None:
        self.path.mkdir()

    def is_created(self) -> bool:
        return self.path.is_dir()

    def has(self, tile: Window) -> bool:
        size = 4 * len(self.layout.names) * tile.rows * tile.cols
        return self._file(tile).is_file() and self._file(tile).stat().st_size == size

    def write(self, window: Window, planes: Floats) -> None:
        for tile in window.tiles(self.layout.chunk):
            own = planes[(..., *tile.relative_to(window).slices)]
            write_shared(self._file(tile), np.ascontiguousarray(own, "<f4").data)

    def sync(self, windows: Sequence[Window]) -> None:
        sync_files(self._file(t) for window in windows for t in window.tiles(self.layout.chunk))

    def finish(self) -> None:
        """Nothing is published."""

    def read(self, window: Window) -> Floats:
        size, (top, left, rows, cols) = self.layout.chunk, window
        planes = np.empty((len(self.layout.names), rows, cols), np.float32)
        for row, col in product(
            range(top - top % size, top + rows, size), range(left - left % size, left + cols, size)
        ):
            tile = Window(row, col, size, size).overlap(Window.whole(self.shape))
            stored = np.memmap(self._file(tile), "<f4", "r", shape=(len(planes), *tile.shape))
            window.paste(planes, tile, stored)
        return planes

    def _file(self, tile: Window) -> Path:
        return self.path / f"{tile.row}.{tile.col}"
