"""What speckle looks like once a sample is whitened by its true covariance."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import Floats
from pgnlm._methods.plus.algebra import Algebra, squared_norm

# Speckle alone exceeds the ceiling this seldom, and the ceiling is never lower than 6 dB.
FALSE_ALARM_RATE = 1e-6
LOWEST_CEILING = 4.0
# Added to a single look's power under the logarithm, whose dark tail is otherwise very long.
SOFTENING = 0.15


@dataclass(frozen=True)
class Speckle:
    """Wishart noise of `looks` looks.

    `correlation` is that of neighbouring intensities: down, across, and along the two diagonals
    (down and right, down and left).
    """

    algebra: Algebra
    looks: float
    correlation: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)

    def residual(self, whitened: Floats) -> Floats:
        """Nearly Gaussian noise around the step that would put the estimate right.

        Plane 0 is the step in power. The others are the step in polarimetric shape, which has no
        trace and does not depend on the sample's power.
        """
        size, diagonal = self.algebra.size, self.algebra.diagonal
        # The norm exceeds the trace only if resampling or rounding has made a matrix indefinite.
        extent = np.maximum(self.algebra.trace(whitened), np.sqrt(squared_norm(whitened)))
        power = np.maximum(extent / size, 1e-12)
        mean, slope, _ = self._log_power
        residual = np.empty((1 + len(whitened), *power.shape), np.float32)
        logs = np.log(np.minimum(power, self.ceiling) + self._softening)
        residual[0] = (logs - mean) * (math.sqrt(size) / slope)
        np.multiply(whitened, self._shape_gain / power, out=residual[1:])
        for plane in diagonal:
            residual[1 + plane] -= self._shape_gain
        return residual

    def change(self, residual: Floats) -> Floats:
        """Join the planes of a residual into one matrix."""
        change = residual[1:].copy()
        change[self.algebra.diagonal] += residual[0] / math.sqrt(self.algebra.size)
        return change

    @property
    def power_variance(self) -> float:
        _, slope, variance = self._log_power
        return self.algebra.size * variance / slope**2

    @property
    def shape_variance(self) -> float:
        """The variance of each of the shape's `dimension - 1` degrees of freedom."""
        return self._shape_gain / self.looks

    @cached_property
    def ceiling(self) -> float:
        """The whitened power above which a sample is a point target."""
        power, probability = self._power_distribution
        beyond = np.cumsum(probability[::-1])[::-1]
        return max(float(power[np.argmax(beyond < FALSE_ALARM_RATE)]), LOWEST_CEILING)

    @cached_property
    def area(self) -> float:
        """How many pixels make one independent sample."""
        return float(self.correlation_at(*np.mgrid[-8:9, -8:9]).sum())

    def scaling(self, area: float = 0, looks: float = 0, dimension: float = 0) -> float:
        """The product of these powers of each: 1 for one look of white quad-pol speckle."""
        return float(
            self.area**area * self.looks**looks * (self.algebra.dimension / 9) ** dimension
        )

    def correlation_at(self, down: NDArray[Any], across: NDArray[Any]) -> NDArray[np.float64]:
        """The correlation of residuals at any lag.

        That of intensities is the Gaussian through the measured values, slanted if the diagonals
        differ.
        """
        rows, cols, falling, rising = -np.log(np.clip(self.correlation, 1e-4, 0.95))
        resolved = max(self.correlation[2:]) > 0.1
        limit = 1.6 * math.sqrt(rows * cols) * resolved
        slant = np.clip((falling - rising) / 2, -limit, limit)
        exponent = rows * down**2 + cols * across**2 + slant * down * across
        return self.residual_correlation(np.exp(-exponent))

    def residual_correlation(self, of_intensity: NDArray[np.float64]) -> NDArray[np.float64]:
        """Residuals are not linear in the samples, so are less correlated. A fit to simulations."""
        linear = 1 / self._shape_gain if self.algebra.dimension > 1 else 1 - 0.3 / self.looks
        return linear * of_intensity + (1 - linear) * of_intensity**3

    def variance_after(self, weights: NDArray[Any]) -> float:
        """The variance of a weighted sum of unit noise over a window."""
        rows, cols = weights.shape
        spectrum = np.abs(np.fft.fft2(weights, (2 * rows, 2 * cols))) ** 2
        overlap = np.fft.fftshift(np.fft.ifft2(spectrum).real)
        return float((overlap * self.correlation_at(*np.mgrid[-rows:rows, -cols:cols])).sum())

    @property
    def _degrees(self) -> float:
        return self.algebra.size * self.looks

    @property
    def _shape_gain(self) -> float:
        return 1 + 1 / self._degrees

    @property
    def _softening(self) -> float:
        return SOFTENING / self._degrees**2

    @cached_property
    def _power_distribution(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The gamma distribution of whitened power, on a grid."""
        logs = np.linspace(-16, 4, 4001)
        probability = np.exp(self._degrees * (logs + 1 - np.exp(logs)))
        return np.exp(logs), probability / probability.sum()

    @cached_property
    def _log_power(self) -> tuple[float, float, float]:
        """The softened logarithm's mean, slope against the true log power, and variance."""
        power, probability = self._power_distribution
        logs = np.log(power + self._softening)
        mean = probability @ logs
        slope = probability @ (power / (power + self._softening))
        return float(mean), float(slope), float(probability @ (logs - mean) ** 2)
