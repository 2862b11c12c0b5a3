"""The steps of the estimate, in order."""

from pgnlm._basics.matrices import Floats
from pgnlm._methods.plus.average import Guide, Likeness, search_area, weighted_sums
from pgnlm._methods.plus.bright import with_bright_points
from pgnlm._methods.plus.components import shrink_minor_components
from pgnlm._methods.plus.lines import restore_lines
from pgnlm._methods.plus.samples import Fit, Samples
from pgnlm._methods.plus.smoothing import blur
from pgnlm._methods.plus.texture import blend, restore_texture, texturedness
from pgnlm._methods.plus.variation import total_variation

SEARCH_RADIUS = 10
AVERAGE_WIDTH = 16.0
# The squared log-Euclidean distance between pilots at which a sample's weight is about 1 / e,
# for one look of white quad-pol speckle.
TOLERANCE = 0.35
AVERAGE_GUIDE = 2.5
# The pilot counts as this many samples, so that a pixel like no other still has a full matrix.
PILOT_WEIGHT = 1.5

VOTE_WIDTH = 12.0
VOTE_GUIDE = 0.7
# How far a pixel's own residual, and that of its neighbours, moves its vote.
OWN_VOTE = 0.1
NEIGHBOURS_VOTE = 0.35


def estimate(samples: Samples, rough: Fit, guide: Guide) -> tuple[Floats, Floats]:
    """Return the covariance planes, and the looks of the nonlocal average."""
    weight = samples.weight
    logs = total_variation(rough, weight, guide)
    logs = restore_lines(Fit(samples, logs))
    logs, looks = average_samples(samples, Fit(samples, logs), guide)
    logs = vote(Fit(samples, logs), weight, guide)
    logs = shrink_minor_components(logs, weight, samples.speckle)

    fit = Fit(samples, logs)
    textured = texturedness(fit, weight)
    logs = blend(restore_texture(fit, weight), restore_texture(rough, weight), textured)

    fit = Fit(samples, logs)
    return with_bright_points(samples, fit, textured), looks + fit.target * (1 - looks)


def average_samples(samples: Samples, pilot: Fit, guide: Guide) -> tuple[Floats, Floats]:
    """The logarithm and looks of the mean of samples with like pilots, point targets left out."""
    speckle = samples.speckle
    tolerance = TOLERANCE * speckle.scaling(area=0.5, looks=-0.6, dimension=0.5)
    usable = samples.weight * (1 - pilot.target)
    sums = weighted_sums(
        samples.planes,
        usable,
        Likeness(pilot.logs, pilot.logs, 1 / tolerance),
        Guide(guide.bands, AVERAGE_GUIDE * guide.trust),
        search_area(SEARCH_RADIUS),
        AVERAGE_WIDTH,
    )
    total = sums.weights + usable + PILOT_WEIGHT
    mean = (sums.values + usable * samples.planes + PILOT_WEIGHT * pilot.covariance()) / total
    return speckle.algebra.log(mean), total**2 / (sums.squared_weights + usable + PILOT_WEIGHT)


def vote(fit: Fit, weight: Floats, guide: Guide) -> Floats:
    """Average the estimates nearby, favouring those under which the pixel's samples are likely."""
    speckle = fit.speckle
    evidence = OWN_VOTE * fit.residual + NEIGHBOURS_VOTE * blur(fit.residual, 0.8)
    query = fit.corrected(evidence * speckle.scaling(area=-0.5))
    sums = weighted_sums(
        fit.logs,
        weight,
        Likeness(query, fit.logs, speckle.scaling(looks=0.7, dimension=-0.2)),
        Guide(guide.bands, VOTE_GUIDE * guide.trust),
        search_area(SEARCH_RADIUS, every=5),
        VOTE_WIDTH,
    )
    return (sums.values + fit.logs) / (sums.weights + 1)
