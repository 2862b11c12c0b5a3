"""Holds what a product says of its radar bands against a sample of their values."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._bands.band import Band, listed
from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Mode
from pgnlm._errors import InputError

_SLIVER = 1000
_CELL, _FEWEST_CELLS = 8, 100
# Real scenes that are calibrated differ by up to 1.8 dB between HV and VH.
_IMBALANCE_DB = 3
# A scene's median in dB lies between these, be it calibrated or not, and its values span less.
_LOWEST_DB, _HIGHEST_DB, _WIDEST_DB = -60, 150, 60


def check_byte_order(band: Band, values: Floats) -> None:
    """Swapped bytes give random exponents, or tiny ones if the values were whole numbers."""
    size = np.abs(values[values != 0])
    if size.size and np.mean((size > 1e22) | (size < 1e-33)) > 0.1:
        raise InputError(
            f"{band.name} holds absurd values, from {size.min():.0e} to {size.max():.0e}: its "
            "byte order is probably wrong",
            "Correct 'byte order' in its header (0 little-endian, 1 big-endian), or declare its "
            "no-data value",
        )


def check_diagonal(band: Band, values: Floats) -> None:
    if (share := np.mean(values < 0)) > 0.3:
        raise InputError(
            f"{band.name} is a power, yet {share:.0%} of it is negative: it is in dB, or its byte "
            "order is wrong",
            "Export it in linear units, or correct its header",
        )


def unit_of(band: Band, declared: str, values: Floats, is_users: bool, usual: str = "") -> str:
    """The declared unit if the values allow it; with none, the one that they show.

    `usual` is the unit of a series' other dates. It stands in for a sliver, and for ground so
    bright that its decibels hardly fall below zero.
    """
    if usual and values.size < _SLIVER:
        return declared or ("db" if values.min() < -3 else usual)
    # Zeros may be one band's fill, which says nothing of its unit.
    values = values[values != 0] if values.any() else values
    low, middle, high = np.percentile(values, (1, 50, 99))
    # Noise removal leaves small negative powers; only decibels go far below zero.
    negative_db = middle < -1 or (low < -3 and low < -high / 10)
    if declared in ("intensity", "amplitude") and negative_db:
        raise InputError(
            f"{band.name} is said to be {declared}, yet it goes down to {low:.3g}: if it is in dB, "
            "give --radar-unit db; if that is a fill value, declare it as no-data"
        )
    whole_numbers = bool((values == np.round(values)).all()) and high > low
    if declared == "db" or (negative_db and whole_numbers):
        _check_not_scaled(band, (low, middle, high), whole_numbers)
    if declared == "db" and not is_users and low > 0 and middle < 1:
        raise InputError(
            f"{band.name} is said to be in dB, yet its values run from {low:.3g} to {high:.3g}",
            "say what they are with --radar-unit",
        )
    if declared:
        return declared
    # i and q lie evenly about zero, and decibels do not.
    is_even = abs(middle) + abs(high + low) < (high - low) / 10
    may_be_db = (usual == "db" and low < -0.5) or (negative_db and not is_even)
    if may_be_db and low > -150 and high < 150:
        return "db"
    if negative_db or whole_numbers or (middle > 3 and high < 150):
        raise InputError(
            f"{band.name} has no unit, and values from {low:.3g} to {high:.3g} could be "
            "intensity, amplitude or dB",
            "say which with --radar-unit, or set the band's unit",
        )
    return "intensity"


def _check_not_scaled(band: Band, spread: tuple[float, float, float], whole_numbers: bool) -> None:
    """Refuse decibels that were multiplied to fit whole numbers, since only the maker knows how.

    `spread` has the 1st, 50th and 99th percentile.
    """
    low, middle, high = spread
    runs = f"{band.name} runs from {low:.4g} to {high:.4g}, which cannot be dB as it is"
    if whole_numbers and low >= 0 and high <= 255:
        raise InputError(
            f"{runs}, but may be dB stretched to bytes",
            "set the scale and offset that undo the stretch (gdal_edit -scale 0.1 -offset -25, for "
            "example), or export it as floats",
        )
    if not _LOWEST_DB < middle < _HIGHEST_DB or (whole_numbers and high - low > _WIDEST_DB):
        raise InputError(
            f"{runs}, but may be tenths or hundredths of a dB",
            "set its scale (gdal_edit -scale 0.1 or 0.01, or the attribute scale_factor), or "
            "declare its fill as no-data",
        )


def check_not_amplitude(bands: Sequence[Band], tiles: list[Floats], sample: Floats) -> None:
    """Refuse to assume power where every band is bright and its speckle is that of amplitude."""
    is_bright = (np.median(sample, axis=1) > 0.05).all()
    planes = zip(*tiles, strict=True)
    if is_bright and all(map(_has_speckle_of_amplitude, planes)):
        raise InputError(
            f"{listed(bands)} has no unit, and its speckle is that of amplitude, not of power",
            "say which it is with --radar-unit",
        )


def _has_speckle_of_amplitude(tiles: Sequence[Floats]) -> bool:
    """Skewness over the coefficient of variation tells them apart, whatever the number of looks.

    In cells of 64 pixels it is about 1.7 for power and 1.0 for amplitude. Texture raises both, so
    much real amplitude passes for power.
    """
    cells = np.vstack([_cells(tile) for tile in tiles]).astype(np.float64)
    cells = cells[(cells > 0).all(axis=1) & (cells != cells[:, :1]).any(axis=1)]
    if len(cells) < _FEWEST_CELLS:
        return False
    deviations = cells / cells.mean(axis=1, keepdims=True) - 1
    variance, third = ((deviations**power).mean(axis=1) for power in (2, 3))
    spread, ratio = np.sqrt(np.median(variance)), np.median(third / variance**2)
    # Powers that were averaged over many dates come down to 1.2, but vary less.
    return bool(spread > 0.2 and 0.6 < ratio < (1.25 if spread > 0.4 else 1.1))


def _cells(tile: Floats) -> Floats:
    rows, cols = tile.shape[0] // _CELL, tile.shape[1] // _CELL
    blocks = tile[: rows * _CELL, : cols * _CELL].reshape(rows, _CELL, cols, _CELL)
    return blocks.swapaxes(1, 2).reshape(-1, _CELL**2)


def channel_doubts(mode: Mode, sample: NDArray[Any]) -> tuple[str, ...]:
    """Warnings where the channels' powers are not those of a calibrated radar."""
    if sample.shape[1] < 1000:
        return ()
    if mode.kind == "slc" and len(mode.channels) == 4:
        gap = abs(_decibels_above(np.abs(sample[1]), np.abs(sample[2]))) * 2
        if gap > _IMBALANCE_DB:
            return (
                f"HV and VH differ by {gap:.1f} dB, though they should be equal: the channels are "
                "not calibrated to one scale, and so the matrix is wrong. Calibrate them first",
            )
    if mode.kind == "C" and mode.channels in (("HH", "HV"), ("VV", "VH")):
        gap = _decibels_above(sample[3], sample[0])
        if gap > _IMBALANCE_DB:
            co, cross = mode.channels
            return (
                f"C22 is {gap:.1f} dB above C11, so C11 may be {cross} and not {co}, as SNAP wrote "
                "it before version 8: the result keeps that order",
            )
    return ()


def _decibels_above(first: Floats, second: Floats) -> float:
    above, below = float(np.median(first)), float(np.median(second))
    return float(10 * np.log10(above / below)) if above > 0 and below > 0 else 0.0
