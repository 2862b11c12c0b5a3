"""Gives a result the coordinates of its input."""

import json
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import xarray as xr

from pgnlm._basics.windows import Window
from pgnlm._library.xarray.dimensions import PAULI_LABELS, Dims
from pgnlm._result import MATRIX_DIMS
from pgnlm._workflows.tiling import Plan

# Attributes that place the pixels, and so hold for the result too.
_PLACING = ("crs", "transform", "res", "grid_mapping", "AREA_OR_POINT")


@dataclass(frozen=True)
class Labels:
    dims: Dims
    coords: dict[Hashable, Any]
    attrs: dict[str, Any]

    @classmethod
    def of(cls, radar: Any, dims: Dims) -> "Labels":
        coords = {n: c.variable for n, c in radar.coords.items() if set(c.dims) <= set(dims)}
        arrays = radar.data_vars.values() if isinstance(radar, xr.Dataset) else [radar]
        first = next((each for each in arrays if set(dims) <= set(each.dims)), radar)
        said = {**first.encoding, **radar.attrs, **first.attrs}
        attrs = {name: said[name] for name in _PLACING if name in said}
        if isinstance(radar, xr.Dataset) and (mapping := attrs.get("grid_mapping")) in radar:
            coords[mapping] = radar[mapping].variable
        return cls(dims, coords, attrs)

    def cropped(self, region: Window) -> "Labels":
        where = dict(zip(self.dims, region.slices, strict=True))
        coords = {name: c.isel(where, missing_dims="ignore") for name, c in self.coords.items()}
        is_moved = region.row or region.col
        attrs = {k: v for k, v in self.attrs.items() if not (is_moved and k == "transform")}
        return Labels(self.dims, coords, attrs)

    def without_date(self, dim: Hashable) -> "Labels":
        """For an image that is made of all dates."""
        return replace(self, coords={name: c for name, c in self.coords.items() if name != dim})

    def image(self, values: Any, name: str) -> xr.DataArray:
        return xr.DataArray(values, self.coords, self.dims, name, self.attrs)

    def matrices(self, values: Any, plan: Plan, provenance: dict[str, Any]) -> xr.DataArray:
        channels = plan.mode.channels
        channels = channels if len(channels) == plan.mode.size else ("HH", "HV", "VV")
        labels = list(PAULI_LABELS if plan.settings.matrix == "T3" else channels)
        coords = self.coords | dict.fromkeys(MATRIX_DIMS, labels)
        attrs = {**self.attrs, "pgnlm": json.dumps(provenance)}
        return xr.DataArray(values, coords, (*self.dims, *MATRIX_DIMS), "covariance", attrs)


def joined(arrays: Sequence[Any], dim: Hashable, provenance: dict[str, Any]) -> Any:
    """The dates along their dimension, with the labels that all of them have."""
    shared = set.intersection(*(set(array.coords) for array in arrays))
    arrays = [array.drop_vars(set(array.coords) - shared) for array in arrays]
    varying = [
        name
        for name, label in arrays[0].coords.items()
        if label.ndim == 0
        and name != dim
        and not all(label.variable.equals(array[name].variable) for array in arrays)
    ]
    whole = xr.concat(arrays, dim, coords=varying or "minimal", compat="override", join="override")
    return whole.assign_attrs(pgnlm=json.dumps(provenance)) if "pgnlm" in whole.attrs else whole
