"""Labelled points and polygons, from GeoJSON, a GeoPackage or a shapefile."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
import shapely
from numpy.typing import NDArray
from rasterio import Affine
from rasterio.crs import CRS
from rasterio.features import is_valid_geom, rasterize
from rasterio.warp import transform

from pgnlm._basics.windows import Window
from pgnlm._errors import InputError, warn
from pgnlm._formats.gdal_errors import GDAL_ERRORS
from pgnlm._formats.product import Grid
from pgnlm._workflows.classify.legend import class_names

_GEOMETRY_ERRORS: tuple[type[Exception], ...] = (*GDAL_ERRORS, ValueError, TypeError)
# A polygon of fewer pixels may hold no pixel's centre.
_SMALL_AREA = 2


class _Layer(NamedTuple):
    shapes: NDArray[Any]
    columns: dict[str, list[Any]]
    crs: str | None


@dataclass(frozen=True)
class Shapes:
    """Geometries in the radar's columns and rows, and the class of each."""

    tree: shapely.STRtree
    names: list[str]

    def numbers(self, window: Window) -> NDArray[np.int64]:
        """The index of the last shape on each pixel, or -1."""
        row, col, rows, cols = window
        near = np.sort(self.tree.query(shapely.box(col, row, col + cols, row + rows)))
        burnt = []
        for index, shape in zip(near.tolist(), self.tree.geometries[near], strict=True):
            burnt.append((shape, index))
            if 0 < shape.area < _SMALL_AREA:
                burnt.append((shape.representative_point(), index))
        if not burnt:
            return np.full(window.shape, -1)
        corner = Affine.translation(col, row)
        numbers = rasterize(burnt, window.shape, -1, transform=corner, dtype="int32")
        return np.asarray(numbers, np.int64)


def read_shapes(path: Path, grid: Grid, field: str, layer: str | None) -> Shapes:
    if not path.is_file():
        raise InputError(f"{path} does not exist", "check the path of the labels")
    is_json = path.suffix.lower() in (".geojson", ".json")
    shapes, columns, crs = _read_geojson(path) if is_json else _read_layer(path, layer)
    # Shapefiles often have their fields in capitals.
    alike = [name for name in columns if name.casefold() == field.casefold()]
    names = class_names(columns.get(field) or (columns[alike[0]] if alike else []))
    drawn = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    kept = [index for index, name in enumerate(names) if name and drawn[index]]
    if not kept:
        raise InputError(
            f"no point or polygon in {path} has the property {field!r}",
            "name the one that holds the class with --label-field (found: "
            f"{', '.join(columns) or 'none'})",
        )
    if grid.transform is None and crs and not is_json:
        raise InputError(
            f"{path} is on a map, and the radar is not",
            "terrain-correct the radar, or give a raster of labels of its size",
        )
    if grid.crs and not crs:
        warn(f"{path} does not state its coordinate system, so it is taken to be the radar's")
    placed = _in_pixels(path, shapes[kept], crs, grid)
    return Shapes(shapely.STRtree(placed), [names[index] for index in kept])


def _in_pixels(path: Path, shapes: NDArray[Any], crs: str | None, grid: Grid) -> NDArray[Any]:
    """On radar without a map, x and y are its columns and rows already."""
    if grid.transform is None:
        return shapes
    to_pixels = ~Affine(*grid.transform)

    def move(points: NDArray[Any]) -> NDArray[Any]:
        x, y = np.array(transform(crs, grid.crs, *points.T)) if crs and grid.crs else points.T
        if not np.isfinite(x + y).all():
            raise ValueError("a point lies off the radar's map")
        a, b, c, d, e, f = to_pixels[:6]
        return np.column_stack([a * x + b * y + c, d * x + e * y + f])

    try:
        with rasterio.Env():
            return np.asarray(shapely.transform(shapes, move))
    except _GEOMETRY_ERRORS as error:
        raise InputError(
            f"cannot place the labels of {path} ({error})",
            "save them with their coordinate system, or in longitude and latitude",
        ) from None


def _read_layer(path: Path, layer: str | None) -> _Layer:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        layers = [name for name, geometry in pyogrio.list_layers(path) if geometry]
        if layer not in layers and (layer or len(layers) != 1):
            raise InputError(
                f"{path} has the layers {', '.join(layers) or '(none)'}",
                "name the one that holds the labels with --label-layer",
            )
        facts, _, shapes, values = pyogrio.raw.read(path, layer=layer or layers[0], force_2d=True)
    except (DataSourceError, DataLayerError, UnicodeDecodeError) as error:
        raise InputError(f"cannot read {path} ({error})", "export the labels again") from None
    columns = {name: each.tolist() for name, each in zip(facts["fields"], values, strict=True)}
    return _Layer(shapely.from_wkb(shapes, on_invalid="warn"), columns, facts["crs"])


def _read_geojson(path: Path) -> _Layer:
    """Not read by GDAL, which would fetch a coordinate system that is given as an address."""
    try:
        document = json.loads(path.read_bytes())
        features = [
            each
            for each in document["features"]
            if each["geometry"] and is_valid_geom(each["geometry"])
        ]
        shapes = np.array([shapely.geometry.shape(each["geometry"]) for each in features], object)
        rows = [dict(each.get("properties") or {}) for each in features]
        stated = (document.get("crs") or {}).get("properties", {})
        named = str(next(iter(stated.values()), "CRS84"))
    except (ValueError, LookupError, TypeError, AttributeError, shapely.errors.ShapelyError):
        raise InputError(f"{path} is not a GeoJSON FeatureCollection", "export it again") from None
    fields = dict.fromkeys(name for row in rows for name in row)
    columns = {name: [row.get(name) for row in rows] for name in fields}
    return _Layer(shapes, columns, _named_crs(path, named))


def _named_crs(path: Path, name: str) -> str:
    if re.search(r"CRS:?84$", name):
        return "EPSG:4326"
    if code := re.search(r"(EPSG|ESRI)\D.*?(\d+)$", name, re.IGNORECASE):
        return f"{code[1].upper()}:{code[2]}"
    try:
        with rasterio.Env():
            return str((CRS.from_proj4 if name.startswith("+") else CRS.from_wkt)(name).to_wkt())
    except _GEOMETRY_ERRORS:
        raise InputError(
            f"{path} has an unknown coordinate system, {name[:60]!r}",
            "save it in longitude and latitude, or as a GeoPackage",
        ) from None
