"""Functions of a vector, to float32 precision."""

import math

from pgnlm._basics.jit import inline
from pgnlm._basics.simd import (
    Vector,
    binary_exponent,
    maximum,
    multiply_add,
    power_of_two,
    splat,
    where,
)

_LN2 = math.log(2)
_ROUNDER = 1.5 * 2**23  # Adding and subtracting this rounds a float32 to a whole number.


@inline
def clipped(x: Vector, lowest: float, highest: float) -> Vector:
    """NaN is taken as `lowest`."""
    x = maximum(x, splat(lowest))
    return where(x < splat(highest), x, splat(highest))


@inline
def exp(x: Vector) -> Vector:
    """For x up to 88. Values below -80 are taken as -80."""
    x = maximum(x, splat(-80))
    twos = (x * splat(1 / _LN2) + splat(_ROUNDER)) - splat(_ROUNDER)
    rest = multiply_add(twos, splat(-_LN2), x)
    series = splat(1 / 720)
    for coefficient in (1 / 120, 1 / 24, 1 / 6, 1 / 2, 1.0, 1.0):
        series = multiply_add(series, rest, splat(coefficient))
    return series * power_of_two(twos)


@inline
def log(x: Vector) -> Vector:
    """For positive, finite x."""
    twos = binary_exponent(x * splat(math.sqrt(2)))
    rest = x * power_of_two(splat(0) - twos)
    z = (rest - splat(1)) / (rest + splat(1))
    series = splat(2 / 7)
    for coefficient in (2 / 5, 2 / 3, 2.0):
        series = multiply_add(series, z * z, splat(coefficient))
    return multiply_add(twos, splat(_LN2), series * z)
