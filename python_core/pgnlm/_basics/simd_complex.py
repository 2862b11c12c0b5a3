"""Complex numbers, as a vector of real and one of imaginary parts."""

from pgnlm._basics.jit import inline
from pgnlm._basics.simd import Vector

Complex = tuple[Vector, Vector]


@inline
def scaled(a: Complex, factor: Vector) -> Complex:
    return a[0] * factor, a[1] * factor


@inline
def plus(a: Complex, b: Complex) -> Complex:
    return a[0] + b[0], a[1] + b[1]


@inline
def minus(a: Complex, b: Complex) -> Complex:
    return a[0] - b[0], a[1] - b[1]


@inline
def times(a: Complex, b: Complex) -> Complex:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@inline
def conj(a: Complex) -> Complex:
    return a[0], 0 - a[1]


@inline
def dot(a: Complex, b: Complex) -> Vector:
    """The real part of conj(a) b."""
    return a[0] * b[0] + a[1] * b[1]
