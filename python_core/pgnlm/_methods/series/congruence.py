"""Matrices seen in the frame of another matrix, B = L L^H, and back. All are planes."""

import numpy as np

from pgnlm._basics.jit import inline, kernel
from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Mode


def divided(planes: Floats, basis: Floats, mode: Mode) -> Floats:
    """L^-1 S L^-H"""
    return (
        planes / basis if mode.kind == "intensity" else _congruent(planes, basis, mode.size, True)
    )


def multiplied(planes: Floats, basis: Floats, mode: Mode) -> Floats:
    """L R L^H"""
    return (
        planes * basis if mode.kind == "intensity" else _congruent(planes, basis, mode.size, False)
    )


def log_determinant(planes: Floats, mode: Mode) -> Floats:
    """Of a matrix that is nearly singular, as if it had a little noise."""
    powers = abs(planes[mode.diagonal]) + np.float32(1e-12)
    logs = np.log(powers).sum(axis=0)
    if mode.kind == "intensity":
        return np.asarray(logs)
    roots = np.sqrt(powers)
    a = planes[1:3] / (roots[0] * roots[1])
    rest = 1 - np.square(a).sum(axis=0)
    if mode.size == 3:
        b, c = planes[3:5] / (roots[0] * roots[2]), planes[6:8] / (roots[1] * roots[2])
        rest += 2 * ((a[0] * c[0] - a[1] * c[1]) * b[0] + (a[0] * c[1] + a[1] * c[0]) * b[1])
        rest -= np.square(b).sum(axis=0) + np.square(c).sum(axis=0)
    return np.asarray(logs + np.log(np.maximum(rest, np.float32(1e-4))))


def _congruent(planes: Floats, basis: Floats, size: int, inverse: bool) -> Floats:
    flat = [np.ascontiguousarray(one).reshape(len(one), -1) for one in (planes, basis)]
    result = np.empty_like(flat[0])
    _transform(flat[0], flat[1], size, inverse, result)
    return result.reshape(planes.shape)


@kernel
def _transform(planes: Floats, basis: Floats, size: int, inverse: bool, result: Floats) -> None:
    for i in range(planes.shape[1]):
        b11, b22, b33, b12, b13, b23 = _elements(basis, i, size)
        l11 = np.sqrt(b11)
        l21, l31 = b12.conjugate() * (1 / l11), b13.conjugate() * (1 / l11)
        l22 = np.sqrt(max(b22 - _dot(l21, l21), 1e-4 * b22))
        l32 = (b23.conjugate() - l31 * l21.conjugate()) * (1 / l22)
        l33 = np.sqrt(max(b33 - _dot(l31, l31) - _dot(l32, l32), 1e-4 * b33))
        if inverse:
            l11, l22, l33 = 1 / l11, 1 / l22, 1 / l33
            l31 = (l32 * l21 * l22 - l31) * (l11 * l33)
            l21, l32 = l21 * (-l11 * l22), l32 * (-l22 * l33)

        # T = L S, then T L^H.
        s11, s22, s33, s12, s13, s23 = _elements(planes, i, size)
        t11, t12, t13 = l11 * s11, l11 * s12, l11 * s13
        t21, t22, t23 = (
            l21 * s11 + l22 * s12.conjugate(),
            l21 * s12 + l22 * s22,
            l21 * s13 + l22 * s23,
        )
        r12 = t11 * l21.conjugate() + t12 * l22
        result[0, i], result[1, i], result[2, i] = t11 * l11, r12.real, r12.imag
        result[3 if size == 2 else 5, i] = _dot(l21, t21) + t22.real * l22
        if size == 3:
            t31 = l31 * s11 + l32 * s12.conjugate() + l33 * s13.conjugate()
            t32, t33 = (
                l31 * s12 + l32 * s22 + l33 * s23.conjugate(),
                l31 * s13 + l32 * s23 + l33 * s33,
            )
            r13 = t11 * l31.conjugate() + t12 * l32.conjugate() + t13 * l33
            r23 = t21 * l31.conjugate() + t22 * l32.conjugate() + t23 * l33
            result[3, i], result[4, i] = r13.real, r13.imag
            result[6, i], result[7, i] = r23.real, r23.imag
            result[8, i] = _dot(l31, t31) + _dot(l32, t32) + t33.real * l33


@inline
def _elements(
    planes: Floats, i: int, size: int
) -> tuple[float, float, float, complex, complex, complex]:
    """11, 22, 33, 12, 13 and 23. A 2 x 2 matrix is completed with a one."""
    a11, a12 = np.float64(planes[0, i]), complex(np.float64(planes[1, i]), planes[2, i])
    if size == 2:
        return a11, np.float64(planes[3, i]), 1.0, a12, 0j, 0j
    a13, a23 = (
        complex(np.float64(planes[3, i]), planes[4, i]),
        complex(np.float64(planes[6, i]), planes[7, i]),
    )
    return a11, np.float64(planes[5, i]), np.float64(planes[8, i]), a12, a13, a23


@inline
def _dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag
