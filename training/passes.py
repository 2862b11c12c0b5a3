"""The passes of `exchange.py` with their gradients written out: much faster than autograd.

A plane of one example is flat, between margins of zeros, so a neighbour is a fixed step further on.
An edge is kept at the first of its two pixels. `by_x` is the loss's derivative by x.
"""

import functools
import math
from itertools import accumulate
from typing import Any

import numpy as np
import torch
from torch import Tensor

from ground import SIDE
from pgnlm._basics.jit import aligned_floats, inline, lean_kernel
from pgnlm._basics.matrices import Floats
from pgnlm._basics.simd import Vector, lane_sum, maximum, minimum, store, where
from pgnlm._basics.simd_math import clipped, exp
from pgnlm._methods.plus import design
from pgnlm._methods.plus.design import (
    BANDWIDTHS,
    CONTROLS,
    GUIDE_PLANES,
    LOG_BANDWIDTHS,
    OFFSETS,
    TINY,
)
from pgnlm._methods.plus.exchange import noise_left
from pgnlm._methods.plus.raster import LANES, load, splat

Four = tuple[Vector, Vector, Vector, Vector]

# The moving planes, here in the order in which they share their weights.
CLASS_AT, SHAPE_AT, TEXTURE_AT, LOG_POWER_AT, POWER_AT, ESTIMATE_AT, PLANES = accumulate(
    (design.CLASS_FEATURES, design.SHAPE_PLANES, design.TEXTURE_FEATURES, 1, 1, 9), initial=0
)
PRESENT_AT, VALID_AT, MASS_AT, MODULATION_AT = range(GUIDE_PLANES, GUIDE_PLANES + 4)
MARGIN = design.LONGEST_STEP * SIDE + 2 * LANES
END, PITCH = MARGIN + SIDE**2, SIDE**2 + 2 * MARGIN + LANES
PIXELS = slice(MARGIN, END)
STEPS = [tuple(down * SIDE + right for down, right in design.edges(one)) for one in OFFSETS]

# What is kept of an edge: its four shares, its two 1 / (1 + cost), and each bandwidth's term.
SHARE, WEIGHT, TAKEN, GIVEN, UNLIKE, UNEQUAL, TERMS = range(7)
PER_EDGE = TERMS + BANDWIDTHS
# The derivatives at an edge: by four distances, by its two powers, and by each log bandwidth.
BY_CLASS, BY_SHAPE, BY_TEXTURE, BY_POWER, BY_FIRST, BY_SECOND = range(TERMS)
BY_MODULATION = PER_EDGE  # By the log of the first pixel's modulation over the second's.


