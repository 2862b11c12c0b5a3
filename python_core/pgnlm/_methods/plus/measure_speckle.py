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
from pgnlm._methods.plus.inputs import joined
from pgnlm._methods.plus.patch import Patch

CELL = 16
_NEAR = ((1, 0), (0, 1), (1, 1), (1, -1))
_FAR = ((4, 2), (2, -4), (4, -2), (2, 4))
_FEWEST_CELLS, _CALM_CELLS = 2, 12
# Ground is correlated too, so a smaller correlation is not put down to speckle.
_LEAST_CORRELATION, MOST_CORRELATION = 0.03, 0.95
# From this correlation on, pixels that are `_FAR` apart share some speckle.
_OVERSAMPLED = 0.7
_FURTHER = ((0, 9), (5, 7), (5, -7))


def cells_of_patches(
    patches: list[Patch], kind: Speckle, steps: tuple[int, int] = (1, 1)
) -> Floats:
    """Of every so many rows and columns."""
    found, thinned = [], (..., slice(None, None, steps[0]), slice(None, None, steps[1]))
    for patch in patches:
        matrix = np.zeros((9, *patch.valid[thinned].shape), np.float32)
        matrix[kind.planes] = joined(patch.planes[thinned], kind)
        found.append(cells_of(matrix, patch.valid[thinned]))
    return np.concatenate(found, axis=1)


def cells_of(matrix: Floats, valid: Mask) -> Floats:
    """(9, cell, rows, columns) of the half cells with data, NaN in gaps. Partners are adjacent."""
    down, across = valid.shape[0] // CELL, valid.shape[1] // CELL
    planes = np.where(valid, matrix, np.float32("nan"))[:, : down * CELL, : across * CELL]
    cells = planes.reshape(9, down, 2, CELL // 2, across, CELL).transpose(0, 1, 4, 2, 3, 5)
    cells = cells.reshape(9, down * across, 2, CELL // 2, CELL)
    full = (np.isfinite(cells[0]).mean(axis=(2, 3)) > 0.6).all(axis=1)
    return cells[:, full].reshape(9, -1, CELL // 2, CELL)


def powers_of(cells: Floats, size: int) -> Floats:
    """Without the channels that are empty."""
    powers = cells[diagonal_planes(3)[:size]]
    return np.asarray(powers[np.nansum(abs(powers), axis=(1, 2, 3)) > 0])


def measure(cells: Floats, kind: Speckle, looks: float | None) -> Speckle | None:
    """None if there are too few cells. `looks` is measured unless given."""
    size, phases = kind.size, kind.phases
    powers = powers_of(cells, size)
    roughness = _roughness(powers, _FAR)
    calm = _calmest(roughness)
    if len(calm) < _FEWEST_CELLS:
        # Nothing varies, or there is too little to tell.
        return Speckle(size, phases, looks or 1000.0) if len(roughness) else None
    powers = powers[:, calm]

    # Texture moves all channels alike, so the contrast between channels shows speckle alone.
    balanced = _whitened(cells[:, calm], size) if phases else powers / _cell_means(abs(powers))
    field = np.array([contrast(a, b) for a, b in combinations(balanced, 2)])
    between_channels = len(field) > 0 and np.median(_variogram(field, _FAR)) > 1e-4
    if not between_channels:
        field = contrast(powers, _cell_means(abs(powers)))
    if looks is None:
        spread = _variogram(field, _FAR) if between_channels and phases else roughness[calm]
        looks = round(float(np.clip((1 / np.median(spread) - 1) / 2, 1, 1000)), 2)
    speckle = Speckle(size, phases, looks)
    return replace(speckle, correlation=_correlation(field, powers[0], looks, between_channels))


def past_oversampling(
    patches: list[Patch], speckle: Speckle, looks: float | None, filled: float
) -> Speckle:
    """As thinned pixels show it, if a resolution cell is many pixels wide."""
    if max(speckle.correlation) < _OVERSAMPLED:
        return speckle
    down, across = (1 + (one > _OVERSAMPLED) + (one > 0.85) for one in speckle.correlation[:2])
    cells = cells_of_patches(patches, speckle, (down, across))
    varies = _roughness(powers_of(cells, speckle.size), _FAR) > filled**2
    thinned = measure(cells[:, varies.reshape(-1, 2).all(axis=1).repeat(2)], speckle, looks)
    if thinned is None:
        return speckle
    # The correlation falls about as a Gaussian does.
    wide = (
        min(max(near, round(far ** (1 / step**2), 3) * (step > 2)), MOST_CORRELATION)
        for near, far, step in zip(
            speckle.correlation, thinned.correlation, (down, across, 1, 1), strict=True
        )
    )
    # Far fewer looks would come from smooth ground with little speckle on it.
    fewer = speckle.looks / 3 < thinned.looks < speckle.looks
    return replace(speckle, looks=(thinned if fewer else speckle).looks, correlation=tuple(wide))


def looks_like_speckle(cells: Floats, kind: Speckle, *, leniently: bool = False) -> bool:
    """Speckle differs no more from afar than from near by, and is not common to the channels."""
    powers = powers_of(cells, kind.size)
    calm = _calmest(_roughness(powers, _FAR))
    if len(calm) < _FEWEST_CELLS:
        return False
    powers = powers[:, calm]
    near, far = (_roughness(powers, lags).mean() for lags in (_FAR, _FURTHER))
    if far > near * (1.6 if leniently else 1.1 + 0.25 / len(calm) ** 0.5):
        return False
    balanced = (
        _whitened(cells[:, calm], kind.size) if kind.phases else powers / _cell_means(abs(powers))
    )
    between = [_mean(contrast(a, b)[None] ** 2).mean() for a, b in combinations(balanced, 2)]
    return bool(max(between, default=near) > near * (0.35 if leniently else 0.8))


def _roughness(powers: Floats, lags: tuple[tuple[int, int], ...]) -> NDArray[Any]:
    return np.asarray(np.mean([_mean(contrast(*_pairs(powers, lag)) ** 2) for lag in lags], axis=0))


def _calmest(roughness: NDArray[Any]) -> NDArray[np.intp]:
    """A quarter of the halves, each chosen by its partner's calm, lest that bias a measure."""
    calm = np.argsort(roughness)
    calm = calm[(roughness[calm] > 1e-9) & (roughness[calm ^ 1] > 1e-9)] ^ 1
    return np.asarray(calm[: max(len(calm) // 4, _CALM_CELLS)])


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
        value = min(round(float(copies + (1 - copies) * rest), 3), MOST_CORRELATION)
        found.append(value * (value > _LEAST_CORRELATION))
    return tuple(found)


def pixels_per_sample(correlation: tuple[float, ...]) -> float:
    """The sum over all lags of a Gaussian through the correlations down and across."""
    lags = np.arange(-12, 13)
    return float(np.prod([(value ** (lags**2)).sum() for value in correlation[:2]]))


def repeated_share(patches: list[Patch]) -> float:
    """The share of pixels that copy the one above or to the left, as resampling leaves them."""
    copies = pixels = 0
    for patch in patches:
        matrix, valid = patch.planes, patch.valid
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


def contrast(first: Floats, second: Floats) -> Floats:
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
