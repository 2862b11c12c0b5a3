"""Positions from one grid on another. GDAL is loaded only when two CRSs differ."""

import threading
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from pgnlm._bands.placing import TOLERANCE, Locate, Positions
from pgnlm._bands.placing import lattice as lattice
from pgnlm._errors import InputError
from pgnlm._formats.product import ControlPoints, Grid

LONLAT = "EPSG:4326"

# The parsed CRSs are shared, and GDAL lets only one thread use each at a time.
_crs_lock = threading.Lock()


@lru_cache(maxsize=64)
def _crs(text: str) -> Any:
    import rasterio

    try:
        with rasterio.Env():
            return (
                rasterio.CRS.from_user_input(text)
                if text == LONLAT
                else rasterio.CRS.from_wkt(text)
            )
    except rasterio.errors.CRSError:
        raise InputError(
            f"the coordinate system {text[:60]!r} is not understood", "export the product again"
        ) from None


def crs_name(text: str) -> str:
    return "longitude and latitude" if text == LONLAT else [*text.split('"'), text][1][:60]


def _reproject(x: Positions, y: Positions, source: str | None, target: str | None) -> Positions:
    """NaN for a point that has no place in the target."""
    if source is None or target is None or source == target:
        return np.array([x, y])
    from rasterio.warp import transform

    from pgnlm._formats.gdal_errors import GDAL_ERRORS

    try:
        with _crs_lock:
            moved = np.array(transform(_crs(source), _crs(target), x.ravel(), y.ravel()))
    except GDAL_ERRORS:
        if x.size == 1:
            return np.full((2, *x.shape), np.nan)
        # GDAL gives up on all the points if one fails.
        points = zip(x.reshape(-1, 1), y.reshape(-1, 1), strict=True)
        moved = np.hstack([_reproject(*point, source, target) for point in points])
    return np.where(np.isfinite(moved), moved, np.nan).reshape(2, *x.shape)


def _map_positions(grid: Grid, rows: Positions, cols: Positions, crs: str | None) -> Positions:
    a, b, c, d, e, f = grid.transform or (1, 0, 0, 0, 1, 0)
    return _reproject(a * cols + b * rows + c, d * cols + e * rows + f, grid.crs, crs)


def pixel_positions(source: Grid, target: Grid, rows: Positions, cols: Positions) -> Positions:
    """Rows and columns of one grid as (2, ...) of another, counted from the upper left corner."""
    x, y = _map_positions(source, rows, cols, target.crs)
    a, b, c, d, e, f = target.transform or (1, 0, 0, 0, 1, 0)
    if target.crs and target.crs.startswith(("GEOGCS", "GEOGCRS")):
        # Longitudes wrap, so take the turn that is nearest to the target.
        middle = c + (a * target.shape[1] + b * target.shape[0]) / 2
        x = x + 360 * np.round((middle - x) / 360)
    x, y = x - c, y - f
    determinant = a * e - b * d
    return np.array([(a * y - d * x) / determinant, (e * x - b * y) / determinant])


def whole_pixel_offset(source: Grid, target: Grid) -> tuple[int, int] | None:
    """Where the first grid starts in the second, if their pixels coincide."""
    points = lattice(source.shape, 3)
    offsets = pixel_positions(source, target, *points) - points
    nearest = np.round(offsets[:, :1, :1])
    if not (np.abs(offsets - nearest) < TOLERANCE).all():
        return None
    return int(nearest[0, 0, 0]), int(nearest[1, 0, 0])


def same_grid(first: Grid, second: Grid) -> bool:
    return first == second or (
        first.shape == second.shape and whole_pixel_offset(first, second) == (0, 0)
    )


def outline(grid: Grid, crs: str | None) -> Positions:
    """x and y, in a CRS, of points all over a grid."""
    rows, cols = lattice(grid.shape)
    return _map_positions(grid, rows, cols, crs)


def in_degrees(control: ControlPoints) -> ControlPoints:
    """The points by longitude and latitude."""
    rows, cols, x, y, z = np.array(control.points).T
    points = np.array([rows, cols, *_reproject(x, y, control.crs, LONLAT), z]).T
    return ControlPoints(LONLAT, tuple(map(tuple, points.tolist())))


def extent(grid: Grid, crs: str | None) -> str:
    """The bounds in a CRS, for a message."""
    x, y = outline(grid, crs)
    if np.isnan(x).any() and crs != grid.crs:
        return extent(grid, grid.crs)
    bounds = f"x {x.min():.8g} to {x.max():.8g}, y {y.min():.8g} to {y.max():.8g}"
    return f"{bounds} ({crs_name(crs)})" if crs else bounds


@dataclass(frozen=True)
class GridPlace:
    """A file's grid as the `Place` by which a guide is put on the radar."""

    grid: Grid

    @property
    def shape(self) -> tuple[int, int]:
        return self.grid.shape

    @property
    def is_on_map(self) -> bool:
        return self.grid.transform is not None

    def locator(self, other: "GridPlace", shift: tuple[float, float]) -> Locate:
        a, b, c, d, e, f = self.grid.transform or (1, 0, 0, 0, 1, 0)
        rows, cols = shift
        moved = (a, b, c - a * cols - b * rows, d, e, f - d * cols - e * rows)
        return partial(pixel_positions, replace(self.grid, transform=moved), other.grid)

    def extent(self, beside: "GridPlace") -> str:
        ours, theirs = self.grid.crs, beside.grid.crs
        return extent(self.grid, LONLAT if ours and theirs and ours != theirs else ours or theirs)
