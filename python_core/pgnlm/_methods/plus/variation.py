"""The pilot: total variation of the matrix logarithm, with edge weights from the guide."""

import math

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.jit import kernel, lean_kernel
from pgnlm._basics.matrices import Floats
from pgnlm._methods.plus.algebra import flat, squared_norm
from pgnlm._methods.plus.average import Guide
from pgnlm._methods.plus.samples import Fit

# For one look of white quad-pol speckle, and the share added where the guide is trusted.
STRENGTH = 0.9
GUIDED_STRENGTH = 0.1
GUIDE_SHARPNESS = 0.4
WEAKEST_EDGE = 0.1
ITERATIONS = 16

_NEIGHBOURS = ((0, 1), (1, 0), (1, 1), (1, -1))
_ONE = np.float32(1)


def total_variation(fit: Fit, weight: Floats, guide: Guide) -> Floats:
    """Minimise |X - Y|^2 / 2 + sum of limit_ij |X_i - X_j| over the eight neighbours."""
    strength = STRENGTH * fit.speckle.scaling(area=0.35, looks=-0.5, dimension=0.4)
    limits = _edge_weights(weight, guide) * strength * (1 + GUIDED_STRENGTH * guide.trust)
    offsets = np.array([down * weight.shape[1] + across for down, across in _NEIGHBOURS])

    # Chambolle and Pock's accelerated primal-dual iteration.
    observed, logs, limits = flat(fit.observed()), flat(fit.logs).copy(), flat(limits)
    ahead, flows = logs.copy(), np.zeros((len(offsets), *logs.shape), np.float32)
    step = 0.5
    for _ in range(ITERATIONS):
        momentum = 1 / math.sqrt(1 + step)
        _update_flows(flows, ahead, limits, offsets, np.float32(1 / (12 * step)))
        _update_logs(logs, ahead, observed, flows, offsets, np.float32(step), np.float32(momentum))
        step *= momentum
    return logs.reshape(fit.logs.shape)


def _edge_weights(weight: Floats, guide: Guide) -> Floats:
    """Weak across the guide's edges and stronger along them, so no pixel is left unsmoothed."""

    def at(planes: Floats, down: int, across: int) -> Floats:
        return np.roll(planes, (-down, -across), axis=(-2, -1))

    affinities = []
    total = np.zeros_like(weight)
    for down, across in _NEIGHBOURS:
        distance = squared_norm(at(guide.bands, down, across) - guide.bands)
        trust = np.minimum(guide.trust, at(guide.trust, down, across))
        affinity = 1 + trust * (WEAKEST_EDGE + np.exp(-GUIDE_SHARPNESS * distance) - 1)
        affinity *= weight * at(weight, down, across)
        total += affinity + at(affinity, -down, -across)
        affinities.append(affinity)
    scale = np.sqrt(8 / np.maximum(total, WEAKEST_EDGE))
    return np.stack(
        [
            affinity * scale * at(scale, *offset) / math.hypot(*offset)
            for affinity, offset in zip(affinities, _NEIGHBOURS, strict=True)
        ]
    )


@kernel
def _update_flows(
    flows: Floats, ahead: Floats, limits: Floats, offsets: NDArray[np.int64], step: np.float32
) -> None:
    pixels = ahead.shape[1]
    scale = np.zeros(1024, np.float32)
    for start in range(0, pixels, len(scale)):
        for edge in range(len(offsets)):
            count = min(len(scale), pixels - offsets[edge] - start)
            scale.fill(1e-12)
            for plane in range(len(ahead)):
                here, there = ahead[plane, start:], ahead[plane, start + offsets[edge] :]
                flow = flows[edge, plane, start:]
                for i in range(count):
                    flow[i] += step * (there[i] - here[i])
                    scale[i] += flow[i] * flow[i]
            limit = limits[edge, start:]
            for i in range(count):
                scale[i] = min(_ONE, limit[i] / np.sqrt(scale[i]))
            for plane in range(len(ahead)):
                flow = flows[edge, plane, start:]
                for i in range(count):
                    flow[i] *= scale[i]


@lean_kernel
def _update_logs(
    logs: Floats,
    ahead: Floats,
    observed: Floats,
    flows: Floats,
    offsets: NDArray[np.int64],
    step: np.float32,
    momentum: np.float32,
) -> None:
    share = step / (_ONE + step)
    for plane in range(len(logs)):
        current, goal, data = logs[plane], ahead[plane], observed[plane]
        for i in range(len(goal)):
            goal[i] = data[i]
        for edge in range(len(offsets)):
            flow, beyond = flows[edge, plane], goal[offsets[edge] :]
            for i in range(len(goal)):
                goal[i] += flow[i]
            for i in range(len(beyond)):
                beyond[i] -= flow[i]
        for i in range(len(goal)):
            change = share * (goal[i] - current[i])
            current[i] += change
            goal[i] = current[i] + momentum * change
