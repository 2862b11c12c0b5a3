"""The test of one pixel: which run of consecutive dates differs most from the other dates.

Of n dates with the mean matrix M, a run of k has the mean A, and the rest have the mean B. Then

    contrast = n ln|M| - k ln|A| - (n - k) ln|B|

is the log of the Wishart likelihood ratio, for one look. Filtered dates share their errors and
have no one number of looks, so its threshold comes from `calibration`, not from a chi-square.
The matrices are those of the pixel's near surroundings, since real dates flicker pixel by pixel.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.jit import inline, kernel
from pgnlm._basics.matrices import Floats, Mask, elements
from pgnlm._basics.scene import Mode
from pgnlm._methods.plus.smoothing import local_mean

REACH = 3  # Of the triangle under which the surroundings are averaged.
# A pixel's contrast is at most this many times its own, so a strong change does not spread.
MOST_BORROWED = 2.0
# Of each channel's mean power, added to the diagonal: a steady point's matrix has rank one.
RIDGE = 0.003
_LEAST = 1e-300

Doubles = NDArray[np.float64]


class Run(NamedTuple):
    """Images of each pixel's strongest run. All are NaN where under two dates have data.

    Attributes:
        first: the run's first date. It is never the pixel's first, so it follows a change.
        until: the first date after the run, or the number of dates.
        decibels: for each channel, the run's mean power over that of the other dates.
    """

    contrast: Floats
    first: Floats
    until: Floats
    decibels: Floats


def strongest_run(dates: Floats, mode: Mode) -> Run:
    """`dates` is (dates, planes, rows, columns) of C3, C2 or intensities, NaN without data."""
    found = np.full((3 + mode.size, *dates.shape[2:]), np.nan, np.float32)
    own, around = (
        np.ascontiguousarray(each).reshape(*dates.shape[:2], -1)
        for each in (dates, _surroundings(dates, mode))
    )
    _search(own, around, np.array(mode.diagonal), found.reshape(len(found), -1))
    return Run(found[0], found[1], found[2], found[3:])


def levelled(dates: Floats, mode: Mode, levels: Sequence[Sequence[float]]) -> Floats:
    """Without a change of the whole scene, given in dB for each date and channel."""
    gains = _for_planes(10 ** (-np.transpose(levels) / 20), mode)
    return dates * gains.T[..., None, None]


def mean_ground(dates: Floats) -> Floats:
    """Of the dates that have data, and 0 where none has."""
    total, count = np.zeros_like(dates[0]), np.zeros_like(dates[0, 0])
    for date in dates:
        total += np.where(known := has_data(date), date, 0)
        count += known
    return np.asarray(total / np.maximum(count, 1))


def has_data(date: Floats) -> Mask:
    return np.asarray(np.isfinite(date).all(axis=0))


def _surroundings(dates: Floats, mode: Mode) -> Floats:
    """Each date's local means, over the ground's powers, lest a bright pixel outweigh others."""
    powers = mean_ground(dates)[mode.diagonal]
    gains = _for_planes(1 / np.sqrt(np.where(powers > 0, powers, np.inf)), mode)
    around = np.empty_like(dates)
    for date, means in zip(dates, around, strict=True):
        known = has_data(date)
        means[:] = np.where(
            known, local_mean(np.where(known, date * gains, 0), known, REACH), np.nan
        )
    return around


def _for_planes(gains: NDArray[Any], mode: Mode) -> Floats:
    """What each plane is multiplied by, if each channel's amplitude is by its gain."""
    powers = [(channel, channel) for channel in range(mode.size)]
    pairs = powers if mode.is_powers_only else [each[:2] for each in elements(mode.size)]
    return np.stack([gains[row] * gains[col] for row, col in pairs], dtype=np.float32)


