"""Reads labelled classes, from a raster or from polygons, onto the radar's pixels."""

import json
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio import Affine
from rasterio.errors import NotGeoreferencedWarning
from rasterio.features import is_valid_geom, rasterize
from rasterio.vrt import WarpedVRT
from rasterio.warp import transform_geom

from pgnlm._basics.windows import Window
from pgnlm._errors import InputError
from pgnlm._formats.gdal_errors import GDAL_ERRORS
from pgnlm._formats.product import Grid

Numbers = NDArray[np.int64]

_GEOMETRY_ERRORS: tuple[type[Exception], ...] = (*GDAL_ERRORS, ValueError, TypeError)

NONE = -1
_MOST_CLASSES = 64
_OTHER_VECTORS = (".shp", ".gpkg", ".kml", ".kmz", ".gml")


@dataclass(frozen=True)
class Labels:
    """For each pixel of a region, the index of its class in `names` and of its area, or NONE."""

    classes: Numbers
    areas: Numbers
    names: list[str]


def read_labels(
    path: Path,
    grid: Grid,
    region: Window,
    *,
    field: str,
    unlabelled: float,
    areas: Path | None,
    area_size: int,
) -> Labels:
    """Areas are those of the `areas` raster, or else the polygons, or else squares."""
    if path.suffix.lower() in _OTHER_VECTORS:
        raise InputError(
            f"polygons are read from GeoJSON: convert with ogr2ogr labels.geojson {path.name}, "
            "or export from your GIS"
        )
    if path.suffix.lower() in (".geojson", ".json"):
        classes, groups, names = _read_polygons(path, grid, region, field)
    else:
        values = _read_raster(path, grid, region)
        classes, found = _numbered(np.where((values == unlabelled) | (values < 0), np.nan, values))
        names = [f"{value:.10g}" for value in found[: _MOST_CLASSES + 1]]
        rows, cols = np.indices(region.shape) // area_size
        groups = rows * region.cols + cols
    if len(names) > _MOST_CLASSES:
        raise InputError(f"{path} has more than {_MOST_CLASSES} different labels: give classes")
    if areas is not None:
        groups = _numbered(_read_raster(areas, grid, region))[0]
    return Labels(np.where(groups == NONE, NONE, classes), groups, names)


def _numbered(values: NDArray[Any]) -> tuple[Numbers, NDArray[Any]]:
    known = np.isfinite(values)
    numbers = np.full(values.shape, NONE, np.int64)
    found, numbers[known] = np.unique(values[known], return_inverse=True)
    return numbers, found


def _read_raster(path: Path, grid: Grid, region: Window) -> NDArray[Any]:
    """One band on the region's pixels, NaN where it has no data."""
    if not path.is_file():
        raise InputError(f"{path} is not a file: give a raster with one band, or GeoJSON")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            with rasterio.open(path) as file:
                return np.asarray(_on_region(file, grid, region).filled(np.nan))
    except GDAL_ERRORS as error:
        raise InputError(f"cannot read {path} ({error}): give a GeoTIFF, PNG or GeoJSON") from None


def _on_region(file: Any, grid: Grid, region: Window) -> Any:
    if file.count != 1:
        raise InputError(f"{file.name} has {file.count} bands: give one band of whole numbers")
    part = grid.cropped(region)
    if file.crs and part.crs and part.transform:
        target = {"crs": part.crs, "transform": Affine(*part.transform), "nodata": np.nan}
        with WarpedVRT(
            file, height=region.rows, width=region.cols, dtype="float64", **target
        ) as on:
            return on.read(1, masked=True)
    if file.shape not in (grid.shape, region.shape):
        raise InputError(
            f"{file.name} has {file.height} x {file.width} pixels and the radar {grid.shape[0]} x "
            f"{grid.shape[1]}: give labels of the radar's size, or put both on a map"
        )
    row, col = region[:2] if file.shape == grid.shape else (0, 0)
    window = (row, row + region.rows), (col, col + region.cols)
    return file.read(1, window=window, masked=True, out_dtype="float64")


def _read_polygons(
    path: Path, grid: Grid, region: Window, field: str
) -> tuple[Numbers, Numbers, list[str]]:
    """Each polygon is an area. On radar without a map, x and y are its columns and rows."""
    features, crs = _read_features(path)
    labelled = [f for f in features if f["properties"].get(field) not in (None, "")]
    if not labelled:
        offered = ", ".join(dict.fromkeys(key for f in features for key in f["properties"]))
        raise InputError(
            f"no polygon in {path} has the property {field!r}: name the one that holds the class "
            f"with --label-field (found: {offered or 'none'})"
        )
    shapes = [feature["geometry"] for feature in labelled]
    part, transform = grid.cropped(region), Affine.translation(region.col, region.row)
    try:
        with rasterio.Env():
            if part.transform is not None:
                transform = Affine(*part.transform)
                shapes = [transform_geom(crs, part.crs, s) for s in shapes] if part.crs else shapes
            numbered = [(shape, number) for number, shape in enumerate(shapes)]
            areas = rasterize(numbered, region.shape, NONE, transform=transform, dtype="int32")
    except _GEOMETRY_ERRORS as error:
        raise InputError(
            f"cannot place the polygons of {path} ({error}): save them in longitude and latitude"
        ) from None
    words = [str(feature["properties"][field]) for feature in labelled]
    names = sorted(set(words), key=lambda word: (len(word) if word.isdigit() else 0, word))
    # The last entry serves the index NONE.
    classes = np.array([*map(names.index, words), NONE])[areas]
    return classes, areas.astype(np.int64), names


def _read_features(path: Path) -> tuple[list[dict[str, Any]], str]:
    try:
        document = json.loads(path.read_bytes())
        features = [
            {"geometry": feature["geometry"], "properties": dict(feature.get("properties") or {})}
            for feature in document["features"]
            if feature["geometry"] and is_valid_geom(feature["geometry"])
        ]
        named = (document.get("crs") or {}).get("properties", {}).get("name")
    except FileNotFoundError:
        raise InputError(f"{path} does not exist: check the path of the labels") from None
    except (ValueError, LookupError, TypeError, AttributeError):
        raise InputError(f"{path} is not a GeoJSON FeatureCollection: export it again") from None
    # Only the code is taken: GDAL would fetch a name that is an address.
    code = re.search(r"EPSG\D.*?(\d+)$", str(named))
    return features, f"EPSG:{code[1] if code else 4326}"
