"""NISAR's HDF5 products: RSLC, GSLC and GCOV, in one frequency or two."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from pgnlm._bands import Band, listed
from pgnlm._bands.meaning import CHANNELS, Channel, CrossProduct, Part, Power, Validity
from pgnlm._basics.matrices import Mask
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError
from pgnlm._formats.product import ControlPoints, Grid
from pgnlm._formats.read.coordinates import transform_from_centres
from pgnlm._formats.read.dataset import PRODUCTS_AT_ONCE, Dataset
from pgnlm._formats.read.handles import Handle
from pgnlm._formats.read.missions.tables import Table
from pgnlm._formats.read.text import LARGEST_BLOCK, LONGEST_SIDE, side

_PRODUCTS = [
    f"science/{instrument}/{product}"
    for instrument in ("LSAR", "SSAR")
    for product in ("RSLC/swaths", "SLC/swaths", "GSLC/grids", "GCOV/grids")
]
_CHUNK_CACHE = 16 << 20
# The mask's values for samples that are invalid or partly focused, and outside the swath.
_MASKED = (0, 255)
_WHY = "by its name in the product"
_MEASURE = "metadata/processingInformation/parameters/rtc/outputBackscatterNormalizationConvention"

Read = Callable[[Window], NDArray[Any]]


@dataclass(frozen=True)
class _File:
    """`nodes` gives a group or an array by its name. An array keeps its cache of chunks."""

    path: Path
    nodes: Handle[Callable[[str], Any]]

    def read(self, name: str, window: Window) -> NDArray[Any]:
        """h5py lets one thread in at a time."""
        try:
            stored: NDArray[Any] = self.nodes.get()(name)[window.slices]
        except OSError as error:
            raise InputError(f"{self.path} cannot be read ({error})", "copy it again") from None
        if stored.dtype.names is None:
            return stored
        values = np.empty(window.shape, np.complex64)  # From a pair of half-precision floats.
        values.real, values.imag = (stored[part] for part in stored.dtype.names)
        return values


def _open_hdf5(path: Path, cache_bytes: int) -> Callable[[str], Any]:
    try:
        return cache(h5py.File(path, "r", rdcc_nbytes=cache_bytes, locking=False).__getitem__)
    except OSError as error:
        if h5py.is_hdf5(path):
            raise InputError(f"{path} cannot be read ({error})", "copy it again") from None
        raise InputError(f"{path} cannot be read: it is not an HDF5 file") from None


def is_nisar(path: Path) -> bool:
    """Whatever its name ends in: people rename it to .nc, so that GDAL finds its map."""
    with suppress(OSError, RuntimeError), h5py.File(path, "r", locking=False) as file:
        return any(f"science/{instrument}" in file for instrument in ("LSAR", "SSAR"))
    return False


def open_nisar(path: Path) -> Dataset:
    opener = partial(_open_hdf5, path, _CHUNK_CACHE // PRODUCTS_AT_ONCE.get())
    try:
        return _open_product(_File(path, Handle(opener)))
    except InputError:
        raise
    except (OSError, ValueError, TypeError, LookupError, AttributeError, RuntimeError) as error:
        raise InputError(
            f"{path} is not laid out as a NISAR product ({error})", "give it as it was delivered"
        ) from None


def _open_product(file: _File) -> Dataset:
    root, path = file.nodes.get()("/"), file.path
    name = next((n for n in _PRODUCTS if any(f"{n}/frequency{f}" in root for f in "AB")), None)
    if name is None:
        raise InputError(
            f"{path} is not a NISAR RSLC, GSLC or GCOV product", "export it as GeoTIFF"
        )
    dataset = Dataset(f"NISAR {name.split('/')[2]}", files=[path], is_one_product=False)
    groups = {key: root[name][key] for key in ("frequencyA", "frequencyB") if key in root[name]}
    for frequency, group in groups.items():
        # A product that was processed in one frequency may keep the other's metadata.
        if images := {key: group[key] for key in group if _is_image(key)}:
            suffix = f"_{frequency}" if dataset.grids else ""
            grid = _grid(group, _shape(images, group, path), path)
            for band in _bands(images, group, grid.shape, file):
                dataset.grids[replace(band, name=band.name + suffix, group=frequency)] = grid
            size = f"{grid.shape[0]} rows by {grid.shape[1]} columns"
            dataset.facts[frequency] = f"{listed(images)}, {size}"
    if not dataset.grids:
        raise InputError(f"{name} in {path} holds no image", "give the product with its pixels")
    return dataset


def _is_image(key: str) -> bool:
    return key[:2] in CHANNELS and key[2:] in ("", *CHANNELS)


def _shape(images: dict[str, Any], group: Any, path: Path) -> tuple[int, int]:
    shapes: set[Any] = {getattr(image, "shape", None) or () for image in images.values()}
    if len(shapes) != 1 or len(shape := shapes.pop()) != 2:
        found = (f"{key} {getattr(image, 'shape', '')}" for key, image in images.items())
        raise InputError(
            f"{group.name} in {path} must hold images of one size, and has {listed(found)}"
        )
    for key, image in images.items():
        if math.prod(image.chunks or ()) * image.dtype.itemsize > LARGEST_BLOCK:
            raise InputError(
                f"{key} in {path} has chunks over the limit of {LARGEST_BLOCK} bytes: repack it"
            )
    return side(str(shape[0]), "rows", path), side(str(shape[1]), "columns", path)


def _bands(images: dict[str, Any], group: Any, shape: tuple[int, int], file: _File) -> list[Band]:
    is_covariance, path = "/GCOV/" in group.name, file.path
    table, warning = None, ""
    try:
        table = None if is_covariance else _sigma0_table(group, shape, path)
    except InputError as error:
        warning = f"{error}: the result is beta0, not sigma0"
    has_only_powers = all(key[:2] == key[2:] for key in images)
    valid = _validity(group, shape, file)
    bands = []
    for key, image in images.items():
        first, second = key[:2], key[2:]
        is_complex = image.dtype.kind == "c" or len(image.dtype.names or ()) == 2
        if (first != second and not is_complex) or (
            image.dtype.kind not in "fc" and not is_complex
        ):
            raise InputError(f"{key} in {path} must be complex, and is {image.dtype}")
        read: Read = partial(file.read, image.name)
        band = Band(key, read, no_data=_fill(image), is_complex=is_complex, valid=valid)
        if has_only_powers:
            power = Power(first, "intensity", f"the term {key}", _measure(group))
            band = replace(band, name=f"{power.measure.title()}_{first}", meaning=power)
        elif second:
            part: Part = "complex" if is_complex else "real"
            band = replace(band, meaning=CrossProduct(first, second, part, _WHY))
        else:
            band = replace(band, meaning=Channel(key, "complex", _WHY), warning=warning)
            band = _calibrated(band, table)
        bands.append(band)
    return bands


def _measure(group: Any) -> str:
    """The mission's GCOV is gamma0, but its processor can be asked for the others."""
    stated = group.parent.parent.get(_MEASURE)
    text = str(stated[()]).lower() if getattr(stated, "shape", None) == () else ""
    return next((measure for measure in ("sigma0", "beta0") if measure in text), "gamma0")


