"""What `estimate_series` returns."""

from functools import cached_property
from typing import Any

import numpy as np

from pgnlm._result import Result


class Series(list[Result]):
    """A `Result` for each date. The attributes hold all dates, along a first axis.

    For xarray input that axis is the time dimension, with its coordinates, and stays lazy on Dask.
    """

    def __init__(self, results: list[Result], provenance: dict[str, Any], dim: Any = None) -> None:
        super().__init__(results)
        self.provenance = provenance
        self._dim = dim

    @cached_property
    def covariance(self) -> Any:
        """(dates, rows, columns, n, n)"""
        return self._joined("covariance")

    @cached_property
    def intensity(self) -> Any:
        """(dates, rows, columns, n)"""
        return self._joined("intensity")

    @cached_property
    def looks(self) -> Any:
        """(dates, rows, columns)"""
        return self._joined("looks")

    @cached_property
    def borrowed(self) -> Any:
        """(dates, rows, columns), or None for a lone date."""
        return self._joined("borrowed")

    @cached_property
    def uncertainty(self) -> Any:
        """(dates, rows, columns), or None if the method gives none."""
        return self._joined("uncertainty")

    def _joined(self, name: str) -> Any:
        arrays = [getattr(result, name) for result in self]
        if any(array is None for array in arrays):
            return None
        if self._dim is None:
            return np.stack(arrays)
        from pgnlm._library.xarray.labels import joined

        return joined(arrays, self._dim, self.provenance)
