"""RADARSAT-2 and the RADARSAT Constellation (RCM), calibrated to sigma nought by their tables."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from pgnlm._bands import Band
from pgnlm._bands.meaning import CHANNELS, Channel, CrossProduct, Power
from pgnlm._basics.matrices import Complexes, Floats
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError
from pgnlm._formats.product import ControlPoints
from pgnlm._formats.read.dataset import Dataset
from pgnlm._formats.read.member import Member
from pgnlm._formats.read.text import LONGEST_SIDE, number, side

# RCM sends right-circular in its compact mode.
_COMPACT = {"CH": "RH", "CV": "RV"}
_WHY = "by its pole in product.xml"


@dataclass(frozen=True)
class _Gains:
    """One for each column of the image."""

    file: Member
    values: Floats
    offset: float


def open_radarsat(header: Member) -> Dataset:
    root = header.xml()
    is_rcm = root.find("sceneAttributes/imageAttributes") is not None
    dataset = (_open_rcm if is_rcm else _open_radarsat_2)(header, root)
    if control := _tie_points(root, header):
        dataset.grids = {
            band: grid if grid.transform else replace(grid, control=control)
            for band, grid in dataset.grids.items()
        }
    return dataset


def _tie_points(root: Element, header: Member) -> ControlPoints | None:
    from pgnlm._formats.read.control_points import located

    tags = ("line", "pixel", "longitude", "latitude", "height")
    points = [
        [number(point.findtext(f"*/{tag}", "0"), tag, header.path) for tag in tags]
        for point in root.iter("imageTiePoint")
    ]
    lines, pixels, *place = np.reshape(points, (-1, 5)).T
    return located(lines + 0.5, pixels + 0.5, *place)  # They lie at pixels' centres.


def _open_radarsat_2(header: Member, root: Element) -> Dataset:
    image = root.find("imageAttributes")
    if image is None or image.find("fullResolutionImageData") is None:
        raise InputError(
            f"{header.path} is not a RADARSAT-2 or RCM product.xml: import it in SNAP and give "
            "the .dim"
        )
    shape = _shape(
        image.find("rasterAttributes"), "numberOfLines", "numberOfSamplesPerLine", header
    )
    is_complex = (image.findtext("rasterAttributes/dataType") or "").strip() == "Complex"
    table = image.findtext("lookupTable[@incidenceAngleCorrection='Sigma Nought']")
    gains = _read_gains(_table_file(header, "", table), shape[1])
    dataset = Dataset("RADARSAT-2", files=[header.file], facts={"calibration": "sigma nought"})
    for entry in image.iterfind("fullResolutionImageData"):
        file = header.needed("", entry.text or "")
        _add(dataset, file, shape, entry.get("pole", ""), gains, is_complex)
    return dataset


def _open_rcm(header: Member, root: Element) -> Dataset:
    images = root.findall("sceneAttributes/imageAttributes")
    entries = images[0].findall("ipdf")
    if len(images) > 1 or images[0].get("burst") or not all(e.get("pole") for e in entries):
        raise InputError(
            f"{header.path} is an RCM product in ScanSAR bursts or in NITF: order it as MLC or "
            "GRD in GeoTIFF, or import it in SNAP and give the .dim"
        )
    shape = _shape(images[0], "numLines", "samplesPerLine", header)
    reference = "imageReferenceAttributes/"
    is_complex = (
        root.findtext(f"{reference}rasterAttributes/sampleType") or ""
    ).strip() == "Complex"
    tables = root.findall(f"{reference}lookupTableFileName[@sarCalibrationType='Sigma Nought']")
    names = {table.get("pole"): table.text for table in tables}
    is_matrix = any(entry.get("pole") == "XC" for entry in entries)
    poles = [entry.get("pole", "") for entry in entries if entry.get("pole") != "XC"]
    if is_matrix and sorted(poles) != ["CH", "CV"]:
        raise InputError(
            f"{header.path} is an RCM MLC product that is not compact-pol: calibrate it in SNAP "
            "and give the .dim"
        )
    dataset = Dataset("RCM", files=[header.file], facts={"calibration": "sigma nought"})
    for entry in entries:
        pole = entry.get("pole", "")
        gains = _read_gains(_table_file(header, "calibration", names.get(pole)), shape[1])
        file = header.needed("../imagery", entry.text or "")
        is_image_complex = pole == "XC" if is_matrix else is_complex
        _add(dataset, file, shape, _COMPACT.get(pole, pole), gains, is_image_complex)
    if is_matrix:
        dataset.grids = {_as_term(band): grid for band, grid in dataset.grids.items()}
    return dataset


def _as_term(band: Band) -> Band:
    if not isinstance(band.meaning, Power):
        return band
    channel = band.meaning.channel
    return replace(band, meaning=CrossProduct(channel, channel, "real", _WHY))


def _shape(element: Element | None, rows: str, cols: str, header: Member) -> tuple[int, int]:
    height, width = (
        side(None if element is None else element.findtext(tag), tag, header.path)
        for tag in (rows, cols)
    )
    return height, width


def _add(
    dataset: Dataset,
    file: Member,
    shape: tuple[int, int],
    pole: str,
    gains: _Gains,
    is_complex: bool,
) -> None:
    raster = file.raster()
    if raster.grid.shape != shape:
        raise InputError(
            f"{file.path} has {raster.grid.shape[0]} rows by {raster.grid.shape[1]} columns, but "
            f"product.xml gives {shape[0]} by {shape[1]}",
            "give the product as it was delivered",
        )
    if pole not in (*CHANNELS, "XC"):
        raise InputError(f"product.xml gives {file.path} the unknown pole {pole[:20]!r}")
    parts = raster.bands()
    if not is_complex:
        power = Power(pole, "intensity", _WHY, "sigma0")
        band = Band(f"Sigma0_{pole}", partial(_read_detected, parts[0], gains), meaning=power)
    elif len(parts) != 2 and not parts[0].is_complex:
        raise InputError(f"{file.path} does not hold I and Q: import the product in SNAP")
    elif pole == "XC":
        term = CrossProduct("RH", "RV", "complex", _WHY)
        band = Band("RHRV", partial(_read_cross_product, parts, gains), meaning=term)
    else:
        channel = Channel(pole, "complex", _WHY)
        band = Band(pole, partial(_read_channel, parts, gains), meaning=channel)
    band = replace(band, is_complex=is_complex, scale_why=f"sigma0 by {gains.file.name}")
    # Complex data is in radar geometry, whatever transform a program has made up for it.
    dataset.grids[band] = (
        replace(raster.grid, crs=None, transform=None) if is_complex else raster.grid
    )
    dataset.files += [gains.file.file, file.file]


def _table_file(header: Member, folder: str, name: str | None) -> Member:
    if name is None:
        raise InputError(
            f"{header.path} names no sigma nought table, as geocoded products do not: order the "
            "product in radar geometry, or give its images with --radar-unit amplitude"
        )
    return header.needed(folder, name)


def _read_gains(file: Member, cols: int) -> _Gains:
    """RADARSAT-2 lists every column. RCM lists some, by a first column and a step of any sign."""
    root, path = file.xml(), file.path
    words = root.findtext("gains", "").split(maxsplit=LONGEST_SIDE)
    gains = np.array([number(word, "a gain", path) for word in words])
    first = number(root.findtext("pixelFirstLutValue", "0"), "pixelFirstLutValue", path)
    step = number(root.findtext("stepSize", "1"), "stepSize", path)
    if not 1 <= abs(step) <= LONGEST_SIDE:
        raise InputError(f"stepSize in {path} must be a number of columns, not {step:g}")
    order = slice(None, None, 1 if step > 0 else -1)
    at = (first + step * np.arange(len(gains)))[order]
    is_whole = len(gains) == cols or root.find("stepSize") is not None
    if not (is_whole and len(gains) and at[0] < abs(step) and at[-1] > cols - 1 - abs(step)):
        raise InputError(
            f"{path} has {len(gains)} gains for {cols} columns", "give the product as delivered"
        )
    if not 1e-30 < gains.min() <= gains.max() < 1e30:
        raise InputError(
            f"{path} has gains from {gains.min():g} to {gains.max():g}, and all must be above zero"
        )
    values = np.interp(np.arange(cols), at, gains[order]).astype(np.float32)
    return _Gains(file, values, number(root.findtext("offset", "0"), "offset", path))


def _read_counts(parts: list[Band], window: Window) -> Complexes:
    stored = [part.read(window) for part in parts]
    i, q = stored if len(stored) == 2 else (stored[0].real, stored[0].imag)
    values = np.empty(window.shape, np.complex64)
    values.real, values.imag = _signed(i), _signed(q)
    return values


def _signed(samples: NDArray[Any]) -> NDArray[Any]:
    """I and Q are signed, even where the TIFF leaves their type undefined."""
    return samples.view(np.int16) if samples.dtype == np.uint16 else samples


def _read_channel(parts: list[Band], gains: _Gains, window: Window) -> Complexes:
    values = _read_counts(parts, window)
    values.real /= gains.values[window.slices[1]]
    values.imag /= gains.values[window.slices[1]]
    return values


def _read_cross_product(parts: list[Band], gains: _Gains, window: Window) -> Complexes:
    """Like the powers beside it, it is stored as its square root."""
    return np.asarray(_read_counts(parts, window) ** 2 / gains.values[window.slices[1]])


def _read_detected(band: Band, gains: _Gains, window: Window) -> Floats:
    counts = band.read(window).astype(np.float32)
    power = (counts * counts + np.float32(gains.offset)) / gains.values[window.slices[1]]
    return np.where(counts == 0, np.float32(0), power)
