"""Figures that need only the unfiltered original. All are taken from the channels' powers."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgnlm._basics.arrays import scene_of_arrays
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError

Array = NDArray[Any]

CELL = 16
_REACH = 3
_EDGE_SHARE = 0.01


def homogeneous_areas(original: ArrayLike) -> NDArray[np.bool_]:
    """A (rows, columns) mask of the 16 x 16 cells that hold little but speckle.

    A cell's roughness is the variance of the logarithm of its 4 x 4 means. Cells are kept up to
    1.5 times the scene's 10th percentile. No filter has a say, so all are judged on one mask.
    """
    powers = _powers(original)
    mask = np.zeros(powers.shape[1:], bool)
    calm = _calm_cells(powers).repeat(CELL, axis=0).repeat(CELL, axis=1)
    mask[: calm.shape[0], : calm.shape[1]] = calm
    return mask


def equivalent_looks(estimate: ArrayLike, original: ArrayLike) -> float:
    """The median of mean^2 / variance over the homogeneous cells and channels.

    More is smoother. A cell cannot show noise that is as wide as itself, so wide filters read
    high: about 30 for a 5 x 5 mean of white speckle.
    """
    found, noisy = _both(estimate, original)
    cells = _cells(found, CELL)[:, _calm_cells(noisy)].astype(float)
    variation = cells.var(axis=-1, ddof=1) / cells.mean(axis=-1) ** 2
    variation = variation[np.isfinite(variation)]
    if not variation.size:
        return math.nan
    median = float(np.median(variation))
    return 1 / median if median > 0 else math.inf


def ratio_image(estimate: ArrayLike, original: ArrayLike) -> NDArray[np.float32]:
    """What the filter removed: original over estimated power, averaged over the channels."""
    found, noisy = _both(estimate, original)
    return np.asarray((noisy / found).mean(axis=0), np.float32)


def ratio_mean(estimate: ArrayLike, original: ArrayLike) -> float:
    """The mean of the ratio image. It is 1 for the truth, and above 1 for a dark estimate."""
    return _finite_mean(ratio_image(estimate, original))


def ratio_structure(estimate: ArrayLike, original: ArrayLike) -> float:
    """How much scene is left in the ratio image: about 0 if it is speckle alone.

    The ratio is averaged along lines of 7 pixels in four directions. The figure is the variance
    of the logarithm of these means over the scene, divided by that on homogeneous areas, less 1.
    Correlated speckle raises both variances alike, and so does not count as structure.
    """
    ratio, calm = ratio_image(estimate, original), homogeneous_areas(original)
    # An edge just outside a cell is blurred into its rim, so only the cores count.
    rows, cols = ((np.arange(length) + _REACH) % CELL >= 2 * _REACH for length in calm.shape)
    calm &= rows[:, None] & cols
    everywhere, on_calm = _line_variances(ratio, [np.ones_like(calm), calm])
    # A filter that spoils the homogeneous areas too must not gain by it, so their variance is
    # capped at the speckle's own. Dividing by the cells' means takes up to a tenth off that.
    (of_speckle,) = _line_variances(_over_cell_means(_powers(original)), [calm])
    on_calm = min(on_calm, 1.1 * of_speckle)
    return everywhere / on_calm - 1 if on_calm > 1e-10 else math.nan


def edge_preservation(estimate: ArrayLike, original: ArrayLike) -> float:
    """The share of the step between two neighbours that survives at the strongest edges.

    It is about 1 for the truth and 0.1 to 0.4 for a 5 x 5 mean. Edges are found in the original
    two to four pixels along from where the step is measured, so that the speckle which makes
    an edge look strong does not enter the step. NaN if the scene has no clear edge.
    """
    found, noisy = (np.log(powers).mean(axis=0) for powers in _both(estimate, original))
    steps = np.hstack([_edge_steps(found, noisy), _edge_steps(found.T, noisy.T)])
    kept, present = steps[:, np.isfinite(steps).all(axis=0)]
    if len(present) < 10 or present.mean() <= 5 * present.std() / math.sqrt(len(present)):
        return math.nan
    return float(kept.sum() / present.sum())


def power_change(estimate: ArrayLike, original: ArrayLike) -> float:
    """The power bias without a truth: the mean change of span in 16 x 16 cells, in dB."""
    found, noisy = (
        _cells(powers.sum(axis=0), CELL).mean(axis=-1) for powers in _both(estimate, original)
    )
    return _finite_mean(10 * np.log10(found / noisy))


def _powers(image: ArrayLike) -> Array:
    """(channels, rows, columns), NaN where a power is missing or not above zero."""
    array = np.asanyarray(image)
    if array.ndim == 4 and array.shape[2] == array.shape[3]:
        array = array.diagonal(axis1=2, axis2=3).real
    scene = scene_of_arrays(array, None)
    powers = scene.block(Window.whole(scene.shape)).planes()[scene.mode.diagonal]
    return np.where(powers > 0, powers, np.float32(np.nan))


def _both(estimate: ArrayLike, original: ArrayLike) -> tuple[Array, Array]:
    found, noisy = _powers(estimate), _powers(original)
    if found.shape != noisy.shape:
        raise InputError(
            f"the estimate has shape {np.shape(estimate)} and the original {np.shape(original)}",
            "give the same pixels and channels",
        )
    return found, noisy


def _cells(images: Array, side: int) -> Array:
    """(..., rows, columns) as (..., cells down, cells across, pixels), whole cells only."""
    *leading, rows, cols = images.shape
    down, across = rows // side, cols // side
    squares = images[..., : down * side, : across * side].reshape(
        *leading, down, side, across, side
    )
    return squares.swapaxes(-3, -2).reshape(*leading, down, across, side * side)


def _calm_cells(powers: Array) -> Array:
    means = _cells(np.nan_to_num(powers), 4).mean(axis=-1)
    empty = np.asarray(np.isnan(powers).all(axis=0))
    means[_cells(empty, 4).any(axis=-1) | (means == 0)] = np.nan
    roughness = _cells(np.log(means), CELL // 4).var(axis=-1).mean(axis=0)
    known = np.isfinite(roughness)
    if not known.any():
        return np.asarray(known)
    return np.asarray(roughness <= 1.5 * np.percentile(roughness[known], 10))


def _over_cell_means(powers: Array) -> Array:
    """The ratio image of a filter that is ideal on homogeneous cells."""
    means = _cells(powers, CELL).mean(axis=-1).repeat(CELL, axis=1).repeat(CELL, axis=2)
    rows, cols = means.shape[1:]
    ratio = np.full(powers.shape[1:], np.nan, np.float32)
    ratio[:rows, :cols] = (powers[:, :rows, :cols] / means).mean(axis=0)
    return ratio


def _line_variances(ratio: Array, masks: list[Array]) -> list[float]:
    variances = np.zeros(len(masks))
    for down, across in ((0, 1), (1, 0), (1, 1), (1, -1)):
        offsets = [(k * down, k * across) for k in range(-_REACH, _REACH + 1)]
        lines = np.log(_mean_at(ratio, offsets))
        variances += [_finite_variance(lines[mask]) for mask in masks]
    return list(map(float, variances))


def _mean_at(image: Array, offsets: list[tuple[int, int]]) -> Array:
    """For each pixel, the mean of those at the offsets. NaN if one is outside the image."""
    reach, (rows, cols) = int(np.abs(offsets).max()), image.shape
    padded = np.pad(image, reach, constant_values=np.nan)
    parts = (padded[Window(reach + row, reach + col, rows, cols).slices] for row, col in offsets)
    return np.asarray(sum(parts) / len(offsets))


def _edge_steps(found: Array, noisy: Array) -> Array:
    """The rise in both log images from the dark to the bright side of edges that run down."""
    contrast = np.zeros_like(noisy)
    for slope in (-1, -0.67, -0.33, 0, 0.33, 0.67, 1):
        line = _mean_at(noisy, [(row, round(slope * row)) for row in (-4, -3, -2, 2, 3, 4)])
        rise = _mean_at(line, [(0, 1), (0, 1), (0, 2)]) - _mean_at(line, [(0, 0), (0, 0), (0, -1)])
        contrast = np.where(np.abs(rise) > np.abs(contrast), rise, contrast)
    strength = np.abs(contrast)
    if not strength.any():
        return np.empty((2, 0))
    crest = (strength >= np.roll(strength, 1, axis=1)) & (strength > np.roll(strength, -1, axis=1))
    strong = strength >= np.quantile(strength[strength > 0], 1 - _EDGE_SHARE)
    rows, cols = np.nonzero(crest & strong)
    sign = np.sign(contrast[rows, cols])
    return np.array([sign * (log[rows, cols + 1] - log[rows, cols]) for log in (found, noisy)])


def _finite_mean(values: Array) -> float:
    finite = values[np.isfinite(values)]
    return float(finite.mean(dtype=float)) if finite.size else math.nan


def _finite_variance(values: Array) -> float:
    return _finite_mean((values - _finite_mean(values)) ** 2)
