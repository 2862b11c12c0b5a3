"""Zarr: an array a band, in chunks of one tile, so that many machines can write at once.

The store is Zarr 2 with consolidated metadata, which both GDAL and xarray open. A chunk with no
data has no file.
"""

import hashlib
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from pgnlm._basics.matrices import Floats
from pgnlm._basics.windows import Window
from pgnlm._formats.contents import sample_contents
from pgnlm._formats.product import Grid
from pgnlm._formats.write.layout import Layout, Writer
from pgnlm._formats.write.moves import sync_files, write_shared
from pgnlm._formats.write.ownership import files_under
from pgnlm._formats.write.tie_points import placed_grid

# Python 3.10 has only the zarr package's version 2, which knows no other format.
_FORMAT: dict[str, Any] = {} if zarr.__version__.startswith("2.") else {"zarr_format": 2}
# A group within a cube, for what it needs in order to grow.
STATE = "series"
_COORDINATES = ("x", "y", "spatial_ref")
_OWN_FILE = re.compile(r"\.z(array|attrs|group|metadata)|\d+(\.\d+){0,2}")


class ZarrWriter(Writer):
    is_folder = False
    shared = True
    has_time_axis = True

    @classmethod
    def provenance(cls, path: Path) -> dict[str, Any] | None:
        try:
            record = json.loads((path / ".zattrs").read_bytes())["pgnlm"]
            return dict(record) if all(isinstance(name, str) for name in record["bands"]) else None
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            return None

    @classmethod
    def written(cls, path: Path) -> set[Path]:
        if (record := cls.provenance(path)) is None:
            return set()
        axes, series = list(map(str, record.get("dimensions") or ())), record.get("series")
        labels = ["orbit"] * ("time" in axes)
        folders = {
            path,
            *(path / name for name in (*record["bands"], *_COORDINATES, *axes, *labels)),
        }
        if isinstance(series, dict) and "means" in series:
            folders |= {file.parent for file in files_under(path / STATE)}
        return {
            file
            for file in files_under(path)
            if file.parent in folders and _OWN_FILE.fullmatch(file.name)
        }

    @classmethod
    def is_whole(cls, path: Path) -> bool:
        record = cls.provenance(path) or {}
        return record.get("contents") == _contents(path, record.get("bands", ()))

    @classmethod
    def seal(cls, path: Path) -> None:
        """The provenance is the mark."""

    def beside(self, name: str, bands: tuple[str, ...]) -> Writer:
        layout = Layout(Grid(self.layout.grid.shape), bands, chunk=self.layout.chunk)
        return ZarrWriter(self.path / STATE / name, layout)

    def create(self) -> None:
        from pgnlm._formats.write.cf import coordinates, orbit_labels, placing, time_axis

        if self.path.parent.name == STATE and (self.path.parents[1] / ".zgroup").exists():
            zarr.open_group(str(self.path.parent), mode="a", **_FORMAT)
        zarr.open_group(str(self.path), mode="w-", **_FORMAT)
        grid = placed_grid(self.layout)
        common: dict[str, Any] = {"_ARRAY_DIMENSIONS": list(self.layout.axes), **placing(grid)}
        shape: tuple[int, ...] = grid.shape
        chunks: tuple[int, ...] = (self.layout.chunk, self.layout.chunk)
        if times := self.layout.times:
            self._add_coordinate("time", time_axis(times))
            common["_ARRAY_DIMENSIONS"].insert(0, "time")
            shape, chunks = (len(times), *shape), (1, *chunks)
        names = dict(zip("yx", self.layout.axes, strict=True))
        for name, variable in coordinates(grid, "spatial_ref").items():
            self._add_coordinate(names.get(name, name), variable)
            common |= {"grid_mapping": "spatial_ref", "coordinates": "spatial_ref"}
        if (orbits := orbit_labels(self.layout.orbits)) is not None:
            self._add_coordinate("orbit", orbits)
            common["coordinates"] = f"{common.get('coordinates', '')} orbit".strip()
        if grid.transform is not None and grid.crs:
            common["_CRS"] = {"wkt": grid.crs}  # Where GDAL looks.
        for name in self.layout.names:
            attributes = {**common, "units": self.layout.unit(name)}
            self._add(name, attributes, shape=shape, chunks=chunks, dtype="<f4", fill_value=np.nan)

    def _add_coordinate(self, name: str, variable: Any) -> None:
        dims = [dim if dim == "time" else name for dim in variable.dims]
        attributes = {"_ARRAY_DIMENSIONS": dims, **variable.attrs}
        layout = {"shape": variable.shape, "chunks": variable.shape, "dtype": variable.dtype}
        self._add(name, attributes, fill_value=None, **layout)
        (self.path / name / "0").write_bytes(variable.values.tobytes())

    def _add(self, name: str, attributes: dict[str, Any], **layout: Any) -> None:
        """With no compressor, since not every GDAL has Zarr's usual one."""
        array = zarr.create(store=str(self.path), path=name, compressor=None, **_FORMAT, **layout)
        array.attrs.update(attributes)

    def is_created(self) -> bool:
        return all((self.path / name / ".zarray").is_file() for name in self.layout.names)

    def write(self, window: Window, planes: Floats) -> None:
        """A chunk's file is its raw values. Through zarr, writing it takes five times as long."""
        size = self.layout.chunk
        for tile in window.tiles(size):
            for path, plane in zip(self._chunk_files(tile), planes, strict=True):
                chunk = np.full((size, size), np.nan, "<f4")
                chunk[: tile.rows, : tile.cols] = plane[tile.relative_to(window).slices]
                if not np.isnan(chunk).all():
                    write_shared(path, chunk.data)

    def sync(self, windows: Sequence[Window]) -> None:
        tiles = [tile for window in windows for tile in window.tiles(self.layout.chunk)]
        sync_files(file for tile in tiles for file in self._chunk_files(tile) if file.exists())

    def _chunk_files(self, tile: Window) -> list[Path]:
        key = f"{tile.row // self.layout.chunk}.{tile.col // self.layout.chunk}"
        key = f"{self.layout.date}.{key}" if self.layout.times else key
        return [self.path / name / key for name in self.layout.names]

    def finish(self) -> None:
        for file in list(files_under(self.path)):
            if not _OWN_FILE.fullmatch(file.name):  # Half a chunk, from a process that was killed.
                file.unlink()
        (self.path / ".zmetadata").unlink(missing_ok=True)
        group = zarr.open_group(str(self.path), mode="r+", **_FORMAT)
        contents = _contents(self.path, self.layout.names)
        group.attrs["pgnlm"] = json.loads(self.layout.record()) | {"contents": contents}
        zarr.consolidate_metadata(str(self.path), **_FORMAT)


def _contents(store: Path, bands: Sequence[str]) -> str:
    """A digest of the bands' files' sizes, and of pieces of some. A lost chunk reads as NaN."""
    files = [file for name in bands for file in sorted(files_under(store / name))]
    sizes = [(file.name, file.stat().st_size) for file in files]
    pieces = [sample_contents(file) for file in files[:: len(files) // 256 + 1]]
    return hashlib.sha256(json.dumps([sizes, pieces]).encode()).hexdigest()[:16]
