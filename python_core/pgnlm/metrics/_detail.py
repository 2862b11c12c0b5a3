"""Finds the edges, lines and points of an unfiltered image. No filter has a say in them."""

import math
from collections.abc import Iterable, Iterator
from functools import reduce

import numpy as np

from pgnlm._basics.matrices import Complexes, Floats, Mask
from pgnlm.metrics._looks import box_mean, has_data, span

_DIRECTIONS = 12
# Half a line's length in pixels, and the steps across it that lie on it and beside it.
_THIN, _WIDE = (6, (0,), (2, 3, 4)), (14, (-1, 0, 1), (5, 6, 7, 8))
_BESIDE_EDGE = (1, 2)
_POINT_SURROUND = 9
# Speckle alone exceeds this at about three pixels in a thousand.
_DEVIATIONS = 4
_DEVIATION_PER_MEDIAN = 1.4826


def whitened_power(slc: Complexes) -> Floats:
    """The channels combined for the least speckle (Novak and Burl, 1990). Zero is no data."""
    vectors = slc[:, has_data(slc)]
    vectors /= np.sqrt(span(vectors))
    values, axes = np.linalg.eigh(vectors @ vectors.conj().T)
    whitening = axes.conj().T / np.sqrt(np.maximum(values, values[-1] / 1000))[:, None]
    return span(np.tensordot(whitening, slc, 1))


def find_detail(power: Floats) -> Mask:
    """Where a contrast in the logarithm of power stands out from the speckle. Zero is no data."""
    valid = power > 0
    level = np.log(np.where(valid, power, np.nan))
    point = level - box_mean(level, valid, _POINT_SURROUND)
    # Speckle has deep nulls of its own, so only a bright point counts.
    found = _stands_out(point) & (point > 0)
    for contrast in _edges_and_lines(level):
        found |= _stands_out(contrast)
    return np.asarray(found & valid)


def _edges_and_lines(level: Floats) -> Iterator[Floats]:
    """In each direction, a strip against those on its sides, and one side against the other."""
    for angle in np.arange(_DIRECTIONS) * math.pi / _DIRECTIONS:
        sides = angle + math.pi / 2, angle - math.pi / 2
        for reach, line, beside in (_THIN, _WIDE):
            strip = _mean_along(level, angle, range(-reach, reach + 1))
            left, right = (_mean_along(strip, side, beside) for side in sides)
            yield _mean_along(strip, sides[0], line) - (left + right) / 2
        left, right = (_mean_along(strip, side, _BESIDE_EDGE) for side in sides)
        yield left - right


def _mean_along(image: Floats, angle: float, steps: Iterable[int]) -> Floats:
    """The mean of the pixels so many steps away. It is NaN if over a quarter have no data."""
    direction = np.array([math.sin(angle), math.cos(angle)])
    offsets = np.rint(np.outer(list(steps), direction / np.abs(direction).max())).astype(int)
    known, (rows, cols), far = np.isfinite(image), image.shape, np.abs(offsets).max()
    padded = np.pad([np.where(known, image, 0), known], [(0, 0), (far, far), (far, far)])
    total, count = reduce(
        np.add, (padded[:, row : row + rows, col : col + cols] for row, col in offsets + far)
    )
    return np.asarray(total / np.where(count >= 0.75 * len(offsets), count, np.nan))


def _stands_out(contrast: Floats) -> Mask:
    """Most pixels are not on a detail, so the median contrast is that of the speckle."""
    size = np.abs(contrast)
    known = size[np.isfinite(size)]
    usual = np.median(known) if known.size else math.inf
    return np.asarray(size > _DEVIATIONS * _DEVIATION_PER_MEDIAN * usual)
