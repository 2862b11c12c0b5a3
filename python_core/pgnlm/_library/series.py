"""The library's entry point for several dates."""

from collections.abc import Iterable
from typing import Any

from pgnlm._basics.arrays import scene_of_arrays
from pgnlm._basics.parameters import Settings
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError
from pgnlm._library.gathering import gather_series, make_result
from pgnlm._library.series_result import Series
from pgnlm._workflows.series import METHOD, SeriesPlan, naming


def estimate_series(
    radars: Iterable[Any],
    guide: Any = None,
    *,
    method: str = METHOD,
    threads: int | None = None,
    looks: float | None = None,
    matrix: str | None = None,
    input_matrix: str | None = None,
) -> Series:
    """Filter co-registered dates together, and return a result for each.

    A date borrows detail from the others where the ground has not changed, and keeps its own
    changes and its total power. One date gives what `estimate` gives with the same method.

    Args:
        radars: the dates, each in a form that `estimate` takes, an array with the dates first,
            or an xarray object with a time dimension.
        guide: optical bands on the radar's grid, for all dates.
        method: only "pgnlm-plus" joins dates.
        threads, looks, matrix, input_matrix: as in `estimate`.

    Returns:
        A list with a `Result` for each date. Its `covariance`, `intensity`, `looks` and `borrowed`
        hold all dates, along a first axis or xarray's time dimension. Dask input stays lazy.

    Raises:
        InputError: if a date cannot be used, or differs from the first in grid or channels.

    Example:
        >>> import pgnlm
        >>> truth = pgnlm.simulate("fields", (64, 80)).truth
        >>> dates = [pgnlm.simulate(truth=truth, seed=seed).slc for seed in range(3)]
        >>> len(pgnlm.estimate_series(dates))
        3
    """
    settings, workers = Settings(method=method, looks=looks, matrix=matrix), Workers(threads)
    arrays = radars if _is_xarray(radars) else _listed(radars)
    if _is_xarray(arrays) or any(map(_is_xarray, [*arrays, guide])):
        from pgnlm._library.xarray.series import estimate_xarray_series

        return estimate_xarray_series(arrays, guide, settings, workers, input_matrix)

    names, dates = [], []
    for number, array in enumerate(arrays):
        names.append(f"date {number}")
        with naming(names[-1]):
            dates.append(scene_of_arrays(array, None, input_matrix))
    bands = scene_of_arrays(next(iter(arrays)), guide, input_matrix).guide
    series = SeriesPlan.survey(dates, names, bands, settings, workers)
    gathered = zip(series.dates, gather_series(series, dates, bands, workers), strict=True)
    results = [make_result(plan, *estimate) for plan, estimate in gathered]
    return Series.of(results, series, names)


def _is_xarray(array: Any) -> bool:
    return type(array).__module__.startswith("xarray.")


def _listed(radars: Iterable[Any]) -> list[Any]:
    shape: tuple[int, ...] = getattr(radars, "shape", ())
    if len(shape) == 2 or (len(shape) > 2 and shape[2] <= 4):
        raise InputError(
            f"an array of shape {shape} is one date: give a list of dates, or put the dates first"
        )
    if not (arrays := list(radars)):
        raise InputError("the series has no dates")
    return arrays
