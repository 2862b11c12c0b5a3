"""How far the guide is to be trusted: by how well it predicts radar pixels that it is not shown."""

from dataclasses import dataclass

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._methods.plus.algebra import squared_norm
from pgnlm._methods.plus.average import Guide, Likeness, search_area, weighted_sums
from pgnlm._methods.plus.samples import Fit
from pgnlm._methods.plus.smoothing import local_mean

RADIUS = 5
TRUST_WIDTH = 5.0
# Trust where the guide neither helps nor harms, and the gain in log likelihood that adds 1 to it.
NEUTRAL_TRUST = 0.6
CONVINCING_GAIN = 0.25


@dataclass(frozen=True)
class Preparation:
    """Turns a guide's bands into a few features that lie on the radar."""

    centre: tuple[float, ...]
    mixing: tuple[tuple[float, ...], ...]
    shift: tuple[int, int] = (0, 0)
    blur: float = 0.0
    strength: float = 1.0

    def apply(self, guide: Floats) -> Guide:
        """The features, with full trust wherever the guide has data."""
        guide = np.roll(guide, self.shift, axis=(1, 2))
        present = np.isfinite(guide[0]).astype(np.float32)
        centred = np.nan_to_num(guide - np.array(self.centre)[:, None, None])
        bands = np.einsum("fb,bij->fij", np.array(self.mixing), centred) * self.strength**0.5
        features = bands.clip(-1e4, 1e4).astype(np.float32)
        return Guide(local_mean(features, present, self.blur), present)


class Predictor:
    """Predicts each pixel from others nearby, leaving out those that share its speckle."""

    def __init__(self, fit: Fit, weight: Floats) -> None:
        area = search_area(RADIUS)
        shared = fit.speckle.correlation_at(*area.T)
        self._area = area[shared <= max(0.05, np.median(shared))]
        self._observed, self._weight = fit.observed(), weight
        self._precision = 0.5 / fit.speckle.shape_variance
        self._unguided = self._errors(Guide.absent(weight.shape))

    def gain(self, guide: Guide) -> Floats:
        """The log likelihood that each pixel gains when the guide weights its neighbours."""
        return (self._unguided - self._errors(guide)) * self._precision * self._weight * guide.trust

    def with_local_trust(self, guide: Guide) -> Guide:
        gain = local_mean(self.gain(guide), self._weight, TRUST_WIDTH)
        trust = (NEUTRAL_TRUST + gain / CONVINCING_GAIN).clip(0, 1)
        return Guide(guide.bands, trust * guide.trust)

    def _errors(self, guide: Guide) -> Floats:
        blind = Likeness(self._observed[:0], self._observed[:0], 0)
        sums = weighted_sums(self._observed, self._weight, blind, guide, self._area, RADIUS)
        predicted = np.asarray(sums.values / np.maximum(sums.weights, 1e-12), np.float32)
        return squared_norm(self._observed - predicted)
