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
    """The grid mapping under the given name, and x and y unless the grid is rotated.

    They are the input's own, or else as rioxarray works them out, so that xarray aligns the two.
    """
    data: Any = xr.Dataset()
    if grid.transform is not None:
        a, b, c, d, e, f = map(float, grid.transform)
        if b == d == 0:
            rows, cols = grid.shape
            y, x = e * np.arange(rows) + (e / 2 + f), a * np.arange(cols) + (a / 2 + c)
            if axes := grid.own_axes:
                y, x = axes.rows, axes.cols
            data.coords["y"], data.coords["x"] = ("y", y, {"axis": "Y"}), ("x", x, {"axis": "X"})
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


def placing(grid: Grid) -> dict[str, Any]:
    """What a band must say if its coordinates are stackstac's corners, and not centres."""
    if not (grid.transform and (axes := grid.own_axes)):
        return {}
    width, _, left, *_ = grid.transform
    return {"transform": list(grid.transform)} if abs(axes.cols[0] - left) < abs(width) / 4 else {}


def orbit_labels(orbits: Sequence[str]) -> xr.Variable | None:
    return xr.Variable("time", np.array(orbits, "<U")) if len(set(orbits)) > 1 else None


def time_axis(times: Sequence[datetime | None]) -> xr.Variable:
    """Numbers from 1 if no date is known. One that is not known among others is NaN."""
    if not any(times):
        return xr.Variable("time", np.arange(1, len(times) + 1, dtype="<i4"), {"axis": "T"})
    ticks = np.array([time or datetime(1970, 1, 1) for time in times], "M8[us]").astype("<i8")
    unit, step = ("microseconds", 1) if (ticks % 10**6).any() else ("seconds", 10**6)
    said = {"standard_name": "time", "axis": "T", "units": f"{unit} since 1970-01-01 00:00:00"}
    is_known = [time is not None for time in times]
    values = ticks // step if all(is_known) else np.where(is_known, ticks // step, np.nan)
    return xr.Variable("time", values, said)
