"""What `pgnlm map` writes: the map, its confidence, and two tables."""

import csv
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import numpy as np
from numpy.typing import NDArray
from rasterio import Affine
from rasterio.crs import CRS
from rasterio.warp import transform

from pgnlm._basics.windows import Window
from pgnlm._formats.gdal_errors import GDAL_ERRORS
from pgnlm._formats.product import Grid
from pgnlm._formats.write.geotiff import (
    COG,
    GeoTiffWriter,
    copy_planes,
    copy_raster,
    virtual_raster,
)
from pgnlm._workflows.classify.accuracy import Accuracy
from pgnlm._workflows.classify.legend import MapClass
from pgnlm._workflows.report.scores import aligned, write_csv

BANDS = ("class", "confidence")

_TILE = 256
_GEOCENTRIC = "EPSG:4978"


def companions(path: Path) -> dict[str, Path]:
    """The files beside a map. GDAL and QGIS take the classes' names from the first."""
    return {
        "names": path.with_name(f"{path.name}.aux.xml"),
        "confidence": path.with_name(f"{path.stem}_confidence{path.suffix}"),
        "accuracy": path.with_name(f"{path.stem}_accuracy.csv"),
        "confusion": path.with_name(f"{path.stem}_confusion.csv"),
    }


def as_text(path: Path) -> str:
    """The table of accuracy beside a map, for a terminal."""
    with companions(path)["accuracy"].open(newline="", encoding="utf-8") as file:
        *classes, overall = csv.DictReader(file)
    titles = {
        "hectares": "hectares",
        "precision": "precision, %",
        "recall": "recall, %",
        "f1": "F1, %",
    }
    shown = [key for key in titles if any(row[key] for row in classes)]
    rows = [["class", "value", "pixels", *(titles[key] for key in shown)]]
    for row in classes:
        figures = (f"{float(row[key]):.1f}" if row[key] else "-" for key in shown)
        rows.append([row["class"], row["value"], row["pixels"], *figures])
    if not overall["accuracy"]:
        return aligned(rows)
    accuracy, kappa = float(overall["accuracy"]), float(overall["kappa"] or "nan")
    return f"{aligned(rows)}\nOn held-out labels: accuracy {accuracy:.1f}%, kappa {kappa:.3f}"


