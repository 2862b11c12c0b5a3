"""Gaussian smoothing, with zeros beyond the array."""

import math

import numpy as np

from pgnlm._jit import kernel
from pgnlm._matrices import Floats


def gaussian(sigma: float) -> Floats:
    """Taps that sum to 1 and fall to nothing at 2.5 sigma, so that the reach is bounded."""
    radius = math.ceil(2.5 * sigma)
    taps = np.exp(-0.5 * (np.arange(-radius, radius + 1) / max(sigma, 1e-3)) ** 2)
    taps -= math.exp(-0.5 * ((radius + 1) / max(sigma, 1e-3)) ** 2)
    return np.asarray(taps / taps.sum(), np.float32)


def blur(planes: Floats, sigma: float) -> Floats:
    """Smooth along the last two axes."""
    stack = np.ascontiguousarray(planes, np.float32).reshape(-1, *planes.shape[-2:])
    smooth = np.zeros(stack.shape, np.float32)
    _convolve(stack, gaussian(sigma), smooth)
    return smooth.reshape(planes.shape)


def local_mean(planes: Floats, weight: Floats, sigma: float) -> Floats:
    """The weighted mean around each pixel, and zero where there is no weight."""
    return blur(planes * weight, sigma) / np.maximum(blur(weight, sigma), 1e-12)


@kernel
def _convolve(planes: Floats, taps: Floats, out: Floats) -> None:
    count, rows, cols = planes.shape
    radius = len(taps) // 2
    line = np.zeros(cols + 2 * radius, np.float32)
    for plane in range(count):
        for row in range(rows):
            line.fill(0)
            for near in range(max(row - radius, 0), min(row + radius + 1, rows)):
                add_scaled(planes[plane, near], taps[near - row + radius], line[radius:][:cols])
            for tap in range(len(taps)):
                add_scaled(line[tap:], taps[tap], out[plane, row])


@kernel
def add_scaled(source: Floats, factor: np.float32, out: Floats) -> None:
    for i in range(len(out)):
        out[i] += factor * source[i]
