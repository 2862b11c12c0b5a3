"""Measures the speckle of a scene on sample blocks."""

import numpy as np
from numpy.typing import NDArray

from pgnlm._matrices import Floats
from pgnlm._methods.plus.algebra import squared_norm
from pgnlm._methods.plus.regression import CELL
from pgnlm._methods.plus.samples import Fit, Samples
from pgnlm._scene import Block

_NEAR = ((1, 0), (0, 1), (1, 1), (1, -1))
_FAR = ((4, 2), (2, -4), (4, -2), (2, 4))
# Ground is correlated too, so a smaller correlation is not put down to speckle.
_LEAST_CORRELATION = 0.03


def usual_power(blocks: list[Block]) -> float:
    """The median span."""
    spans = [block.planes()[block.mode.diagonal].sum(axis=0)[block.valid] for block in blocks]
    return float(np.median(np.concatenate(spans)))


def repeated_share(blocks: list[Block]) -> float:
    """The share of pixels that copy the one above or to the left, as resampling leaves them."""
    copies = pixels = 0
    for block in blocks:
        radar = block.radar[:, block.interior[0], block.interior[1]]
        valid = block.valid[block.interior][1:, 1:]
        above = (radar[:, 1:, 1:] == radar[:, :-1, 1:]).all(axis=0)
        left = (radar[:, 1:, 1:] == radar[:, 1:, :-1]).all(axis=0)
        copies += int(((above | left) & valid).sum())
        pixels += int(valid.sum())
    return copies / max(pixels, 1)


def variogram(samples: Samples) -> NDArray[np.float64]:
    """Half the mean squared difference of residuals, (lags, cells), in cells full of data.

    Polarimetric shape is used where there is one, since texture hardly touches it.
    """
    residual = Fit(samples, samples.rough_logs(sigma=4)).residual
    residual = residual[1:] if samples.speckle.algebra.dimension > 1 else residual[:1]
    halves, counts = [], []
    for lag in _NEAR + _FAR:
        pairs = samples.weight * np.roll(samples.weight, lag, axis=(0, 1))
        squares = squared_norm(residual - np.roll(residual, lag, axis=(1, 2)))
        halves.append(_cell_means(0.5 * squares * pairs))
        counts.append(_cell_means(pairs))
    full = np.min(counts, axis=0) > 0.5
    return np.array(halves, np.float64)[:, full] / np.array(counts)[:, full]


def correlation(variograms: NDArray[np.float64]) -> tuple[float, ...]:
    """The correlation of neighbours, as `Speckle` takes it. Zero if too few cells show it."""
    near, far = variograms[: len(_NEAR)], variograms[len(_NEAR) :].mean(axis=0)
    noisy = far > 1e-6
    if noisy.sum() < 4:
        return (0.0,) * len(_NEAR)
    found = 1 - np.median(near[:, noisy] / far[noisy], axis=1)
    return tuple(round(float(value), 3) if value > _LEAST_CORRELATION else 0.0 for value in found)


def _cell_means(plane: Floats) -> Floats:
    rows, cols = plane.shape
    return np.asarray(plane.reshape(rows // CELL, CELL, -1, CELL).mean(axis=(1, 3)).ravel())