class MapWriter(GeoTiffWriter):
    """Is given each pixel's index in the classes that the provenance lists under `map`."""

    @classmethod
    def written(cls, path: Path) -> set[Path]:
        own, beside = super().written(path), companions(path)
        if any("map" in (cls.provenance(file) or ()) for file in (path, beside["confidence"])):
            own.update(filter(Path.is_file, beside.values()))
        return own

    def claims(self) -> list[Path]:
        return list(companions(self.path).values())

    def copy(self) -> None:
        said, beside = self.layout.provenance["map"], companions(self.path)
        legend = [MapClass(**each) for each in said["classes"]]
        # The map holds the classes' own values, so no data takes one that they leave free.
        values = [each.value for each in legend]
        dtype = np.dtype("<u2" if max(values) > 254 else "u1")
        no_data = int(np.iinfo(dtype).max) if 0 in values else 0
        stored = self.plane_files()[0].with_name("values.raw")
        pixels, hectares = self._store_values(np.array([*values, no_data], dtype), stored)
        raster = virtual_raster(self, [])
        raster.append(_band(stored, dtype, no_data, legend))
        copy_raster(
            self, raster, self.path, **COG | {"COMPRESS": "DEFLATE", "RESAMPLING": "NEAREST"}
        )
        copy_planes(self, BANDS[1:], beside["confidence"], **COG)
        confusion = np.array(said["confusion"] or np.zeros((len(legend),) * 2), np.int64)
        _write_accuracy(beside["accuracy"], legend, Accuracy(confusion), pixels, hectares)
        if said["confusion"]:
            names = [each.name for each in legend]
            rows = [[name, *map(str, row)] for name, row in zip(names, confusion, strict=True)]
            write_csv(beside["confusion"], [["true class", *names], *rows])

    def _store_values(self, values: NDArray[Any], path: Path) -> tuple[NDArray[Any], NDArray[Any]]:
        """Write the classes' values row by row, and return the pixels and hectares of each."""
        grid, count = self.layout.grid, len(values) - 1
        pixels, hectares = np.zeros(count, np.int64), np.zeros(count)
        with self.plane_files()[0].open("rb") as plane, path.open("wb") as file:
            for strip in Window.whole(grid.shape).tiles(_TILE // 8, grid.shape[1]):
                found = np.fromfile(plane, self.dtype, strip.rows * strip.cols)
                classes = np.nan_to_num(found, nan=count).astype(np.uint8).reshape(strip.shape)
                file.write(values[classes].data)
                tiles = strip.tiles(_TILE)
                for tile, size in zip(tiles, _pixel_areas(grid, tiles), strict=True):
                    own = np.bincount(classes[:, tile.slices[1]].ravel(), minlength=count)[:count]
                    pixels, hectares = pixels + own, hectares + own * size / 10_000
        return pixels, hectares


def _pixel_areas(grid: Grid, tiles: list[Window]) -> NDArray[Any]:
    """In square metres, of a pixel amid each tile. NaN where the radar is not on a map."""
    unknown = np.full(len(tiles), np.nan)
    if grid.transform is None or not grid.crs:
        return unknown
    middles = np.array([(tile.col + tile.cols / 2, tile.row + tile.rows / 2) for tile in tiles])
    corners = middles + np.array([(0, 0), (1, 0), (0, 1)])[:, None]
    x, y = np.reshape(grid.transform, (2, 3)) @ [*corners.reshape(-1, 2).T, np.ones(3 * len(tiles))]
    crs = CRS.from_user_input(grid.crs)
    try:
        corner, right, below = np.transpose(transform(crs, _GEOCENTRIC, x, y, 0 * x)).reshape(
            3, -1, 3
        )
    except GDAL_ERRORS:
        return unknown
    on_ground = np.linalg.norm(np.cross(right - corner, below - corner), axis=1)
    if not crs.is_projected:
        return np.asarray(on_ground)
    # A GIS counts the projection's own metres. In one like Mercator's, those are far off.
    on_map = abs(Affine(*grid.transform).determinant) * crs.linear_units_factor[1] ** 2
    return np.asarray(np.where(abs(on_ground / on_map - 1) < 0.01, on_map, on_ground))


def _band(stored: Path, dtype: np.dtype[Any], no_data: int, legend: list[MapClass]) -> Element:
    kind = "Byte" if dtype.itemsize == 1 else "UInt16"
    band = Element("VRTRasterBand", dataType=kind, subClass="VRTRawRasterBand")
    SubElement(band, "SourceFilename", relativeToVRT="1").text = stored.name
    SubElement(band, "ByteOrder").text = "LSB"
    SubElement(band, "Description").text = BANDS[0]
    SubElement(band, "NoDataValue").text = str(no_data)
    SubElement(band, "ColorInterp").text = "Palette"
    tags, names, colours = (
        SubElement(band, tag) for tag in ("Metadata", "CategoryNames", "ColorTable")
    )
    by_value = {each.value: each for each in legend}
    for value in range(max(by_value) + 1):
        name, _, colour = by_value.get(value, ("", value, (0, 0, 0)))
        SubElement(names, "Category").text = name
        parts = zip(("c1", "c2", "c3", "c4"), map(str, (*colour, 255)), strict=True)
        SubElement(colours, "Entry", dict(parts))
        if name:
            SubElement(tags, "MDI", key=f"class_{value}").text = name
    return band


def _write_accuracy(
    path: Path,
    legend: list[MapClass],
    accuracy: Accuracy,
    pixels: NDArray[Any],
    hectares: NDArray[Any],
) -> None:
    """A row for each class, then one for all. Per cent, but for kappa."""
    tested = accuracy.confusion.sum(axis=1)
    shares = 100 * np.column_stack([accuracy.precision, accuracy.recall, accuracy.f1])
    head = "class value pixels hectares tested precision recall f1 accuracy kappa"
    rows: list[list[Any]] = [head.split()]
    for n, (name, value, _) in enumerate(legend):
        rows.append([name, value, str(pixels[n]), hectares[n], str(tested[n]), *shares[n], "", ""])
    sums = str(pixels.sum()), hectares.sum(), str(tested.sum())
    write_csv(path, [*rows, ["all", "", *sums, "", "", "", 100 * accuracy.overall, accuracy.kappa]])
