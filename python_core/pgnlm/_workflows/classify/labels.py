"""Puts labelled classes, from a raster or from vectors, on the radar's pixels."""

import hashlib
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio import Affine
from rasterio.enums import ColorInterp
from rasterio.errors import NotGeoreferencedWarning
from rasterio.vrt import WarpedVRT

from pgnlm._basics.windows import Window
from pgnlm._errors import InputError
from pgnlm._formats.gdal_errors import GDAL_ERRORS
from pgnlm._formats.product import Grid
from pgnlm._workflows.classify.legend import MOST_CLASSES, Colour, class_key, in_order

Numbers = NDArray[np.int64]
# Gives a window of a region, NaN where there is no data.
Read = Callable[[Window], NDArray[Any]]

NONE = -1
_VECTORS = (".geojson", ".json", ".gpkg", ".shp", ".zip")
_OTHER_VECTORS = (".kml", ".kmz", ".gml")
_STRIP_PIXELS = 1 << 19
# A rare class keeps this many pixels in a sample, if it has them.
_LEAST_OF_A_CLASS = 200


@dataclass(frozen=True)
class Labelling:
    """The labels as the user named them.

    Areas are those of the `areas` raster, or else the points and polygons, or else squares.
    """

    path: Path
    field: str = "class"
    layer: str | None = None
    unlabelled: float = 0
    areas: Path | None = None
    area_size: int = 32

    @property
    def files(self) -> list[Path]:
        shapefile = self.path.suffix.lower() == ".shp"
        beside = [self.path.with_suffix(end) for end in (".dbf", ".prj") if shapefile]
        return [self.path, *filter(Path.exists, beside), *filter(None, [self.areas])]


class Labels(NamedTuple):
    """Labelled pixels of a region, row by row.

    Attributes:
        pixels: each one's flat index in the region.
        classes: its index in `names`.
        areas: the number of its area, which stays whole in a fold.
        weights: for each class, how many labelled pixels one of these stands for.
        colours: the colour table of a raster of labels, by value.
    """

    shape: tuple[int, int]
    pixels: Numbers
    classes: Numbers
    areas: NDArray[Any]
    names: list[str]
    weights: NDArray[Any]
    colours: dict[int, Colour]

    def where(self, chosen: NDArray[Any]) -> "Labels":
        pixels, classes, areas = self.pixels[chosen], self.classes[chosen], self.areas[chosen]
        return self._replace(pixels=pixels, classes=classes, areas=areas)

    def renamed(self, names: list[str]) -> "Labels":
        """With the classes of a model, which must have all that are labelled."""
        known = {class_key(name): index for index, name in enumerate(names)}
        places = np.array([known.get(class_key(name), NONE) for name in self.names], int)
        if not self.pixels.size:
            raise InputError("no pixel is labelled", "check that the labels overlap the radar")
        if new := [self.names[n] for n in np.unique(self.classes) if places[n] == NONE]:
            raise InputError(
                f"the model has no class {', '.join(new)}", f"label only {', '.join(names)}"
            )
        weights = np.zeros(len(names))
        weights[places[places != NONE]] = self.weights[places != NONE]
        return self._replace(classes=places[self.classes], names=names, weights=weights)

    def digest(self) -> str:
        table = np.stack([self.pixels, self.classes, self.areas])
        return hashlib.sha256(table.tobytes() + repr(self.names).encode()).hexdigest()


class _Opened(NamedTuple):
    """`read` gives a window's classes and areas. A class is an index in `names`, if there are."""

    read: Callable[[Window], tuple[NDArray[Any], NDArray[Any]]]
    names: list[str] | None
    colours: dict[int, Colour]


_FOUND = np.dtype([("pixel", np.int64), ("area", np.float64), ("lot", np.float64)])


