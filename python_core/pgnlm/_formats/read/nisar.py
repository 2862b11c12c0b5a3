"""NISAR's HDF5 products: RSLC, GSLC and GCOV."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from pgnlm._bands import Band, listed
from pgnlm._bands.meaning import CHANNELS
from pgnlm._basics.matrices import elements, plane_names
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError
from pgnlm._formats.product import Grid
from pgnlm._formats.read.coordinates import transform_from_centres
from pgnlm._formats.read.dataset import Dataset
from pgnlm._formats.read.text import side

_GROUPS = [
    f"science/{instrument}/{product}/frequency{frequency}"
    for instrument in ("LSAR", "SSAR")
    for product in ("RSLC/swaths", "SLC/swaths", "GSLC/grids", "GCOV/grids")
    for frequency in "AB"
]
_CHUNK_CACHE = 16 << 20
# The mask's values for samples that are invalid or partly focused, and outside the swath.
_MASKED = (0, 255)

Read = Callable[[Window], NDArray[Any]]


def open_nisar(path: Path) -> Dataset:
    try:
        file = h5py.File(path, "r", rdcc_nbytes=_CHUNK_CACHE, locking=False)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error}): copy it again") from None
    name = next((name for name in _GROUPS if name in file), None)
    if name is None:
        raise InputError(f"{path} is not a NISAR RSLC, GSLC or GCOV product: export it as GeoTIFF")
    group, product = file[name], name.split("/")[2]
    images = {
        key: group[key] for key in group if key[:2] in CHANNELS and key[2:] in ("", *CHANNELS)
    }
    shapes: set[Any] = {getattr(image, "shape", ()) for image in images.values()}
    if len(shapes) != 1 or len(shape := shapes.pop()) != 2:
        found = (f"{key} {getattr(image, 'shape', '')}" for key, image in images.items())
        raise InputError(f"{name} in {path} must hold images of one size, and has {listed(found)}")
    grid = _grid(
        group, (side(str(shape[0]), "rows", path), side(str(shape[1]), "columns", path)), path
    )
    dataset = Dataset(f"NISAR {product}", files=[path], facts={"group": name})
    reads = {key: partial(_read, image, path) for key, image in images.items()}
    if product == "GCOV":
        bands, dataset.polarisations = _covariance_bands(reads, path)
    elif real := [key for key, image in images.items() if image.dtype.kind not in "cV"]:
        raise InputError(f"{listed(real)} in {path} must be complex: download the product again")
    else:
        bands = [Band(key, read, is_complex=True) for key, read in reads.items()]
    if getattr(mask := group.get("mask"), "shape", None) == shape:
        bands = [_masked(band, partial(_read, mask, path)) for band in bands]
    dataset.grids = dict.fromkeys(bands, grid)
    return dataset


def _read(image: Any, path: Path, window: Window) -> NDArray[Any]:
    """h5py lets one thread in at a time."""
    try:
        stored: NDArray[Any] = image[window.slices]
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error}): copy it again") from None
    if stored.dtype.names is None:
        return stored
    values = np.empty(window.shape, np.complex64)  # From a pair of half-precision floats.
    values.real, values.imag = (stored[name] for name in stored.dtype.names)
    return values


def _masked(band: Band, read_mask: Read) -> Band:
    def read(window: Window) -> NDArray[Any]:
        return np.where(np.isin(read_mask(window), _MASKED), np.float32("nan"), band.read(window))

    return Band(band.name, read, band.unit, is_complex=band.is_complex)


def _grid(group: Any, shape: tuple[int, int], path: Path) -> Grid:
    if not all(name in group for name in ("xCoordinates", "yCoordinates", "projection")):
        return Grid(shape)
    from pgnlm._formats.read.gdal import epsg_wkt

    projection = group["projection"]
    code = int(np.ravel(projection.attrs.get("epsg_code", projection[()]))[0])
    transform = transform_from_centres(group["xCoordinates"], group["yCoordinates"], shape, path)
    return Grid(shape, epsg_wkt(code, path), transform)


def _covariance_bands(terms: dict[str, Any], path: Path) -> tuple[list[Band], tuple[str, ...]]:
    """C2 or C3 in SNAP's convention, or intensities if the product has only the diagonal."""
    present = [channel for channel in CHANNELS if channel * 2 in terms]
    if len(terms) == len(present):
        return [Band(f"Gamma0_{name}", terms[name * 2], "intensity") for name in present], ()
    # Each element of the vector k, as weights of the channels. GCOV's own has no sqrt(2).
    cross = [channel for channel in ("HV", "VH") if channel in present]
    vector: list[dict[str, float]]
    if len(present) > 2:
        vector = [{"HH": 1.0}, {name: math.sqrt(2) / len(cross) for name in cross}, {"VV": 1.0}]
    else:
        vector = [{name: 1.0} for name in sorted(present, key=lambda name: name in cross)]
    channels = [name for weights in vector for name in weights]
    missing = [a + b for a in channels for b in channels if not {a + b, b + a} & set(terms)]
    if missing or len(vector) < 2:
        raise InputError(f"{path} lacks covariance terms ({listed(missing)}): download it again")
    bands = [
        Band(name, partial(_element, terms, vector[row], vector[col], part))
        for name, (row, col, part) in zip(
            plane_names("C", len(vector)), elements(len(vector)), strict=True
        )
    ]
    return bands, tuple(present)


def _element(
    terms: dict[str, Read],
    left: dict[str, float],
    right: dict[str, float],
    part: str,
    window: Window,
) -> NDArray[Any]:
    total = np.zeros(window.shape, np.float32)
    for first, first_weight in left.items():
        for second, second_weight in right.items():
            is_stored = first + second in terms  # Only one triangle of the matrix is.
            term = terms[first + second if is_stored else second + first](window)
            sign = -1 if part == "imag" and not is_stored else 1
            total += getattr(term, part) * np.float32(sign * first_weight * second_weight)
    return total
