"""Makes a scene of DataArrays and Datasets, using their names and labels where they have any."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from pgnlm._basics.arrays import scene_of_arrays
from pgnlm._basics.scene import Scene
from pgnlm._errors import InputError
from pgnlm._library.xarray.dimensions import (
    PAULI_LABELS,
    check_same_grid,
    image_dims,
    one_date,
)
from pgnlm._library.xarray.named import (
    as_power,
    by_name,
    guide_variables,
    has_quality_labels,
    has_radar_names,
    named_reader,
)
from pgnlm._result import MATRIX_DIMS

# Attributes that place the pixels, and so hold for the result too.
_PLACING = ("crs", "transform", "res", "grid_mapping", "AREA_OR_POINT")


@dataclass(frozen=True)
class Inputs:
    """Arrays with rows and columns first, numpy or Dask, and how to make a scene of them.

    `build` takes the arrays, or the same part of each, and reads no pixels.
    """

    arrays: tuple[Any, ...]
    build: Callable[[Sequence[Any]], Scene]
    dims: tuple[Hashable, Hashable]
    coords: dict[Hashable, Any]
    attrs: dict[str, Any]

    @property
    def is_lazy(self) -> bool:
        return any(hasattr(array, "dask") for array in self.arrays)

    def scene(self) -> Scene:
        return self.build(self.arrays)


def open_inputs(radar: Any, guide: Any, input_matrix: str | None) -> Inputs:
    if not is_labelled(radar):
        radar = labelled_like(radar, guide)
    dims = image_dims(radar, "radar")
    radar = one_date(radar, dims, "radar")
    if isinstance(radar, xr.DataArray) and has_radar_names(radar, dims):
        radar = by_name(radar, dims)
    elif isinstance(radar, xr.DataArray) and radar.dtype.kind != "c" and radar.ndim == 2:
        radar = as_power(radar)
    if isinstance(radar, xr.Dataset):
        variables, read_radar = named_reader(radar, dims, input_matrix)
        arrays = [variable.data for variable in variables]
    else:
        labels = radar.coords.get(MATRIX_DIMS[0])
        if labels is not None and tuple(labels.values) == PAULI_LABELS:
            input_matrix = input_matrix or "T3"
        variables, read_radar = [radar], partial(_positional, input_matrix)
        arrays = [_without_fill(radar.transpose(*dims, ...)).data]
    build = partial(_build, read_radar, len(arrays))
    if guide is not None:
        arrays.append(_guide_array(guide, radar, dims))
    coords = {name: c.variable for name, c in radar.coords.items() if set(c.dims) <= set(dims)}
    first = variables[0]
    said = {**first.encoding, **radar.attrs, **first.attrs}
    attrs = {name: said[name] for name in _PLACING if name in said}
    if isinstance(radar, xr.Dataset) and (mapping := attrs.get("grid_mapping")) in radar:
        coords[mapping] = radar[mapping].variable
    return Inputs(tuple(arrays), build, dims, coords, attrs)


def is_labelled(array: Any) -> bool:
    return isinstance(array, xr.DataArray | xr.Dataset)


def labelled_like(radar: Any, guide: Any) -> xr.DataArray:
    """A plain radar array takes the coordinates of the guide."""
    plain = xr.DataArray(radar)
    if not is_labelled(guide) or plain.ndim < 2:
        return plain
    dims = image_dims(guide, "guide")
    named = plain.rename(dict(zip(plain.dims, dims, strict=False)))
    if any(named.sizes[dim] != guide.sizes[dim] for dim in dims):
        return named
    return named.assign_coords({n: c for n, c in guide.coords.items() if set(c.dims) <= set(dims)})


def _positional(input_matrix: str | None, arrays: Sequence[Any]) -> Scene:
    return scene_of_arrays(arrays[0], None, input_matrix)


def _build(
    read_radar: Callable[[Sequence[Any]], Scene], count: int, arrays: Sequence[Any]
) -> Scene:
    scene = read_radar(arrays[:count])
    if len(arrays) == count:
        return scene
    # A stand-in for the radar, so that the guide meets the library's usual checks.
    guide = scene_of_arrays(np.broadcast_to(0.0, scene.shape), arrays[count]).guide
    return Scene(scene.mode, scene.radar, guide)


def _guide_array(guide: Any, radar: Any, dims: tuple[Hashable, Hashable]) -> Any:
    if not is_labelled(guide):
        return guide if hasattr(guide, "dtype") else np.asarray(guide)
    own = dims if set(dims) <= set(guide.dims) else image_dims(guide, "guide")
    guide = one_date(guide, own, "guide")
    check_same_grid(radar, dims, guide, own)
    if isinstance(guide, xr.DataArray) and not has_quality_labels(guide, own):
        return _without_fill(guide.transpose(*own, ...)).data
    images, masked = guide_variables(guide, own)
    if not images:
        raise InputError("the guide has no optical band: give a Dataset with a variable for each")
    bands: list[Any] = [_without_fill(image).variable for image in images]
    return np.stack(
        [(band if masked is None else band.where(~masked)).data for band in bands], axis=-1
    )


def _without_fill(array: xr.DataArray) -> xr.DataArray:
    """NaN for a no-data value that was left undecoded. A zero is no data only in all planes."""
    fill = array.attrs.get("_FillValue", array.attrs.get("nodata"))
    if fill is None or fill != fill:
        return array
    missing = array == fill
    return array.where(~(missing.all(array.dims[2:]) if fill == 0 else missing))
