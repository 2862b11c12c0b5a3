"""Measures a scene's looks and the correlation of its speckle, on its calmest cells.

Every statistic is a contrast, (a - b) / (|a| + |b|). It is bounded, so no sample near zero and no
bright one can move a result far. Between independent samples of L looks its mean square is
1 / (2 L + 1).
"""

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import Floats, Mask, diagonal_planes, to_matrices
from pgnlm._methods.plus.design import Speckle

CELL = 16
_NEAR = ((1, 0), (0, 1), (1, 1), (1, -1))
_FAR = ((4, 2), (2, -4), (4, -2), (2, 4))
_FEWEST_CELLS, _CALM_CELLS = 2, 12
# Ground is correlated too, so a smaller correlation is not put down to speckle.
_LEAST_CORRELATION = 0.03


def cells_of(matrix: Floats, valid: Mask) -> Floats:
    """(9, cell, rows, columns) of the half cells with data, NaN in gaps. Partners are adjacent."""
    down, across = valid.shape[0] // CELL, valid.shape[1] // CELL
    planes = np.where(valid, matrix, np.float32("nan"))[:, : down * CELL, : across * CELL]
    cells = planes.reshape(9, down, 2, CELL // 2, across, CELL).transpose(0, 1, 4, 2, 3, 5)
    cells = cells.reshape(9, down * across, 2, CELL // 2, CELL)
    full = (np.isfinite(cells[0]).mean(axis=(2, 3)) > 0.6).all(axis=1)
    return cells[:, full].reshape(9, -1, CELL // 2, CELL)


def measure(cells: Floats, size: int, phases: bool, looks: float | None) -> Speckle | None:
    """None if there are too few cells. `looks` is measured unless given."""
    powers = cells[diagonal_planes(3)[:size]]
    powers = powers[np.nansum(abs(powers), axis=(1, 2, 3)) > 0]
    roughness = np.mean([_mean(_contrast(*_pairs(powers, lag)) ** 2) for lag in _FAR], axis=0)
    # A half is chosen by its partner's calm, lest the choice bias the measure.
    calm = np.argsort(roughness)
    calm = calm[(roughness[calm] > 1e-9) & (roughness[calm ^ 1] > 1e-9)] ^ 1
    if len(calm) < _FEWEST_CELLS:
        # Nothing varies, or there is too little to tell.
        return Speckle(size, phases, looks or 1000.0) if len(roughness) else None
    calm = calm[: max(len(calm) // 4, _CALM_CELLS)]
    powers = powers[:, calm]

    # Texture moves all channels alike, so the contrast between channels shows speckle alone.
    balanced = _whitened(cells[:, calm], size) if phases else powers / _cell_means(abs(powers))
    field = np.array([_contrast(a, b) for a, b in combinations(balanced, 2)])
    between_channels = len(field) > 0 and np.median(_variogram(field, _FAR)) > 1e-4
    if not between_channels:
        field = _contrast(powers, _cell_means(abs(powers)))
    if looks is None:
        spread = _variogram(field, _FAR) if between_channels and phases else roughness[calm]
        looks = round(float(np.clip((1 / np.median(spread) - 1) / 2, 1, 1000)), 2)
    speckle = Speckle(size, phases, looks)
    return replace(speckle, correlation=_correlation(field, powers[0], looks, between_channels))


def _correlation(
    field: Floats, power: Floats, looks: float, between_channels: bool
) -> tuple[float, ...]:
    # A contrast is not linear in the samples, so is less correlated. A fit to simulations.
    bend = (0.33 if between_channels else 0.2) / looks
    levels = np.linspace(0, 1, 101)
    far = _variogram(field, _FAR) + 1e-12
    found = []
    for lag in _NEAR:
        first, second = _pairs(power, lag)
        copies = (first == second).sum() / max(np.isfinite(first + second).sum(), 1)
        rest = 1 - np.median(_variogram(field, (lag,)) / far) / max(1 - copies, 1e-3)
        rest = np.interp(rest, (1 - bend) * levels + bend * levels**2, levels)
        value = min(round(float(copies + (1 - copies) * rest), 3), 0.95)
        found.append(value * (value > _LEAST_CORRELATION))
    return tuple(found)


def pixels_per_sample(correlation: tuple[float, ...]) -> float:
    """The sum over all lags of a Gaussian through the correlations down and across."""
    lags = np.arange(-12, 13)
    return float(np.prod([(value ** (lags**2)).sum() for value in correlation[:2]]))


def repeated_share(blocks: list[tuple[Floats, Mask]]) -> float:
    """The share of pixels that copy the one above or to the left, as resampling leaves them."""
    copies = pixels = 0
    for matrix, valid in blocks:
        above = (matrix[:, 1:, 1:] == matrix[:, :-1, 1:]).all(axis=0)
        left = (matrix[:, 1:, 1:] == matrix[:, 1:, :-1]).all(axis=0)
        copies += int(((above | left) & valid[1:, 1:]).sum())
        pixels += int(valid[1:, 1:].sum())
    return copies / max(pixels, 1)


def _whitened(cells: Floats, size: int) -> Floats:
    """Each pixel's power along the principal axes of its cell, over the cell's mean there."""
    matrices = to_matrices(cells)[..., :size, :size]
    strengths, axes = np.linalg.eigh(np.nanmean(matrices, axis=(1, 2)))
    along = np.einsum("cijpq,cpqk->kcij", matrices, axes.conj()[:, :, None] * axes[:, None]).real
    present = np.median(strengths / (abs(strengths).max(axis=1, keepdims=True) + 1e-30), 0) > 1e-5
    return np.asarray(along[present] / _cell_means(abs(along[present])), np.float32)


def _contrast(first: Floats, second: Floats) -> Floats:
    return np.asarray((first - second) / (abs(first) + abs(second) + np.float32(1e-30)))


def _pairs(cells: Floats, lag: tuple[int, int]) -> tuple[Floats, Floats]:
    (down, right), (rows, cols) = lag, cells.shape[-2:]
    first = cells[..., : rows - down, max(-right, 0) : cols - max(right, 0)]
    return first, cells[..., down:, max(right, 0) : cols - max(-right, 0)]


def _variogram(field: Floats, lags: tuple[tuple[int, int], ...]) -> NDArray[Any]:
    return np.asarray(
        np.mean([_mean(np.subtract(*_pairs(field, lag)) ** 2) for lag in lags], 0) / 2
    )


def _mean(planes: Floats) -> NDArray[Any]:
    """Each cell's mean over all planes."""
    known = np.isfinite(planes)
    sums = np.where(known, planes, 0).sum(axis=(0, 2, 3), dtype=np.float64)
    return np.asarray(sums / np.maximum(known.sum(axis=(0, 2, 3)), 1))


def _cell_means(planes: Floats) -> Floats:
    return np.asarray(np.nanmean(planes, axis=(2, 3), keepdims=True) + np.float32(1e-30))