class Passes(torch.autograd.Function):
    """The estimate (examples, 9, pixels) and the noise left, from (examples, PLANES, pixels).

    `fixed` holds the guide, where it is present, where the radar is valid, and the masses.
    """

    @staticmethod
    def forward(
        ctx: Any,
        moving: Tensor,
        controls: Tensor,
        mixing: Tensor,
        usual: Tensor,
        log_modulation: Tensor,
        fixed: Tensor,
    ) -> tuple[Tensor, Tensor]:
        states, widths, edges = _memory(len(moving))
        states[:, 0, :, PIXELS] = moving.detach().numpy()
        controls, fixed = _padded(controls), _padded(torch.cat([fixed, log_modulation.exp()], 1))
        noise = np.ones((len(moving), 2, 1, PITCH), np.float32)
        mixing, usual = mixing.detach().numpy(), usual.detach().numpy()
        for n in range(len(moving)):
            for k, steps in enumerate(STEPS):
                _bandwidths(controls[n], mixing[k], usual[n, k], widths[n, k])
                for edge, step in enumerate(steps):
                    inside = _inside(design.edges(OFFSETS[k])[edge])
                    _edges(states[n, k], fixed[n], widths[n, k], inside, step, edges[n, k, edge])
                _trade(states[n, k], *edges[n, k], *steps, states[n, k + 1])
                apart = OFFSETS[k][0] ** 2 + OFFSETS[k][1] ** 2
                _noise(noise[n, k % 2], *edges[n, k], *steps, apart, noise[n, 1 - k % 2])
        ctx.kept = controls, mixing, fixed
        left = torch.from_numpy(noise[:, len(STEPS) % 2, 0, PIXELS])
        ctx.mark_non_differentiable(left)
        return torch.from_numpy(states[:, -1, ESTIMATE_AT:, PIXELS].copy()), left

    @staticmethod
    def backward(ctx: Any, by_estimate: Tensor, _: Tensor) -> tuple[Tensor | None, ...]:
        (controls, mixing, fixed), count = ctx.kept, len(by_estimate)
        states, widths, edges = _memory(count)
        by_moving = _zeros(count, PLANES)
        by_moving[:, ESTIMATE_AT:, PIXELS] = by_estimate.numpy()
        by_controls, by_mixing = _zeros(count, CONTROLS), np.zeros_like(mixing)
        by_usual = np.zeros((count, len(STEPS), BANDWIDTHS), np.float32)
        by_modulation = _zeros(count, 1)
        by_edges = _zeros(2, PER_EDGE + 1)
        spare = _zeros(PLANES)
        for n in range(count):
            after, before = by_moving[n], spare
            for k, steps in reversed(list(enumerate(STEPS))):
                for edge, step in enumerate(steps):
                    kept = states[n, k], fixed[n], widths[n, k], edges[n, k, edge]
                    _edges_back(*kept, step, after, by_edges[edge])
                _trade_back(states[n, k], *edges[n, k], *by_edges, *steps, after, before)
                _modulation_back(*by_edges, *steps, by_modulation[n])
                slopes = by_controls[n], by_mixing[k], by_usual[n, k]
                _bandwidths_back(controls[n], mixing[k], *by_edges, *steps, *slopes)
                after, before = before, after
            by_moving[n] = after
        slopes = by_moving[..., PIXELS], by_controls[..., PIXELS], by_mixing, by_usual
        return *map(torch.from_numpy, (*slopes, by_modulation[..., PIXELS])), None


@functools.cache
def _memory(count: int) -> tuple[np.ndarray, ...]:
    """Each pass's moving planes, bandwidths and edges. A forward pass overwrites the last one's."""
    shapes = (len(STEPS) + 1, PLANES), (len(STEPS), BANDWIDTHS), (len(STEPS), 2, PER_EDGE)
    return tuple(_zeros(count, *shape) for shape in shapes)


def _zeros(*shape: int) -> np.ndarray:
    """Flat planes that start on cache lines."""
    planes = aligned_floats(math.prod(shape) * PITCH).reshape(*shape, PITCH)
    planes.fill(0)
    return planes


@functools.cache
def _inside(offset: tuple[int, int]) -> np.ndarray:
    row, col = np.indices((SIDE, SIDE)) + np.reshape(offset, (2, 1, 1))
    return np.pad(((row < SIDE) & (col >= 0) & (col < SIDE)).ravel(), (MARGIN, PITCH - END)).astype(
        np.float32
    )


def _padded(planes: Tensor) -> np.ndarray:
    padded = _zeros(*planes.shape[:2])
    padded[..., PIXELS] = planes.detach().numpy()
    return padded


@inline
def _get(planes: Floats, plane: int, at: int) -> Vector:
    return load(planes, plane * PITCH + at)


@inline
def _put(planes: Floats, plane: int, at: int, values: Vector) -> None:
    store(planes, plane * PITCH + at, values)


@inline
def _both(planes: Floats, plane: int, i: int, j: int) -> Vector:
    return _get(planes, plane, i) * _get(planes, plane, j)


@inline
def _product(a: Floats, b: Floats, first: int, last: int, i: int, j: int) -> Vector:
    """The sum over some planes of (a_i - a_j) (b_i - b_j)."""
    total = splat(0)
    for plane in range(first, last):
        total += (_get(a, plane, i) - _get(a, plane, j)) * (_get(b, plane, i) - _get(b, plane, j))
    return total


