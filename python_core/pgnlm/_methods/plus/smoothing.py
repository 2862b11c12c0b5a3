"""Gaussian smoothing, with zeros beyond the array."""

import math

import numpy as np

from pgnlm._basics.jit import lean_kernel
from pgnlm._basics.matrices import Floats
from pgnlm._basics.simd import LANES, load, multiply_add, splat, store

_STEP = 2 * LANES


def gaussian(sigma: float) -> Floats:
    """Taps that sum to 1 and fall to nothing at 2.5 sigma, so that the reach is bounded."""
    radius = math.ceil(2.5 * sigma)
    taps = np.exp(-0.5 * (np.arange(-radius, radius + 1) / max(sigma, 1e-3)) ** 2)
    taps -= math.exp(-0.5 * ((radius + 1) / max(sigma, 1e-3)) ** 2)
    return np.asarray(taps / taps.sum(), np.float32)


def blur(planes: Floats, sigma: float) -> Floats:
    """Smooth along the last two axes."""
    taps = gaussian(sigma)
    radius = len(taps) // 2
    rows, cols = planes.shape[-2:]
    stride = -(-(cols + 2 * radius) // _STEP) * _STEP
    padded = np.zeros((rows + 2 * radius, stride), np.float32)
    down, across = np.zeros((2, rows + 1, stride), np.float32)
    smooth = np.empty(planes.shape, np.float32)
    for index in np.ndindex(planes.shape[:-2]):
        padded[radius : radius + rows, radius : radius + cols] = planes[index]
        _convolve(padded, taps, stride, down[:rows])
        _convolve(down, taps, 1, across[:rows])
        smooth[index] = across[:rows, :cols]
    return smooth


def local_mean(planes: Floats, weight: Floats, sigma: float) -> Floats:
    """The weighted mean around each pixel, and zero where there is no weight."""
    total = blur(planes * weight, sigma)
    total /= np.maximum(blur(weight, sigma), 1e-12)
    return total


@lean_kernel
def _convolve(source: Floats, taps: Floats, stride: int, out: Floats) -> None:
    """out[i] = sum of taps[k] source[i + k stride], in flat order, two vectors at a time."""
    for start in range(0, out.size, _STEP):
        first = second = splat(0)
        for k in range(len(taps)):
            tap, place = splat(taps[k]), start + k * stride
            first = multiply_add(tap, load(source, place), first)
            second = multiply_add(tap, load(source, place + LANES), second)
        store(out, start, first)
        store(out, start + LANES, second)