def _whole(value: Any) -> int:
    """Of an array, only the first element is read."""
    return int(value[(0,) * value.ndim] if hasattr(value, "ndim") else value)


def _fill(image: Any) -> float | None:
    fill = np.ravel(image.attrs.get("_FillValue", []))
    if fill.dtype.names:
        fill = fill[fill.dtype.names[0]]
    return float(fill[0].real) if fill.size and fill.dtype.kind in "iufc" else None


def _validity(group: Any, shape: tuple[int, int], file: _File) -> tuple[Validity, ...]:
    rules = []
    if getattr(mask := group.get("mask"), "shape", None) == shape:
        rules.append(Validity(partial(_unmasked, mask.name, file), "its mask is not 0 or 255"))
    # Sub-swaths beyond the stated number are left over from a template.
    count = _whole(group.get("numberOfSubSwaths", 9))
    matches = (re.fullmatch(r"validSamplesSubSwath([1-9])", key) for key in group)
    spans = [group[match[0]] for match in matches if match and int(match[1]) <= count]
    if odd := [
        span for span in spans if span.shape != (shape[0], 2) or span.dtype.kind not in "iuf"
    ]:
        raise InputError(
            f"{odd[0].name} in {file.path} has the size {odd[0].shape}, but the image has "
            f"{shape[0]} rows",
            "cut it with the image",
        )
    if spans:
        names = [span.name for span in spans]
        rules.append(Validity(partial(_within, names, file), "within validSamplesSubSwath"))
    return tuple(rules)


def _unmasked(mask: str, file: _File, window: Window) -> Mask:
    return ~np.isin(file.read(mask, window), _MASKED)


