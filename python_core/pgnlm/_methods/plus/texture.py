"""Puts back texture: what the residual holds, scale by scale, beyond the variance of speckle."""

from itertools import pairwise

import numpy as np

from pgnlm._matrices import Floats
from pgnlm._methods.plus.algebra import squared_norm
from pgnlm._methods.plus.samples import Fit
from pgnlm._methods.plus.smoothing import blur, gaussian, local_mean

# Bands lie between these Gaussian widths. Each band's variance is measured over its window.
SCALES = (0.0, 0.7, 1.3, 2.4, 4.5)
WINDOWS = (4.0, 4.0, 6.0, 8.0)
# How many standard errors a band's variance must lie above that of speckle.
POWER_MARGIN = 1.5
SHAPE_MARGIN = 1.5


def restore_texture(fit: Fit, weight: Floats) -> Floats:
    """Add each band of the residual with its local Wiener gain, one for power, one for shape."""
    speckle = fit.speckle
    finer = fit.residual * (1 - fit.target)
    residual, correction = finer, np.zeros_like(finer)
    groups = [(slice(0, 1), 1, speckle.power_variance, POWER_MARGIN)]
    if speckle.algebra.dimension > 1:
        shapes = speckle.algebra.dimension - 1
        groups.append((slice(1, None), shapes, speckle.shape_variance, SHAPE_MARGIN))

    for (fine, coarse), window in zip(pairwise(SCALES), WINDOWS, strict=True):
        coarser = blur(residual, coarse)
        band, finer = finer - coarser, coarser
        passed = speckle.variance_after(_band_pass(fine, coarse))
        for planes, degrees, variance, margin in groups:
            error = (coarse**2 + 0.15 * (speckle.area - 1)) ** 0.5 / (window * degrees**0.5)
            noise = degrees * variance * passed * (1 + margin * error)
            energy = local_mean(squared_norm(band[planes]), weight, window)
            correction[planes] += band[planes] * (1 - noise / np.maximum(energy, noise))
    return fit.corrected(correction)


def _band_pass(fine: float, coarse: float) -> Floats:
    narrow, wide = gaussian(fine), gaussian(coarse)
    narrow = np.pad(narrow, (len(wide) - len(narrow)) // 2)
    return np.outer(narrow, narrow) - np.outer(wide, wide)
