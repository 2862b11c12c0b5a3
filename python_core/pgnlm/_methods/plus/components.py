"""Shrinks the minor principal components of an estimate's local variation."""

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import Floats
from pgnlm._methods.plus.smoothing import blur, local_mean
from pgnlm._methods.plus.speckle import Speckle

# Components are found once a cell. Arrays are whole cells of the scene's grid, whatever the tile.
CELL = 8
WINDOW = 12.0
# A component whose local variance is this small is halved.
NOISE_LEFT = 0.012


def shrink_minor_components(logs: Floats, weight: Floats, speckle: Speckle) -> Floats:
    """Ground varies along few of the matrix's dimensions at a time, and noise along all."""
    variation = (logs - local_mean(logs, weight, WINDOW)) * weight
    ratio = _covariances(variation) / (NOISE_LEFT * speckle.scaling(area=1, looks=-1))
    minor = np.linalg.inv(np.eye(len(logs)) + ratio @ ratio).astype(np.float32)
    return logs - _transform(minor, variation)


def _cells(planes: Floats) -> Floats:
    """(cell rows, cell columns, planes, pixels of a cell)."""
    count, rows, cols = planes.shape
    split = planes.reshape(count, rows // CELL, CELL, cols // CELL, CELL)
    return split.transpose(1, 3, 0, 2, 4).reshape(rows // CELL, cols // CELL, count, CELL * CELL)


def _covariances(planes: Floats) -> NDArray[np.float64]:
    """The mean outer product of the planes in the window around each cell."""
    cells = _cells(planes)
    products = cells @ cells.swapaxes(-1, -2) / CELL**2
    smooth = blur(products.transpose(2, 3, 0, 1), WINDOW / CELL)
    return smooth.transpose(2, 3, 0, 1).astype(np.float64)


def _transform(matrices: Floats, planes: Floats) -> Floats:
    """Multiply each pixel by the cells' matrices, interpolated between the cells' centres."""
    half = CELL // 2
    cells = _cells(np.pad(planes, ((0, 0), (half, half), (half, half))))
    corners = np.pad(matrices, ((1, 1), (1, 1), (0, 0), (0, 0)), "edge")
    rising = (np.arange(CELL, dtype=np.float32) + 0.5) / CELL
    sides = ((slice(None, -1), 1 - rising), (slice(1, None), rising))
    rows, cols = cells.shape[:2]
    total = np.zeros((rows, cols, matrices.shape[2], CELL * CELL), np.float32)
    for down, row_share in sides:
        for across, col_share in sides:
            total += corners[down, across] @ cells * np.outer(row_share, col_share).ravel()
    image = total.reshape(rows, cols, -1, CELL, CELL).transpose(2, 0, 3, 1, 4)
    return image.reshape(-1, rows * CELL, cols * CELL)[:, half:-half, half:-half]
