"""Functions of a vector, to float32 precision unless they say otherwise."""

import math

from pgnlm._basics.jit import inline
from pgnlm._basics.simd import Vector, binary_exponent, maximum, multiply_add, power_of_two, where

_LN2 = math.log(2)
_ROUNDER = 1.5 * 2**23  # Adding and subtracting this rounds a float32 to a whole number.


@inline
def clipped(x: Vector, lowest: Vector, highest: Vector) -> Vector:
    """NaN is taken as `lowest`."""
    x = maximum(x, lowest)
    return where(x < highest, x, highest)


@inline
def exp(x: Vector) -> Vector:
    """For x up to 88. Values below -80 are taken as -80."""
    x = maximum(x, -80)
    twos = (x * (1 / _LN2) + _ROUNDER) - _ROUNDER
    rest = multiply_add(twos, -_LN2, x)
    series = multiply_add(1 / 720, rest, 1 / 120)
    for coefficient in (1 / 24, 1 / 6, 1 / 2, 1.0, 1.0):
        series = multiply_add(series, rest, coefficient)
    return series * power_of_two(twos)


@inline
def rough_exp2(x: Vector) -> Vector:
    """2 ** x to one part in 10,000, for x from -126 to 126."""
    twos = (x + _ROUNDER) - _ROUNDER
    rest = x - twos
    series = multiply_add(multiply_add(0.05517167, rest, 0.24261112), rest, 0.69326099)
    return multiply_add(series, rest, 0.99992807) * power_of_two(twos)


@inline
def log(x: Vector) -> Vector:
    """For positive, finite x."""
    twos = binary_exponent(x * math.sqrt(2))
    rest = x * power_of_two(0 - twos)
    z = (rest - 1) / (rest + 1)
    series = multiply_add(2 / 7, z * z, 2 / 5)
    for coefficient in (2 / 3, 2.0):
        series = multiply_add(series, z * z, coefficient)
    return multiply_add(twos, _LN2, series * z)
