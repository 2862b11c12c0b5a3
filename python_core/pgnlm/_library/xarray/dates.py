"""The dates in xarray objects: one image, one object with a time dimension, or a list of dates."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from pgnlm._bands.dimensions import DATES
from pgnlm._bands.orbits import Orbit
from pgnlm._errors import InputError, naming
from pgnlm._formats.dates.units import attempt, with_shared_unit
from pgnlm._formats.product import Product, Source
from pgnlm._formats.read.cf_time import lone_moment, orbits_along
from pgnlm._library.xarray.bands import open_guide, open_radar
from pgnlm._library.xarray.dimensions import are_close, image_dims, one_date, span, time_dims
from pgnlm._library.xarray.labels import Labels
from pgnlm._library.xarray.union import on_union
from pgnlm._workflows.run.inputs import Inputs, lone_date


def open_labelled(
    radars: Any, guide: Any, source: Source, input_matrix: str | None, is_series: bool
) -> tuple[Inputs, list[Labels], Hashable, Any]:
    """Also each date's labels, the dates' dimension, and the chunks of the first Dask array."""
    dim, radars = _split(radars) if is_labelled(radars) else (_shared_time(radars), radars)
    model = next(filter(is_labelled, [*radars, guide]))
    radars = [radar if is_labelled(radar) else _labelled_like(radar, model) for radar in radars]
    names = [_name(number, radar, dim) if is_series else "" for number, radar in enumerate(radars)]
    images = []
    for name, radar in zip(names, radars, strict=True):
        with naming(name):
            images.append(one_date(radar, image_dims(radar, "radar"), "radar"))
    images = on_union(images, image_dims(images[0], "radar"))
    products = _products(images, source, input_matrix, is_series)
    dates, labels = [], []
    for name, radar, product in zip(names, images, products, strict=True):
        if isinstance(product, InputError):
            with naming(name):
                raise product
        date, known = lone_date(source, product), radar.coords.variables
        orbit = orbits_along(None, 1, known)[0].completed(Orbit.stated(radar.attrs))
        time = lone_moment(known, radar.attrs)
        dates.append(replace(date, name=name, origin=name, time=time, orbit=orbit))
        labels.append(Labels.of(radar, image_dims(radar, "radar")))
        if date.product.grid.shape == dates[0].product.grid.shape:  # Else the job refuses it.
            _check_place(labels[-1], name, labels[0], dates[0].name)
            _check_system(date.product.grid.crs, name, dates[0].product.grid.crs, dates[0].name)
    inputs, dims = Inputs(source, dates, (source.radar,) * is_series), labels[0].dims
    if is_labelled(guide):
        inputs = inputs.guided_by(open_guide(guide, images[0], dims, source, inputs.times))
    chunks = [_chunks(image, dims) for image in images] + [_chunks(guide, None)]
    return inputs, labels, dim, next(filter(None, chunks), None)


def _products(
    images: Sequence[Any], source: Source, input_matrix: str | None, is_series: bool
) -> Sequence[Product | InputError]:
    openers = [partial(open_radar, i, image_dims(i, "radar"), source, input_matrix) for i in images]
    if not is_series:
        return [openers[0]()]
    return with_shared_unit(list(map(attempt, openers)), openers)


def is_labelled(array: Any) -> bool:
    return isinstance(array, xr.DataArray | xr.Dataset)


def _labelled_like(radar: Any, other: Any) -> xr.DataArray:
    """A plain array takes the coordinates of the guide, or of another date."""
    plain = xr.DataArray(radar)
    if plain.ndim < 2:
        return plain
    dims = image_dims(other, "guide")
    named = plain.rename(dict(zip(plain.dims, dims, strict=False)))
    if any(named.sizes[dim] != other.sizes[dim] for dim in dims):
        return named
    return named.assign_coords({n: c for n, c in other.coords.items() if set(c.dims) <= set(dims)})


def _chunks(data: Any, dims: Any) -> Any:
    """Of the rows and the columns, or None if it is not on Dask."""
    if not is_labelled(data):
        return data.chunks[:2] if hasattr(data, "dask") else None
    dims = dims or image_dims(data, "guide")
    for array in data.data_vars.values() if isinstance(data, xr.Dataset) else [data]:
        if array.chunks and set(dims) <= set(array.dims):
            return tuple(array.variable.chunksizes[dim] for dim in dims)
    return None


def _split(cube: Any) -> tuple[Hashable, list[Any]]:
    found = time_dims(cube, image_dims(cube, "radar"))
    dim = max(found, key=cube.sizes.get, default=None)
    if dim is None and _shared_time([cube]) in cube.coords:
        return _shared_time([cube]), [cube]
    if dim is None:
        raise InputError(
            f"the radar has the dimensions {tuple(cube.dims)}",
            "name that of the dates time, or give a list of dates",
        )
    if not cube.sizes[dim]:
        raise InputError("the series has no dates")
    return dim, [cube.isel({dim: index}) for index in range(cube.sizes[dim])]


def _shared_time(radars: Sequence[Any]) -> Hashable:
    """The coordinate that tells the dates apart, or else the name of a new dimension."""
    labels = next(filter(is_labelled, radars), xr.Dataset()).coords
    single = [name for name, label in labels.items() if label.size == 1]
    named = [name for name in single if str(name).lower() in DATES]
    return next(iter(named + [name for name in single if labels[name].dtype.kind == "M"]), "time")


def _name(number: int, radar: Any, dim: Hashable) -> str:
    if dim not in radar.coords or radar[dim].size != 1:
        return f"date {number}"
    label = radar[dim].values.ravel()[0]
    label = np.datetime_as_string(label, "auto") if radar[dim].dtype.kind == "M" else label
    return f"date {number} ({label})"


def _check_place(date: Labels, name: str, first: Labels, first_name: str) -> None:
    if date.dims != first.dims:
        raise InputError(
            f"{name} has the dimensions {date.dims} and {first_name} has {first.dims}",
            "rename them",
        )
    for dim in date.dims:
        ours, theirs = date.coords.get(dim), first.coords.get(dim)
        if ours is not None and theirs is not None and not are_close(ours.values, theirs.values):
            raise InputError(
                f"the {dim} of {name} ({span(ours)}) is not that of {first_name} ({span(theirs)})",
                "coregister the dates",
            )


def _check_system(crs: str | None, name: str, first: str | None, first_name: str) -> None:
    from rasterio import CRS

    if crs and first and CRS.from_wkt(crs) != CRS.from_wkt(first):
        raise InputError(
            f"{name} is in another coordinate system than {first_name}", "coregister the dates"
        )
