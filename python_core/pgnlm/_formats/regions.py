"""The part of a scene that the user asked for, as a window."""

import math
from collections.abc import Sequence

from pgnlm._basics.windows import Window
from pgnlm._errors import InputError
from pgnlm._formats.geometry import LONLAT, extent, lattice, outline, pixel_positions
from pgnlm._formats.product import Grid


def region_window(words: Sequence[str], grid: Grid) -> Window:
    """From four numbers, after map or lonlat if they are bounds. No words mean the whole scene."""
    if not words:
        return Window.whole(grid.shape)
    words = " ".join(words).replace(",", " ").split()
    kind = words.pop(0).lower() if words and words[0].lower() in ("map", "lonlat") else "pixels"
    usage = "--region takes ROW COLUMN ROWS COLUMNS, or map or lonlat and four bounds"
    numbers = numbers_in(words, 4, usage)
    if kind == "pixels":
        return pixel_window(numbers, grid)
    return bounds_window(numbers, grid, in_degrees=kind == "lonlat")


def numbers_in(words: Sequence[str], count: int, usage: str) -> list[float]:
    try:
        numbers = [float(word) for word in " ".join(words).replace(",", " ").split()]
    except ValueError:
        numbers = []
    if len(numbers) != count or not all(map(math.isfinite, numbers)):
        raise InputError(f"{usage}, not {' '.join(words)!r}")
    return numbers


def pixel_window(numbers: Sequence[float], grid: Grid) -> Window:
    window = Window(*map(int, numbers))
    rows, cols = grid.shape
    if (
        list(window) != list(numbers)
        or not 0 <= window.row < window.row + window.rows <= rows
        or not 0 <= window.col < window.col + window.cols <= cols
    ):
        raise InputError(
            f"--region {' '.join(f'{number:.10g}' for number in numbers)} is not a window of "
            f"the scene's {rows} rows by {cols} columns",
            "give ROW COLUMN ROWS COLUMNS inside it, or put map or lonlat before bounds",
        )
    return window


def bounds_window(bounds: Sequence[float], grid: Grid, *, in_degrees: bool) -> Window:
    """The smallest window that holds the part of the scene within the bounds."""
    left, bottom, right, top = bounds
    if grid.transform is None or (in_degrees and grid.crs is None):
        raise InputError("the radar is not on a map", "give --region as ROW COLUMN ROWS COLUMNS")
    if left >= right or bottom >= top:
        raise InputError("--region takes its bounds in the order west, south, east, north")
    crs = LONLAT if in_degrees else grid.crs
    outside = InputError(f"--region does not overlap the scene, which covers {extent(grid, crs)}")
    # Far from the scene, its projection means nothing.
    x, y = outline(grid, crs)
    left, right = max(left, x.min()), min(right, x.max())
    bottom, top = max(bottom, y.min()), min(top, y.max())
    if left >= right or bottom >= top:
        raise outside
    box = Grid((1, 1), crs, (right - left, 0, left, 0, bottom - top, top))
    positions = pixel_positions(box, grid, *lattice(box.shape))
    # Rounding must not add a pixel to bounds that lie on pixel edges.
    row, col = (max(math.floor(axis.min() + 1e-6), 0) for axis in positions)
    end_row, end_col = (
        min(math.ceil(axis.max() - 1e-6), size)
        for axis, size in zip(positions, grid.shape, strict=True)
    )
    if row >= end_row or col >= end_col:
        raise outside
    return Window(row, col, end_row - row, end_col - col)
