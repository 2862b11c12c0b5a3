"""The library's entry point."""

from pathlib import Path
from typing import Any

from pgnlm._basics.parameters import PARAMETERS, Settings, changed_parameters
from pgnlm._basics.workers import Workers
from pgnlm._formats.product import Source
from pgnlm._library.opening import open_arrays
from pgnlm._library.running import run
from pgnlm._result import Result


def estimate(
    slc: Any,
    guide: Any = None,
    *,
    method: str | None = None,
    search: int = Settings.search,
    patch: int = Settings.patch,
    gamma: float = Settings.gamma,
    lam: float = Settings.lam,
    max_predictors: int = Settings.max_predictors,
    percentiles: tuple[float, float] = Settings.percentiles,
    thresholds: tuple[float | None, float | None] | None = Settings.thresholds,
    threads: int | None = None,
    window: int = Settings.window,
    neighbourhood: int = Settings.neighbourhood,
    looks: float | None = Settings.looks,
    matrix: str | None = Settings.matrix,
    input_matrix: str | None = None,
) -> Result:
    """Estimate each pixel's covariance matrix. Inputs are never modified.

    Args:
        slc: the radar, as an array or an xarray object. Complex (rows, columns, 4) is HH, HV,
            VH, VV; (rows, columns, 3) is HH, HV, VV with no sqrt(2); (rows, columns, 2) is dual-
            or compact-pol. (rows, columns, n, n) is C2 or C3. A real array is linear intensity.
            A pixel that is all zero, or not finite, has no data.
        guide: optical bands on the radar's grid, (rows, columns, bands), NaN where missing.
        threads: how many threads to use; all cores if not given. The result is the same.
        input_matrix: "T3" if `slc` holds coherency matrices.
    {parameters}

    Raises:
        InputError: if the input or a parameter cannot be used.

    Example:
        >>> import pgnlm
        >>> scene = pgnlm.simulate("fields", (64, 80))
        >>> pgnlm.estimate(scene.slc, scene.guide).covariance.shape
        (64, 80, 3, 3)
    """
    given, workers = changed_parameters(locals()), Workers(threads)
    opened = open_arrays(slc, guide, Source(Path("the radar")), input_matrix, is_series=False)
    return run(opened, given, workers)[0]


if estimate.__doc__:
    estimate.__doc__ = estimate.__doc__.replace(
        "{parameters}",
        "\n    ".join(f"    {name}: {entry.summary}" for name, entry in PARAMETERS.items()),
    )
