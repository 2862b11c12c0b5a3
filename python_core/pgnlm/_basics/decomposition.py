"""Cloude and Pottier's eigenvalue decomposition of a pixel's matrix."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import PAULI

Doubles = NDArray[np.float64]

# A smaller share of the span is the rounding error of a float32 matrix.
_LEAST_SHARE = 2e-7


@dataclass(frozen=True)
class Decomposition:
    """Both arrays are (..., n), with the largest eigenvalue first, and NaN without data.

    Attributes:
        shares: each eigenvalue over their sum.
        angles: each eigenvector's alpha angle, in degrees.
    """

    shares: Doubles
    angles: Doubles

    @classmethod
    def of(cls, covariance: NDArray[Any]) -> "Decomposition":
        """Decompose (..., n, n) matrices: C3, or C2 with the co-polar channel first."""
        known = np.isfinite(covariance).all(axis=(-2, -1), keepdims=True)
        values, vectors = np.linalg.eigh(np.where(known, covariance, 0).astype(np.complex128))
        values, vectors = values[..., ::-1], vectors[..., ::-1]
        values = np.where(values > _LEAST_SHARE * values[..., :1], values, 0)
        span = values.sum(axis=-1, keepdims=True)
        # T3 has the eigenvalues of C3, and its eigenvectors in the Pauli basis.
        first = PAULI[0] @ vectors if covariance.shape[-1] == 3 else vectors[..., 0, :]
        angles = np.degrees(np.arccos(np.minimum(np.abs(first), 1)))
        return cls(values / np.where(span > 0, span, np.nan), angles)

    @property
    def entropy(self) -> Doubles:
        """From 0 to 1: the logarithm's base is the order of the matrix."""
        surprise = np.log(1 / np.where(self.shares > 0, self.shares, 1))
        return np.asarray((self.shares * surprise).sum(axis=-1) / np.log(self.shares.shape[-1]))

    @property
    def anisotropy(self) -> Doubles:
        """Of the two smallest eigenvalues. It has no value where both are zero."""
        larger, smaller = self.shares[..., -2], self.shares[..., -1]
        return np.asarray((larger - smaller) / np.where(larger > 0, larger + smaller, np.nan))

    @property
    def alpha(self) -> Doubles:
        return np.asarray((self.shares * self.angles).sum(axis=-1))
