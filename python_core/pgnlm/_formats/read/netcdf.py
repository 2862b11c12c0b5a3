"""NetCDF 3 and 4, as SNAP, the Python PolSARpro, xarray and GDAL write it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

from pgnlm._errors import InputError
from pgnlm._formats.read import snap_summary
from pgnlm._formats.read.cf import AS_STORED, bands_of, check_sides
from pgnlm._formats.read.cf_grid import image_axes
from pgnlm._formats.read.dataset import Dataset


def open_netcdf(path: Path) -> Dataset:
    data = _open(path)
    record = data.attrs.get("pgnlm")
    if record is None:
        data = _north_up(data)
    variables = {str(name): variable for name, variable in data.variables.items()}
    grids = bands_of(variables, data.attrs, path)
    if [band.name for band in grids] == ["Band1"]:  # GDAL's name for a band that has none.
        grids = {replace(band, name=path.stem): grid for band, grid in grids.items()}
    dataset = Dataset("NetCDF", grids, [path]).heed(record)
    said = {name: variable.attrs for name, variable in variables.items()}
    if "metadata" in said or any("valid_pixel_expression" in each for each in said.values()):
        entries = (
            (str(name).split(":"), value) for name, value in said.get("metadata", {}).items()
        )
        snap_summary.attach(dataset, entries, said)
    return dataset


def _open(path: Path) -> xr.Dataset:
    with path.open("rb") as file:
        is_classic = file.read(3) == b"CDF"
    options: dict[str, Any] = {"engine": "scipy"}
    try:
        if not is_classic:
            import h5netcdf  # noqa: F401 (or xarray reports it as an unknown engine)

            options = {"engine": "h5netcdf", "phony_dims": "sort"}
            with h5py.File(path, "r") as file:
                shapes = {name: getattr(node, "shape", ()) or () for name, node in file.items()}
            check_sides({name: max(shape, default=1) for name, shape in shapes.items()}, path)
        return xr.open_dataset(path, cache=False, **options, **AS_STORED)
    except InputError:
        raise
    except (OSError, ValueError, TypeError, LookupError, RuntimeError, OverflowError) as error:
        cause = str(error).strip().splitlines()[0]
        raise InputError(
            f"{path} cannot be read as NetCDF 3 or 4 ({cause})",
            "check that it is whole, or save it as NetCDF 4",
        ) from None


def _north_up(data: xr.Dataset) -> xr.Dataset:
    """GDAL stores a map from south to north, and it and SNAP both show such a file turned over."""
    variables = {str(name): variable for name, variable in data.variables.items()}
    for variable in variables.values():
        if variable.ndim > 1:
            rows = image_axes(variable, variables)[0]
            if _starts_in_the_south(data, rows, variable):
                return data.isel({rows: slice(None, None, -1)})
    return data


def _starts_in_the_south(data: xr.Dataset, rows: str, image: xr.Variable) -> bool:
    has_mapping = "grid_mapping" in image.attrs
    if rows not in data.variables:
        return "GDAL" in data.attrs and not has_mapping
    centres = data.variables[rows].values
    is_map = has_mapping or rows.lower().startswith("lat")
    return is_map and centres.dtype.kind == "f" and bool((np.diff(centres) > 0).all())