@inline
def _four(one: Floats, other: Floats, later: int, earlier: int, i: int, a: int, b: int) -> Four:
    return (
        _get(one, later, i),
        _get(other, later, i),
        _get(one, earlier, i - a),
        _get(other, earlier, i - b),
    )


@inline
def _pull(planes: Floats, plane: int, i: int, a: int, b: int, shares: Four) -> Vector:
    """The sum over the four neighbours of share (x_j - x_i)."""
    own = _get(planes, plane, i)
    later = shares[0] * (_get(planes, plane, i + a) - own) + shares[1] * (
        _get(planes, plane, i + b) - own
    )
    return (
        later
        + shares[2] * (_get(planes, plane, i - a) - own)
        + shares[3] * (_get(planes, plane, i - b) - own)
    )


@inline
def _sum(four: Four) -> Vector:
    return (four[0] + four[1]) + (four[2] + four[3])


@lean_kernel
def _bandwidths(controls: Floats, mixing: Floats, usual: Floats, widths: Floats) -> None:
    for term in range(BANDWIDTHS):
        for i in range(MARGIN, END, LANES):
            logs = splat(usual[term])
            for control in range(CONTROLS):
                logs += splat(mixing[term, control]) * _get(controls, control, i)
            _put(widths, term, i, exp(clipped(logs, LOG_BANDWIDTHS[0], LOG_BANDWIDTHS[1])))


@lean_kernel
def _bandwidths_back(
    controls: Floats,
    mixing: Floats,
    by_one: Floats,
    by_other: Floats,
    a: int,
    b: int,
    by_controls: Floats,
    by_mixing: Floats,
    by_usual: Floats,
) -> None:
    for term in range(BANDWIDTHS):
        # The sums over each pixel's edges take the place of a derivative that is used up.
        total = splat(0)
        for i in range(MARGIN, END, LANES):
            by_log = _sum(_four(by_one, by_other, TERMS + term, TERMS + term, i, a, b))
            _put(by_one, 0, i, by_log)
            total += by_log
        by_usual[term] = lane_sum(total)
        for control in range(CONTROLS):
            total, factor = splat(0), splat(mixing[term, control])
            for i in range(MARGIN, END, LANES):
                by_log = _get(by_one, 0, i)
                total += by_log * _get(controls, control, i)
                _put(by_controls, control, i, _get(by_controls, control, i) + factor * by_log)
            by_mixing[term, control] += lane_sum(total)


@lean_kernel
def _edges(
    moving: Floats, fixed: Floats, widths: Floats, inside: Floats, step: int, edges: Floats
) -> None:
    for i in range(MARGIN, END, LANES):
        j = i + step
        classes = _product(moving, moving, CLASS_AT, SHAPE_AT, i, j)
        shape = _product(moving, moving, SHAPE_AT, TEXTURE_AT, i, j)
        texture = _product(moving, moving, TEXTURE_AT, LOG_POWER_AT, i, j)
        power = _product(moving, moving, LOG_POWER_AT, POWER_AT, i, j)
        guide = _product(fixed, fixed, 0, GUIDE_PLANES, i, j) * _both(fixed, PRESENT_AT, i, j)
        distances = splat(1), classes, shape, power, guide, splat(1), texture, power, guide
        unlike = unequal = splat(1)
        for term in range(BANDWIDTHS):
            cost = _both(widths, term, i, j) * distances[term]
            _put(edges, TERMS + term, i, cost)
            if term < 5:
                unlike += cost
            else:
                unequal += cost
        unlike, unequal = splat(1) / unlike, splat(1) / unequal
        valid = _both(fixed, VALID_AT, i, j) * load(inside, i)
        share = (unlike * unlike) * (unlike * unlike) * valid * splat(0.25)
        weight = share * (unequal * unequal) * (unequal * unequal)
        first, second = _powers(moving, i, j)
        swapped = (share - weight) * minimum(first, second)
        _put(edges, SHARE, i, share)
        _put(edges, WEIGHT, i, weight)
        of_first, of_second = _lighter(fixed, i, j)
        _put(edges, TAKEN, i, (weight + swapped / second) * of_second)
        _put(edges, GIVEN, i, (weight + swapped / first) * of_first)
        _put(edges, UNLIKE, i, unlike)
        _put(edges, UNEQUAL, i, unequal)


