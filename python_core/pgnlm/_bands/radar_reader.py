"""Assembles the radar's planes from its bands, in linear units, and checks a sample of them."""

from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._bands.band import Band
from pgnlm._basics.matrices import Floats
from pgnlm._basics.sampling import scattered_windows
from pgnlm._basics.scene import Mode
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError

POWER_UNITS = ("intensity", "amplitude", "db")

_SAMPLE_TILE = 64
_SAMPLE_PIXELS = 3 * _SAMPLE_TILE**2


@dataclass(frozen=True)
class RadarReader:
    """Each plane comes from one band, or from an i and a q band.

    A pixel has no data if all its bands store zero, or if any stores a no-data value other than
    zero. A lone zero is data, even where zero is the declared no-data value.

    Attributes:
        units: of each band of power; empty where only the values can tell.
    """

    shape: tuple[int, int]
    mode: Mode
    parts: tuple[tuple[Band, ...], ...]
    units: tuple[str, ...] = ()

    @property
    def bands(self) -> list[Band]:
        return [band for part in self.parts for band in part]

    def read(self, window: Window) -> NDArray[Any]:
        dtype = np.complex64 if self.mode.kind == "slc" else np.float32
        planes = np.empty((len(self.parts), *window.shape), dtype)
        missing = np.zeros(window.shape, bool)
        all_zero = np.ones(window.shape, bool)
        with np.errstate(over="ignore", invalid="ignore"):
            for plane, part in zip(planes, self.parts, strict=True):
                targets = (plane.real, plane.imag) if len(part) == 2 else (plane,)
                for target, band in zip(targets, part, strict=True):
                    stored = band.read(window)
                    target[...] = band.scaled(stored)
                    all_zero &= stored == 0
                    # In dB, a zero that stands for no data would turn into a power of one.
                    if band.no_data or "db" in self.units:
                        missing |= band.is_fill(stored)
            for plane, unit in zip(planes, self.units, strict=False):
                if unit == "amplitude":
                    np.square(plane, out=plane)
                elif unit == "db":
                    # Through float64, whose last bits cannot reach the float32 result's.
                    plane[...] = 10 ** (plane.astype(np.float64) / 10)
        np.copyto(planes, np.nan, where=missing | all_zero)
        return planes

    def checked(self) -> "RadarReader":
        """The reader to use: a sample settles unknown units and shows impossible values."""
        sample = replace(self, units=())._sample(exhaustive="" in self.units)
        if sample.size == 0:
            return replace(self, units=tuple(unit or "intensity" for unit in self.units))
        for part, values in zip(self.parts, sample, strict=True):
            _check_byte_order(part[0], values.real)
            _check_byte_order(part[-1], values.imag)
        if self.mode.kind in ("C", "T"):
            for index in self.mode.diagonal:
                _check_diagonal(self.parts[index][0], sample[index])
        units = [_unit(*each) for each in zip(self.bands, self.units, sample, strict=False)]
        return replace(self, units=tuple(units))

    def _sample(self, exhaustive: bool) -> NDArray[Any]:
        """(planes, pixels) with data. An exhaustive search goes on until it has found some."""
        windows = scattered_windows(self.shape, _SAMPLE_TILE)
        found, count = [], 0
        for tried, window in enumerate(islice(windows, None if exhaustive else 32), 1):
            planes = self.read(window)
            pixels = planes[:, np.isfinite(planes).all(axis=0)]
            if pixels.size:
                found.append(pixels)
                count += pixels.shape[1]
            if count >= _SAMPLE_PIXELS or (count and tried >= 32):
                break
        return np.concatenate(found, axis=1) if found else np.empty((len(self.parts), 0))


def _check_byte_order(band: Band, values: Floats) -> None:
    """Swapped bytes give random exponents, or tiny ones if the values were whole numbers."""
    size = np.abs(values[values != 0])
    if size.size and np.mean((size > 1e22) | (size < 1e-33)) > 0.1:
        raise InputError(
            f"{band.name} holds absurd values, from {size.min():.0e} to {size.max():.0e}: its byte "
            "order is probably wrong. Correct 'byte order' in its header (0 little-endian, 1 "
            "big-endian), or declare its no-data value"
        )


def _check_diagonal(band: Band, values: Floats) -> None:
    if (share := np.mean(values < 0)) > 0.3:
        raise InputError(
            f"{band.name} is a power, yet {share:.0%} of it is negative: it is in dB, or its byte "
            "order is wrong. Export it in linear units, or correct its header"
        )


def _unit(band: Band, declared: str, values: Floats) -> str:
    low, middle, high = np.percentile(values, (1, 50, 99))
    # Noise removal leaves small negative powers; only decibels go far below zero.
    negative_db = middle < -1 or (low < -3 and low < -high / 10)
    if declared in ("intensity", "amplitude") and negative_db:
        raise InputError(
            f"{band.name} is said to be {declared}, yet it goes down to {low:.3g}: if it is in dB, "
            "give --radar-unit db; if that is a fill value, declare it as no-data"
        )
    if declared:
        return declared
    if negative_db and low > -150 and high < 150:
        return "db"
    whole_numbers = bool((values == np.round(values)).all()) and high > low
    if negative_db or whole_numbers or (middle > 3 and high < 150):
        raise InputError(
            f"{band.name} has no unit, and values from {low:.3g} to {high:.3g} could be intensity, "
            "amplitude or dB: say which with --radar-unit, or set the band's unit"
        )
    return "intensity"
