"""Flat binary bands and their ENVI headers, as PolSARpro and BEAM-DIMAP store them.

They are read without GDAL, which needs a header, refuses one that was saved as UTF-16 or with a
byte-order mark, takes a short file's missing end for zeros, and caches whole lines of the scene.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.windows import Window
from pgnlm._errors import InputError
from pgnlm._formats.product import ControlPoints, Grid
from pgnlm._formats.read.text import number, read_text, side, whole_number

_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 6: "c8", 9: "c16", 12: "u2", 13: "u4"}
_MAPPED_BYTES = 8 << 20
_IN_USE = ("samples", "lines", "bands", "data type", "byte order", "header offset")


@dataclass(frozen=True)
class FlatFile:
    path: Path
    shape: tuple[int, int]
    dtype: np.dtype[Any]
    offset: int = 0

    def __post_init__(self) -> None:
        if not self.path.is_file():
            raise InputError(f"{self.path} is missing", "copy the whole product")
        rows, cols = self.shape
        size, needed = self.path.stat().st_size, self.offset + rows * cols * self.dtype.itemsize
        if size != needed:
            cure = "copy it again, or correct" if size < needed else "correct"
            raise InputError(
                f"{self.path} has {size} bytes, but {rows} rows by {cols} columns of "
                f"{self.dtype.name} take {needed}: {cure} the sizes"
            )

    @classmethod
    def plain(cls, path: Path, shape: tuple[int, int], is_complex: bool) -> "FlatFile":
        """A file with no header, as PolSARpro's programs write it."""
        return cls(path, shape, np.dtype("<c8" if is_complex else "<f4"))

    def read(self, window: Window) -> NDArray[Any]:
        """A few lines are mapped at a time and let go, so the file never becomes resident."""
        samples = np.empty(window.shape, self.dtype.newbyteorder("="))
        line = self.shape[1] * self.dtype.itemsize
        step = max(_MAPPED_BYTES // line, 1)
        with self.path.open("rb") as file:
            for top in range(0, window.rows, step):
                part = samples[top : top + step]
                start, shape = self.offset + (window.row + top) * line, (len(part), self.shape[1])
                try:
                    part[...] = np.memmap(file, self.dtype, "r", start, shape)[:, window.slices[1]]
                except ValueError:
                    raise InputError(f"{self.path} became shorter while being read") from None
        return samples


@dataclass(frozen=True)
class Header:
    path: Path
    fields: dict[str, str]

    @classmethod
    def read(cls, path: Path) -> "Header":
        fields: dict[str, str] = {}
        lines = iter(read_text(path).splitlines())
        for line in lines:
            name, equals, value = line.partition("=")
            if not equals or name.lstrip().startswith(";"):
                continue
            key, parts = " ".join(name.lower().split()), [value.strip()]
            while parts[0].startswith("{") and "}" not in parts[-1]:
                if (more := next(lines, None)) is None:
                    raise InputError(f"{key[:40]!r} in {path} has no closing brace", "add it")
                parts.append(more)
            value = " ".join(" ".join(parts).split()).strip("{} ")
            if fields.setdefault(key, value) != value and key in _IN_USE:
                raise InputError(f"{path} gives {key} twice, with different values", "remove one")
        return cls(path, fields)

    @property
    def shape(self) -> tuple[int, int]:
        rows, cols = (side(self.fields.get(key), key, self.path) for key in ("lines", "samples"))
        return rows, cols

    @property
    def no_data(self) -> float | None:
        text = self.fields.get("data ignore value")
        return None if text is None else number(text, "data ignore value", self.path, finite=False)

    def difference(self, other: "Header") -> str | None:
        """A field that matters, in which two headers of one file disagree."""
        shared = (key for key in _IN_USE if key in self.fields and key in other.fields)
        return next((key for key in shared if self.fields[key] != other.fields[key]), None)

    def number(self, key: str, default: float) -> float:
        return number(self.fields[key], key, self.path) if key in self.fields else default

    def flat_file(self, path: Path, shape: tuple[int, int], told_by: Path) -> FlatFile:
        """The data file, whose shape another file has given."""
        if self.shape != shape:
            raise InputError(
                f"{self.path} gives {self.shape[0]} rows by {self.shape[1]} columns, but "
                f"{told_by} gives {shape[0]} by {shape[1]}",
                "correct the one that is wrong",
            )
        if self._whole("bands", "1", 1 << 20) != 1:
            raise InputError(f"{self.path} must describe one band, not {self.fields['bands']}")
        if (code := self._whole("data type", None, 99)) not in _TYPES:
            raise InputError(f"data type {code} in {self.path} is not read", "export as float32")
        order = "<>"[self._whole("byte order", "1" if path.suffix == ".img" else "0", 1)]
        offset = self._whole("header offset", "0", 1 << 40)
        return FlatFile(path, shape, np.dtype(order + _TYPES[code]), offset)

    def _whole(self, key: str, default: str | None, high: int) -> int:
        return whole_number(self.fields.get(key, default), key, self.path, 0, high)

    def grid(self) -> Grid:
        """The georeferencing as GDAL understands it."""
        info = self.fields.get("map info", "")
        # PolSARpro writes unit pixels at the origin for an image that is not on a map.
        placeholder = re.match(r"[^,]*,1,1,0,0,1,1(,|$)", re.sub(r"\s|\.0*\b|\.(?=,)", "", info))
        if not info or placeholder:
            return Grid(self.shape, control=self._geo_points())
        parts = info.split(",") + [""] * 7
        *_, width, height = (number(part, "map info", self.path) for part in parts[1:7])
        if width * height == 0:
            raise InputError(f"map info in {self.path} gives a pixel size of zero", "correct it")
        from pgnlm._formats.read.gdal import envi_grid

        return envi_grid(self.shape, info, self.fields.get("coordinate system string"), self.path)

    def _geo_points(self) -> ControlPoints | None:
        """Each is a column and a row from 1, a latitude and a longitude."""
        if not (text := self.fields.get("geo points")):
            return None
        from pgnlm._formats.read.control_points import located

        numbers = [number(word, "geo points", self.path) for word in text.split(",")]
        if len(numbers) % 4:
            raise InputError(f"geo points in {self.path} must have four numbers for each point")
        cols, rows, lat, lon = np.reshape(numbers, (-1, 4)).T
        return located(rows - 1, cols - 1, lon, lat)
