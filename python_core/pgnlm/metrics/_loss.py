"""How badly a covariance estimate predicts samples that it has not seen."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm.metrics._with_truth import EIGENVALUE_FLOOR

_CHUNK = 4096


def wishart_loss(estimate: NDArray[Any], sample: NDArray[Any]) -> NDArray[np.float64]:
    """log det C + tr(C^-1 S) for (pixels, n, n) estimates C and samples S, such as k k^H.

    Its mean is the Kullback-Leibler divergence of C from the truth, plus a term of the truth
    alone. Eigenvalues are floored at a thousandth of the span. NaN where C has no positive span.
    """
    loss = np.empty(len(estimate))
    for start in range(0, len(loss), _CHUNK):
        part = slice(start, start + _CHUNK)
        loss[part] = _loss(estimate[part], sample[part])
    return loss


def _loss(estimate: NDArray[Any], sample: NDArray[Any]) -> NDArray[np.float64]:
    size = estimate.shape[-1]
    span = np.einsum("pii->p", estimate).real.astype(float)
    usable = np.isfinite(estimate).all(axis=(1, 2)) & (span > 0)
    scale = span[usable, None, None]
    matrices, samples = estimate[usable].astype(complex) / scale, sample[usable] / scale
    _floor_eigenvalues(matrices)
    pivots, solved = _eliminate(matrices, samples)
    loss = np.full(len(span), math.nan)
    loss[usable] = size * np.log(span[usable]) + np.log(pivots).sum(axis=0) + solved
    return loss


def _floor_eigenvalues(matrices: NDArray[Any]) -> None:
    """In place, for matrices of unit span. Eigenvalues are slow, so only where some are low."""
    lowered = matrices - EIGENVALUE_FLOOR * np.eye(matrices.shape[-1])
    with np.errstate(divide="ignore", invalid="ignore"):
        low = ~(_eliminate(lowered, lowered)[0] > 0).all(axis=0)
    values, vectors = np.linalg.eigh(matrices[low])
    floored = np.maximum(values, EIGENVALUE_FLOOR)[:, None]
    matrices[low] = (vectors * floored) @ vectors.conj().swapaxes(1, 2)


def _eliminate(matrices: NDArray[Any], samples: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Gauss-Jordan for all pixels at once: the (n, pixels) pivots of C, and tr(C^-1 S)."""
    size = matrices.shape[-1]
    rows = np.ascontiguousarray(np.concatenate([matrices, samples], axis=2).transpose(1, 2, 0))
    pivots = np.empty((size, len(matrices)))
    for index in range(size):
        pivots[index] = rows[index, index].real
        rows[index] *= 1 / pivots[index]
        for other in set(range(size)) - {index}:
            rows[other] -= rows[other, index] * rows[index]
    return pivots, np.trace(rows[:, size:]).real
