"""A Zarr cube that pgnlm wrote, as a run that adds dates to it finds it."""

import json
import os
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError
from pgnlm._formats.product import Grid
from pgnlm._formats.read.formats import open_dataset
from pgnlm._formats.write.ownership import files_under
from pgnlm._formats.write.staging import Staging
from pgnlm._formats.write.zarr_store import STATE, ZarrWriter

_ANEW = "run pgnlm series on all its dates once more, with --overwrite in place of --append"


@dataclass(frozen=True)
class Cube:
    """`record` is its provenance, and `chunk` the width of its chunks."""

    path: Path
    record: dict[str, Any]
    grid: Grid
    chunk: int

    @classmethod
    def open(cls, path: Path) -> "Cube | None":
        """None if there is nothing at the path yet."""
        with Staging(path, ZarrWriter, overwrite=True):  # It mends a run killed while it moved.
            record = ZarrWriter.provenance(path)
        if record is None:
            return None
        series = record.get("series")
        if not (isinstance(series, dict) and "passes" in series and (path / STATE).is_dir()):
            raise InputError(f"{path} cannot grow, since it does not keep its dates' mean", _ANEW)
        own = ZarrWriter.written(path)
        if other := [f for f in files_under(path) if f not in own and f.name != ".DS_Store"]:
            raise InputError(f"{other[0]} would not grow with the cube", "move it elsewhere")
        try:
            arrays = [
                json.loads((path / name / ".zarray").read_bytes()) for name in record["bands"]
            ]
            shapes = {(*array["shape"], array["compressor"]) for array in arrays}
            if shapes != {(len(series["dates"]), *record["shape"], None)}:
                raise ValueError("its arrays were changed")
            chunk = int(arrays[0]["chunks"][-1])
        except (OSError, ValueError, LookupError, TypeError) as error:
            raise InputError(f"{path} is not as pgnlm wrote it ({error})", _ANEW) from None
        return cls(path, record, _grid(path, record), chunk)

    def mean(self, name: str, bands: Sequence[str]) -> "_Chunks":
        folders = [self.path / STATE / name / band for band in bands]
        if missing := [folder for folder in folders if not folder.is_dir()]:
            raise InputError(f"{missing[0]} is missing", _ANEW)
        return _Chunks(self.grid.shape, folders, self.chunk)

    def carry_over(self, draft: Path, places: Sequence[int], means: Sequence[str]) -> None:
        """Give a larger cube this one's dates, at their new places, and the means that stay.

        The chunks are linked, so they take no time and no room, and this cube is not touched.
        """
        if ZarrWriter.provenance(self.path) != self.record:
            raise InputError(f"{self.path} changed while it was read", "run the command again")
        for band in self.record["bands"]:
            for file in (self.path / band).glob("[0-9]*"):
                date, _, tile = file.name.partition(".")
                _link(file, draft / band / f"{places[int(date)]}.{tile}")
        kept = (file for name in means for file in files_under(self.path / STATE / name))
        for file in (self.path / STATE / ".zgroup", *kept):
            _link(file, draft / file.relative_to(self.path))


def _grid(path: Path, record: dict[str, Any]) -> Grid:
    """With the record's transform, since one made from coordinates may differ in its last bit."""
    grid = next(iter(open_dataset(path).grids.values()))
    return replace(grid, transform=record["transform"] and tuple(record["transform"]))


def _link(file: Path, place: Path) -> None:
    place.parent.mkdir(parents=True, exist_ok=True)
    place.unlink(missing_ok=True)
    try:
        os.link(file, place)
    except OSError:  # The file system has no links.
        shutil.copyfile(file, place)


@dataclass(frozen=True)
class _Chunks:
    """Reads the planes that `ZarrWriter` wrote."""

    shape: tuple[int, int]
    folders: Sequence[Path]
    size: int

    def read(self, window: Window) -> Floats:
        planes, size = np.full((len(self.folders), *window.shape), np.nan, np.float32), self.size
        rows, cols = (range(p.start // size, (p.stop - 1) // size + 1) for p in window.slices)
        for plane, folder in zip(planes, self.folders, strict=True):
            for row, col in ((row, col) for row in rows for col in cols):
                if not (file := folder / f"{row}.{col}").exists():
                    continue
                if file.stat().st_size != 4 * size * size:
                    raise InputError(f"{file} is cut short", _ANEW)
                chunk = np.memmap(file, "<f4", "r", shape=(size, size))
                window.paste(plane, Window(row * size, col * size, size, size), chunk)
        return planes
