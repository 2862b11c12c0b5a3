"""A block's radar samples, and how they differ from an estimate."""

from dataclasses import dataclass

import numpy as np

from pgnlm._matrices import Floats
from pgnlm._methods.plus.algebra import Tangent
from pgnlm._methods.plus.smoothing import local_mean
from pgnlm._methods.plus.speckle import Speckle


@dataclass(frozen=True)
class Samples:
    """Covariance planes near unit power. `weight` is 1 where they hold data, else 0."""

    planes: Floats
    weight: Floats
    speckle: Speckle

    def rough_logs(self, sigma: float = 1.2) -> Floats:
        """The logarithm of a small local mean in which bright points count for little."""
        algebra = self.speckle.algebra
        span = np.maximum(algebra.trace(self.planes), 1e-12)
        usual = np.exp(local_mean(np.log(span), self.weight, 2))
        clipped = self.planes * np.minimum(1, 8 * usual / span)
        mean = local_mean(clipped, self.weight, sigma * self.speckle.area**0.25)
        return local_mean(algebra.log(mean), self.weight, 1.5)


class Fit(Tangent):
    """An estimate, with what the samples say against it."""

    def __init__(self, samples: Samples, logs: Floats) -> None:
        algebra = samples.speckle.algebra
        super().__init__(algebra, logs)
        self.speckle = samples.speckle
        whitened = self.whiten(samples.planes)
        # 0 for speckle, rising to 1 at twice the power that speckle reaches.
        excess = algebra.trace(whitened) / (algebra.size * self.speckle.ceiling) - 1
        self.target = excess.clip(0, 1)
        self.residual = self.speckle.residual(whitened) * samples.weight

    def corrected(self, residual: Floats) -> Floats:
        """The logarithms after a step in the residual's form."""
        return self.moved(self.speckle.change(residual))

    def observed(self) -> Floats:
        """The true logarithms plus noise, as nearly as one step from the estimate gives them."""
        return self.corrected(self.residual)
