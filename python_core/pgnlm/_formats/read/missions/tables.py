"""A calibration table, spread over the image's pixels."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import Floats
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError

MOST_VALUES, _LONGEST = 20_000_000, 100_000

Axis = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` and `cols` give each of the image's rows and columns as an index into `values`."""

    values: Floats
    rows: Axis
    cols: Axis

    @classmethod
    def between(
        cls, values: Any, axes: tuple[Any, Any], pixels: tuple[Axis, Axis], path: Path
    ) -> "Table":
        """From the coordinates of the table's rows and columns, and of the image's.

        `values` and `axes` may still be on the disk. Gaps take the nearest value in their line, so
        that a coarse table does not eat into the image's edge.
        """
        shape = tuple(size for axis in axes for size in axis.shape)
        if (
            len(shape) != 2
            or values.shape != shape
            or not 0 < values.size <= MOST_VALUES
            or max(shape) > _LONGEST
        ):
            raise InputError(
                f"the calibration table in {path} has the size {values.shape}, its axes {shape}, "
                f"and the limit is {MOST_VALUES} values, {_LONGEST} a side"
            )
        table = np.array(values[...], np.float32)
        table = _filled(_filled(np.where(np.isfinite(table) & (table > 0), table, np.nan)).T).T
        if np.isnan(table).any():
            raise InputError(f"the calibration table in {path} has no value above zero")
        rows, cols = (_indices(a[...], at, path) for a, at in zip(axes, pixels, strict=True))
        return cls(table, rows, cols)

    @classmethod
    def stretched(cls, values: Any, shape: tuple[int, int], path: Path) -> "Table":
        """For a table that comes without its axes."""
        down, across = (np.linspace(0, 1, min(n, 1 << 20)) for n in (*values.shape, 1, 1)[:2])
        pixels = np.linspace(0, 1, shape[0]), np.linspace(0, 1, shape[1])
        return cls.between(values, (down, across), pixels, path)

    def read(self, window: Window) -> Floats:
        """Interpolated bilinearly."""
        top, bottom, down = _neighbours(self.rows[window.slices[0]], self.values.shape[0])
        left, right, across = _neighbours(self.cols[window.slices[1]], self.values.shape[1])
        lines = self.values[top.min() : bottom.max() + 1]
        lines = lines[:, left] + (lines[:, right] - lines[:, left]) * across
        upper, lower = lines[top - top.min()], lines[bottom - top.min()]
        return np.asarray(upper + (lower - upper) * down[:, None])


def _neighbours(indices: Axis, size: int) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
    before = indices.astype(np.intp)
    return before, np.minimum(before + 1, size - 1), (indices - before).astype(np.float32)


def _filled(table: Floats) -> Floats:
    for line in table:
        if (known := np.flatnonzero(~np.isnan(line))).size not in (0, line.size):
            line[:] = np.interp(np.arange(line.size), known, line[known])
    return table


def _indices(axis: Any, pixels: Axis, path: Path) -> Axis:
    axis, indices = np.asarray(axis, np.float64), np.arange(len(axis), dtype=np.float64)
    if axis[0] > axis[-1]:
        axis, indices = axis[::-1], indices[::-1]
    is_ordered = np.isfinite(axis).all() and np.isfinite(pixels).all() and (np.diff(axis) > 0).all()
    if not is_ordered or (len(axis) > 1 and (pixels.max() < axis[0] or pixels.min() > axis[-1])):
        raise InputError(
            f"the calibration table in {path} runs from {axis[0]:.9g} to {axis[-1]:.9g}, out of "
            f"order or beside the image's {pixels[0]:.9g} to {pixels[-1]:.9g}"
        )
    return np.asarray(np.interp(pixels, axis, indices))
