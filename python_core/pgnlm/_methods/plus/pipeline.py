"""The steps of the estimate, in order."""

import numpy as np

from pgnlm._matrices import Floats
from pgnlm._methods.plus.average import Guide, Likeness, search_area, weighted_sums
from pgnlm._methods.plus.lines import restore_lines
from pgnlm._methods.plus.regression import add_guide_detail, shrink_minor_components
from pgnlm._methods.plus.samples import Fit, Samples
from pgnlm._methods.plus.smoothing import blur
from pgnlm._methods.plus.texture import restore_texture
from pgnlm._methods.plus.variation import total_variation

SEARCH_RADIUS = 12
AVERAGE_WIDTH = 12.0
# The squared log-Euclidean distance between pilots at which a sample's weight is about 1 / e.
TOLERANCE = 0.5
GUIDED_TOLERANCE = 1.0
AREA_POWER = 0.5
DIMENSION_POWER = 0.6
AVERAGE_GUIDE = 0.7
PILOT_WEIGHT = 2.0

VOTE_RADIUS = 10
VOTE_WIDTH = 8.0
VOTE_SHARPNESS = 1.0
VOTE_GUIDE = 0.7
OWN_VOTE = 0.2
NEIGHBOURS_VOTE = 0.5


def estimate(samples: Samples, rough: Fit, guide: Guide) -> tuple[Floats, Floats]:
    """Return the covariance planes, and the looks of the nonlocal average."""
    weight = samples.weight
    logs = total_variation(rough, weight, guide)
    logs = restore_lines(Fit(samples, logs))
    logs, looks, detail = _average_samples(samples, Fit(samples, logs), guide)
    logs = _vote(Fit(samples, logs), weight, guide)
    if len(detail):
        logs = add_guide_detail(Fit(samples, logs), detail, weight)
    logs = shrink_minor_components(logs, weight, samples.speckle)
    logs = restore_texture(Fit(samples, logs), weight)

    fit = Fit(samples, logs)
    covariance = fit.covariance() + fit.target * samples.planes
    return covariance, looks + fit.target * (1 - looks)


def _average_samples(samples: Samples, pilot: Fit, guide: Guide) -> tuple[Floats, Floats, Floats]:
    """Average the samples whose pilots are alike, but for point targets.

    Returns the mean's logarithm, its looks, and what the same average takes out of the guide.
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
    detail = (sums.weights * guide.bands - sums.values[count:]) / total
    looks = total**2 / (sums.squared_weights + usable + PILOT_WEIGHT)
    return speckle.algebra.log(mean / total), looks, detail * guide.trust


def _vote(fit: Fit, weight: Floats, guide: Guide) -> Floats:
    """Average the estimates nearby, favouring those under which the pixel's samples are likely."""
    speckle = fit.speckle
    evidence = OWN_VOTE * fit.residual + NEIGHBOURS_VOTE * blur(fit.residual, 0.8)
    query = fit.corrected(evidence / speckle.area**0.5)
    sharpness = np.full_like(weight, VOTE_SHARPNESS * speckle.looks)
    sums = weighted_sums(
        fit.logs,
        weight,
        Likeness(query, fit.logs, sharpness),
        Guide(guide.bands, VOTE_GUIDE * guide.trust),
        search_area(VOTE_RADIUS, every=5),
        VOTE_WIDTH,
    )
    return (sums.values + fit.logs) / (sums.weights + 1)
