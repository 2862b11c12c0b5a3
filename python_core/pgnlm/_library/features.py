"""The library's entry point for polarimetric features."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from pgnlm._basics.matrices import Floats, diagonal_planes, t3_to_c3, to_planes
from pgnlm._basics.parameters import RECOMMENDED
from pgnlm._basics.scene import Mode
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError, warn
from pgnlm._library.estimate import estimate
from pgnlm._library.opening import is_path, is_xarray, open_inputs
from pgnlm._library.running import workers_for
from pgnlm._library.series_result import Series
from pgnlm._library.words import library_words
from pgnlm._result import MATRIX_DIMS, Result, origin_of
from pgnlm._workflows.features.equations import choose, compute, guesses_the_order, has_phase, units
from pgnlm._workflows.features.job import FeaturesJob
from pgnlm._workflows.pipeline import in_memory
from pgnlm._workflows.run.estimates import settings_for

_PIXELS_AT_ONCE = 1 << 16


def features(
    result: Any,
    names: str | Sequence[str] | None = None,
    *,
    guide: Any = None,
    threads: int | None = None,
) -> dict[str, Any]:
    """Polarimetric features of each pixel, as a mapping from name to image.

    No further window is applied, and C3 and T3 give the same values.

    Args:
        result: what `estimate` or `estimate_series` returned, or a result's file, by its path
            or opened with xarray. Raw radar, in any form that those two take, is filtered with
            pgnlm-plus first. Give several dates as a list or a cube.
        names: any of span, hh, hv, vh, vv, powers and pauli, each also with _db; entropy,
            anisotropy, alpha, rvi, dprvi and paper. By default, the powers in dB and every index
            that the radar can give.
        guide: for raw radar, as in `estimate`.
        threads: how many threads to use; all cores if not given.

    Returns:
        Images of float32, NaN without data. A series has its dates first. They are DataArrays if
        the input was xarray, and stay lazy on Dask.

    Raises:
        InputError: if the radar cannot give a feature.

    Examples:
        >>> import pgnlm
        >>> result = pgnlm.estimate(pgnlm.simulate("fields", (64, 80)).slc, method="boxcar")
        >>> pgnlm.features(result, ["entropy", "alpha"])["alpha"].shape
        (64, 80)
    """
    wanted = names.split(",") if isinstance(names, str) else names
    with library_words():
        if type(result) is list and result and all(isinstance(one, Result) for one in result):
            result = _as_series(result)
        if not isinstance(result, Result | Series):
            return _of_radar(result, wanted, guide, threads)
        if guide is not None:
            raise InputError("a result is not filtered again", "leave out the guide")
        return _of_result(result, wanted, Workers(threads))


def _as_series(results: list[Result[Any]]) -> Series[Any]:
    """A slice of a `Series` is a plain list."""
    if len({(one.provenance["output"], one.covariance.shape) for one in results}) > 1:
        raise InputError("the results differ in size or in matrix", "give them one by one")
    return Series(results, results[0].provenance, origin_of(results[0]).run.opened.dim)


def _of_result(
    result: Result[Any] | Series[Any], wanted: Sequence[str] | None, workers: Workers
) -> dict[str, Any]:
    mode = origin_of(result[0] if isinstance(result, Series) else result).mode
    names, is_t3 = choose(mode, wanted), result.provenance["output"] == "T3"
    of_matrices = partial(_of_matrices, mode=mode, names=names, is_t3=is_t3)
    covariance = result.covariance
    if not is_xarray(covariance):
        if guesses_the_order(mode, names):
            _check_order(result.intensity)
        return dict(zip(names, np.moveaxis(of_matrices(covariance, workers), -1, 0), strict=True))
    import xarray as xr

    images = xr.apply_ufunc(
        of_matrices,
        covariance.drop_vars(MATRIX_DIMS),
        kwargs={"workers": Workers(1) if covariance.chunks else workers},
        input_core_dims=[MATRIX_DIMS],
        output_core_dims=[["feature"]],
        dask="parallelized",
        dask_gufunc_kwargs={
            "output_sizes": {"feature": len(names)},
            "allow_rechunk": True,
            "meta": np.empty((0,) * (covariance.ndim - 1), np.float32),
        },
        keep_attrs=True,
    )
    return {
        name: images.isel(feature=index).rename(name).assign_attrs(units=unit)
        for index, (name, unit) in enumerate(units(mode, names).items())
    }


def _of_matrices(
    matrices: Any, workers: Workers, *, mode: Mode, names: Sequence[str], is_t3: bool
) -> Floats:
    """(..., n, n) matrices as (..., features)."""
    pixels = matrices.reshape(-1, mode.size, mode.size)
    found = np.empty((len(names), len(pixels)), np.float32)

    def fill(start: int) -> None:
        part = slice(start, start + _PIXELS_AT_ONCE)
        planes = to_planes(pixels[part])
        planes = planes if has_phase(mode) else planes[diagonal_planes(mode.size)]
        found[:, part] = compute(t3_to_c3(planes) if is_t3 else planes, mode, names)

    list(workers.map("Features", fill, range(0, len(pixels), _PIXELS_AT_ONCE)))
    return np.moveaxis(found.reshape(len(names), *matrices.shape[:-2]), 0, -1)


def _check_order(powers: Any) -> None:
    """The channels of an array have no names, but ground is brighter in the co-polar one."""
    first, second = np.nansum(powers.reshape(-1, 2), axis=0)
    if second > first:
        warn("the first channel is taken as the co-polar one, though it is the darker")


def _of_radar(
    radar: Any, wanted: Sequence[str] | None, guide: Any, threads: int | None
) -> dict[str, Any]:
    """It goes tile by tile, so that only its features are ever whole in memory."""
    options = {**(estimate.__kwdefaults__ or {}), "threads": threads}
    opened, region = open_inputs(radar, guide, options, is_series=_is_series(radar))
    settings = settings_for(opened.inputs, region, {})
    if settings and not (opened.is_of_files or opened.inputs.series):
        result = estimate(radar, guide, method=RECOMMENDED, threads=threads)
        return _of_result(result, wanted, Workers(threads))
    job = FeaturesJob.of(opened.inputs, region, settings, wanted)
    workers = workers_for(options, on_files=opened.is_of_files)
    pipeline, names = job.pipeline(job.survey(workers)), choose(job.mode, wanted)
    if opened.chunks:
        from pgnlm._library.xarray.lazy import lazily

        dates = lazily(pipeline, job.sources, opened.chunks)
    else:
        readers = in_memory(pipeline, job.sources, region, workers)
        dates = [each.gather(region, workers) for each in readers]
        pipeline.conclude()
    if not opened.labels:
        return dict(zip(names, np.stack(dates, axis=1) if job.names else dates[0], strict=True))
    from pgnlm._library.xarray.labels import joined

    images = {}
    for index, (name, unit) in enumerate(units(job.mode, names).items()):
        own = [at.image(date[index], name) for at, date in zip(opened.labels, dates, strict=True)]
        image = joined(own, opened.dim, {}) if job.names else own[0]
        images[name] = image.assign_attrs(units=unit)
    return images


def _is_series(radar: Any) -> bool | None:
    """None for a path, which may hold either."""
    if is_path(radar):
        return None
    if is_xarray(radar):
        from pgnlm._library.xarray.dimensions import image_dims, time_dims

        return any(radar.sizes[dim] > 1 for dim in time_dims(radar, image_dims(radar, "radar")))
    return isinstance(radar, list | tuple) and all(
        is_path(date) or is_xarray(date) or getattr(date, "ndim", 0) > 2 for date in radar
    )
