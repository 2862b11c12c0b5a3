"""Puts back the thin lines and sharp edges that total variation wears down."""

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.jit import kernel, lean_kernel
from pgnlm._basics.matrices import Floats
from pgnlm._basics.simd import LANES, load, splat, store
from pgnlm._methods.plus.algebra import flat
from pgnlm._methods.plus.samples import Fit

RADIUS = 6
DIRECTIONS = 24
# The prior: a line's variance in power and in each dimension of shape, and the log odds against.
POWER_PRIOR = 1.0
SHAPE_PRIOR = 0.025
ODDS_AGAINST = 7.0
# A segment must look alike on both sides of its pixel, and like the pixel itself.
ASYMMETRY = 1.0
OWN_EVIDENCE = 0.6

_HALF, _ONE = np.float32(0.5), np.float32(1)
_CHUNK = 512


def restore_lines(fit: Fit) -> Floats:
    """Add the posterior mean of the residual along the segments through each pixel."""
    speckle, length = fit.speckle, 2 * RADIUS + 1
    angles = np.arange(DIRECTIONS) * np.pi / DIRECTIONS
    headings = np.stack([np.sin(angles), np.cos(angles)])
    steps = headings / np.abs(headings).max(axis=0)
    down, across = np.rint(steps[..., None] * np.arange(-RADIUS, RADIUS + 1)).astype(np.int64)

    lags = (points[:, :, None] - points[:, None] for points in (down, across))
    inflation = speckle.correlation_at(*lags).sum(axis=(1, 2))[:, None]
    shapes = len(fit.residual) - 1
    noise = inflation * np.array([speckle.power_variance] + [speckle.shape_variance] * shapes)
    prior = length**2 * np.array([POWER_PRIOR] + [SHAPE_PRIOR] * shapes)
    gain = prior / (prior + noise)
    cost = ODDS_AGAINST * speckle.scaling(area=0.4) - 0.5 * (
        np.log1p(-gain[:, 0]) + (shapes - 1) * np.log1p(-gain[:, 1])
    )

    correction = np.zeros_like(fit.residual)
    _average_segments(
        flat(fit.residual),
        down * fit.residual.shape[2] + across,
        (gain / length).astype(np.float32),
        (0.5 * gain / noise).astype(np.float32),
        cost.astype(np.float32),
        np.float32(ASYMMETRY),
        np.float32(OWN_EVIDENCE * speckle.looks),
        flat(correction),
    )
    return fit.corrected(correction)


@kernel
def _average_segments(
    residual: Floats,
    offsets: NDArray[np.int64],
    gain: Floats,
    precision: Floats,
    cost: Floats,
    asymmetry: np.float32,
    own_evidence: np.float32,
    out: Floats,
) -> None:
    planes, pixels = residual.shape
    reach = int(offsets.max())
    means, work = np.zeros((planes, _CHUNK), np.float32), np.zeros((4, _CHUNK), np.float32)
    before, after, odds, total = work[0], work[1], work[2], work[3]
    for start in range(reach, pixels - reach, _CHUNK):
        count = min(_CHUNK, pixels - reach - start) // LANES * LANES
        total.fill(1)
        for way in range(len(offsets)):
            odds.fill(-cost[way])
            for plane in range(planes):
                _sum_at(residual[plane], start, offsets[way, :RADIUS], before[:count])
                _sum_at(residual[plane], start, offsets[way, RADIUS + 1 :], after[:count])
                own, mean = residual[plane, start:], means[plane]
                shrink, sharpness = gain[way, plane], precision[way, plane]
                for i in range(count):
                    whole, gap = before[i] + own[i] + after[i], before[i] - after[i]
                    mean[i] = shrink * whole
                    odds[i] += sharpness * (whole * whole - asymmetry * gap * gap)
                    odds[i] += own_evidence * mean[i] * (own[i] - _HALF * mean[i])
            _exponentiate(odds)
            for i in range(count):
                total[i] += odds[i]
                odds[i] /= total[i]
            for plane in range(planes):
                mean, running = means[plane], out[plane, start:]
                for i in range(count):
                    running[i] += odds[i] * (mean[i] - running[i])


@lean_kernel
def _sum_at(plane: Floats, start: int, offsets: NDArray[np.int64], out: Floats) -> None:
    for i in range(0, len(out), LANES):
        total = splat(0)
        for k in range(RADIUS):
            total = total + load(plane, start + i + offsets[k])
        store(out, i, total)


@kernel
def _exponentiate(values: Floats) -> None:
    """(1 + x / 16)^16: like exp, but it vectorises, and strong evidence does not overflow."""
    for i in range(len(values)):
        power = _ONE + min(max(values[i], np.float32(-14)), np.float32(2000)) / np.float32(16)
        for _ in range(4):
            power *= power
        values[i] = power
