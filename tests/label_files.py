"""Labels as users bring them."""

import json

from rasterio.warp import transform_geom

from pgnlm._workflows.report.simulated import made_up_grid

GRID = made_up_grid((80, 112))


def shape_of(row, col, side, crs):
    """A square on GRID, or with a side of 0 the middle of a pixel."""
    corners = [(col + x * side, row + y * side) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
    ring = [(500_000 + 10 * x, 7_760_000 - 10 * y) for x, y in [*corners, corners[0]]]
    point = {"type": "Point", "coordinates": (ring[0][0] + 5, ring[0][1] - 5)}
    shape = {"type": "Polygon", "coordinates": [ring]} if side else point
    return transform_geom(GRID.crs, crs, shape)


def write_polygons(path, boxes, crs="EPSG:4326"):
    """GeoJSON of boxes, which are (class, row, column, side) on GRID."""
    features = [
        {"type": "Feature", "geometry": shape_of(*box, crs), "properties": {"class": name}}
        for name, *box in boxes
    ]
    named = {"properties": {"name": f"urn:ogc:def:crs:{crs.replace(':', '::')}"}}
    path.write_text(json.dumps({"features": features, "crs": None if "4326" in crs else named}))
    return path
