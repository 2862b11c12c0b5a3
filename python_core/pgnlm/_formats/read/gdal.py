"""The bands of any raster that GDAL reads."""

import os
import re
import threading
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import NotGeoreferencedWarning

from pgnlm._bands import Band
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError
from pgnlm._formats.gdal_errors import GDAL_ERRORS
from pgnlm._formats.product import Grid
from pgnlm._formats.read.control_points import control_points
from pgnlm._formats.read.handles import Handle
from pgnlm._formats.read.short_files import check_whole, sample_bytes
from pgnlm._formats.read.text import LARGEST_BLOCK, check_band_count, side

_LEAST_CACHE, _MOST_CACHE = 16 << 20, 256 << 20
_cache_needs: "WeakKeyDictionary[Raster, dict[int, int]]" = WeakKeyDictionary()
_cache_lock = threading.Lock()


@contextmanager
def _gdal_errors(path: Path, **options: str) -> Iterator[None]:
    try:
        with rasterio.Env(**options):
            yield
    except GDAL_ERRORS as error:
        cause = str(error.__cause__ or error).strip().rstrip(".")
        raise InputError(f"{path} cannot be read ({cause}): {_cure(cause)}") from None


def _cure(cause: str) -> str:
    if "not recognized" in cause or "not recognised" in cause:
        return "docs/products.md lists what is read"
    if "codec" in cause or "not configured" in cause:
        return "this GDAL lacks its compression, so convert it with another or update rasterio"
    is_damaged = re.search("TIFF|IReadBlock|[Rr]ead failed|[Ss]tream too short", cause)
    return "it is damaged or cut short, so copy it again" if is_damaged else "correct or convert it"


def _open(address: str, path: Path, **options: str) -> Any:
    with _gdal_errors(path, **options), warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        return rasterio.open(address)


def _grid(file: Any, shape: tuple[int, int]) -> Grid:
    if file.transform.is_identity or file.transform.is_degenerate:
        return Grid(shape, control=control_points(file))
    return Grid(shape, file.crs.to_wkt() if file.crs else None, tuple(file.transform)[:6])


