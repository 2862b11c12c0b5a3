"""Figures that need the true covariance."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgnlm._basics.decomposition import Decomposition
from pgnlm._errors import InputError

Array = NDArray[Any]

EIGENVALUE_FLOOR = 1e-3
_CHUNK = 65536


class PolarimetricBias(NamedTuple):
    """Estimate minus truth. `alpha` and `phase` are in degrees."""

    entropy: float
    alpha: float
    coherence: float
    phase: float


def log_euclidean_error(estimate: ArrayLike, truth: ArrayLike) -> float:
    """The root mean square of ``|log(estimate) - log(truth)|``, in the Frobenius norm.

    Eigenvalues are floored at a thousandth of their matrix's span, so that a singular matrix has
    a logarithm. An estimate that is g times the truth has the error ``sqrt(n) |ln g|``.
    """

    def squared_distance(found: Array, true: Array) -> Array:
        return np.asarray((np.abs(_logarithm(found) - _logarithm(true)) ** 2).sum(axis=(1, 2)))

    return math.sqrt(_mean(squared_distance, *_pairs(estimate, truth)))


def power_bias(estimate: ArrayLike, truth: ArrayLike) -> float:
    """The mean ratio of estimated to true span, in dB. Negative is too dark."""
    ratio = _mean(lambda found, true: _span(found) / _span(true), *_pairs(estimate, truth))
    return 10 * math.log10(ratio)


def polarimetric_bias(estimate: ArrayLike, truth: ArrayLike) -> PolarimetricBias:
    """The mean errors of `entropy`, `alpha`, `coherence` and `phase`, as a named tuple.

    Give C3 or C2, not T3. Entropy and mean alpha are Cloude and Pottier's; for C2, alpha is taken
    from the first channel. Coherence and phase are those between the first and last channel (HH
    and VV in C3). Phase errors are averaged on the circle, weighted by the true coherence. All
    are NaN for one channel.
    """
    found, true = _pairs(estimate, truth)
    if found.shape[-1] == 1:
        return PolarimetricBias(math.nan, math.nan, math.nan, math.nan)
    eigen = Decomposition.of
    entropy = _mean(lambda a, b: eigen(a).entropy - eigen(b).entropy, found, true)
    alpha = _mean(lambda a, b: eigen(a).alpha - eigen(b).alpha, found, true)
    coherence = _mean(lambda a, b: np.abs(_coherence(a)) - np.abs(_coherence(b)), found, true)
    turn = _mean(lambda a, b: _unit(_coherence(a)) * _coherence(b).conj(), found, true)
    phase = np.angle(turn, deg=True) if turn != 0 else math.nan
    return PolarimetricBias(float(entropy), float(alpha), float(coherence), float(phase))


def target_loss(estimate: ArrayLike, truth: ArrayLike, targets: ArrayLike) -> float:
    """The mean loss of span in dB where the mask `targets` is true. 0 keeps them whole."""

    def loss(found: Array, true: Array) -> Array:
        return np.asarray(10 * np.log10(_span(true) / _span(found)))

    return float(_mean(loss, *_pairs(estimate, truth, targets)))


def _pairs(
    estimate: ArrayLike, truth: ArrayLike, mask: ArrayLike | None = None
) -> tuple[Array, Array]:
    """The (pixels, n, n) matrices of the pixels that have data in both."""
    found, true = (np.ma.filled(np.asanyarray(array), 0) for array in (estimate, truth))
    if found.shape != true.shape or found.shape[-2:] not in ((1, 1), (2, 2), (3, 3)):
        raise InputError(
            f"the estimate has shape {found.shape} and the truth {true.shape}",
            "give matrices of one shape, (..., n, n) with n = 1, 2 or 3",
        )
    keep = _has_data(found) & _has_data(true)
    if mask is not None:
        if np.shape(mask) != keep.shape:
            raise InputError(f"the mask has shape {np.shape(mask)}", f"give one of {keep.shape}")
        keep &= np.asarray(mask, bool)
    return found[keep], true[keep]


def _has_data(matrices: Array) -> Array:
    return np.asarray(np.isfinite(matrices).all(axis=(-2, -1)) & (_span(matrices) > 0))


def _mean(measure: Callable[[Array, Array], Array], found: Array, true: Array) -> Any:
    """Average a measure of each pixel, in double precision and bounded memory."""
    if not len(found):
        return math.nan
    parts = (slice(start, start + _CHUNK) for start in range(0, len(found), _CHUNK))
    sums = (measure(found[at].astype(complex), true[at].astype(complex)).sum() for at in parts)
    return sum(sums) / len(found)


def _span(matrices: Array) -> Array:
    return np.asarray(np.einsum("...ii->...", matrices).real)


def _logarithm(matrices: Array) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    logs = np.log(np.maximum(values, EIGENVALUE_FLOOR * _span(matrices)[:, None]))
    return np.asarray(np.einsum("pik,pjk->pij", vectors * logs[:, None], vectors.conj()))


def _coherence(matrices: Array) -> Array:
    powers = matrices[:, 0, 0].real * matrices[:, -1, -1].real
    return np.asarray(matrices[:, 0, -1] / np.sqrt(np.where(powers > 0, powers, np.inf)))


def _unit(numbers: Array) -> Array:
    return np.asarray(numbers / np.where(numbers == 0, 1, np.abs(numbers)))
