"""The library's entry point for several dates."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pgnlm._basics.parameters import RECOMMENDED, changed_parameters
from pgnlm._basics.workers import Workers
from pgnlm._formats.product import Source
from pgnlm._library.opening import open_arrays
from pgnlm._library.running import run
from pgnlm._library.series_result import Series


def estimate_series(
    radars: Iterable[Any],
    guide: Any = None,
    *,
    method: str = RECOMMENDED,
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
    given, workers = changed_parameters(locals()), Workers(threads)
    opened = open_arrays(radars, guide, Source(Path("the radar")), input_matrix, is_series=True)
    return run(opened, given, workers)
