"""Matrices seen in the frame of another matrix, B = U^H U, and back.

A matrix is a raster's first planes, from a place on. `Kind` says which planes those are.
"""

from typing import NamedTuple

from pgnlm._basics.jit import inline
from pgnlm._basics.scene import Mode
from pgnlm._basics.simd import Vector, absolute, maximum, sqrt
from pgnlm._basics.simd_complex import Complex, conj, dot, minus, plus, scaled, times
from pgnlm._basics.simd_math import log
from pgnlm._methods.plus.design import TINY
from pgnlm._methods.plus.raster import Raster, get, put, splat

# The elements 11, 22, 33, 12, 13 and 23 of a Hermitian or an upper triangular matrix.
Elements = tuple[Vector, Vector, Vector, Complex, Complex, Complex]

# A matrix that is nearly singular is taken to have this much noise on its diagonal.
_NOISE = 1e-4


class Kind(NamedTuple):
    """The number of planes, and of channels. They are equal for intensities."""

    planes: int
    size: int

    @classmethod
    def of(cls, mode: Mode) -> "Kind":
        return cls(len(mode.band_names()), mode.size)


@inline
def power_plane(kind: Kind, channel: int) -> int:
    return channel if kind.planes == kind.size else channel * (2 * kind.size - channel)


@inline
def span(raster: Raster, at: int, kind: Kind) -> Vector:
    total = splat(0)
    for channel in range(kind.size):
        total += get(raster, at, power_plane(kind, channel))
    return total


@inline
def divide(raster: Raster, basis: Raster, target: Raster, at: int, kind: Kind) -> None:
    """U^-H S U^-1, of rasters with one layout."""
    if kind.planes == kind.size:
        for plane in range(kind.planes):
            put(target, at, plane, get(raster, at, plane) / get(basis, at, plane))
    else:
        inverse = _inverse(_factor(_read(basis, at, kind)))
        _write(target, at, kind, _sandwich(_read(raster, at, kind), inverse))


@inline
def multiply(raster: Raster, at: int, basis: Raster, basis_at: int, kind: Kind) -> None:
    """U^H R U, in the place of R."""
    if kind.planes == kind.size:
        for plane in range(kind.planes):
            put(raster, at, plane, get(raster, at, plane) * get(basis, basis_at, plane))
    else:
        factor = _factor(_read(basis, basis_at, kind))
        _write(raster, at, kind, _sandwich(_read(raster, at, kind), factor))


@inline
def log_determinant(raster: Raster, at: int, kind: Kind) -> Vector:
    if kind.planes == kind.size:
        total = splat(0)
        for plane in range(kind.planes):
            total += log(absolute(get(raster, at, plane)) + splat(TINY))
        return total
    u11, u22, u33, _, _, _ = _factor(_read(raster, at, kind))
    return splat(2) * (log(u11 * u22) + log(u33))


@inline
def _factor(matrix: Elements) -> Elements:
    """Cholesky's U."""
    b11, b22, b33, b12, b13, b23 = matrix
    b11, b22, b33 = _positive(b11), _positive(b22), _positive(b33)
    u11 = sqrt(b11)
    u12, u13 = scaled(b12, splat(1) / u11), scaled(b13, splat(1) / u11)
    u22 = sqrt(maximum(b22 - dot(u12, u12), splat(_NOISE) * b22))
    u23 = scaled(minus(b23, times(conj(u12), u13)), splat(1) / u22)
    u33 = sqrt(maximum(b33 - dot(u13, u13) - dot(u23, u23), splat(_NOISE) * b33))
    return u11, u22, u33, u12, u13, u23


@inline
def _positive(power: Vector) -> Vector:
    return maximum(absolute(power), splat(TINY * _NOISE))


@inline
def _inverse(upper: Elements) -> Elements:
    u11, u22, u33, u12, u13, u23 = upper
    v11, v22, v33 = splat(1) / u11, splat(1) / u22, splat(1) / u33
    v12, v23 = scaled(u12, splat(-1) * v11 * v22), scaled(u23, splat(-1) * v22 * v33)
    v13 = scaled(minus(scaled(times(u12, u23), v22), u13), v11 * v33)
    return v11, v22, v33, v12, v13, v23


@inline
def _sandwich(matrix: Elements, upper: Elements) -> Elements:
    """T = S U, then U^H T."""
    (s11, s22, s33, s12, s13, s23), (u11, u22, u33, u12, u13, u23) = matrix, upper
    t12 = plus(scaled(u12, s11), scaled(s12, u22))
    t13 = plus(plus(scaled(u13, s11), times(s12, u23)), scaled(s13, u33))
    t22 = dot(s12, u12) + s22 * u22  # Of 22 and 33, the real parts.
    t23 = plus(plus(times(conj(s12), u13), scaled(u23, s22)), scaled(s23, u33))
    t33 = dot(s13, u13) + dot(s23, u23) + s33 * u33
    return (
        u11 * s11 * u11,
        dot(u12, t12) + u22 * t22,
        dot(u13, t13) + dot(u23, t23) + u33 * t33,
        scaled(t12, u11),
        scaled(t13, u11),
        plus(times(conj(u12), t13), scaled(t23, u22)),
    )


@inline
def _read(raster: Raster, at: int, kind: Kind) -> Elements:
    """A 2 x 2 matrix is completed with a one."""
    a11, a12 = get(raster, at, 0), (get(raster, at, 1), get(raster, at, 2))
    if kind.size == 2:
        return a11, get(raster, at, 3), splat(1), a12, (splat(0), splat(0)), (splat(0), splat(0))
    a13, a23 = (get(raster, at, 3), get(raster, at, 4)), (get(raster, at, 6), get(raster, at, 7))
    return a11, get(raster, at, 5), get(raster, at, 8), a12, a13, a23


@inline
def _write(raster: Raster, at: int, kind: Kind, matrix: Elements) -> None:
    a11, a22, a33, a12, a13, a23 = matrix
    put(raster, at, 0, a11)
    _write_complex(raster, at, 1, a12)
    put(raster, at, power_plane(kind, 1), a22)
    if kind.size == 3:
        _write_complex(raster, at, 3, a13)
        _write_complex(raster, at, 6, a23)
        put(raster, at, 8, a33)


@inline
def _write_complex(raster: Raster, at: int, plane: int, value: Complex) -> None:
    put(raster, at, plane, value[0])
    put(raster, at, plane + 1, value[1])
