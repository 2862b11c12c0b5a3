"""Puts dates of different extents on the grid that holds them all, with no resampling."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.scene import Mode, Reader
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError
from pgnlm._formats.dates.date import Date
from pgnlm._formats.geometry import crs_name, extent, pixel_positions, whole_pixel_offset
from pgnlm._formats.product import Grid

# Beyond this, the dates are of different places.
MOST_EMPTY = 10
_ONE_GRID = (
    "put the dates on one grid, with gdalwarp -tap -tr SIZE SIZE -r near -t_srs CRS, or with "
    "'Align to standard grid' in SNAP's Terrain-Correction"
)


def on_union(dates: Sequence[Date]) -> list[Date]:
    frames = [_frame(date, dates[0].product.grid, dates[0]) for date in dates]
    union = _enclosing(frames)
    if all(frame == union for frame in frames):
        return list(dates)
    if math.prod(union.shape) > MOST_EMPTY * sum(math.prod(frame.shape) for frame in frames):
        far = dates[max(range(len(dates)), key=lambda n: math.hypot(*frames[n][:2]))]
        raise InputError(f"{_covers(far)}, but {_covers(dates[0])}", "give dates of one place")
    grid = dates[0].product.grid.cropped(union)
    return [
        _placed(d, frame.relative_to(union), grid) for d, frame in zip(dates, frames, strict=True)
    ]


def on_grid(dates: Sequence[Date], grid: Grid, owner: object) -> list[Date]:
    """On the grid of something else, beyond which they are cut off."""
    frames = [_frame(date, grid, owner) for date in dates]
    if all(min(frame.overlap(Window.whole(grid.shape)).shape) <= 0 for frame in frames):
        cause = f"{_covers(dates[0])}, but {owner} covers {extent(grid, grid.crs)}"
        raise InputError(cause, "give dates of one place")
    return [_placed(date, frame, grid) for date, frame in zip(dates, frames, strict=True)]


def _enclosing(windows: Sequence[Window]) -> Window:
    row, col = min(w.row for w in windows), min(w.col for w in windows)
    bottom, right = max(w.row + w.rows for w in windows), max(w.col + w.cols for w in windows)
    return Window(row, col, bottom - row, right - col)


def _covers(date: Date) -> str:
    return f"{date} covers {extent(date.product.grid, date.product.grid.crs)}"


def _frame(date: Date, base: Grid, first: object) -> Window:
    """Where a date lies among the pixels of `base`, which is the grid of `first`."""
    grid = date.product.grid
    if (grid.transform is None) != (base.transform is None):
        raise InputError(f"only one of {date} and {first} is on a map", "coregister the dates")
    if grid.transform is None and grid.shape != base.shape:
        sizes = ["{} x {}".format(*one.shape) for one in (grid, base)]
        raise InputError(
            f"{date} has {sizes[0]} pixels and {first} has {sizes[1]}", "coregister the dates"
        )
    offset = (0, 0) if grid == base else whole_pixel_offset(grid, base)
    if offset is None:
        raise InputError(
            f"the pixels of {date} are not those of {first} ({_why(grid, base)})", _ONE_GRID
        )
    return Window(*offset, *grid.shape)


def _why(grid: Grid, base: Grid) -> str:
    if grid.crs and base.crs and crs_name(grid.crs) != crs_name(base.crs):
        return f"it is in {crs_name(grid.crs)}, not {crs_name(base.crs)}"
    ours, theirs = (math.hypot(*(one.transform or ())[0:4:3]) for one in (grid, base))
    if not math.isclose(ours, theirs, rel_tol=1e-7):
        return f"they are {ours:.9g} wide, not {theirs:.9g}"
    corner = pixel_positions(grid, base, np.zeros(1), np.zeros(1)).ravel()
    rows, cols = np.abs(corner - np.round(corner))
    return f"they lie {rows:.3f} of a row and {cols:.3f} of a column off"


def _placed(date: Date, frame: Window, grid: Grid) -> Date:
    date = date.read_by(Framed(grid.shape, date.mode, date.reader, frame))
    return replace(date, product=replace(date.product, grid=grid), frames=(frame,))


@dataclass(frozen=True)
class Framed:
    """A radar that covers only a frame of the scene."""

    shape: tuple[int, int]
    mode: Mode
    inner: Reader
    frame: Window

    def read(self, window: Window) -> NDArray[Any]:
        part = window.overlap(self.frame)
        if part == window:
            return self.inner.read(window.relative_to(self.frame))
        is_matrix = self.mode.kind in ("C", "T")
        count = self.mode.size**2 if is_matrix else len(self.mode.channels)
        dtype = np.complex64 if self.mode.kind == "slc" else np.float32
        planes = np.full((count, *window.shape), np.nan, dtype)
        if min(part.shape) > 0:
            window.paste(planes, part, self.inner.read(part.relative_to(self.frame)))
        return planes
