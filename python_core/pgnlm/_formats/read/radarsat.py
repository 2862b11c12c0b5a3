"""RADARSAT-2 products, calibrated to sigma nought with their look-up table."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._bands import Band
from pgnlm._basics.matrices import Complexes, Floats
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError
from pgnlm._formats.product import Grid
from pgnlm._formats.read.dataset import Dataset
from pgnlm._formats.read.gdal import Raster
from pgnlm._formats.read.text import number, read_xml, side


def open_radarsat(path: Path) -> Dataset:
    image = read_xml(path).find("imageAttributes")
    if image is None or image.find("fullResolutionImageData") is None:
        raise InputError(
            f"{path} is not a RADARSAT-2 product.xml: import it in SNAP and give the .dim"
        )
    rows, cols = (
        side(image.findtext(f"rasterAttributes/{tag}"), tag, path)
        for tag in ("numberOfLines", "numberOfSamplesPerLine")
    )
    is_complex = (image.findtext("rasterAttributes/dataType") or "").strip() == "Complex"
    table = _beside(path, image.findtext("lookupTable[@incidenceAngleCorrection='Sigma Nought']"))
    gains, offset = _read_table(table, cols)
    dataset = Dataset("RADARSAT-2", files=[path, table], facts={"calibration": "sigma nought"})
    for entry in image.iterfind("fullResolutionImageData"):
        raster = Raster(_beside(path, entry.text))
        if raster.grid.shape != (rows, cols):
            raise InputError(
                f"{raster.path} has {raster.grid.shape[0]} rows by {raster.grid.shape[1]} columns, "
                f"but {path} gives {rows} by {cols}: copy the whole product again"
            )
        parts, pole = raster.bands(), entry.get("pole", "")
        if not is_complex:
            band = Band(
                f"Sigma0_{pole}", partial(_read_detected, parts[0], gains, offset), "intensity"
            )
        elif len(parts) == 2 or parts[0].is_complex:
            band = Band(pole, partial(_read_complex, parts, gains), is_complex=True)
        else:
            raise InputError(f"{raster.path} does not hold I and Q: import the product in SNAP")
        dataset.grids[band] = Grid((rows, cols)) if is_complex else raster.grid
        dataset.files.append(raster.path)
    return dataset


def _beside(path: Path, name: str | None) -> Path:
    if name is None:
        raise InputError(f"{path} names no sigma nought table or no image: calibrate it in SNAP")
    file = path.parent / Path(name.strip()).name
    if not file.is_file():
        raise InputError(f"{file} is missing: copy the whole product")
    return file


def _read_table(path: Path, cols: int) -> tuple[Floats, float]:
    """A gain for each column, in the image's own order."""
    root = read_xml(path)
    gains = np.array([number(word, "a gain", path) for word in root.findtext("gains", "").split()])
    if len(gains) != cols:
        raise InputError(f"{path} has {len(gains)} gains for {cols} columns: copy it again")
    if gains.min() <= 0:
        raise InputError(f"{path} has a gain of {gains.min():g}, and all must be above zero")
    return gains.astype(np.float32), number(root.findtext("offset", "0"), "offset", path)


def _read_complex(parts: list[Band], gains: Floats, window: Window) -> Complexes:
    stored = [part.read(window) for part in parts]
    i, q = stored if len(stored) == 2 else (stored[0].real, stored[0].imag)
    values = np.empty(window.shape, np.complex64)
    values.real, values.imag = (_signed(half) / gains[window.slices[1]] for half in (i, q))
    return values


def _signed(samples: NDArray[Any]) -> NDArray[Any]:
    """I and Q are signed, even where the TIFF leaves their type undefined."""
    return samples.view(np.int16) if samples.dtype == np.uint16 else samples


def _read_detected(band: Band, gains: Floats, offset: float, window: Window) -> Floats:
    counts = band.read(window).astype(np.float32)
    power = (counts * counts + np.float32(offset)) / gains[window.slices[1]]
    return np.where(counts == 0, np.float32(0), power)
