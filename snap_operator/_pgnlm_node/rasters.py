"""SNAP's bands as the core's, and their pixels as numpy arrays."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from _pgnlm_node import java
from pgnlm._bands import Band
from pgnlm._bands.meaning import Validity
from pgnlm._basics.matrices import Floats, Mask
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError


def shape_of(raster: Any) -> tuple[int, int]:
    return raster.getRasterHeight(), raster.getRasterWidth()


def bands_of(product: Any, named: Sequence[str] = ()) -> dict[Band, Any]:
    """Each band with SNAP's raster. A virtual band is left out unless it is named."""
    rules: dict[tuple[str, tuple[int, int]], Validity] = {}
    return {
        _describe(raster, rules): raster
        for raster in product.getBands()
        if raster.getClass().getSimpleName() != "VirtualBand" or raster.getName() in named
    }


def expression_band(product: Any, expression: str) -> tuple[Band, Any]:
    """A band that is not zero where the expression holds, and a raster on its grid."""
    try:
        rasters = java.BandArithmetic.getRefRasters(expression, [product])
    except RuntimeError as error:
        raise InputError(
            f"guideMask {expression!r} is no band, mask or expression of {product.getName()}: "
            f"{java.reason(error)}"
        ) from None
    if len({shape_of(raster) for raster in rasters}) != 1:
        raise InputError(f"guideMask {expression!r} must use one or more bands, all of one size")
    image = product.getMaskImage(expression, rasters[0])
    return Band("guideMask", lambda window: _read(image, window, "uint8")), rasters[0]


def _describe(raster: Any, rules: dict[tuple[str, tuple[int, int]], Validity]) -> Band:
    """`rules` lets the bands of one size share a valid-pixel expression, to be read once."""
    dtype = java.ProductData.getTypeString(raster.getDataType())
    no_data = raster.getNoDataValue() if raster.isNoDataValueUsed() else None
    expression = (raster.getValidPixelExpression() or "").strip()
    valid: tuple[Validity, ...] = ()
    # Sentinel-2 declares its fill only so, and a fill value needs no second read.
    own_fill = re.escape(raster.getName()) + r"\.raw *(>|!=) *0"
    if no_data is None and dtype.startswith("uint") and re.fullmatch(own_fill, expression):
        no_data = 0
    elif expression:
        key = expression, shape_of(raster)
        valid = (rules.setdefault(key, _validity(raster, expression)),)
    return Band(
        raster.getName(),
        lambda window: _read(raster.getSourceImage(), window, dtype),
        unit=raster.getUnit() or "",
        scale=raster.getScalingFactor(),
        offset=raster.getScalingOffset(),
        log10=raster.isLog10Scaled(),
        no_data=no_data,
        is_flags=raster.getSampleCoding() is not None,
        wavelength=raster.getSpectralWavelength(),
        flags=_flags(raster.getFlagCoding()),
        valid=valid,
    )


def _flags(coding: Any) -> tuple[tuple[str, int], ...]:
    names = [] if coding is None else coding.getFlagNames() or []
    return tuple((name, coding.getFlagMask(name) & 0xFFFFFFFF) for name in names)


def _validity(raster: Any, expression: str) -> Validity:
    def read(window: Window) -> Mask:
        try:
            image = raster.getProduct().getMaskImage(expression, raster)
        except RuntimeError as error:
            raise InputError(
                f"SNAP cannot evaluate {expression!r}, the valid-pixel expression of "
                f"{raster.getName()} ({java.reason(error)})",
                "change it in the band's Properties",
            ) from None
        return np.asarray(_read(image, window, "uint8") != 0)

    return Validity(read, f"the valid-pixel expression {expression}")


def _read(image: Any, window: Window, dtype: str) -> NDArray[Any]:
    """The stored samples. SNAP's scaled ones turn a true i = 0 or q = 0 into NaN."""
    box = (window.col, window.row, window.cols, window.rows)
    element = {"float32": "float", "float64": "double"}.get(dtype, "int")
    samples = java.new_array(element, window.rows * window.cols)
    image.getData(java.Rectangle(*box)).getSamples(*box, 0, samples)
    return np.array(samples).astype(dtype, copy=False).reshape(window.shape)


def write_tile(tile: Any, plane: Floats, no_data: float = 0) -> None:
    """No data is usually zero, which is what SNAP's radar operators and PolSARpro expect."""
    samples = np.where(np.isnan(plane), np.float32(no_data), plane).ravel()
    tile.setRawSamples(java.ProductData.createInstance(samples))
