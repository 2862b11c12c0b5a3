"""Zarr: an array a band, in chunks of one tile, so that many machines can write at once.

The store is Zarr 2 with consolidated metadata, which both GDAL and xarray open. A chunk with no
data has no file.
"""

import json
import re
import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from pgnlm._basics.matrices import Floats
from pgnlm._basics.windows import Window
from pgnlm._formats.write.layout import Writer
from pgnlm._formats.write.moves import sync_files
from pgnlm._formats.write.ownership import files_under

_COORDINATES = ("x", "y", "spatial_ref")
_OWN_FILE = re.compile(r"\.z(array|attrs|group|metadata)|\d+(\.\d+)?")


class ZarrWriter(Writer):
    is_folder = False
    shared = True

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
        folders = {path, *(path / name for name in (*record["bands"], *_COORDINATES))}
        return {
            file
            for file in files_under(path)
            if file.parent in folders and _OWN_FILE.fullmatch(file.name)
        }

    @classmethod
    def seal(cls, path: Path) -> None:
        """The provenance is the mark."""

    def create(self) -> None:
        group = zarr.create_group(self.path, zarr_format=2)
        grid = self.layout.grid
        common: dict[str, Any] = {"_ARRAY_DIMENSIONS": ["y", "x"]}
        if grid.transform is not None:
            common |= {"grid_mapping": "spatial_ref", "coordinates": "spatial_ref"}
            common |= {"_CRS": {"wkt": grid.crs}} if grid.crs else {}  # Where GDAL looks.
        for name in self.layout.names:
            group.create_array(
                name,
                shape=grid.shape,
                chunks=(self.layout.chunk, self.layout.chunk),
                dtype="<f4",
                fill_value=np.nan,
                compressors=None,
                attributes={**common, "units": self.layout.unit(name)},
            )
        self._add_coordinates(group)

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
                    # Two workers may be given the same tile, and either may die.
                    draft = path.with_name(f"draft-{uuid.uuid4().hex}")
                    draft.write_bytes(chunk.data)
                    draft.replace(path)

    def sync(self, windows: Sequence[Window]) -> None:
        tiles = [tile for window in windows for tile in window.tiles(self.layout.chunk)]
        sync_files(file for tile in tiles for file in self._chunk_files(tile) if file.exists())

    def _chunk_files(self, tile: Window) -> list[Path]:
        key = f"{tile.row // self.layout.chunk}.{tile.col // self.layout.chunk}"
        return [self.path / name / key for name in self.layout.names]

    def finish(self) -> None:
        for file in list(files_under(self.path)):
            if not _OWN_FILE.fullmatch(file.name):  # Half a chunk, from a process that was killed.
                file.unlink()
        group = zarr.open_group(self.path, mode="r+", zarr_format=2, use_consolidated=False)
        group.attrs["pgnlm"] = json.loads(self.layout.record())
        zarr.consolidate_metadata(self.path, zarr_format=2)

    def _add_coordinates(self, group: zarr.Group) -> None:
        grid = self.layout.grid
        if grid.transform is None:
            return
        a, b, c, d, e, f = map(float, grid.transform)
        mapping = {"GeoTransform": f"{c} {a} {b} {f} {d} {e}"}
        mapping |= {"crs_wkt": grid.crs} if grid.crs else {}
        _add_array(group, "spatial_ref", np.array(0), [], mapping)
        if b == d == 0:
            rows, cols = grid.shape
            _add_array(group, "x", c + a * (np.arange(cols) + 0.5), ["x"], {"axis": "X"})
            _add_array(group, "y", f + e * (np.arange(rows) + 0.5), ["y"], {"axis": "Y"})


def _add_array(
    group: zarr.Group, name: str, values: Any, dimensions: list[str], attributes: dict[str, Any]
) -> None:
    array = group.create_array(
        name,
        shape=values.shape,
        chunks=values.shape,
        dtype=values.dtype,
        fill_value=None,
        attributes={"_ARRAY_DIMENSIONS": dimensions, **attributes},
        config={"write_empty_chunks": True},
    )
    array[...] = values
