"""Pixels as one file of raw float32 rows a plane, which three of the formats build on."""

from abc import abstractmethod
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pgnlm._io.write.layout import Writer
from pgnlm._io.write.moves import sync_file
from pgnlm._matrices import Floats
from pgnlm._windows import Window


class RawWriter(Writer):
    dtype = np.dtype("<f4")
    zero_for_no_data = True

    @abstractmethod
    def plane_files(self) -> list[Path]:
        """Where each plane is stored."""

    def create(self) -> None:
        rows, cols = self.layout.grid.shape
        for path in self.plane_files():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("wb") as file:
                file.truncate(rows * cols * self.dtype.itemsize)

    def write(self, window: Window, planes: Floats) -> None:
        for path, plane in zip(self.plane_files(), planes, strict=False):
            self.write_plane(path, window, plane)

    def write_plane(self, path: Path, window: Window, plane: Floats) -> None:
        if self.zero_for_no_data and (empty := np.isnan(plane)).any():
            plane = np.where(empty, np.float32(0), plane)
        plane = np.ascontiguousarray(plane, self.dtype)
        width = self.layout.grid.shape[1]
        with path.open("r+b") as file:
            for row, values in enumerate([plane] if window.cols == width else plane, window.row):
                file.seek((row * width + window.col) * self.dtype.itemsize)
                file.write(values.data)

    def sync(self, windows: Sequence[Window]) -> None:
        for path in self.plane_files():
            sync_file(path)
