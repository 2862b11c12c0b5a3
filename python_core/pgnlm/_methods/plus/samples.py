"""A block's radar samples, and how they differ from an estimate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pgnlm._matrices import Floats
from pgnlm._methods.plus.algebra import Tangent
from pgnlm._methods.plus.smoothing import local_mean
from pgnlm._methods.plus.speckle import Speckle

# A sample is wholly a point target this far above the power that speckle reaches.
TARGET_RAMP = 0.4
ROUGH_POWER = 0.4


@dataclass(frozen=True)
class Samples:
    """Covariance planes near unit power. `weight` is 1 where they hold data, else 0."""

    planes: Floats
    weight: Floats
    speckle: Speckle

    @cached_property
    def prominence(self) -> Floats:
        """Each sample's span over the geometric mean of those around it."""
        logs = np.log(np.maximum(self.speckle.algebra.trace(self.planes), 1e-12))
        return np.exp(logs - local_mean(logs, self.weight, 2.5)) * self.weight

    def rough_logs(self, sigma: float = 1.2) -> Floats:
        """The smoothed logarithm of a small local mean in which bright points count for little."""
        area = self.speckle.area
        clipped = self.planes / np.maximum(self.prominence / 8, 1)
        mean = local_mean(clipped, self.weight, sigma * area**ROUGH_POWER)
        return local_mean(self.speckle.algebra.log(mean), self.weight, 1.5 * area**ROUGH_POWER)


class Fit(Tangent):
    """An estimate, with what the samples say against it."""

    def __init__(self, samples: Samples, logs: Floats) -> None:
        algebra = samples.speckle.algebra
        super().__init__(algebra, logs)
        self.speckle = samples.speckle
        whitened = self.whiten(samples.planes)
        self.power = algebra.trace(whitened) / algebra.size
        self.target = (self.power / self.speckle.ceiling - 1).clip(0, TARGET_RAMP) / TARGET_RAMP
        self.residual = self.speckle.residual(whitened) * samples.weight

    def corrected(self, residual: Floats) -> Floats:
        """The logarithms after a step in the residual's form."""
        return self.moved(self.speckle.change(residual))

    def observed(self) -> Floats:
        """The true logarithms plus noise, as nearly as one step from the estimate gives them."""
        return self.corrected(self.residual)
