"""pgnlm-plus on a whole scene in plain numpy, with nothing done for speed."""

import numpy as np

from pgnlm._methods.plus import weights
from pgnlm._methods.plus.design import OFFSETS

TINY = 1e-12


def moved(planes, down, right):
    """Each pixel's neighbour at an offset, or zero beyond the edge."""
    rows, cols = planes.shape[-2:]
    padded = np.pad(planes, [(0, 0)] * (planes.ndim - 2) + [(8, 8), (8, 8)])
    return padded[..., 8 + down : 8 + down + rows, 8 + right : 8 + right + cols]


def local_sum(planes, reach):
    for step in {3: (1, 2), 7: (1, 2, 4)}[reach]:
        planes = moved(planes, 0, -step) + 2 * planes + moved(planes, 0, step)
        planes = moved(planes, -step, 0) + 2 * planes + moved(planes, step, 0)
    return planes


def local_mean(planes, known, reach):
    return local_sum(planes * known, reach) / np.maximum(local_sum(known * 1.0, reach), 1)


def soft(values):
    return values / np.sqrt(1 + abs(values) / 2)


def shape_of(diagonal, upper, size):
    a, b, c = np.moveaxis(diagonal, -1, 0)
    crosses = [2**0.5 * upper[..., i, j] for i, j in ((0, 1), (0, 2), (1, 2))]
    parts = [part for cross in crosses for part in (cross.real, cross.imag)]
    return np.array([(size > 1) * (a - b) / 2**0.5, (size > 2) * (a + b - 2 * c) / 6**0.5, *parts])


def diagonal(matrices):
    return matrices.diagonal(axis1=-2, axis2=-1).real


def describe(samples, valid, features, present, size, looks):
    """The inputs, the marks of power and of shape, the span and the whitened power."""
    span = diagonal(samples).sum(axis=-1) + TINY
    near, local = (local_mean(span**0.25, valid, reach) ** 4 + TINY for reach in (3, 7))
    mean = local_sum(samples.transpose(2, 3, 0, 1) / (span + near), 7).transpose(2, 3, 0, 1)
    mean = mean / (diagonal(mean).sum(axis=-1) + TINY)[..., None, None] + 1e-3 * np.eye(3)
    lower = np.linalg.cholesky(mean)
    upper, inverse = lower.conj().swapaxes(-1, -2), np.linalg.inv(lower)
    whitened = inverse @ samples @ inverse.conj().swapaxes(-1, -2)
    power = diagonal(whitened).sum(axis=-1) / size + TINY
    residual = (shape_of(diagonal(whitened), whitened, size) / power).clip(-3, 3)
    residual *= 1 + 1 / (size * looks)
    slow = shape_of(2 * np.log(diagonal(lower)), upper / diagonal(mean)[..., None, :] ** 0.5, size)
    gain = looks**0.5 * valid
    inputs = [
        soft(1.5 * gain * np.log(power / local + 0.02)),
        soft(gain * np.log(span / local + 1e-4)),
        valid,
        valid & (span == moved(span, -1, 0)),
        valid & (span == moved(span, 0, -1)),
        *soft(gain * residual),
        *soft(features - local_mean(features, present, 7)) * present * valid,
        present * valid,
    ]
    log_power = gain * np.log(power + 0.02 * local)
    return np.array(inputs), log_power[None], gain * (slow + residual), span, power


def linear(name, values):
    return weights.arrays()[f"{name}.weight"] @ values + weights.arrays()[f"{name}.bias"]


def network(inputs, context):
    def block(name, planes):
        wide, point, bias = (
            weights.arrays()[f"{name}.{part}"]
            for part in ("wide.weight", "point.weight", "point.bias")
        )
        hidden = linear(f"{name}.bias", context)[:, None, None] + sum(
            np.tensordot(wide[..., i, j], moved(planes, i - 1, j - 1), 1)
            for i, j in np.ndindex(3, 3)
        )
        return np.tensordot(point[..., 0, 0], hidden.clip(0), 1) + bias[:, None, None]

    def halved(planes):
        return sum(planes[:, i::2, j::2] for i, j in np.ndindex(2, 2)) / 4

    full = block("down.0", inputs).clip(0)
    half = block("down.1", halved(np.concatenate([full, inputs]))).clip(0)
    quarter = block("down.2", halved(np.concatenate([half, halved(inputs)]))).clip(0)
    planes = block("down.3", halved(quarter))
    for number, skip in enumerate((quarter, half, full)):
        planes = block(f"up.{number}", skip + planes.repeat(2, axis=1).repeat(2, axis=2))
    return planes


def estimate(samples, valid, features, present, conditions, others=None):
    """`samples` is (rows, columns, 3, 3) at unit power, with sides that are multiples of eight.

    Planes given as `others` are averaged with the weights of the power, and returned too.
    """
    speckle = conditions.speckle
    inputs, power, shape, span, whitened = describe(
        samples, valid, features, present, speckle.size, speckle.looks
    )
    context = linear("context", conditions.as_array()).clip(0)
    cover, texture, controls, blend = np.split(network(inputs, context), [4, 6, 15])
    level = span + (whitened - span) / (1 + np.exp(-blend[0]))
    logs = np.tensordot(weights.arrays()["bandwidths.weight"], controls, 1)
    logs += linear("usual_bandwidths", context)[:, None, None]
    matrices = samples.transpose(2, 3, 0, 1)
    others = np.zeros(valid.shape) if others is None else others

    for (a, b), widths in zip(
        OFFSETS, np.split(np.exp(logs.clip(-12, 6)), len(OFFSETS)), strict=True
    ):
        planes = cover, shape, texture, power, level, others, matrices
        changes = [0] * len(planes)
        for step in ((a, b), (-a, -b), (b, -a), (-b, a)):
            d_cover, d_shape, d_texture, d_power, d_guide = (
                ((marks - moved(marks, *step)) ** 2).sum(axis=0)
                for marks in (cover, shape, texture, power, features)
            )
            d_guide *= present * moved(present, *step)
            u = widths * moved(widths, *step)
            unlike = u[0] + u[1] * d_cover + u[2] * d_shape + u[3] * d_power + u[4] * d_guide
            unequal = u[5] + u[6] * d_texture + u[7] * d_power + u[8] * d_guide
            share = valid * moved(valid, *step) / 4 / (1 + unlike) ** 4
            weight = share / (1 + unequal) ** 4
            for index, plane in enumerate(planes):
                changes[index] += (share if index < 2 else weight) * (moved(plane, *step) - plane)
            own, other = level.clip(TINY), moved(level, *step).clip(TINY)
            swapped = (share - weight) * np.minimum(own, other)
            changes[-1] += swapped * (moved(matrices, *step) / other - matrices / own)
        cover, shape, texture, power, level, others, matrices = map(np.add, planes, changes)
    return matrices.transpose(2, 3, 0, 1), others
