"""Tests, on the scene itself, that the two looks of a split can judge each other.

Each takes pieces of one scene, as (channels, rows, columns) with zeros where there is no data.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import Complexes, Floats
from pgnlm.metrics._looks import box_mean, box_sum, halved, has_data, span, split_spectrum

# Limits on `shared_speckle` and `imbalance`. Below them, simulated rankings keep their order.
MOST_SHARED = 0.06
MOST_IMBALANCE = 0.02

_CELL = 12
_FEWEST_CALM_CELLS, _MOST_CALM_CELLS = 64, 256
_GROUND_WINDOW = 9
_BEYOND_SPECKLE = 6
# Where even the calmest cells hold edges, a little of those is left in the bare speckle. The
# allowance for it rises with their roughness, as measured on chequerboards.
_EDGE_ROUGHNESS, _MOST_FROM_EDGES = (0.08, 0.6), 0.45


def repeats(pieces: Sequence[Complexes], axis: int) -> float:
    """The share of pixels that are exact copies of their neighbour along an axis."""
    copies = pairs = 0
    for piece in pieces:
        lines = piece.swapaxes(-1, 1 + axis)
        valid = has_data(lines[..., 1:])
        copies += int((valid & (lines[..., 1:] == lines[..., :-1]).all(axis=0)).sum())
        pairs += int(valid.sum())
    return copies / max(pairs, 1)


def shared_speckle(pieces: Sequence[Complexes], axis: int) -> float:
    """The least share of one look's speckle that is in the other too: 0 is none, 1 is all.

    It is the covariance of the two looks' powers over that of one with itself, each summed over
    3 x 3 lags, less two standard errors. Both looks see the ground, which must not count. So
    the ground is taken out of the amplitudes first, and only the calmest cells are used.
    """
    cells = np.hstack([_covariances(piece, axis) for piece in pieces])
    roughness, between, within = cells[:, np.isfinite(cells).all(axis=0)]
    count = min(max(len(roughness) // 4, _FEWEST_CALM_CELLS), len(roughness) // 2, _MOST_CALM_CELLS)
    calm = np.argsort(roughness)[:count]
    if count < 2:
        return math.nan
    scale = float(within[calm].mean())
    if scale < 1e-4:  # A pure tone has no speckle at all.
        return 1.0
    edges = float(np.interp(roughness[calm].mean(), _EDGE_ROUGHNESS, (0, _MOST_FROM_EDGES)))
    return _least_mean(between[calm]) / scale - edges


def imbalance(pieces: Sequence[Complexes], axis: int) -> float:
    """The least variance, beyond speckle, of (a - b) / (a + b) for the two looks' powers.

    It is about 0 unless the band moves within the scene, as it does along a TOPS burst.
    """
    products, lag = [], _BEYOND_SPECKLE
    for piece in pieces:
        first, second = map(span, split_spectrum(piece, axis))
        contrast = (first - second) / np.where(first > 0, first + second, np.nan)
        products.append(_cell_means(contrast[lag:, lag:] * contrast[:-lag, :-lag]))
    cells = np.concatenate(products)
    return _least_mean(cells[np.isfinite(cells)])


def _covariances(piece: Complexes, axis: int) -> NDArray[Any]:
    """For each cell: its roughness, and the covariances between and within the looks."""
    looks = split_spectrum(_bare_speckle(piece), axis)
    valid = has_data(looks[0])
    first, second = (_bounded_deviation(np.abs(look) ** 2, valid) for look in looks)
    ground = box_mean(halved(span(piece), axis), valid, 5)
    level = np.log(np.where(valid, ground, np.nan))
    roughness = _cell_means((level - box_mean(level, valid, 2 * _GROUND_WINDOW + 1)) ** 2)
    products = [
        np.where(valid, (first * _near_less_far(other)).mean(axis=0), np.nan)
        for other in (second, first)
    ]
    return np.array([roughness, *map(_cell_means, products)])


def _bare_speckle(piece: Complexes) -> Complexes:
    """The same phases, with amplitudes that keep their local rank but follow Rayleigh's law.

    That leaves pure speckle much as it is, and turns texture and point targets into speckle.
    """
    valid, bare = has_data(piece), np.zeros_like(piece)
    count = int(valid.sum())
    rayleigh = np.sqrt(-np.log1p(-(np.arange(count) + 0.5) / max(count, 1)))
    for channel, result in zip(piece, bare, strict=True):
        power = np.abs(channel) ** 2
        local = box_mean(power, valid, _GROUND_WINDOW)[valid]
        amplitude = np.empty(count, np.float32)
        amplitude[np.argsort(power[valid] / np.where(local > 0, local, 1))] = rayleigh
        size = np.abs(channel[valid])
        result[valid] = amplitude * (channel[valid] / np.where(size > 0, size, 1))
    return bare


def _bounded_deviation(power: Floats, valid: NDArray[Any]) -> Floats:
    bounded = power / (1 + power)
    mean = bounded.sum(axis=(1, 2), keepdims=True) / max(int(valid.sum()), 1)
    return np.asarray((bounded - mean) * valid)


def _near_less_far(images: Floats) -> Floats:
    """The sum over 3 x 3 pixels, less what the ring two pixels away expects of it."""
    ring = box_sum(images, 5) - box_sum(images, 3)
    return np.asarray(box_sum(images, 3) - 9 * ring / 16)


def _cell_means(image: Floats) -> NDArray[Any]:
    """Flat, and NaN for a cell that is less than half known."""
    down, across = (length // _CELL for length in image.shape)
    cells = image[: down * _CELL, : across * _CELL].reshape(down, _CELL, across, _CELL)
    known = np.isfinite(cells).sum(axis=(1, 3))
    enough = np.where(2 * known > _CELL**2, known, np.nan)
    return np.asarray(np.nansum(cells, axis=(1, 3)) / enough).ravel()


def _least_mean(values: NDArray[Any]) -> float:
    if len(values) < 2:
        return math.nan
    return float(values.mean() - 2 * values.std(ddof=1) / math.sqrt(len(values)))