class Raster:
    """A file. Threads take turns at it, and so share its decoded blocks.

    `address` is GDAL's name for a file inside an archive.
    """

    def __init__(self, path: Path, address: str | None = None) -> None:
        self.path = path
        self._lock = threading.Lock()
        self._in_use: set[int] = set()
        self._read_ahead = threading.local()
        opener = partial(_open, address or str(path.absolute()), path)
        self._handle = Handle(opener)
        with _gdal_errors(path):
            file = self.file
            if file.count == 0:
                raise InputError(
                    f"{path} holds no raster of its own", "export its bands as GeoTIFF"
                )
            shape = (
                side(str(file.height), "the height", path),
                side(str(file.width), "the width", path),
            )
            check_band_count(path, file.count)
            self.grid = _grid(file, shape)
            self.files = [] if address else [path, *map(Path, file.files[1:])]
            self._is_direct = self._suits_direct_reading()
            self._check_blocks()
            if not address:
                check_whole(file, path)
            self._alpha = self._find_alpha()
            self._has_mask = file.mask_flag_enums[0] == [MaskFlags.per_dataset]
        if self._is_direct:
            self._handle = Handle(partial(opener, GTIFF_DIRECT_IO="YES"))

    @property
    def file(self) -> Any:
        """As rasterio opens it."""
        return self._handle.get()

    def bands(self) -> list[Band]:
        """Named by their descriptions, which may be empty."""
        file = self.file
        shared_unit = file.tags().get("units", "")  # As rioxarray saves an attribute.
        columns = (file.descriptions, file.units, file.scales, file.offsets, file.nodatavals)
        return [
            Band(
                name or "",
                partial(self._read, index),
                unit=unit or file.tags(index).get("units") or shared_unit,
                scale=scale,
                offset=offset,
                no_data=no_data,
                is_complex=dtype.startswith("complex"),
            )
            for index, dtype, name, unit, scale, offset, no_data in zip(
                file.indexes, file.dtypes, *columns, strict=True
            )
            if index != self._alpha
        ]

    def middle(self, index: int) -> NDArray[Any]:
        """A sample of a band."""
        rows, cols = (min(size, 128) for size in self.grid.shape)
        top, left = (self.grid.shape[0] - rows) // 2, (self.grid.shape[1] - cols) // 2
        with self._lock, _gdal_errors(self.path):
            return np.asarray(
                self.file.read(index, window=((top, top + rows), (left, left + cols)))
            )

    def _read(self, index: int, window: Window) -> NDArray[Any]:
        area = rasterio.windows.Window(window.col, window.row, window.cols, window.rows)
        self._reserve_cache(index)
        with self._lock, _gdal_errors(self.path):
            samples: NDArray[Any] = (
                self._read_together(index, area)
                if self._is_direct
                else self.file.read(index, window=area)
            )
            if self._alpha:
                shown = self.file.read(self._alpha, window=area)
            elif self._has_mask:
                shown = self.file.read_masks(index, window=area)
            else:
                return samples
        return np.where(shown, samples, np.float32("nan"))

    def _read_together(self, index: int, area: Any) -> Any:
        """With no cache, one pass over interleaved samples must serve all the bands in use."""
        waiting = vars(self._read_ahead).setdefault("bands", {})
        if (index, area) not in waiting:
            self._in_use.add(index)
            indexes = sorted(self._in_use)
            waiting.clear()
            for each, samples in zip(indexes, self.file.read(indexes, window=area), strict=True):
                waiting[each, area] = samples
        return waiting.pop((index, area))

    def _find_alpha(self) -> int | None:
        """GDAL calls any fourth band of bytes alpha, though it is often the near infrared."""
        if self.file.count < 2 or self.file.colorinterp[-1] != ColorInterp.alpha:
            return None
        is_binary = np.isin(self.middle(self.file.count), (0, 255, 65535)).all()
        return self.file.count if is_binary else None

    def _suits_direct_reading(self) -> bool:
        """An uncompressed TIFF can bypass the cache. For lines that fit in it, that is slower."""
        file = self.file
        if file.driver != "GTiff" or file.compression is not None:
            return False
        is_tiled = file.block_shapes[0][1] != file.width
        return bool(is_tiled or self._row_of_tiles() * file.count > _MOST_CACHE - _LEAST_CACHE)

    def _row_of_tiles(self) -> int:
        """The bytes in one band's blocks under a row of tiles and their halos."""
        rows, cols = self.grid.shape
        return int(
            min(2 * self.file.block_shapes[0][0] + 384, rows)
            * cols
            * sample_bytes(self.file.dtypes[0])
        )

    def _check_blocks(self) -> None:
        file = self.file
        rows, cols = file.block_shapes[0]
        if not self._is_direct and rows * cols * sample_bytes(self.file.dtypes[0]) > LARGEST_BLOCK:
            raise InputError(
                f"{self.path} is stored in blocks of {rows} by {cols} pixels, over the limit of "
                f"{LARGEST_BLOCK} bytes: tile it (gdal_translate -co TILED=YES)"
            )

    def _reserve_cache(self, index: int) -> None:
        """Size GDAL's cache to the blocks under a row of tiles, in place of 5% of the memory."""
        with _cache_lock:
            needs = _cache_needs.setdefault(self, {})
            if index in needs or "GDAL_CACHEMAX" in os.environ:
                return
            needs[index] = 0 if self._is_direct else self._row_of_tiles()
            total = sum(sum(each.values()) for each in _cache_needs.values())
            rasterio.env.set_gdal_config("GDAL_CACHEMAX", min(_LEAST_CACHE + total, _MOST_CACHE))


def envi_grid(shape: tuple[int, int], map_info: str, crs: str | None, path: Path) -> Grid:
    """GDAL is shown a clean header of one pixel, so how the user's was saved does not matter."""
    header = f"ENVI\nsamples = 1\nlines = 1\nbands = 1\ndata type = 4\nmap info = {{{map_info}}}\n"
    if crs:
        header += f"coordinate system string = {{{crs}}}\n"
    in_memory = partial(rasterio.MemoryFile, dirname=uuid.uuid4().hex)
    with (
        _gdal_errors(path),
        in_memory(header.encode(), filename="grid.hdr"),
        in_memory(bytes(4), filename="grid.bin") as pixel,
        _open(pixel.name, path) as file,
    ):
        grid = _grid(file, shape)
    is_local = (grid.crs or "").startswith(("LOCAL_CS", "ENGCRS"))
    return Grid(shape, None, grid.transform) if is_local else grid


def epsg_wkt(code: int, path: Path) -> str:
    with _gdal_errors(path):
        return str(rasterio.CRS.from_epsg(code).to_wkt())
