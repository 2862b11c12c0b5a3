"""pgnlm-plus on a whole scene in plain numpy, with nothing done for speed.

The filter does not run this file. It is here to be read, and the tests hold the kernels to it.
Images have rows and columns as their last two axes, and sides that are multiples of eight.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgnlm._methods.plus import design, pattern, weights
from pgnlm._methods.plus.design import OFFSETS, TINY, Conditions
from pgnlm._methods.plus.inputs import DARKEST, PRESENT
from pgnlm._methods.plus.smoothing import NARROW, WIDE
from pgnlm._methods.plus.whitening import RIDGE

Image = NDArray[Any]


def estimate(
    samples: Image, valid: Image, guide: Image, conditions: Conditions, noise: Image
) -> tuple[Image, Image, Image]:
    """The matrices, what is left of some planes of `noise`, and the two parts of the error.

    `samples` is (3, 3, rows, columns) at unit power. `guide` holds four features, and a plane that
    is 1 where they are known. The variance of a log power is

        (errors[0] / looks_of_the_estimate + errors[1]) / looks_of_a_sample
    """
    seen = describe(samples, valid, guide, conditions)
    outputs = np.split(network(seen.inputs, conditions), np.cumsum(design.OUTPUT_SIZES)[:-1])
    classes, texture, controls, (blend,), gates, errors = outputs

    # The modulation m: what periodic ground and the guide predict of the power.
    slope = conditions.fit.slope if conditions.fit else 0
    predictions = seen.pattern, (slope * seen.guide_detail).clip(-3, 3)
    log_m = (gates.clip(0, 2) * predictions).sum(axis=0).clip(-3, 3)
    m = np.exp(log_m)
    log_power = seen.log_power - conditions.speckle.looks**0.5 * log_m
    t = (seen.span + (seen.whitened - seen.span) / (1 + np.exp(-blend))) / m
    shape, matrices, present = seen.shape, samples, guide[-1]

    logs = np.tensordot(weights.chosen(conditions)["bandwidths.weight"], controls, 1)
    logs += weights.for_scene("usual_bandwidths", conditions)[:, None, None]
    bandwidths = np.split(np.exp(logs.clip(*design.LOG_BANDWIDTHS)), len(OFFSETS))
    for (a, b), widths in zip(OFFSETS, bandwidths, strict=True):
        state = classes, shape, texture, log_power, t, noise, matrices
        changes = [0 * planes for planes in state]
        for step in (a, b), (-a, -b), (b, -a), (-b, a):
            d_class, d_shape, d_texture, d_power, d_guide = (
                ((planes - moved(planes, *step)) ** 2).sum(axis=0)
                for planes in (classes, shape, texture, log_power[None], guide[:-1])
            )
            d_guide *= present * moved(present, *step)
            u = widths * moved(widths, *step)
            unlike = u[0] + u[1] * d_class + u[2] * d_shape + u[3] * d_power + u[4] * d_guide
            unequal = u[5] + u[6] * d_texture + u[7] * d_power + u[8] * d_guide
            share = valid * moved(valid, *step) / 4 / (1 + unlike) ** 4
            weight = share / (1 + unequal) ** 4
            for index, planes in enumerate(state[:-1]):
                changes[index] += (share if index < 2 else weight) * (moved(planes, *step) - planes)

            (t_i, t_j), (m_i, m_j) = ((x.clip(TINY), moved(x, *step).clip(TINY)) for x in (t, m))
            swapped, least = (share - weight) * np.minimum(t_i, t_j), np.minimum(m_i, m_j)
            changes[-1] += (weight + swapped / t_j) * least / m_j * moved(matrices, *step)
            changes[-1] -= (weight + swapped / t_i) * least / m_i * matrices
        classes, shape, texture, log_power, t, noise, matrices = map(np.add, state, changes)
    return matrices, noise, np.exp(2 * errors.clip(-8, 8)) * [[[1]], [[design.USUAL_SMOOTHING]]]


class Seen(NamedTuple):
    inputs: Image
    log_power: Image
    shape: Image
    span: Image
    whitened: Image
    pattern: Image
    guide_detail: Image


def describe(samples: Image, valid: Image, guide: Image, conditions: Conditions) -> Seen:
    """Each sample against its surroundings."""
    size, looks = conditions.speckle.size, conditions.speckle.looks
    span = np.trace(samples).real + TINY
    near, local = (local_mean(span**0.25, valid, reach) ** 4 + TINY for reach in (NARROW, WIDE))
    mean = local_sum(samples / (span + near), WIDE)
    mean = np.moveaxis(mean / (np.trace(mean).real + TINY), (0, 1), (2, 3)) + RIDGE * np.eye(3)

    lower = np.linalg.cholesky(mean)
    inverse = np.linalg.inv(lower)
    white = inverse @ np.moveaxis(samples, (0, 1), (2, 3)) @ _adjoint(inverse)
    rank = 3 - RIDGE * (abs(inverse) ** 2).sum(axis=(2, 3))
    power = _diagonal(white).sum(axis=-1) / rank.clip(0.5) + TINY
    residual = (_shape(_diagonal(white), white, size) / power).clip(-3, 3) * (
        1 + 1 / (size * looks)
    )
    # To first order, the shape of the mean's logarithm.
    upper = _adjoint(lower) / _diagonal(mean)[..., None, :] ** 0.5
    slow = _shape(2 * np.log(_diagonal(lower)), upper, size)

    gain, known, periodic = (
        looks**0.5 * valid,
        guide[-1] * valid,
        periodic_part(span, valid, conditions.waves) * valid,
    )
    contrast, ripple = soft(1.5 * gain * np.log(power / local + DARKEST)), soft(4 * gain * periodic)
    detail = (guide[:-1] - local_mean(guide[:-1], guide[-1], WIDE)) * known
    inputs = [
        contrast,
        soft(gain * np.log(span / local + 1e-4)),
        valid,
        valid & (span == moved(span, -1, 0)),
        valid & (span == moved(span, 0, -1)),
        *soft(gain * residual),
        *soft(detail),
        known,
        soft(soft(detail[0]) * contrast),
        ripple,
        soft(ripple * contrast),
    ]
    log_power, shape = gain * np.log(power + DARKEST * local), gain * (slow + residual)
    return Seen(np.array(inputs), log_power, shape, span, power, periodic, detail[0])


def periodic_part(span: Image, valid: Image, waves: Sequence[Sequence[int]]) -> Image:
    """In each block's spectrum, the peaks that stand well above the bins around them."""
    side, hop, around = pattern.BLOCK, pattern.HOP, pattern.AROUND
    taper = np.sin(np.pi * (np.arange(side) + 0.5) / side)
    taper = np.outer(taper, taper)
    down, across = abs(np.array(np.meshgrid(*[np.fft.fftfreq(side, 1 / side)] * 2)))
    allowed = (np.maximum(down, across) <= pattern.FINEST) & (down + across > 1)
    steps = range(-around, around + 1)
    ring = [(i, j) for i in steps for j in steps if max(abs(i), abs(j)) > 1]

    roots, known = (np.pad(image, (hop, side)) for image in (span**0.25, valid))
    found = np.zeros(roots.shape)
    for row, col in np.ndindex(*(-(-length // hop) + 1 for length in span.shape)):
        block = np.s_[row * hop : row * hop + side, col * hop : col * hop + side]
        if (window := taper * known[block]).any():
            mean = np.average(roots[block], weights=window)
            spectrum = np.fft.fft2(4 * (roots[block] / mean - 1) * window)
            power = abs(spectrum) ** 2
            others = np.array([np.roll(power, step, (0, 1)) for step in ring])
            height = power / (others.mean(axis=0) + 1e-20) / pattern.faintest_peaks(waves)
            kept = ((height - 1) / (pattern.CLEAR - 1)).clip(0, 1)
            kept *= allowed & (others.max(axis=0) <= power * (1 + 1e-9))
            kept = np.max([np.roll(kept, (i - 1, j - 1), (0, 1)) for i, j in np.ndindex(3, 3)], 0)
            kept[0, 0] = 0
            found[block] += np.fft.ifft2(spectrum * kept).real * taper
    return found[hop:-side, hop:-side].clip(-1, 1)


def network(inputs: Image, conditions: Conditions) -> Image:
    stored = weights.chosen(conditions)

    def block(name: str, planes: Image, present: Image | None = None) -> Image:
        wide, point = stored[f"{name}.wide.weight"], stored[f"{name}.point.weight"][..., 0, 0]
        hidden = weights.for_scene(f"{name}.bias", conditions)[:, None, None] + sum(
            np.tensordot(wide[..., i, j], moved(planes, i - 1, j - 1), 1)
            for i, j in np.ndindex(3, 3)
        )
        if present is not None:
            hidden += weights.for_guide(f"{name}.guided", conditions)[:, None, None] * present
        outputs: Image = np.tensordot(point, hidden.clip(0), 1)
        return outputs + stored[f"{name}.point.bias"][:, None, None]

    def halved(planes: Image) -> Image:
        return np.asarray(sum(planes[:, i::2, j::2] for i, j in np.ndindex(2, 2)) / 4)

    skips = [block("down.0", inputs, inputs[PRESENT]).clip(0)]
    for name in "down.1", "down.2":
        inputs = halved(inputs)
        skips.append(block(name, np.vstack([halved(skips[-1]), inputs]), inputs[PRESENT]).clip(0))
    planes = block("down.3", halved(skips[-1]))
    for number, skip in enumerate(reversed(skips)):
        planes = block(f"up.{number}", skip + planes.repeat(2, axis=1).repeat(2, axis=2))
    return planes


def moved(planes: Image, down: int, right: int) -> Image:
    """Each pixel's neighbour at an offset, or zero beyond the edge."""
    rows, cols = planes.shape[-2:]
    padded = np.pad(planes, [(0, 0)] * (planes.ndim - 2) + [(8, 8), (8, 8)])
    return padded[..., 8 + down : 8 + down + rows, 8 + right : 8 + right + cols]


def local_sum(planes: Image, reach: int) -> Image:
    triangle = {step: reach + 1 - abs(step) for step in range(-reach, reach + 1)}
    down = sum(weight * moved(planes, step, 0) for step, weight in triangle.items())
    return np.asarray(
        sum(weight * moved(np.asarray(down), 0, step) for step, weight in triangle.items())
    )


def local_mean(planes: Image, known: Image, reach: int) -> Image:
    return np.asarray(local_sum(planes * known, reach) / local_sum(known * 1.0, reach).clip(1))


def soft(values: Image) -> Image:
    return np.asarray(values / np.sqrt(1 + abs(values) / 2))


def _shape(diagonal: Image, upper: Image, size: int) -> Image:
    """The eight coordinates of a matrix that do not depend on its trace."""
    a, b, c = np.moveaxis(diagonal, -1, 0)
    crosses = [2**0.5 * upper[..., i, j] for i, j in ((0, 1), (0, 2), (1, 2))]
    parts = [part for cross in crosses for part in (cross.real, cross.imag)]
    return np.array([(size > 1) * (a - b) / 2**0.5, (size > 2) * (a + b - 2 * c) / 6**0.5, *parts])


def _diagonal(matrices: Image) -> Image:
    return matrices.diagonal(axis1=-2, axis2=-1).real


def _adjoint(matrices: Image) -> Image:
    return matrices.conj().swapaxes(-1, -2)