@inline
def _lighter(fixed: Floats, i: int, j: int) -> tuple[Vector, Vector]:
    """The smaller of two masses times the lower of two modulations, over each pixel's own."""
    first = maximum(_get(fixed, MASS_AT, i), splat(TINY))
    second = maximum(_get(fixed, MASS_AT, j), splat(TINY))
    one = maximum(_get(fixed, MODULATION_AT, i), splat(TINY))
    other = maximum(_get(fixed, MODULATION_AT, j), splat(TINY))
    least = minimum(first, second) * minimum(one, other)
    return least / (first * one), least / (second * other)


@inline
def _powers(moving: Floats, i: int, j: int) -> tuple[Vector, Vector]:
    return maximum(_get(moving, POWER_AT, i), splat(TINY)), maximum(
        _get(moving, POWER_AT, j), splat(TINY)
    )


@lean_kernel
def _edges_back(
    moving: Floats,
    fixed: Floats,
    widths: Floats,
    edges: Floats,
    step: int,
    by_result: Floats,
    by_edges: Floats,
) -> None:
    zero = splat(0)
    for i in range(MARGIN, END, LANES):
        j = i + step
        by_taken = by_given = zero
        for plane in range(ESTIMATE_AT, PLANES):
            by_flow = _get(by_result, plane, i) - _get(by_result, plane, j)
            by_taken += by_flow * _get(moving, plane, j)
            by_given = by_given - by_flow * _get(moving, plane, i)
        of_first, of_second = _lighter(fixed, i, j)
        by_first = by_taken * _get(edges, TAKEN, i)
        by_second = by_given * _get(edges, GIVEN, i)
        rises = _get(fixed, MODULATION_AT, i) < _get(fixed, MODULATION_AT, j)
        _put(by_edges, BY_MODULATION, i, where(rises, by_first, zero - by_second))
        by_taken, by_given = by_taken * of_second, by_given * of_first
        share, weight = _get(edges, SHARE, i), _get(edges, WEIGHT, i)
        first, second = _powers(moving, i, j)
        least = minimum(first, second)
        by_rest = by_taken * (least / second) + by_given * (least / first)
        by_share = by_rest - _product(by_result, moving, CLASS_AT, TEXTURE_AT, i, j)
        by_weight = by_taken + by_given - by_rest
        by_weight = by_weight - _product(by_result, moving, TEXTURE_AT, ESTIMATE_AT, i, j)

        by_log_ratio = (share - weight) * where(
            first < second, by_taken * (least / second), zero - by_given * (least / first)
        )
        _put(by_edges, BY_FIRST, i, by_log_ratio / first)
        _put(by_edges, BY_SECOND, i, zero - by_log_ratio / second)

        by_unlike = splat(-4) * _get(edges, UNLIKE, i) * (by_share * share + by_weight * weight)
        by_unequal = splat(-4) * _get(edges, UNEQUAL, i) * by_weight * weight
        for term in range(BANDWIDTHS):
            by_cost = by_unlike if term < 5 else by_unequal
            _put(by_edges, TERMS + term, i, by_cost * _get(edges, TERMS + term, i))
        _put(by_edges, BY_CLASS, i, by_unlike * _both(widths, 1, i, j))
        _put(by_edges, BY_SHAPE, i, by_unlike * _both(widths, 2, i, j))
        _put(by_edges, BY_TEXTURE, i, by_unequal * _both(widths, 6, i, j))
        by_power = by_unlike * _both(widths, 3, i, j) + by_unequal * _both(widths, 7, i, j)
        _put(by_edges, BY_POWER, i, by_power)


