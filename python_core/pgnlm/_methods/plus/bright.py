"""Returns to bright samples the power that an estimate in logarithms takes from them."""

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._methods.plus.samples import Fit, Samples
from pgnlm._methods.plus.smoothing import blur

# On textured ground a sample is bright from this share of the power that speckle reaches.
BRIGHT = 0.55
# Anywhere, a sample is a peak from this many times the usual span (twice that at one look).
PEAK = 6.0
BALANCE_WIDTH = 4.0


def with_bright_points(samples: Samples, fit: Fit, textured: Floats) -> Floats:
    """The estimate with its point targets, and with what power is still missing around peaks."""
    trace = samples.speckle.algebra.trace
    covariance, span = fit.covariance(), trace(samples.planes)
    excess = _share_above(span, trace(covariance))
    covariance += fit.target * excess * samples.planes

    peak = (samples.prominence / (PEAK + PEAK / samples.speckle.looks) - 1).clip(0, 1) * excess
    bright = textured**2 * _share_above(fit.power, BRIGHT * samples.speckle.ceiling)
    claim = np.maximum(peak, bright) * (1 - fit.target)
    missing = blur((span - trace(covariance)) * samples.weight, BALANCE_WIDTH)
    granted = (missing / np.maximum(blur(claim * span, BALANCE_WIDTH), 1e-12)).clip(0, 1)
    return np.asarray(covariance + granted * claim * samples.planes)


def _share_above(power: Floats, level: float | Floats) -> Floats:
    return np.asarray(1 - level / np.maximum(power, level))
