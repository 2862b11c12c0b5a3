"""A 3 x 3 sample against a mean matrix, for a vector of pixels at once.

A Hermitian matrix is its nine planes. The mean is M = U^H D U, with U unit upper triangular.
"""

import math

from pgnlm._basics.jit import inline
from pgnlm._basics.simd import Vector, absolute, maximum, sqrt
from pgnlm._basics.simd_complex import Complex, conj, dot, minus, scaled, times
from pgnlm._basics.simd_math import log

# Of the span, added to the mean's diagonal. It stands in for the channels that a mode lacks.
RIDGE = 1e-3

Matrix = tuple[Vector, ...]
Shape = tuple[Vector, ...]  # The eight coordinates of a matrix that do not depend on its trace.


@inline
def whiten(sample: Matrix, mean: Matrix, size: int) -> tuple[Vector, Shape, Shape]:
    """W = D^-1/2 U^-H S U^-1 D^-1/2: its mean diagonal and its shape. Then the shape of log M.

    The last is taken from U and D, which is right to first order.
    """
    m11, m22, m33 = mean[0] + RIDGE, mean[5] + RIDGE, mean[8] + RIDGE
    m12, m13, m23 = (mean[1], mean[2]), (mean[3], mean[4]), (mean[6], mean[7])
    d1 = m11
    u12, u13 = scaled(m12, 1 / d1), scaled(m13, 1 / d1)
    d2 = maximum(m22 - dot(u12, m12), RIDGE)
    u23 = scaled(minus(m23, times(conj(u12), m13)), 1 / d2)
    d3 = maximum(m33 - dot(u13, m13) - dot(u23, u23) * d2, RIDGE)

    # Take the first channel out of the others, then the second out of the third.
    s11, s22, s33 = sample[0], sample[5], sample[8]
    s12, s13, s23 = (sample[1], sample[2]), (sample[3], sample[4]), (sample[6], sample[7])
    t12, t13 = minus(s12, scaled(u12, s11)), minus(s13, scaled(u13, s11))
    t22, t33 = s22 - dot(u12, s12) - dot(u12, t12), s33 - dot(u13, s13) - dot(u13, t13)
    t23 = minus(minus(s23, times(conj(u12), t13)), times(u13, conj(s12)))
    v13, v23 = minus(t13, times(u23, t12)), minus(t23, scaled(u23, t22))
    v33 = t33 - dot(u23, t23) - dot(u23, v23)

    r1, r2, r3 = sqrt(d1), sqrt(d2), sqrt(d3)
    w11, w22, w33 = s11 / d1, absolute(t22) / d2, absolute(v33) / d3
    w12, w13 = scaled(t12, 1 / (r1 * r2)), scaled(v13, 1 / (r1 * r3))
    w23 = scaled(v23, 1 / (r2 * r3))
    l12, l13 = scaled(u12, r1 / sqrt(m22)), scaled(u13, r1 / sqrt(m33))
    l23 = scaled(u23, r2 / sqrt(m33))
    # The trace of M^-1 (M - RIDGE): the rank. A sample that equals the mean then has its own span.
    corner = minus(u13, times(u12, u23))
    inverse = 1 / d1 + (1 + dot(u12, u12)) / d2
    inverse += (1 + dot(u23, u23) + dot(corner, corner)) / d3
    rank = maximum(3 - RIDGE * inverse, 0.5)
    return (
        (w11 + w22 + w33) / rank,
        _shape(w11, w22, w33, w12, w13, w23, size),
        _shape(log(d1), log(d2), log(d3), l12, l13, l23, size),
    )


@inline
def _shape(
    a11: Vector, a22: Vector, a33: Vector, a12: Complex, a13: Complex, a23: Complex, size: int
) -> Shape:
    """Coordinates in which distance is the Frobenius norm."""
    two, three = (size > 1) / math.sqrt(2), (size > 2) / math.sqrt(6)
    both = math.sqrt(2)
    diagonal = two * (a11 - a22), three * (a11 + a22 - a33 - a33)
    return diagonal + scaled(a12, both) + scaled(a13, both) + scaled(a23, both)
