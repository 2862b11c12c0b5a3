"""What `estimate_series` returns."""

import os
from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from pgnlm._library.arrays import note_filtered
from pgnlm._result import Array, Result, origin_of

if TYPE_CHECKING:
    import xarray as xr


class Series(list[Result[Array]]):
    """A `Result` for each date. The attributes hold all dates, along a first axis.

    For xarray input that axis is the time dimension, with its coordinates, and stays lazy on Dask.
    """

    def __init__(
        self, results: list[Result[Array]], provenance: dict[str, Any], dim: Hashable | None = None
    ) -> None:
        super().__init__(results)
        self.provenance = provenance
        self._dim = dim

    @cached_property
    def covariance(self) -> Array:
        """(dates, rows, columns, n, n)"""
        return cast(Array, self._joined("covariance"))

    @cached_property
    def intensity(self) -> Array:
        """(dates, rows, columns, n)"""
        return cast(Array, self._joined("intensity"))

    @cached_property
    def looks(self) -> Array:
        """(dates, rows, columns)"""
        return cast(Array, self._joined("looks"))

    @cached_property
    def borrowed(self) -> Array | None:
        """(dates, rows, columns), or None for a lone date."""
        return self._joined("borrowed")

    @cached_property
    def uncertainty(self) -> Array | None:
        """(dates, rows, columns), or None if the method gives none."""
        return self._joined("uncertainty")

    def write(
        self,
        path: str | os.PathLike[str],
        *,
        overwrite: bool = False,
        diagnostics: bool = False,
        format: str | None = None,
    ) -> None:
        """Write the files that `pgnlm series` writes. See `Result.write`.

        Args:
            path: ends in .zarr or .nc for a cube. Any other name becomes a folder of dates.
            format: of each date in a folder: "polsarpro", "polsartools", "dim", "tif", "nc" or
                "zarr".
        """
        origin_of(self[0]).write(self, path, overwrite, diagnostics, format)

    def to_dataset(self) -> "xr.Dataset":
        """As `Result.to_dataset`, with a time dimension."""
        return origin_of(self[0]).dataset(self)

    def __repr__(self) -> str:
        return f"<pgnlm.Series: {len(self)} dates{f', {self[0]._origin}' if self else ''}>"

    def _repr_html_(self) -> str | None:
        return origin_of(self[0]).html(self[0], len(self)) if self else None

    def _joined(self, name: str) -> Array | None:
        arrays = [getattr(result, name) for result in self]
        if any(array is None for array in arrays):
            return None
        if self._dim is not None:
            from pgnlm._library.xarray.labels import joined

            return cast(Array, joined(arrays, self._dim, self.provenance))
        stacked = np.stack(arrays)
        if origin := self[0]._origin:
            note_filtered(stacked, origin.plan.settings)
        return cast(Array, stacked)
