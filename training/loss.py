"""How far an estimate is from the truth: both Kullback-Leibler divergences, made robust."""

from typing import Any

import numba
import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import interpolate, max_pool2d, normalize

from ground import SHAPE, SIDE
from sensors import POWERS

FLOOR = 1e-3  # Of the span, added to each eigenvalue, as the scores floor them.
# The share of each divergence, and the size beyond which it grows only as its logarithm.
FORWARD, FORWARD_KNEE = 0.55, 20.0
REVERSE, REVERSE_KNEE = 0.45, 6.0
CHANGE, DOTS = 0.6, 2.5
# An error lies within this many standard errors on this share of the pixels.
STANDARD_ERRORS, COVERED = 1.645, 0.9
# Takes the mean of seven rows, much faster than pooling does.
_SEVEN = normalize(torch.ones(SIDE, SIDE).triu(-3).tril(3), p=1)

# A vector, or the elements 11, 22, 33, 12, 13 and 23 of a Hermitian matrix.
Numbers = tuple[complex, ...]
_kernel = numba.njit(fastmath=True, cache=True, error_model="numpy")


def false_edges(estimate: Tensor, truth: Tensor, valid: Tensor) -> Tensor:
    """Each example's error in the steps of log power between neighbours.

    Dots, painted patches and a guide's outlines cost little divergence, but the eye finds them.
    They count most on ground that is flat.
    """

    def steps(planes: Tensor) -> Tensor:
        logs = _log_span(planes)
        return torch.stack([logs.diff(dim=1)[..., 1:], logs.diff(dim=2)[:, 1:]], 1)

    valid = valid.unflatten(1, SHAPE)
    pairs = torch.stack([valid[:, :-1, 1:], valid[:, 1:, :-1]], 1) & valid[:, None, 1:, 1:]
    true = steps(truth)
    errors = ((steps(estimate) - true).square() + 0.02**2).sqrt() - 0.02
    # The steepest true step within about twelve pixels.
    steepest = max_pool2d((true.abs() * pairs).amax(1, keepdim=True), 8, ceil_mode=True)
    steepest = interpolate(max_pool2d(steepest, 3, 1, 1), size=true.shape[2:])
    weights = 0.2 + 5 * (-steepest / 0.04).exp()
    return (errors * weights * pairs).sum((1, 2, 3)) / pairs.sum((1, 2, 3))


def false_dots(estimate: Tensor, truth: Tensor, valid: Tensor) -> Tensor:
    """Each example's share of peaks on calm ground that the truth, or another look, does not show.

    A bright peak counts no more than a faint one, so it pays to keep those that are certain.
    """
    logs, true = (_log_span(planes)[:, None] for planes in (estimate, truth))
    around = _mean_around(logs.detach())
    calm = (_mean_around(abs(logs.detach() - around).clamp_max(0.5)) / -0.2).exp()
    counted = (true < around + 0.4) & (_mean_around(valid.view_as(logs).float()) > 0.999)
    return DOTS * ((logs - around - 0.33).clamp(0, 0.7) * calm * counted).mean((1, 2, 3))


def _log_span(planes: Tensor) -> Tensor:
    return (planes[:, POWERS].sum(1).clamp_min(0) + 1e-9).log().unflatten(1, SHAPE)


def _mean_around(image: Tensor) -> Tensor:
    return _SEVEN @ image @ _SEVEN.T


def misstated_error(estimate: Tensor, variance: Tensor, truth: Tensor, valid: Tensor) -> Tensor:
    """Each example's quantile loss, which is least where the stated interval covers as it should.

    It is taken on logarithms, so that flat ground counts as much as a town.
    """
    true = truth[:, POWERS]
    counted = valid[:, None] & (true > 0)
    errors = ((estimate.detach()[:, POWERS].abs() + 1e-12) / (true.abs() + 1e-12)).log().abs()
    excess = (errors + 1e-3).log() - (STANDARD_ERRORS**2 * variance[:, None]).log() / 2
    each = torch.maximum(COVERED * excess, (COVERED - 1) * excess)
    return (each * counted).sum((1, 2)) / counted.sum((1, 2)).clamp_min(1)


def lost_change(estimate: Tensor, probe: Tensor) -> Tensor:
    """Each example's error in the log power of the areas that changed, where it has any.

    A blurred edge costs little divergence, but it is what a user would measure.
    """
    errors = (estimate * probe).sum((1, 2)).clamp_min(1e-3).log() * probe.flatten(1).any(1)
    return CHANGE * ((errors.square() + 0.04**2).sqrt() - 0.04)


