"""Two linear models fitted in wide windows: on the guide, and among the matrix elements."""

import math

import numpy as np
from numpy.typing import NDArray

from pgnlm._matrices import Floats
from pgnlm._methods.plus.algebra import squared_norm
from pgnlm._methods.plus.samples import Fit
from pgnlm._methods.plus.smoothing import blur, local_mean
from pgnlm._methods.plus.speckle import Speckle

# Models are fitted once a cell. Arrays are whole cells of the scene's grid, whatever the tile.
CELL = 8
WINDOW = 12.0

LARGEST_DETAIL = 6.0
EDGE = 1.0
RIDGE = 0.01
SIGNIFICANCE = 1.3

MEAN_WIDTH = 12.0
NOISE_LEFT = 0.012


def add_guide_detail(fit: Fit, detail: Floats, weight: Floats) -> Floats:
    """Regress the residual on the detail that averaging takes out of the guide, and add the fit.

    Each direction of the guide counts only as far as its fit exceeds that of noise.
    """
    speckle = fit.speckle
    slope = squared_norm(fit.logs - local_mean(fit.logs, weight, 1))
    damping = (1 + squared_norm(detail) / LARGEST_DETAIL) * (1 + 4 * blur(slope, 1) / EDGE)
    detail = detail * (weight / damping)

    spread, axes = np.linalg.eigh(_moments(detail, detail))
    spread = np.maximum(spread, 0)[..., None, :]
    cross = _moments(fit.residual, detail) @ axes
    noise = speckle.power_variance + (speckle.algebra.dimension - 1) * speckle.shape_variance
    chance = spread * noise * speckle.area / (4 * math.pi * WINDOW**2)
    explained = (cross**2).sum(axis=-2, keepdims=True) + 1e-30
    gain = np.maximum(1 - SIGNIFICANCE * chance / explained, 0) / (spread + RIDGE)
    return fit.corrected(_transform((cross * gain) @ axes.swapaxes(-1, -2), detail))


def shrink_minor_components(logs: Floats, weight: Floats, speckle: Speckle) -> Floats:
    """Ground varies along few of the matrix's dimensions at a time, and noise along all."""
    variation = (logs - local_mean(logs, weight, MEAN_WIDTH)) * weight
    ratio = _moments(variation, variation) / (NOISE_LEFT * speckle.area / speckle.looks)
    return logs - _transform(np.linalg.inv(np.eye(len(logs)) + ratio @ ratio), variation)


def _cells(planes: Floats) -> Floats:
    """(cell rows, cell columns, planes, pixels of a cell)."""
    count, rows, cols = planes.shape
    split = planes.reshape(count, rows // CELL, CELL, cols // CELL, CELL)
    return split.transpose(1, 3, 0, 2, 4).reshape(rows // CELL, cols // CELL, count, CELL * CELL)


def _moments(left: Floats, right: Floats) -> NDArray[np.float64]:
    """The mean of left right^T in the window around each cell."""
    products = _cells(left) @ _cells(right).swapaxes(-1, -2) / CELL**2
    smooth = blur(products.transpose(2, 3, 0, 1), WINDOW / CELL)
    return smooth.transpose(2, 3, 0, 1).astype(np.float64)


def _transform(matrices: NDArray[np.float64], planes: Floats) -> Floats:
    """Multiply each pixel by the cells' matrices, interpolated between the cells' centres."""
    half = CELL // 2
    cells = _cells(np.pad(planes, ((0, 0), (half, half), (half, half))))
    corners = np.pad(matrices.astype(np.float32), ((1, 1), (1, 1), (0, 0), (0, 0)), "edge")
    rising = (np.arange(CELL, dtype=np.float32) + 0.5) / CELL
    sides = ((slice(None, -1), 1 - rising), (slice(1, None), rising))
    rows, cols = cells.shape[:2]
    total = np.zeros((rows, cols, matrices.shape[2], CELL * CELL), np.float32)
    for down, row_share in sides:
        for across, col_share in sides:
            total += corners[down, across] @ cells * np.outer(row_share, col_share).ravel()
    image = total.reshape(rows, cols, -1, CELL, CELL).transpose(2, 0, 3, 1, 4)
    return image.reshape(-1, rows * CELL, cols * CELL)[:, half:-half, half:-half]
