"""Puts back texture: what the residual holds, scale by scale, beyond the variance of speckle."""

from itertools import pairwise

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._methods.plus.algebra import squared_norm
from pgnlm._methods.plus.samples import Fit
from pgnlm._methods.plus.smoothing import blur, gaussian, local_mean

# Bands lie between these Gaussian widths. Each band's variance is measured over its window.
SCALES = (0.0, 0.7, 1.3, 2.4, 4.5)
WINDOWS = (5.0, 5.0, 7.0, 8.0)
# How many standard errors a band's variance must lie above that of speckle.
MARGINS = (3.0, 1.5, 0.7, 0.5)

# Ground counts as textured from this ratio of the smoothed residual's variance to speckle's.
TEXTURE_ONSET = 1.02
TEXTURE_RAMP = 0.2
POWER_SHARE = 0.2
# The smooth estimate's largest share, halved where its squared distance is that of a true edge.
SMOOTH_SHARE = 0.55
TRUE_EDGE = 4.0


def texturedness(fit: Fit, weight: Floats) -> Floats:
    """0 where the residual is speckle alone, rising to 1 where the ground shows in it."""
    speckle, taps = fit.speckle, gaussian(1)
    smooth = blur(fit.residual * (1 - fit.target), 1)
    shapes = speckle.algebra.dimension - 1
    share = POWER_SHARE if shapes else 1
    energy = share * smooth[0] ** 2 / speckle.power_variance
    if shapes:
        energy += (1 - share) * squared_norm(smooth[1:]) / (shapes * speckle.shape_variance)
    ratio = local_mean(energy, weight, 8) / speckle.variance_after(np.outer(taps, taps))
    # With fewer dimensions or samples the ratio is noisier.
    doubt = speckle.scaling(area=0.5, dimension=-0.5)
    return (((ratio - 1) / doubt + 1 - TEXTURE_ONSET) / TEXTURE_RAMP).clip(0, 1)


def blend(sharp: Floats, smooth: Floats, textured: Floats) -> Floats:
    """On textured ground the errors of the two differ, and their mean beats both."""
    difference = smooth - sharp
    share = SMOOTH_SHARE * textured / (1 + blur(squared_norm(difference), 1) / TRUE_EDGE)
    return np.asarray(sharp + share * difference)


def restore_texture(fit: Fit, weight: Floats) -> Floats:
    """Add each band of the residual with its local Wiener gain, one for power, one for shape."""
    speckle = fit.speckle
    finer = fit.residual * (1 - fit.target)
    residual, correction = finer, np.zeros_like(finer)
    groups = [(slice(0, 1), 1, speckle.power_variance)]
    if speckle.algebra.dimension > 1:
        shapes = speckle.algebra.dimension - 1
        groups.append((slice(1, None), shapes, speckle.shape_variance))

    for (fine, coarse), window, margin in zip(pairwise(SCALES), WINDOWS, MARGINS, strict=True):
        coarser = blur(residual, coarse)
        band, finer = finer - coarser, coarser
        passed = speckle.variance_after(_band_pass(fine, coarse))
        for planes, degrees, variance in groups:
            # About the relative standard error of `energy` under speckle alone.
            error = (coarse**2 + 0.15 * (speckle.area - 1)) ** 0.5 / (window * degrees**0.5)
            noise = degrees * variance * passed * (1 + margin * error)
            energy = local_mean(squared_norm(band[planes]), weight, window)
            correction[planes] += band[planes] * (1 - noise / np.maximum(energy, noise))
    return fit.corrected(correction)


def _band_pass(fine: float, coarse: float) -> Floats:
    narrow, wide = gaussian(fine), gaussian(coarse)
    narrow = np.pad(narrow, (len(wide) - len(narrow)) // 2)
    return np.outer(narrow, narrow) - np.outer(wide, wide)
