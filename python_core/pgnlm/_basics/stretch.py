"""The usual colours of radar, and the stretch from power to brightness."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import Floats, c3_to_t3
from pgnlm._basics.scene import Mode

# (rows, columns, 3)
Picture = NDArray[np.uint8]

NO_DATA = (225, 225, 225)
PAULI_COLOURS = ("T22 (HH - VV)", "T33 (HV)", "T11 (HH + VV)")


@dataclass(frozen=True)
class Stretch:
    """One mapping from power in dB to colour, for every picture of a scene."""

    mode: Mode
    pauli: bool
    low: NDArray[Any]
    high: NDArray[Any]

    @classmethod
    def fit(cls, unfiltered: Floats, mode: Mode, pauli: bool = False) -> "Stretch":
        """Take the limits from 4 x 4 means, so that they follow the scene and not the speckle."""
        count, rows, cols = unfiltered.shape
        cells = unfiltered[:, : rows - rows % 4, : cols - cols % 4]
        means = cells.reshape(count, rows // 4, 4, cols // 4, 4).mean(axis=(2, 4))
        levels = _decibels(means if np.isfinite(means).any() else unfiltered, mode, pauli)
        low, high = percentiles(levels, (1, 99.5))
        # A uniform scene would otherwise have its leftover noise stretched over all colours.
        margin = np.maximum(12 - (high - low), 2) / 2
        return cls(mode, pauli, low - margin, high + margin)

    def rounded(self) -> "Stretch":
        """With limits in whole dB, just as they are stated."""
        return replace(self, low=np.floor(self.low), high=np.ceil(self.high))

    def paint(self, planes: Floats) -> Picture:
        levels = _decibels(planes, self.mode, self.pauli)
        return eight_bits(levels, self.low, self.high, np.isnan(planes[0]))

    def __str__(self) -> str:
        limits = [f"{a:.0f} to {b:.0f} dB" for a, b in zip(self.low, self.high, strict=True)]
        names = _colour_names(self.mode, self.pauli)
        if self.mode.size == 1:
            return f"{names[0]}, {limits[0]}."
        parts = zip(("Red", "Green", "Blue"), names, limits, strict=True)
        return " ".join(f"{colour}: {name}, {limit}." for colour, name, limit in parts)


def _colour_names(mode: Mode, pauli: bool) -> tuple[str, ...]:
    if pauli:
        return PAULI_COLOURS
    names = [mode.band_names()[plane].removeprefix("Intensity_") for plane in mode.diagonal]
    if mode.size == 2:
        return names[0], names[1], f"{names[0]} / {names[1]}"
    return names[0], names[min(1, mode.size - 1)], names[-1]


def _decibels(planes: Floats, mode: Mode, pauli: bool) -> Floats:
    """The three levels that `_colour_names` names."""
    powers = c3_to_t3(planes)[[5, 8, 0]] if pauli else planes[mode.diagonal]
    levels = 10 * np.log10(np.maximum(powers, np.finfo(np.float32).tiny))
    if len(levels) == 2:
        return np.stack([levels[0], levels[1], levels[0] - levels[1]])
    return np.asarray(levels[[0, min(1, len(levels) - 1), -1]])


def percentiles(levels: Floats, shares: tuple[float, ...]) -> NDArray[Any]:
    known = levels[:, np.isfinite(levels).all(axis=0)]
    return np.percentile(known, shares, axis=1) if known.size else np.zeros((len(shares), 3))


def eight_bits(levels: Floats, low: Any, high: Any, empty: Any) -> Picture:
    gain = 255 / np.where(high > low, high - low, 1)
    scaled = (np.moveaxis(levels, 0, -1) - low.astype(np.float32)) * gain.astype(np.float32)
    picture: Picture = np.nan_to_num(scaled).clip(0, 255).round().astype(np.uint8)
    picture[empty] = NO_DATA
    return picture
