"""Where a raster that has no map grid lies, from what GDAL finds with it."""

from typing import Any

import numpy as np
from rasterio.transform import RPCTransformer

from pgnlm._bands.placing import lattice
from pgnlm._formats.geometry import LONLAT
from pgnlm._formats.product import ControlPoints


def control_points(file: Any) -> ControlPoints | None:
    """A rasterio dataset's own points, or a lattice of them from its rational polynomials."""
    points, crs = file.gcps
    if points and crs:
        return ControlPoints(
            crs.to_wkt(), tuple((p.row, p.col, p.x, p.y, p.z or 0.0) for p in points)
        )
    if file.rpcs is None:
        return None
    rows, cols = lattice(file.shape, 11).reshape(2, -1)
    heights = np.full(rows.shape, file.rpcs.height_off)
    with RPCTransformer(file.rpcs) as transformer:
        lon, lat = transformer.xy(rows, cols, heights, offset="ul")
    return located(rows, cols, lon, lat, heights)


def located(rows: Any, cols: Any, lon: Any, lat: Any, heights: Any = 0.0) -> ControlPoints | None:
    """Those of the pixel positions that have a longitude and a latitude."""
    points = np.array(np.broadcast_arrays(rows, cols, lon, lat, heights), float).reshape(5, -1).T
    points = points[np.isfinite(points).all(axis=1) & (np.abs(points[:, 3]) <= 90)]
    return ControlPoints(LONLAT, tuple(map(tuple, points.tolist()))) if len(points) > 2 else None
