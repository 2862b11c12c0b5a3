"""Measures the speckle of a scene on sample blocks."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Block
from pgnlm._basics.workers import Workers
from pgnlm._methods.plus.algebra import squared_norm
from pgnlm._methods.plus.components import CELL
from pgnlm._methods.plus.samples import Fit, Samples
from pgnlm._methods.plus.speckle import Speckle

_NEAR = ((1, 0), (0, 1), (1, 1), (1, -1))
_FAR = ((4, 2), (2, -4), (4, -2), (2, 4))
# Ground is correlated too, so a smaller correlation is not put down to speckle.
_LEAST_CORRELATION = 0.04
_FEWEST_CELLS, _CALM_CELLS = 4, 64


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


def measure(samples: list[Samples], looks_known: bool, workers: Workers) -> Speckle:
    """Refine the samples' speckle model on their calmest cells.

    Polarimetric shape is used where there is one, since texture hardly touches it. Its noise is
    independent of that of power, so choosing the cells by power does not bias the measure.
    """
    speckle = samples[0].speckle
    algebra = speckle.algebra
    variograms = list(workers.map("Measuring speckle", _variograms, samples))
    power, shape = np.concatenate(variograms, axis=-1)
    roughness = power[len(_NEAR) :].mean(axis=0)
    if (roughness > 1e-6).sum() < _FEWEST_CELLS:
        return speckle
    order = np.argsort(roughness)[(roughness <= 1e-6).sum() :]
    calm = order[: max(len(order) // 4, _CALM_CELLS)]
    cells = shape[:, calm] if shape[:, calm].mean() > 1e-4 else power[:, order]
    near, far = cells[: len(_NEAR)], cells[len(_NEAR) :].mean(axis=0) + 1e-12

    if not looks_known and algebra.dimension > algebra.size:
        # Solves variance = (1 + 1 / (size L)) / L.
        variance = float(np.median(far)) / (algebra.dimension - 1)
        looks = (1 + np.sqrt(1 + 4 * variance / algebra.size)) / (2 * variance)
        speckle = replace(speckle, looks=round(float(np.clip(looks, 1, 1000)), 2))
    levels = np.linspace(0, 1, 101)
    of_residuals = 1 - np.median(near / far, axis=1)
    found = np.interp(of_residuals, speckle.residual_correlation(levels), levels).round(3)
    return replace(speckle, correlation=tuple((found * (found > _LEAST_CORRELATION)).tolist()))


def _variograms(samples: Samples) -> NDArray[np.float64]:
    """Half the mean squared difference of residuals: (power or shape, lag, cell with data)."""
    residual = Fit(samples, samples.rough_logs(sigma=4)).residual
    halves, counts = [], []
    for lag in _NEAR + _FAR:
        pairs = samples.weight * np.roll(samples.weight, lag, axis=(0, 1))
        gaps = (residual - np.roll(residual, lag, axis=(1, 2))) * pairs
        halves.append([_cell_means(squared_norm(part)) / 2 for part in (gaps[:1], gaps[1:])])
        counts.append(_cell_means(pairs))
    full = np.min(counts, axis=0) > 0.5
    return np.array(halves, np.float64).swapaxes(0, 1)[..., full] / np.array(counts)[:, full]


def _cell_means(plane: Floats) -> Floats:
    return np.asarray(plane.reshape(len(plane) // CELL, CELL, -1, CELL).mean(axis=(1, 3)).ravel())
