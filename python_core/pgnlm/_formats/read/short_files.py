"""Refuses a raster that is shorter than its header says. GDAL would read the rest as zeros."""

import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import rasterio

from pgnlm._errors import InputError
from pgnlm._formats.read.text import read_xml
from pgnlm._formats.read.tiff import pixels_end

# GDAL's drivers for one flat file of samples.
_FLAT = ("ENVI", "EHdr", "ISCE", "ROI_PAC", "PAux", "GenBin")
_MOST_SOURCES = 200


def sample_bytes(dtype: str) -> int:
    return int(np.dtype(dtype.replace("complex_int16", "int32")).itemsize)


def check_whole(file: Any, path: Path) -> None:
    """`file` is open in rasterio."""
    if file.driver != "VRT":
        _check_size(path, _needed(file, path))
        return
    _check_raw_bands(file, path)
    for source in map(Path, file.files[1 : _MOST_SOURCES + 1]):
        # A flat file with no header does not open alone, and a VRT might include itself.
        if source.is_file() and source.suffix.lower() != ".vrt":
            with suppress(rasterio.errors.RasterioIOError), warnings.catch_warnings():
                warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                with rasterio.open(source.absolute()) as inner:
                    _check_size(source, _needed(inner, source))


def _needed(file: Any, path: Path) -> int:
    if file.driver == "GTiff":
        return pixels_end(path)
    header = file.tags(ns="ENVI")
    if file.driver not in _FLAT or header.get("file_compression", "0") != "0":
        return 0
    samples = file.height * file.width * sum(map(sample_bytes, file.dtypes))
    return _whole(header.get("header_offset"), 0) + int(samples)


def _check_raw_bands(file: Any, path: Path) -> None:
    for band, dtype in zip(read_xml(path).iterfind("VRTRasterBand"), file.dtypes, strict=False):
        link = band.find("SourceFilename")
        if band.get("subClass") != "VRTRawRasterBand" or link is None:
            continue
        size = sample_bytes(dtype)
        pixel = _whole(band.findtext("PixelOffset"), size)
        line = _whole(band.findtext("LineOffset"), pixel * file.width)
        last = max(line, 0) * (file.height - 1) + max(pixel, 0) * (file.width - 1)
        folder = Path() if link.get("relativeToVRT") == "0" else path.parent
        if (source := folder / (link.text or "").strip()).is_file():
            _check_size(source, _whole(band.findtext("ImageOffset"), 0) + last + size)


def _whole(text: str | None, default: int) -> int:
    return int(text) if text and re.fullmatch(r"\s*-?[0-9]{1,19}\s*", text) else default


def _check_size(path: Path, needed: int) -> None:
    if (size := path.stat().st_size) < needed:
        raise InputError(f"{path} has {size} bytes, but its pixels take {needed}", "copy it again")
