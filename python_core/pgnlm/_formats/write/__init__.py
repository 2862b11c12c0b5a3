"""Writing products. Each format is a `Writer`, and all output passes through a `Staging`."""

import importlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, cast

import numpy as np

from pgnlm._basics.windows import Window
from pgnlm._errors import InputError
from pgnlm._formats.product import Grid
from pgnlm._formats.write.layout import Layout, Writer
from pgnlm._formats.write.staging import Staging, staged

__all__ = ["SUFFIXES", "Layout", "Staging", "Writer", "staged", "write_product", "writer_for"]

# The names of the formats, of which the first two are folders.
SUFFIXES = {"polsarpro": "", "polsartools": ""} | {n: f".{n}" for n in ("dim", "tif", "nc", "zarr")}
_FORMATS = {
    ".dim": ("dimap", "DimapWriter"),
    ".nc": ("netcdf", "NetcdfWriter"),
    ".png": ("png", "PngWriter"),
    ".tif": ("geotiff", "GeoTiffWriter"),
    ".tiff": ("geotiff", "GeoTiffWriter"),
    ".zarr": ("zarr_store", "ZarrWriter"),
}
# A folder named like one of these would not be what the user meant.
_NOT_WRITTEN = ".bin .data .h5 .hdf .hdr .img .jp2 .jpg .npy .npz .vrt .xml .zip .znap"


def writer_for(path: Path, folder: str = "polsarpro") -> type[Writer]:
    """The format that a path's suffix asks for, or else that kind of folder."""
    suffix = path.suffix.lower()
    if suffix in _NOT_WRITTEN.split():
        raise InputError(
            f"cannot write {path}",
            "end the name with .dim, .tif, .nc, .zarr or .png, or give it no suffix for a folder",
        )
    module, name = _FORMATS.get(suffix, (folder, f"{folder.title()}Writer"))
    return cast(type[Writer], getattr(importlib.import_module(f"{__name__}.{module}"), name))


def write_product(
    path: Path,
    planes: Any,
    band_names: Sequence[str],
    grid: Grid,
    *,
    overwrite: bool = False,
    inputs: Iterable[Path] = (),
    **details: Any,
) -> None:
    """Write real (bands, rows, columns) planes, NaN for no data. `details` go to `Layout`."""
    layout = Layout(grid, tuple(band_names), **details)
    planes = np.asarray(planes, np.float32)
    if planes.shape != (len(layout.names), *grid.shape):
        raise ValueError(f"planes of shape {planes.shape} for {layout.names} on {grid.shape}")
    form = writer_for(path)
    with Staging(path, form, overwrite, inputs) as staging:
        writer = form(staging.begin(), layout)
        writer.create()
        writer.write(Window.whole(grid.shape), planes)
        writer.finish()
        staging.publish()
