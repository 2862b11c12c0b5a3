"""The library's entry point for several dates."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from pgnlm._basics.arrays import scene_of_arrays
from pgnlm._basics.parameters import Settings
from pgnlm._basics.scene import ArrayReader
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError
from pgnlm._library.estimate import estimate
from pgnlm._library.gathering import gather_matrices, make_result
from pgnlm._result import Result
from pgnlm._workflows.series import METHOD, SeriesPlan


def estimate_series(
    radars: Iterable[Any],
    guide: Any = None,
    *,
    method: str = METHOD,
    threads: int | None = None,
    looks: float | None = None,
    matrix: str | None = None,
    input_matrix: str | None = None,
) -> list[Result]:
    """Filter co-registered dates together, and return a result for each.

    A date borrows detail from the others where the ground has not changed, and keeps its own
    changes and its total power. One date gives what `estimate` gives with the same method.

    Args:
        radars: the dates, each in a form that `estimate` takes, or an array with the dates first.
        guide: optical bands on the radar's grid, for all dates.
        method: only "pgnlm-plus" joins dates.
        threads, looks, matrix, input_matrix: as in `estimate`.

    Raises:
        InputError: if a date cannot be used, or differs from the first in size or channels.

    Example:
        >>> import pgnlm
        >>> truth = pgnlm.simulate("fields", (64, 80)).truth
        >>> dates = [pgnlm.simulate(truth=truth, seed=seed).slc for seed in range(3)]
        >>> len(pgnlm.estimate_series(dates))
        3
    """
    settings, workers = Settings(method=method, looks=looks, matrix=matrix), Workers(threads)
    arrays = list(radars)
    if not arrays:
        raise InputError("the series has no dates")
    if len(arrays) == 1:
        options: dict[str, Any] = {"looks": looks, "matrix": matrix, "input_matrix": input_matrix}
        return [estimate(arrays[0], guide, method=method, threads=threads, **options)]

    names, dates = [f"date {number}" for number in range(len(arrays))], []
    for array, name in zip(arrays, names, strict=True):
        try:
            dates.append(scene_of_arrays(array, None, input_matrix))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    bands = scene_of_arrays(arrays[0], guide, input_matrix).guide
    series = SeriesPlan.survey(dates, names, bands, settings, workers)
    whole = Window.whole(dates[0].shape)
    planes = series.reference.gather(series.mean_of(dates, bands), whole, workers).planes
    reference = ArrayReader(np.moveaxis(planes, 0, -1))
    return [
        make_result(plan, *gather_matrices(plan, replace(date, guide=reference), workers))
        for plan, date in zip(series.dates, dates, strict=True)
    ]
