"""A series as xarray: one object with a time dimension, or a list of dates."""

import json
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import xarray as xr

from pgnlm._bands.dimensions import DATES
from pgnlm._basics.parameters import Settings
from pgnlm._basics.scene import ArrayReader, Scene
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError
from pgnlm._library.gathering import gather_series
from pgnlm._library.series_result import Series
from pgnlm._library.xarray import labelled_result
from pgnlm._library.xarray.dimensions import are_close, image_dims, span, time_dims
from pgnlm._library.xarray.inputs import Inputs, is_labelled, labelled_like, open_inputs
from pgnlm._workflows.series import SeriesPlan, check_series, naming

Build = Callable[[Sequence[Any]], Scene]


def estimate_xarray_series(
    radars: Any, guide: Any, settings: Settings, workers: Workers, input_matrix: str | None
) -> Series:
    """The statistics are measured at once, from a sample, even if the rest is lazy."""
    dim, radars = _split(radars) if is_labelled(radars) else (_shared_time(radars), radars)
    model = next(filter(is_labelled, [*radars, guide]))
    radars = [radar if is_labelled(radar) else labelled_like(radar, model) for radar in radars]
    names = [_name(number, radar, dim) for number, radar in enumerate(radars)]
    dates = []
    for radar, name in zip(radars, names, strict=True):
        with naming(name):
            dates.append(open_inputs(radar, None, input_matrix))
    scenes = [date.scene() for date in dates]
    check_series(scenes, names, settings)
    for date, name in zip(dates, names, strict=True):
        _check_place(date, name, dates[0], names[0])

    # The first date brings the guide along.
    guided = [open_inputs(radars[0], guide, input_matrix), *dates[1:]]
    bands = guided[0].scene().guide
    series = SeriesPlan.survey(scenes, names, bands, settings, workers)
    if any(date.is_lazy for date in guided):
        estimates = _lazily(series, dates, guided)
    else:
        estimates = gather_series(series, scenes, bands, workers)
    results = [
        labelled_result(dates[n], series.dates[n], *estimate, series.provenance(names, n))
        for n, estimate in enumerate(estimates)
    ]
    return Series.of(results, series, names, dim)


def joined(arrays: list[xr.DataArray], dim: Hashable, provenance: dict[str, Any]) -> xr.DataArray:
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


def _split(cube: Any) -> tuple[Hashable, list[Any]]:
    found = time_dims(cube, image_dims(cube, "radar"))
    dim = max(found, key=cube.sizes.get, default=None)
    if dim is None and _shared_time([cube]) in cube.coords:
        return _shared_time([cube]), [cube]
    if dim is None:
        raise InputError(
            f"the radar has the dimensions {tuple(cube.dims)}: name that of the dates time, or "
            "give a list of dates"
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


def _check_place(date: Inputs, name: str, first: Inputs, first_name: str) -> None:
    if date.dims != first.dims:
        raise InputError(
            f"{name} has the dimensions {date.dims} and {first_name} has {first.dims}: rename them"
        )
    for dim in date.dims:
        ours, theirs = date.coords.get(dim), first.coords.get(dim)
        if ours is not None and theirs is not None and not are_close(ours.values, theirs.values):
            raise InputError(
                f"the {dim} of {name} ({span(ours)}) is not that of {first_name} "
                f"({span(theirs)}): coregister the dates"
            )
    systems = [_system(one) for one in (date, first)]
    if None not in systems and systems[0] != systems[1]:
        raise InputError(
            f"{name} is in another coordinate system than {first_name}: coregister the dates"
        )


def _system(date: Inputs) -> Any:
    said = (label.attrs.get("crs_wkt") for label in date.coords.values())
    if (text := next(filter(None, said), date.attrs.get("crs"))) is None:
        return None
    from rasterio import CRS

    try:
        return CRS.from_user_input(text)
    except ValueError:
        return str(text)


def _lazily(
    series: SeriesPlan, dates: list[Inputs], guided: list[Inputs]
) -> Iterator[tuple[Any, Any]]:
    from pgnlm._library.xarray.lazy import estimate_lazily, planes_lazily

    if series.reference is None:
        yield estimate_lazily(guided[0], series.dates[0])
        return
    arrays = tuple(array for date in guided for array in date.arrays)
    build = partial(_mean, series, [(date.build, len(date.arrays)) for date in guided])
    planes = planes_lazily(replace(dates[0], arrays=arrays, build=build), series.reference)
    reference = planes[: len(series.reference.band_names)].transpose(1, 2, 0)
    for date, plan in zip(dates, series.dates, strict=True):
        build = partial(_against_reference, date.build)
        yield estimate_lazily(replace(date, arrays=(*date.arrays, reference), build=build), plan)


def _mean(series: SeriesPlan, builds: list[tuple[Build, int]], arrays: Sequence[Any]) -> Scene:
    remaining = iter(arrays)
    dates = [build(list(islice(remaining, count))) for build, count in builds]
    return series.mean_of(dates, dates[0].guide)


def _against_reference(build: Build, arrays: Sequence[Any]) -> Scene:
    return replace(build(arrays[:-1]), guide=ArrayReader(arrays[-1]))