def read_labels(
    labelling: Labelling, grid: Grid, region: Window, most: int | None = None, seed: int = 0
) -> Labels:
    """Every labelled pixel, or a random sample of about `most` in bounded memory."""
    rng = np.random.default_rng(seed)
    found: dict[float, NDArray[Any]] = {}
    counts: dict[float, int] = {}
    with _opened(labelling, grid, region) as (read, names, colours):
        strips = Window.whole(region.shape).tiles(-(-_STRIP_PIXELS // region.cols), region.cols)
        for strip in strips:
            values, areas = (plane.ravel() for plane in read(strip))
            labelled = np.isfinite(values) & np.isfinite(areas)
            present = np.unique(values[labelled]).tolist()
            if len({*found, *present, *range(len(names or ()))}) > MOST_CLASSES:
                raise InputError(
                    f"{labelling.path} has more than {MOST_CLASSES} different labels",
                    "give classes",
                )
            for value in present:
                at = np.flatnonzero(labelled & (values == value))
                new = np.empty(len(at), _FOUND)
                new["pixel"], new["area"] = at + strip.row * region.cols, areas[at]
                new["lot"] = rng.random(len(at))
                counts[value] = counts.get(value, 0) + len(at)
                found[value] = _drawn(np.concatenate([found.get(value, new[:0]), new]), most)
    if most is not None:
        share = most / max(sum(counts.values()), 1)
        for value, count in counts.items():
            found[value] = _drawn(found[value], max(round(share * count), _LEAST_OF_A_CLASS))
    order: list[Any] = list(range(len(names))) if names else sorted(found)
    parts = [found.get(value, np.empty(0, _FOUND)) for value in order]
    sizes = np.array([len(part) for part in parts], int)
    table = np.concatenate([np.empty(0, _FOUND), *parts])
    classes = np.repeat(np.arange(len(order)), sizes)
    weights = np.array([counts.get(value, 0) for value in order]) / sizes.clip(1)
    names = names or list(map(_name, order))
    labels = Labels(region.shape, table["pixel"], classes, table["area"], names, weights, colours)
    return labels.where(np.argsort(labels.pixels))


def label_tiles(
    labelling: Labelling, grid: Grid, region: Window, labels: Labels, size: int
) -> Iterator[tuple[Window, Numbers, Numbers]]:
    """All labelled pixels, tile by tile: the class, and the area's rank among those of `labels`.

    Both are NONE for a pixel without a label, and so is an area that `labels` lacks.
    """
    known = np.append(np.unique(labels.areas), np.inf)
    with _opened(labelling, grid, region) as (read, names, _):
        for tile in Window.whole(region.shape).tiles(size):
            values, areas = read(tile)
            labelled = np.isfinite(values) & np.isfinite(areas)
            classes, ranks = np.full((2, *tile.shape), NONE)
            present, which = np.unique(values[labelled], return_inverse=True)
            numbers = present if names else [labels.names.index(_name(each)) for each in present]
            classes[labelled] = np.array(numbers, int)[which]
            rank = known.searchsorted(areas[labelled])
            ranks[labelled] = np.where(known[rank] == areas[labelled], rank, NONE)
            yield tile, classes, ranks


def _name(value: float) -> str:
    return f"{value:.10g}"


def _drawn(pixels: NDArray[Any], most: int | None) -> NDArray[Any]:
    """Those with the lowest lots: a fair sample, in whatever pieces they were met."""
    if most is None or len(pixels) <= most:
        return pixels
    return pixels[np.argpartition(pixels["lot"], most)[:most]]


@contextmanager
def _opened(labelling: Labelling, grid: Grid, region: Window) -> Iterator[_Opened]:
    path = labelling.path
    if path.suffix.lower() in _OTHER_VECTORS:
        raise InputError(f"cannot read {path}", "save it as GeoJSON, a GeoPackage or a shapefile")
    with ExitStack() as stack:
        stack.enter_context(rasterio.Env(GDAL_CACHEMAX=32 << 20))
        if path.suffix.lower() in _VECTORS:
            opened = _open_vectors(labelling, grid, region)
        else:
            opened = _open_classes(labelling, grid, region, stack)
        if labelling.areas is None:
            yield opened
        else:
            areas, _ = _open_raster(labelling.areas, grid, region, stack)
            yield opened._replace(read=lambda window: (opened.read(window)[0], areas(window)))


def _open_vectors(labelling: Labelling, grid: Grid, region: Window) -> _Opened:
    from pgnlm._workflows.classify.vectors import read_shapes

    shapes = read_shapes(labelling.path, grid, labelling.field, labelling.layer)
    names = in_order(shapes.names)
    index = {name: number for number, name in enumerate(names)}
    # The last entry serves the pixels that no shape covers.
    classes = np.array([*(index[name] for name in shapes.names), np.nan])

    def read(window: Window) -> tuple[NDArray[Any], NDArray[Any]]:
        corner = region.row + window.row, region.col + window.col
        numbers = shapes.numbers(Window(*corner, *window.shape))
        return classes[numbers], numbers

    return _Opened(read, names, {})


def _open_classes(labelling: Labelling, grid: Grid, region: Window, stack: ExitStack) -> _Opened:
    raster, colours = _open_raster(labelling.path, grid, region, stack)

    def read(window: Window) -> tuple[NDArray[Any], NDArray[Any]]:
        values, size = raster(window), labelling.area_size
        rows, cols = np.ogrid[window.slices]
        squares = rows // size * region.cols + cols // size
        return np.where((values == labelling.unlabelled) | (values < 0), np.nan, values), squares

    return _Opened(read, None, colours)


def _open_raster(
    path: Path, grid: Grid, region: Window, stack: ExitStack
) -> tuple[Read, dict[int, Colour]]:
    if not path.is_file():
        raise InputError(f"{path} is not a file", "give a raster with one band, or vectors")
    with _reading(path):
        file = stack.enter_context(rasterio.open(path))
        if file.count != 1:
            raise InputError(f"{path} has {file.count} bands", "give one band of whole numbers")
        colours = file.colormap(1) if file.colorinterp[0] == ColorInterp.palette else {}
        part = grid.cropped(region)
        if file.crs and part.crs and part.transform:
            target = {"crs": part.crs, "transform": Affine(*part.transform), "nodata": np.nan}
            size = {"height": region.rows, "width": region.cols}
            file = stack.enter_context(WarpedVRT(file, dtype="float64", **size, **target))
        elif file.shape not in (grid.shape, region.shape):
            raise InputError(
                f"{path} has {file.height} x {file.width} pixels and the radar {grid.shape[0]} x "
                f"{grid.shape[1]}",
                "give labels of the radar's size, or put both on a map",
            )
    top, left = (0, 0) if file.shape == region.shape else region[:2]

    def read(window: Window) -> NDArray[Any]:
        row, col = top + window.row, left + window.col
        bounds = (row, row + window.rows), (col, col + window.cols)
        with _reading(path):
            values = file.read(1, window=bounds, masked=True, out_dtype="float64")
        return np.asarray(values.filled(np.nan))

    return read, colours


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            yield
    except GDAL_ERRORS as error:
        raise InputError(
            f"cannot read {path} ({error})", "give a GeoTIFF, PNG, GeoJSON, GeoPackage or shapefile"
        ) from None
