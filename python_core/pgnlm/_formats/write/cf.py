"""A product's place on the map and in time, in the CF conventions, for Zarr and NetCDF."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
import rioxarray  # noqa: F401 (adds the .rio accessor)
import xarray as xr
from rasterio import Affine
from rasterio.control import GroundControlPoint

from pgnlm._formats.product import Grid


def coordinates(grid: Grid, mapping: str) -> dict[str, xr.Variable]:
    """The grid mapping under the given name, and x and y unless the grid is rotated."""
    data: Any = xr.Dataset()
    if grid.transform is not None:
        a, b, c, d, e, f = map(float, grid.transform)
        if b == d == 0:
            rows, cols = grid.shape
            data.coords["y"] = "y", f + e * (np.arange(rows) + 0.5), {"axis": "Y"}
            data.coords["x"] = "x", c + a * (np.arange(cols) + 0.5), {"axis": "X"}
        if grid.crs:
            data = data.rio.write_crs(grid.crs, mapping)
            data = data.rio.write_coordinate_system() if "x" in data.coords else data
        data = data.rio.write_transform(Affine(a, b, c, d, e, f), mapping)
    elif grid.control is not None:
        points = [
            GroundControlPoint(*point, id=str(number))
            for number, point in enumerate(grid.control.points, 1)
        ]
        data = data.rio.write_gcps(points, grid.control.crs, grid_mapping_name=mapping)
    return dict(data.variables)


def time_axis(times: Sequence[datetime | None]) -> xr.Variable:
    """Numbers from 1, unless every date is known."""
    if None in times:
        return xr.Variable("time", np.arange(1, len(times) + 1, dtype="<i4"), {"axis": "T"})
    ticks = np.array(times, "M8[us]").astype("<i8")
    unit, step = ("microseconds", 1) if (ticks % 10**6).any() else ("seconds", 10**6)
    said = {"standard_name": "time", "axis": "T", "units": f"{unit} since 1970-01-01 00:00:00"}
    return xr.Variable("time", ticks // step, said)