def _within(spans: list[str], file: _File, window: Window) -> Mask:
    """Each line has its first valid sample, and the one after its last."""
    cols = np.arange(window.col, window.col + window.cols)
    valid = np.zeros(window.shape, bool)
    for span in spans:
        ends = file.read(span, Window(window.row, 0, window.rows, 2))
        valid |= (cols >= ends[:, :1]) & (cols < ends[:, 1:])
    return valid


def _sigma0_table(group: Any, shape: tuple[int, int], path: Path) -> Table | None:
    geometry = group.parent.parent.get("metadata/calibrationInformation/geometry")
    if geometry is None or "sigma0" not in geometry:
        return None
    is_on_map = "xCoordinates" in group
    names = ("yCoordinates", "xCoordinates") if is_on_map else ("zeroDopplerTime", "slantRange")
    # Early products keep the table's axes one group up, as all do the image's times.
    axes = [geometry.get(name, geometry.parent.get(name)) for name in names]
    pixels = [group.get(name, group.parent.get(name)) for name in names]
    sizes = [getattr(axis, "shape", None) for axis in pixels]
    if any(axis is None for axis in axes) or sizes != [shape[:1], shape[1:]]:
        table = Table.stretched(geometry["sigma0"], shape, path)
    else:
        rows, cols = (np.asarray(axis, np.float64) for axis in pixels)
        table = Table.between(geometry["sigma0"], (axes[0], axes[1]), (rows, cols), path)
    return None if _is_placeholder(table, geometry.get("beta0")) else table


def _is_placeholder(sigma0: Table, beta0: Any) -> bool:
    """Early processors fill every table with ones. True ones differ by the incidence angle."""
    if getattr(beta0, "shape", None) != sigma0.values.shape or not np.allclose(sigma0.values, 1):
        return False
    return bool(np.allclose(np.nan_to_num(beta0[...], nan=1), 1))


def _calibrated(band: Band, table: Table | None) -> Band:
    """sigma0 is the power over the square of the table."""
    if table is None:
        return replace(band, scale_why="beta0 as stored, for want of a sigma0 table")

    def read(window: Window) -> NDArray[Any]:
        stored = band.read(window)
        return np.where(band.is_fill(stored), np.float32("nan"), stored / table.read(window))

    return replace(band, read=read, no_data=None, scale_why="sigma0 by the product's table")


def _geolocation(group: Any, shape: tuple[int, int]) -> ControlPoints | None:
    """Some points of the product's cube, from its layer nearest to the ellipsoid."""
    from pgnlm._formats.read.control_points import located

    cube = group.parent.parent.get("metadata/geolocationGrid", {})
    names = ("heightAboveEllipsoid", "zeroDopplerTime", "slantRange")
    axes, pixels = [cube.get(n) for n in names], [group.get(n, group.parent.get(n)) for n in names]
    sizes = tuple(size for axis in axes for size in getattr(axis, "shape", ()))
    if (
        len(sizes) != 3
        or not 0 < min(sizes) <= max(sizes) <= LONGEST_SIDE
        or any(getattr(cube.get(f"coordinate{axis}"), "shape", ()) != sizes for axis in "XY")
        or [getattr(axis, "shape", ()) for axis in pixels[1:]] != [shape[:1], shape[1:]]
        or min(shape) < 2
        or _whole(cube.get("epsg", 4326)) != 4326
    ):
        return None
    layer = int(np.abs(axes[0][:]).argmin())
    down, across = (np.unique(np.linspace(0, size - 1, 21).astype(int)) for size in sizes[1:])
    with np.errstate(all="ignore"):
        rows, cols = (
            (axis[:][picked] - own[0]) / (own[-1] - own[0]) * (len(own) - 1) + 0.5
            for axis, own, picked in zip(axes[1:], pixels[1:], (down, across), strict=True)
        )
    lon, lat = (cube[f"coordinate{axis}"][layer, down][:, across] for axis in "XY")
    return located(rows[:, None], cols, lon, lat, axes[0][layer])


def _grid(group: Any, shape: tuple[int, int], path: Path) -> Grid:
    if not all(name in group for name in ("xCoordinates", "yCoordinates", "projection")):
        return Grid(shape, control=_geolocation(group, shape))
    from pgnlm._formats.read.gdal import epsg_wkt

    projection = group["projection"]
    code = _whole(projection.attrs.get("epsg_code", projection))
    transform = transform_from_centres(group["xCoordinates"], group["yCoordinates"], shape, path)
    return Grid(shape, epsg_wkt(code, path), transform)
