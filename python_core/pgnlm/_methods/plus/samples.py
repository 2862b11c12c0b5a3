"""A block's radar samples, and how they differ from an estimate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._methods.plus.algebra import Tangent
from pgnlm._methods.plus.smoothing import blur, local_mean
from pgnlm._methods.plus.speckle import Speckle

# A sample is wholly a point target this far above the power that speckle reaches.
TARGET_RAMP = 0.4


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
        wider = self.speckle.scaling(area=0.5)
        clipped = np.asarray(self.planes / np.maximum(self.prominence / 8, 1), np.float32)
        mean = local_mean(clipped, self.weight, sigma * wider)
        # Among few valid pixels the mean is nearly singular, so it is drawn to its diagonal.
        cover = (3 * blur(self.weight, 2)).clip(0, 1)
        for plane, (row, col) in zip(mean, self.speckle.algebra.positions, strict=True):
            if row != col:
                plane *= cover
        return local_mean(self.speckle.algebra.log(mean), self.weight, 1.5 * wider)


class Fit(Tangent):
    """An estimate, with what the samples say against it."""

    def __init__(self, samples: Samples, logs: Floats) -> None:
        algebra = samples.speckle.algebra
        super().__init__(algebra, logs)
        self.speckle = samples.speckle
        whitened = self.whiten(samples.planes)
        self.power: Floats = algebra.trace(whitened) / np.float32(algebra.size)
        self.target = (self.power / self.speckle.ceiling - 1).clip(0, TARGET_RAMP) / TARGET_RAMP
        self.residual = self.speckle.residual(whitened) * samples.weight

    def corrected(self, residual: Floats) -> Floats:
        """The logarithms after a step in the residual's form."""
        return self.moved(self.speckle.change(residual))

    def observed(self) -> Floats:
        """The true logarithms plus noise, as nearly as one step from the estimate gives them."""
        return self.corrected(self.residual)
