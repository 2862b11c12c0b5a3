"""How much each date counts in the mean: less where it differs from the median date.

The raster holds each date's planes, and then one for its weight.
"""

import numpy as np

from pgnlm._basics.jit import inline, lean_kernel
from pgnlm._basics.simd import Vector, absolute, is_number, maximum, sqrt, where
from pgnlm._basics.simd_math import log
from pgnlm._methods.plus.design import TINY
from pgnlm._methods.plus.raster import LANES, Raster, get, place, put, splat
from pgnlm._methods.series.congruence import Kind, power_plane

# A date counts half where its distance from the median date is this many times the usual one.
TOLERANCE = 10.0
# The usual squared distance of single-look dates with no change, for each mark.
SPECKLE = 0.04


@lean_kernel
def mark(sums: Raster, kind: Kind) -> None:
    """Local sums become log powers and coherences. The count after them is NaN in gaps."""
    for row in range(sums.rows):
        for at in range(place(sums, row, 0), place(sums, row, sums.cols), LANES):
            count = get(sums, at, kind.planes)
            floor = splat(TINY) * count
            for channel in range(kind.size):
                floor += splat(0.01) * _power(sums, at, kind, channel)
            for first in range(kind.size):
                plane, power = power_plane(kind, first), _power(sums, at, kind, first) + floor
                for part in range(2 * (kind.size - first - 1) * (kind.planes > kind.size)):
                    other = _power(sums, at, kind, first + 1 + part // 2) + floor
                    coherence = get(sums, at, plane + 1 + part) / (sqrt(power) * sqrt(other))
                    put(sums, at, plane + 1 + part, splat(1.5) * coherence)
                put(sums, at, plane, where(is_number(count), log(power / count), count))


@inline
def _power(sums: Raster, at: int, kind: Kind, channel: int) -> Vector:
    return absolute(get(sums, at, power_plane(kind, channel)))


@lean_kernel
def weigh(marks: Raster, dates: int, stride: int) -> None:
    """Each date's share of the mean, from its distance to the median date. NaN if none has data."""
    last = stride - 1
    for row in range(marks.rows):
        for at in range(place(marks, row, 0), place(marks, row, marks.cols), LANES):
            count = splat(0)
            for date in range(dates):
                count += where(is_number(get(marks, at, date * stride)), splat(1), splat(0))
                put(marks, at, date * stride + last, splat(0))
            for plane in range(last):
                median = _ranked(marks, at, plane, dates, stride, (count - splat(1)) * splat(0.5))
                for date in range(dates):
                    step, so_far = (
                        get(marks, at, date * stride + plane) - median,
                        date * stride + last,
                    )
                    put(marks, at, so_far, get(marks, at, so_far) + step * step / splat(last))

            # The upper of two in the middle: with half the dates changed, none is the odd one.
            usual = _ranked(marks, at, last, dates, stride, count * splat(0.5))
            tolerated, total = splat(TOLERANCE) * maximum(usual, splat(SPECKLE)), splat(0)
            for plane in range(last, dates * stride, stride):
                odd = get(marks, at, plane) / tolerated
                weight = maximum(splat(1) / (splat(1) + (odd * odd) * (odd * odd)), splat(0))
                put(marks, at, plane, weight)
                total += weight
            for plane in range(last, dates * stride, stride):
                put(marks, at, plane, get(marks, at, plane) / total)


@inline
def _ranked(marks: Raster, at: int, first: int, dates: int, stride: int, rank: Vector) -> Vector:
    """The largest of the dates' values that has at most `rank` others below it."""
    found = splat(-np.inf)
    for plane in range(first, dates * stride, stride):
        value, below = get(marks, at, plane), splat(0)
        for other in range(first, dates * stride, stride):
            below += where(get(marks, at, other) < value, splat(1), splat(0))
        found = where(below <= rank, maximum(value, found), found)
    return found