@kernel
def _search(own: Floats, around: Floats, diagonal: NDArray[Any], found: Floats) -> None:
    count, planes, pixels = own.shape
    sums, numbers = np.zeros((count + 1, planes)), np.empty(count + 1, np.int64)
    run, rest, size = np.empty(planes), np.empty(planes), len(diagonal)
    for pixel in range(pixels):
        n = _accumulate(around, pixel, sums, numbers)
        if n < 2:
            continue
        _add_ridge(sums, n, diagonal)
        whole = _misfit(sums, n, 0, n, size, run, rest)
        best, first, until = -np.inf, 1, n
        for start in range(1, n):
            for stop in range(start + 1, n + 1):
                contrast = whole - _misfit(sums, n, start, stop, size, run, rest)
                if contrast > best:
                    best, first, until = contrast, start, stop
        found[1, pixel], found[2, pixel] = numbers[first], numbers[until]

        _accumulate(own, pixel, sums, numbers)
        _means(sums, n, first, until, run, rest)
        for channel, plane in enumerate(diagonal):
            if run[plane] > 0 and rest[plane] > 0:
                found[3 + channel, pixel] = 10 * math.log10(run[plane] / rest[plane])
        _add_ridge(sums, n, diagonal)
        whole = _misfit(sums, n, 0, n, size, run, rest)
        contrast = whole - _misfit(sums, n, first, until, size, run, rest)
        found[0, pixel] = max(min(best, MOST_BORROWED * contrast), 0)


@inline
def _misfit(
    sums: Doubles, n: int, start: int, stop: int, size: int, run: Doubles, rest: Doubles
) -> float:
    """k ln|A| + (n - k) ln|B|. `run` and `rest` are room for A and B."""
    _means(sums, n, start, stop, run, rest)
    k = stop - start
    return k * _log_determinant(run, size) + (n - k) * _log_determinant(rest, size)


@inline
def _accumulate(dates: Floats, pixel: int, sums: Doubles, numbers: NDArray[Any]) -> int:
    """Running sums of the dates that have data, and their numbers. Returns how many they are."""
    n = 0
    for date in range(len(dates)):
        total = 0.0
        for plane in range(dates.shape[1]):
            sums[n + 1, plane] = sums[n, plane] + dates[date, plane, pixel]
            total += dates[date, plane, pixel]
        if math.isfinite(total):
            numbers[n] = date
            n += 1
    numbers[n] = len(dates)
    return n


@inline
def _add_ridge(sums: Doubles, n: int, diagonal: NDArray[Any]) -> None:
    span = 0.0
    for plane in diagonal:
        span += abs(sums[n, plane])
    for plane in diagonal:
        ridge = (RIDGE * abs(sums[n, plane]) + 1e-9 * span) / n  # A channel may be empty.
        for date in range(1, n + 1):
            sums[date, plane] += date * ridge


@inline
def _means(sums: Doubles, n: int, start: int, stop: int, run: Doubles, rest: Doubles) -> None:
    per_run, per_rest = 1 / (stop - start), 1 / max(n - stop + start, 1)
    for plane in range(len(run)):
        inside = sums[stop, plane] - sums[start, plane]
        run[plane], rest[plane] = inside * per_run, (sums[n, plane] - inside) * per_rest


@inline
def _log_determinant(c: Doubles, size: int) -> float:
    if len(c) == size:
        determinant = 1.0
        for plane in range(size):
            determinant *= c[plane]
    elif size == 2:
        determinant = c[0] * c[3] - c[1] ** 2 - c[2] ** 2
    else:
        c12, c13, c23 = complex(c[1], c[2]), complex(c[3], c[4]), complex(c[6], c[7])
        determinant = c[0] * c[5] * c[8] + 2 * (c12 * c23 * c13.conjugate()).real
        determinant -= c[0] * _square(c23) + c[5] * _square(c13) + c[8] * _square(c12)
    return math.log(max(determinant, _LEAST))


@inline
def _square(value: complex) -> float:
    return value.real**2 + value.imag**2
