"""The steps of the estimate, in order."""

import numpy as np

from pgnlm._matrices import Floats
from pgnlm._methods.plus.average import Guide, Likeness, search_area, weighted_sums
from pgnlm._methods.plus.bright import with_bright_points
from pgnlm._methods.plus.lines import restore_lines
from pgnlm._methods.plus.regression import add_guide_detail, shrink_minor_components
from pgnlm._methods.plus.samples import Fit, Samples
from pgnlm._methods.plus.smoothing import blur
from pgnlm._methods.plus.texture import blend, restore_texture, texturedness
from pgnlm._methods.plus.variation import total_variation

SEARCH_RADIUS = 10
AVERAGE_WIDTH = 16.0
# The squared log-Euclidean distance between pilots at which a sample's weight is about 1 / e.
TOLERANCE = 0.35
GUIDED_TOLERANCE = 1.0
AREA_POWER = 0.3
DIMENSION_POWER = 0.6
AVERAGE_GUIDE = 2.5
PILOT_WEIGHT = 1.5

VOTE_RADIUS = 10
VOTE_WIDTH = 12.0
VOTE_SHARPNESS = 1.0
VOTE_GUIDE = 0.7
OWN_VOTE = 0.1
NEIGHBOURS_VOTE = 0.35


def estimate(samples: Samples, rough: Fit, guide: Guide) -> tuple[Floats, Floats]:
    """Return the covariance planes, and the looks of the nonlocal average."""
    weight = samples.weight
    logs = total_variation(rough, weight, guide)
    logs = restore_lines(Fit(samples, logs))
    logs, looks, smooth_guide = _average_samples(samples, Fit(samples, logs), guide)
    logs, smooth_guide = _vote(Fit(samples, logs), weight, guide, smooth_guide)
    if len(guide.bands):
        detail = (guide.bands - smooth_guide) * guide.trust
        logs = add_guide_detail(Fit(samples, logs), detail, weight)
    logs = shrink_minor_components(logs, weight, samples.speckle)
    fit = Fit(samples, logs)
    textured = texturedness(fit, weight)
    logs = blend(restore_texture(fit, weight), restore_texture(rough, weight), textured)

    fit = Fit(samples, logs)
    return with_bright_points(samples, fit, textured), looks + fit.target * (1 - looks)


def _average_samples(samples: Samples, pilot: Fit, guide: Guide) -> tuple[Floats, Floats, Floats]:
    """Average the samples whose pilots are alike, but for point targets.

    Returns the mean's logarithm, its looks, and the same average of the guide.
    """
    speckle = samples.speckle
    tolerance = TOLERANCE * speckle.area**AREA_POWER / speckle.looks
    tolerance *= (speckle.algebra.dimension / 9) ** DIMENSION_POWER
    sharpness = 1 / (tolerance * (1 + GUIDED_TOLERANCE * guide.trust))
    usable = samples.weight * (1 - pilot.target)
    sums = weighted_sums(
        np.concatenate([samples.planes, guide.bands]),
        usable,
        Likeness(pilot.logs, pilot.logs, sharpness),
        Guide(guide.bands, AVERAGE_GUIDE * guide.trust),
        search_area(SEARCH_RADIUS),
        AVERAGE_WIDTH,
    )
    count = len(samples.planes)
    total = sums.weights + usable + PILOT_WEIGHT
    mean = sums.values[:count] + usable * samples.planes + PILOT_WEIGHT * pilot.covariance()
    smooth_guide = (sums.values[count:] + (usable + PILOT_WEIGHT) * guide.bands) / total
    looks = total**2 / (sums.squared_weights + usable + PILOT_WEIGHT)
    return speckle.algebra.log(mean / total), looks, smooth_guide


def _vote(fit: Fit, weight: Floats, guide: Guide, smooth_guide: Floats) -> tuple[Floats, Floats]:
    """Average the estimates nearby, favouring those under which the pixel's samples are likely."""
    speckle = fit.speckle
    evidence = OWN_VOTE * fit.residual + NEIGHBOURS_VOTE * blur(fit.residual, 0.8)
    query = fit.corrected(evidence / speckle.area**0.5)
    sharpness = np.full_like(weight, VOTE_SHARPNESS * speckle.looks)
    values = np.concatenate([fit.logs, smooth_guide])
    sums = weighted_sums(
        values,
        weight,
        Likeness(query, fit.logs, sharpness),
        Guide(guide.bands, VOTE_GUIDE * guide.trust),
        search_area(VOTE_RADIUS, every=5),
        VOTE_WIDTH,
    )
    means = (sums.values + values) / (sums.weights + 1)
    return means[: len(fit.logs)], means[len(fit.logs) :]
