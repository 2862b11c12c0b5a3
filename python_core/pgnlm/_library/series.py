"""The library's entry point for several dates."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, overload

from numpy.typing import NDArray

from pgnlm._basics.parameters import RECOMMENDED
from pgnlm._library.opening import FilePath, Names, Region
from pgnlm._library.running import results_of
from pgnlm._library.series_result import Series

if TYPE_CHECKING:
    import xarray as xr


@overload
def estimate_series(
    radars: "xr.DataArray | xr.Dataset", guide: Any = None, **options: Any
) -> "Series[xr.DataArray]": ...
@overload
def estimate_series(
    radars: Iterable[NDArray[Any] | FilePath] | FilePath,
    guide: NDArray[Any] | FilePath | None = None,
    **options: Any,
) -> Series[NDArray[Any]]: ...
@overload
def estimate_series(radars: Iterable[Any], guide: Any = None, **options: Any) -> Series[Any]: ...
def estimate_series(  # type: ignore[misc]
    radars: Iterable[Any] | FilePath,
    guide: Any = None,
    *,
    method: str = RECOMMENDED,
    threads: int | None = None,
    looks: float | None = None,
    matrix: str | None = None,
    input_matrix: str | None = None,
    radar_bands: Names | None = None,
    radar_unit: str | None = None,
    guide_bands: Names | None = None,
    guide_mask: FilePath | None = None,
    guide_shift: tuple[float, float] | Literal["auto"] | None = None,
    use_guide: bool = True,
    region: Region | None = None,
    progress: bool | None = None,
) -> Series[Any]:
    """Filter co-registered dates together, and return a result for each.

    A date borrows detail from the others where the ground has not changed, and keeps its own
    changes and its total power. One date gives what `estimate` gives with the same method.

    Args:
        radars: the dates, each in a form that `estimate` takes, an array with the dates first,
            an xarray object with a time dimension, or the path of a stack, cube or folder.
        guide: as in `estimate`, for all dates.
        method: only "pgnlm-plus" joins dates.
        threads, looks and the rest: as in `estimate`.

    Returns:
        A `Series`: a list with a `Result` for each date. Its `covariance`, `intensity` and
        diagnostics hold all dates, along a first axis or xarray's time dimension.

    Raises:
        InputError: if a date cannot be used, or differs from the first in grid or channels.

    Examples:
        >>> import pgnlm
        >>> truth = pgnlm.simulate("fields", (64, 80)).truth
        >>> dates = [pgnlm.simulate(truth=truth, seed=seed).slc for seed in range(3)]
        >>> len(pgnlm.estimate_series(dates))
        3
    """
    return results_of(radars, guide, locals(), is_series=True)
