"""Assembles the radar's planes from its bands, in linear units."""

from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._bands import plausibility
from pgnlm._bands.band import Band, invalid
from pgnlm._bands.fill import is_patch_of_fill, is_usual_fill
from pgnlm._bands.matrix_terms import Sums
from pgnlm._basics.matrices import Floats, Mask
from pgnlm._basics.sampling import scattered_windows
from pgnlm._basics.scene import Mode
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError

POWER_UNITS = ("intensity", "amplitude", "db")

_SAMPLE_TILE, _SAMPLE_TILES = 64, 32
_SAMPLE_PIXELS = 3 * _SAMPLE_TILE**2
_SEARCH_TILE = 256
# A scene up to this size is searched all over for data. A larger one gets _SEARCH_TILES.
SEARCHED_PIXELS = 500_000_000
_SEARCH_TILES = 1024


@dataclass(frozen=True)
class RadarReader:
    """Each part is one band, or an i and a q band, and makes one plane unless there are `sums`.

    A pixel has no data if all its bands store zero, if any stores a no-data value other than
    zero or a usual fill, or if the product calls it invalid. A lone zero is data, even where zero
    is the declared no-data value, except in dB.

    Attributes:
        units: of each band of power; empty where only the values can tell.
        sums: each plane of a matrix, from the parts.
        assumed: the bands whose unit `checked` took from their values.
        warnings: what `checked` found.
        small: the bands whose samples, as `checked` found, cannot hit a usual fill by chance.
        sampled: the number of pixels by which `checked` judged the units.
    """

    shape: tuple[int, int]
    mode: Mode
    parts: tuple[tuple[Band, ...], ...]
    units: tuple[str, ...] = ()
    sums: Sums = ()
    unit_is_users: bool = False
    assumed: tuple[Band, ...] = ()
    warnings: tuple[str, ...] = ()
    small: tuple[Band, ...] = ()
    sampled: int = 0

    @property
    def bands(self) -> list[Band]:
        return [band for part in self.parts for band in part]

    def read(self, window: Window) -> NDArray[Any]:
        kind = self.mode.kind
        is_complex = kind == "slc" or (
            kind != "intensity" and any(b.is_complex for b in self.bands)
        )
        dtype = np.complex64 if is_complex else np.float32
        planes = np.empty((len(self.parts), *window.shape), dtype)
        missing = invalid(self.bands, window)
        all_zero = np.ones(window.shape, bool)
        units = self.units or ("",) * len(self.parts)
        with np.errstate(over="ignore", invalid="ignore"):
            for plane, part, unit in zip(planes, self.parts, units, strict=True):
                targets = (plane.real, plane.imag) if len(part) == 2 else (plane,)
                for target, band in zip(targets, part, strict=True):
                    stored = band.read(window)
                    values = band.scaled(stored)
                    target[...] = values if is_complex else values.real
                    is_zero = stored == 0
                    all_zero &= is_zero
                    if band.no_data or "db" in units:
                        missing |= band.is_fill(stored)
                    missing |= self._undeclared_fill(band, unit, stored, window)
                    if unit == "db":  # Zero fill would turn into a power of one.
                        missing |= is_zero
                if unit == "amplitude":
                    np.square(plane, out=plane)
                elif unit == "db":
                    # Through float64, whose last bits cannot reach the float32 result's.
                    plane[...] = 10 ** (plane.astype(np.float64) / 10)
            result = self._summed(planes)
        np.copyto(result, np.nan, where=missing | all_zero)
        return result

    def _undeclared_fill(self, band: Band, unit: str, stored: NDArray[Any], window: Window) -> Mask:
        if band in self.small or (unit == "db" and not band.offset):
            return is_usual_fill(stored)
        if band.meaning is not None:  # Its reader knows the product's fill, so this is saturation.
            return np.zeros(window.shape, bool)
        return is_patch_of_fill(band, stored, window, self.shape)

    def _summed(self, planes: NDArray[Any]) -> NDArray[Any]:
        as_stored = tuple(((index, "real", 1),) for index in range(len(planes)))
        if not self.sums or (self.sums == as_stored and planes.dtype.kind == "f"):
            return planes
        matrix: Floats = np.zeros((len(self.sums), *planes.shape[1:]), np.float32)
        for plane, terms in zip(matrix, self.sums, strict=True):
            for index, part, weight in terms:
                plane += getattr(planes[index], part) * np.float32(weight)
        return matrix

    def checked(self, usual_unit: str = "") -> "RadarReader":
        """The reader to use: a sample settles unknown units and shows impossible values.

        `usual_unit` is that of a series' other dates, for a sample that shows too little.
        """
        as_stored = replace(self, units=(), small=tuple(self.bands))
        sampled = as_stored._sample(exhaustive="" in self.units)
        if not sampled:
            return replace(self, units=tuple(unit or "intensity" for unit in self.units))
        small = tuple(band for band in self.bands if _is_small(band, next(iter(sampled))))
        return replace(self, small=small)._judged(list(sampled.values()), usual_unit)

    def _judged(self, tiles: list[NDArray[Any]], usual_unit: str) -> "RadarReader":
        sample = np.hstack([tile[:, np.isfinite(tile).all(axis=0)] for tile in tiles])
        # The band behind each plane, for messages.
        sources = [self.parts[terms[0].band] for terms in self.sums] or self.parts
        for part, values in zip(sources, sample, strict=True):
            plausibility.check_byte_order(part[0], values.real)
            plausibility.check_byte_order(part[-1], values.imag)
        if self.mode.kind in ("C", "T"):
            for index in self.mode.diagonal:
                plausibility.check_diagonal(sources[index][0], sample[index])
        if self.mode.kind != "intensity":
            return replace(self, warnings=plausibility.channel_doubts(self.mode, sample))
        described = list(zip(self.bands, self.units, sample, strict=True))
        units = tuple(
            plausibility.unit_of(*each, self.unit_is_users, usual_unit) for each in described
        )
        if not any(self.units) and set(units) == {"intensity"}:
            plausibility.check_not_amplitude(self.bands, tiles, sample)
        assumed = tuple(band for band, unit, _ in described if not unit)
        return replace(self, units=units, assumed=assumed, sampled=sample.shape[1])

    def _sample(self, exhaustive: bool) -> dict[Window, NDArray[Any]]:
        """Tiles with data. An exhaustive search goes on until it has found some."""
        found, count = {}, 0
        for window in islice(scattered_windows(self.shape, _SAMPLE_TILE), _SAMPLE_TILES):
            tile = self.read(window)
            if pixels := int(np.isfinite(tile).all(axis=0).sum()):
                found[window] = tile
            if (count := count + pixels) >= _SAMPLE_PIXELS:
                break
        is_vast = self.shape[0] * self.shape[1] > SEARCHED_PIXELS
        if found or not (is_vast or exhaustive):
            return found
        windows = scattered_windows(self.shape, _SEARCH_TILE)
        for window in islice(windows, _SEARCH_TILES // len(self.parts) if is_vast else None):
            if np.isfinite(tile := self.read(window)).all(axis=0).any():
                return {window: tile}
        if is_vast:
            raise InputError(
                f"no valid pixel was found in a sample of the {self.shape[0]} rows by "
                f"{self.shape[1]} columns, and only up to {SEARCHED_PIXELS} pixels are searched "
                "all over",
                "cut the scene to where it has data",
            )
        return {}


def _is_small(band: Band, window: Window) -> bool:
    """Like calibrated values, and unlike counts."""
    stored = band.read(window).real
    values = stored[np.isfinite(stored) & ~is_usual_fill(stored) & (stored != 0)]
    return bool((values != np.round(values)).any() and np.median(np.abs(values)) < 50)