@lean_kernel
def _trade(moving: Floats, one: Floats, other: Floats, a: int, b: int, result: Floats) -> None:
    for i in range(MARGIN, END, LANES):
        for first, last, kind in ((CLASS_AT, TEXTURE_AT, SHARE), (TEXTURE_AT, ESTIMATE_AT, WEIGHT)):
            shares = _four(one, other, kind, kind, i, a, b)
            for plane in range(first, last):
                _put(
                    result, plane, i, _get(moving, plane, i) + _pull(moving, plane, i, a, b, shares)
                )
        taken = _four(one, other, TAKEN, GIVEN, i, a, b)
        kept = splat(1) - _sum(_four(one, other, GIVEN, TAKEN, i, a, b))
        for plane in range(ESTIMATE_AT, PLANES):
            total = kept * _get(moving, plane, i)
            total += taken[0] * _get(moving, plane, i + a) + taken[1] * _get(moving, plane, i + b)
            total += taken[2] * _get(moving, plane, i - a) + taken[3] * _get(moving, plane, i - b)
            _put(result, plane, i, total)


@lean_kernel
def _noise(
    noise: Floats, one: Floats, other: Floats, a: int, b: int, apart: int, result: Floats
) -> None:
    for i in range(MARGIN, END, LANES):
        shares = _four(one, other, WEIGHT, WEIGHT, i, a, b)
        others = load(noise, i + a), load(noise, i + b), load(noise, i - a), load(noise, i - b)
        own = (splat(1) - _sum(shares)) * load(noise, i)
        store(result, i, noise_left(own, others, shares, apart))


@lean_kernel
def _modulation_back(
    by_one: Floats, by_other: Floats, a: int, b: int, by_modulation: Floats
) -> None:
    for i in range(MARGIN, END, LANES):
        p, q, r, s = _four(by_one, by_other, BY_MODULATION, BY_MODULATION, i, a, b)
        store(by_modulation, i, load(by_modulation, i) + (p + q) - (r + s))


@lean_kernel
def _trade_back(
    moving: Floats,
    one: Floats,
    other: Floats,
    by_one: Floats,
    by_other: Floats,
    a: int,
    b: int,
    by_result: Floats,
    by_moving: Floats,
) -> None:
    groups = (
        (CLASS_AT, SHAPE_AT, SHARE, BY_CLASS),
        (SHAPE_AT, TEXTURE_AT, SHARE, BY_SHAPE),
        (TEXTURE_AT, LOG_POWER_AT, WEIGHT, BY_TEXTURE),
        (LOG_POWER_AT, POWER_AT, WEIGHT, BY_POWER),
    )
    for i in range(MARGIN, END, LANES):
        for first, last, kind, distance in groups:
            shares = _four(one, other, kind, kind, i, a, b)
            by_distances = _four(by_one, by_other, distance, distance, i, a, b)
            for plane in range(first, last):
                total = _get(by_result, plane, i) + _pull(by_result, plane, i, a, b, shares)
                _put(
                    by_moving,
                    plane,
                    i,
                    total - splat(2) * _pull(moving, plane, i, a, b, by_distances),
                )
        shares = _four(one, other, WEIGHT, WEIGHT, i, a, b)
        total = _get(by_result, POWER_AT, i) + _pull(by_result, POWER_AT, i, a, b, shares)
        _put(
            by_moving,
            POWER_AT,
            i,
            total + _sum(_four(by_one, by_other, BY_FIRST, BY_SECOND, i, a, b)),
        )
        given = _four(one, other, GIVEN, TAKEN, i, a, b)
        for plane in range(ESTIMATE_AT, PLANES):
            _put(
                by_moving,
                plane,
                i,
                _get(by_result, plane, i) + _pull(by_result, plane, i, a, b, given),
            )
