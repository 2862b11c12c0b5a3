"""Results as a Dataset with the bands of the files."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from pgnlm._basics.matrices import elements
from pgnlm._formats.product import Grid
from pgnlm._formats.write import Layout, cf
from pgnlm._formats.write.tie_points import placed_grid
from pgnlm._library.series_result import Series
from pgnlm._library.xarray.labels import Labels, joined
from pgnlm._result import Result, origin_of


def dataset_of(results: Sequence[Result[Any]]) -> xr.Dataset:
    """Of one date, or of a `Series` along its time dimension."""
    origin = origin_of(results[0])
    run = origin.run
    layout = run.job.layout(run.survey, None if isinstance(results, Series) else origin.index)
    placed = None if run.opened.labels else labels_of(placed_grid(layout))
    dates = [_date(result, layout, placed) for result in results]
    data: xr.Dataset = dates[0]
    if isinstance(results, Series):
        data = joined(dates, run.opened.dim or "time", {})
        if placed is not None:
            times = [run.job.inputs.dates[origin_of(result).index].time for result in results]
            data = data.assign_coords(time=time_labels(times))
    matrix = {"poltype": layout.kind} if layout.kind in ("C2", "C3", "T3") else {}
    return data.assign_attrs(matrix, pgnlm=layout.record())


def labels_of(grid: Grid) -> Labels:
    coords: Any = cf.coordinates(grid, "spatial_ref")
    return Labels(("y", "x"), coords, {})


def time_labels(times: Sequence[Any]) -> Any:
    """Numbers from 1 if no date is known."""
    return np.array(times, "M8[ns]") if any(times) else np.arange(1, len(times) + 1)


def _date(result: Result[Any], layout: Layout, placed: Labels | None) -> xr.Dataset:
    origin = origin_of(result)
    plan, run = origin.plan, origin.run
    labels = placed or run.opened.labels[origin.index].cropped(run.job.region)

    def values(array: Any) -> Any:
        return array.data if isinstance(array, xr.DataArray) else array

    matrices, size = values(result.covariance), plan.mode.size
    places = [(n, n, "real") for n in range(size)] if plan.mode.is_powers_only else elements(size)
    planes = [getattr(matrices[..., row, col], part) for row, col, part in places]
    planes += [values(getattr(result, name)) for name in plan.diagnostic_names]
    data = xr.Dataset(coords=labels.coords, attrs=labels.attrs)
    for name, plane in zip(plan.band_names + plan.diagnostic_names, planes, strict=True):
        unit = {"units": layout.unit(name)} if layout.unit(name) else {}
        data[name] = labels.dims, plane, labels.attrs | unit, {"_FillValue": np.nan}
    return data
