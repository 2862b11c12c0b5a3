"""Tells which dimensions are the image's, and that radar and guide share a date and a grid."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from pgnlm._bands.dimensions import COLUMNS, DATES, PLANES, ROWS
from pgnlm._errors import InputError

Dims = tuple[Hashable, Hashable]

PAULI_LABELS = ("HH+VV", "HH-VV", "HV")


def image_dims(data: xr.DataArray | xr.Dataset, role: str) -> Dims:
    """Rows and columns: by their usual names, or else the first two that are not bands."""
    if isinstance(data, xr.Dataset):
        found = max((variable.dims for variable in data.data_vars.values()), key=len, default=())
    else:
        found = data.dims
    rows = [dim for dim in found if str(dim).lower() in ROWS]
    columns = [dim for dim in found if str(dim).lower() in COLUMNS]
    if len(rows) == len(columns) == 1:
        return rows[0], columns[0]
    others = [dim for dim in found if str(dim).lower() not in PLANES | DATES]
    if len(others) < 2:
        raise InputError(f"the {role} has the dimensions {found}", "name the image's two y and x")
    return others[0], others[1]


def time_dims(data: Any, dims: Dims) -> list[Hashable]:
    others = [dim for dim in data.dims if dim not in dims]
    return [dim for dim in others if str(dim).lower() in DATES or data[dim].dtype.kind == "M"]


def one_date(data: Any, dims: Dims, role: str) -> Any:
    """Without its time dimension, which must be one date long."""
    for dim in time_dims(data, dims):
        if data.sizes[dim] > 1:
            together = ", or give all to estimate_series" if role == "radar" else ""
            raise InputError(
                f"the {role} has {data.sizes[dim]} dates along {dim!r}",
                f"pass one, as in .isel({dim}=0){together}",
            )
        data = data.squeeze(dim)
    return data


def check_same_grid(radar: Any, dims: Dims, guide: Any, guide_dims: Dims) -> None:
    for dim, guide_dim in zip(dims, guide_dims, strict=True):
        same = radar.sizes[dim] == guide.sizes[guide_dim]
        if same and dim in radar.coords and guide_dim in guide.coords:
            same = are_close(radar[dim].values, guide[guide_dim].values)
        if not same:
            raise InputError(
                f"the guide's {guide_dim} ({span(guide[guide_dim])}) is not the radar's "
                f"({span(radar[dim])})",
                "put the guide on the radar's grid, with guide.interp_like(radar) or rioxarray's "
                "reproject_match",
            )


def are_close(ours: Any, theirs: Any) -> bool:
    """Within a tenth of a pixel."""
    if len(ours) < 2 or not {ours.dtype.kind, theirs.dtype.kind} <= set("iuf"):
        return bool(np.array_equal(ours, theirs))
    ours = ours.astype(np.float64)
    return bool(np.abs(ours - theirs).max() <= 0.1 * np.abs(np.diff(ours)).mean())


def span(coordinate: xr.DataArray) -> str:
    values = coordinate.values
    return f"{len(values)} from {values[0]} to {values[-1]}" if len(values) else "empty"
