"""The library's entry point."""

from typing import Any

from pgnlm._basics.arrays import scene_of_arrays
from pgnlm._basics.parameters import PARAMETERS, Settings
from pgnlm._basics.workers import Workers
from pgnlm._library.gathering import gather_matrices, make_result
from pgnlm._result import Result
from pgnlm._workflows.tiling import Plan


def estimate(
    slc: Any,
    guide: Any = None,
    *,
    method: str = Settings.method,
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
    settings = Settings(
        method=method,
        search=search,
        patch=patch,
        gamma=gamma,
        lam=lam,
        max_predictors=max_predictors,
        percentiles=percentiles,
        thresholds=thresholds,
        window=window,
        neighbourhood=neighbourhood,
        looks=looks,
        matrix=matrix,
    )
    workers = Workers(threads)
    if any(type(array).__module__.startswith("xarray.") for array in (slc, guide)):
        from pgnlm._library.xarray import estimate_xarray

        return estimate_xarray(slc, guide, settings, workers, input_matrix)
    scene = scene_of_arrays(slc, guide, input_matrix)
    plan = Plan.survey(scene, settings, workers)
    return make_result(plan, *gather_matrices(plan, scene, workers))


if estimate.__doc__:
    estimate.__doc__ = estimate.__doc__.replace(
        "{parameters}",
        "\n    ".join(f"    {name}: {entry.summary}" for name, entry in PARAMETERS.items()),
    )
