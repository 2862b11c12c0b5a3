"""The library's entry point."""

from typing import TYPE_CHECKING, Any, Literal, overload

from numpy.typing import NDArray

from pgnlm._basics.parameters import PARAMETERS, Settings
from pgnlm._library.opening import INPUT_OPTIONS, FilePath, Names, Region
from pgnlm._library.running import results_of
from pgnlm._result import Result

if TYPE_CHECKING:
    import xarray as xr


@overload
def estimate(
    slc: NDArray[Any] | FilePath, guide: NDArray[Any] | FilePath | None = None, **options: Any
) -> Result[NDArray[Any]]: ...
@overload
def estimate(
    slc: "xr.DataArray | xr.Dataset", guide: Any = None, **options: Any
) -> "Result[xr.DataArray]": ...
@overload
def estimate(slc: Any, guide: Any = None, **options: Any) -> Result[Any]: ...
def estimate(  # type: ignore[misc]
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
    radar_bands: Names | None = None,
    radar_unit: str | None = None,
    guide_bands: Names | None = None,
    guide_mask: FilePath | None = None,
    guide_shift: tuple[float, float] | Literal["auto"] | None = None,
    use_guide: bool = True,
    region: Region | None = None,
    progress: bool | None = None,
) -> Result[Any]:
    """Estimate each pixel's covariance matrix. Inputs are never modified.

    Args:
        slc: the radar, as a path, an array or an xarray object. Complex (rows, columns, 4) is
            HH, HV, VH, VV; (rows, columns, 3) is HH, HV, VV with no sqrt(2); (rows, columns, 2) is
            dual- or compact-pol. (rows, columns, n, n) is C2 or C3. A real array is linear
            intensity, unless its values are plainly dB. A pixel that is all zero, or not finite,
            has no data.
        guide: the path of an optical product on any grid, or bands on the radar's grid:
            (rows, columns, bands), NaN where missing.
        threads: how many threads to use; all cores if not given. The result is the same.
        input_matrix: "T3" if `slc` holds coherency matrices.
        {input options}
    {parameters}

    With no method named, pgnlm runs on complex data and pgnlm-plus on any other.

    Raises:
        InputError: if the input or a parameter cannot be used.

    Examples:
        >>> import pgnlm
        >>> scene = pgnlm.simulate("fields", (64, 80))
        >>> pgnlm.estimate(scene.slc, scene.guide).covariance.shape
        (64, 80, 3, 3)
    """
    result: Result[Any] = results_of(slc, guide, locals(), is_series=False)[0]
    return result


if estimate.__doc__:
    estimate.__doc__ = estimate.__doc__.replace("{input options}", INPUT_OPTIONS).replace(
        "{parameters}",
        "\n    ".join(f"    {name}: {entry.summary}" for name, entry in PARAMETERS.items()),
    )
