"""Puts labelled dates of different extents on the coordinates that hold them all."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from pgnlm._bands.placing import TOLERANCE
from pgnlm._formats.dates.union import MOST_EMPTY
from pgnlm._library.xarray.dimensions import Dims


def on_union(dates: Sequence[Any], dims: Dims) -> list[Any]:
    """Dates that do not share a lattice are left as they are, to be refused."""
    for dim in dims:
        if (union := _union(dates, dim)) is not None:
            near = abs(union[1] - union[0]) / 10
            dates = [date.reindex({dim: union}, method="nearest", tolerance=near) for date in dates]
    return list(dates)


def _union(dates: Sequence[Any], dim: Hashable) -> Any:
    """With each date's own values, where it has any. None if there is nothing to do."""
    if not all(dim in date.indexes and date[dim].dtype.kind in "iuf" for date in dates):
        return None
    axes = [date[dim].values for date in dates]
    first = axes[0].astype(np.float64)
    if len(first) < 2 or not (step := (first[-1] - first[0]) / (len(first) - 1)):
        return None
    places = [(axis - first[0]) / step for axis in axes]
    if not all(
        np.allclose(own, np.round(own[:1]) + np.arange(len(own)), 0, 10 * TOLERANCE)
        for own in places
    ):
        return None
    indices = [np.round(own).astype(int) for own in places]
    every = np.concatenate(indices)
    start, count = every.min(), np.ptp(every) + 1
    if all(len(own) == count for own in indices) or count > MOST_EMPTY * len(every):
        return None
    union = first[0] + step * (start + np.arange(count))
    for axis, own in zip(reversed(axes), reversed(indices), strict=True):
        union[own - start] = axis
    return union
