"""Pixels as one file of raw float32 rows a plane, which most formats build on."""

import math
import os
import shutil
import sys
import tempfile
from abc import abstractmethod
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.windows import Window
from pgnlm._errors import warn
from pgnlm._formats.write.layout import Writer
from pgnlm._formats.write.moves import sync_files


class RawWriter(Writer):
    dtype = np.dtype("<f4")
    zero_for_no_data = True
    # The most disk that writing takes, as a multiple of the planes' size.
    room_needed = 1.0

    @abstractmethod
    def plane_files(self) -> list[Path]:
        """Where each plane is stored."""

    @property
    def plane_bytes(self) -> int:
        return math.prod(self.layout.grid.shape) * self.dtype.itemsize

    def create(self) -> None:
        for path in self.plane_files():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("wb") as file:
                file.truncate(self.plane_bytes)
        needed = self.plane_bytes * len(self.plane_files()) * self.room_needed / 1e6
        if needed > (free := shutil.disk_usage(self.path.parent).free / 1e6):
            warn(f"the output needs {needed:,.1f} MB, and its disk has {free:,.1f} MB free")

    def is_created(self) -> bool:
        files = self.plane_files()
        return all(file.is_file() and file.stat().st_size == self.plane_bytes for file in files)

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
        sync_files(self.plane_files())


class CopyingWriter(RawWriter):
    """Keeps the planes in scratch files, and makes the product by a copy after the last tile."""

    def plane_files(self) -> list[Path]:
        return self.files_of(self.layout.date)

    def files_of(self, date: int) -> list[Path]:
        suffix = f".{date}.raw" if self.layout.times else ".raw"
        return [self.path.parents[1] / f"{name}{suffix}" for name in self.layout.names]

    def check_room(self, copies: float) -> None:
        """Meet a full disk here, since the format's library would print a screen of errors."""
        if sys.platform == "linux":
            pixels = math.prod(-(-side // 256) * 256 for side in self.layout.grid.shape)
            size = pixels * len(self.layout.names) * self.dtype.itemsize
            with tempfile.TemporaryFile(dir=self.path.parent) as trial:
                os.posix_fallocate(trial.fileno(), 0, int(size * copies))