class Divergence(torch.autograd.Function):
    """Each pixel's loss, from (9, pixels) planes. `sizes` is 0 where there are no data.

    Where `real` is set the truth is only another look, and the loss its negative log likelihood.
    """

    @staticmethod
    def forward(ctx: Any, estimate: Tensor, truth: Tensor, sizes: Tensor, real: Tensor) -> Tensor:
        arrays = (tensor.detach().numpy() for tensor in (estimate, truth, sizes, real))
        losses, ctx.slopes = map(torch.from_numpy, _divergences(*arrays))
        return losses

    @staticmethod
    def backward(ctx: Any, by_loss: Tensor) -> tuple[Tensor | None, ...]:
        return ctx.slopes * by_loss, None, None, None


@_kernel
def _divergences(
    estimate: np.ndarray, truth: np.ndarray, sizes: np.ndarray, real: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    losses, slopes = np.zeros(len(sizes), np.float32), np.zeros_like(estimate)
    for i, size in enumerate(sizes):
        if size == 0:
            continue
        ours, true = _floored(estimate, i, size), _floored(truth, i, size)
        our_inverse, our_volume = _inverse(ours)
        if our_volume <= 0:
            continue
        if real[i]:
            misfit = max(_dot(our_inverse, true) - (3 - size), 0)
            losses[i] = np.log(our_volume) + FORWARD_KNEE * np.log1p(misfit / FORWARD_KNEE)
            true_inverse, a = our_inverse, 1 / (1 + misfit / FORWARD_KNEE)
            b, c = 1.0, 0.0
        else:
            true_inverse, true_volume = _inverse(true)
            if true_volume <= 0:
                continue
            log_ratio = np.log(our_volume / true_volume)
            forward = max(_dot(our_inverse, true) + log_ratio - 3, 0)
            reverse = max(_dot(true_inverse, ours) - log_ratio - 3, 0)
            losses[i] = FORWARD * FORWARD_KNEE * np.log1p(forward / FORWARD_KNEE)
            losses[i] += REVERSE * REVERSE_KNEE * np.log1p(reverse / REVERSE_KNEE)
            a, b = FORWARD / (1 + forward / FORWARD_KNEE), REVERSE / (1 + reverse / REVERSE_KNEE)
            c = a - b
        sandwich = _sandwich(our_inverse, true)
        by_floor = 0.0
        for k, plane in enumerate((0, 5, 8, 1, 3, 6)):
            slope = c * our_inverse[k] - a * sandwich[k] + b * true_inverse[k]
            if k >= 3:
                slopes[plane, i], slopes[plane + 1, i] = 2 * slope.real, 2 * slope.imag
            elif k < size:
                slopes[plane, i] = slope.real
                by_floor += FLOOR * slope.real
        for plane in (0, 5, 8):
            slopes[plane, i] += by_floor
    return losses, slopes


@numba.njit(fastmath=True, inline="always")
def _floored(planes: np.ndarray, i: int, size: int) -> Numbers:
    floor = FLOOR * (np.float64(planes[0, i]) + planes[5, i] + planes[8, i]) + 1e-12
    return (
        complex(planes[0, i] + floor),
        complex(planes[5, i] + floor if size > 1 else 1.0),
        complex(planes[8, i] + floor if size > 2 else 1.0),
        complex(np.float64(planes[1, i]), planes[2, i]),
        complex(np.float64(planes[3, i]), planes[4, i]),
        complex(np.float64(planes[6, i]), planes[7, i]),
    )


@numba.njit(fastmath=True, inline="always", error_model="numpy")
def _inverse(matrix: Numbers) -> tuple[Numbers, float]:
    a, b, c, d, e, f = matrix
    first, fourth, fifth = b * c - f * f.conjugate(), e * f.conjugate() - d * c, d * f - e * b
    volume = (a * first + d * fourth.conjugate() + e * fifth.conjugate()).real
    s = 1 / volume
    second, third = a * c - e * e.conjugate(), a * b - d * d.conjugate()
    sixth = e * d.conjugate() - a * f
    return (first * s, second * s, third * s, fourth * s, fifth * s, sixth * s), volume


@numba.njit(fastmath=True, inline="always")
def _dot(x: Numbers, y: Numbers) -> float:
    crosses = x[3] * y[3].conjugate() + x[4] * y[4].conjugate() + x[5] * y[5].conjugate()
    return (x[0] * y[0] + x[1] * y[1] + x[2] * y[2] + 2 * crosses).real


@numba.njit(fastmath=True, inline="always")
def _times(matrix: Numbers, vector: Numbers) -> Numbers:
    (a, b, c, d, e, f), (x, y, z) = matrix, vector
    return (
        a * x + d * y + e * z,
        d.conjugate() * x + b * y + f * z,
        e.conjugate() * x + f.conjugate() * y + c * z,
    )


@numba.njit(fastmath=True, inline="always")
def _sandwich(outer: Numbers, inner: Numbers) -> Numbers:
    a, b, c, d, e, f = outer
    first = _times(outer, _times(inner, (a, d.conjugate(), e.conjugate())))
    second = _times(outer, _times(inner, (d, b, f.conjugate())))
    third = _times(outer, _times(inner, (e, f, c)))
    return first[0], second[1], third[2], second[0], third[0], third[1]
