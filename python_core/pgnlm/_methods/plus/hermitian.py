"""Eigenvectors of many small Hermitian matrices at once.

Matrices are planes of shape (n * n, pixels) in SNAP's order, with sqrt(2) on the off-diagonal
ones, so that the sum of squares is the Frobenius norm. Every inner loop runs along the pixels
of one chunk, which lets the compiler use vector instructions.
"""

import numpy as np

from pgnlm._jit import kernel
from pgnlm._matrices import Complexes, Floats

CHUNK = 256
_SWEEPS = 3
_ROOT_TWO = np.float32(np.sqrt(2))
_HALF, _ONE, _TINY = np.float32(0.5), np.float32(1), np.float32(1e-18)


@kernel
def decompose(planes: Floats, values: Floats, vectors: Complexes) -> None:
    """Jacobi's method, into `values` (n, pixels) and zeroed `vectors` (chunks, n, n, CHUNK)."""
    size = len(values)
    matrix = np.zeros((size, size, CHUNK), np.complex64)
    cosine, sine = np.zeros(CHUNK, np.float32), np.zeros(CHUNK, np.complex64)
    for chunk in range(len(vectors)):
        start, basis = chunk * CHUNK, vectors[chunk]
        _unpack(planes, start, matrix)
        for k in range(size):
            basis[k, k].fill(1)
        for _ in range(_SWEEPS):
            for p in range(size):
                for q in range(p + 1, size):
                    _annul(matrix[p, p], matrix[q, q], matrix[p, q], cosine, sine)
                    matrix[q, p].fill(0)
                    for k in range(size):
                        _rotate(basis[k, p], basis[k, q], cosine, sine)
                        if k != p and k != q:
                            _rotate(matrix[k, p], matrix[k, q], cosine, sine)
                            _conjugate(matrix[k, p], matrix[p, k])
                            _conjugate(matrix[k, q], matrix[q, k])
        for k in range(size):
            value, diagonal = values[k, start : start + CHUNK], matrix[k, k]
            for i in range(len(value)):
                value[i] = diagonal[i].real


@kernel
def change_basis(planes: Floats, vectors: Complexes, inward: bool, out: Floats) -> None:
    """V^H M V if `inward`, else V M V^H."""
    size = vectors.shape[1]
    matrix = np.zeros((size, size, CHUNK), np.complex64)
    adjoint = np.zeros((size, size, CHUNK), np.complex64)
    product = np.zeros((size, size, CHUNK), np.complex64)
    for chunk in range(len(vectors)):
        basis = vectors[chunk]
        for row in range(size):
            for col in range(size):
                _conjugate(basis[row, col], adjoint[col, row])
        _unpack(planes, chunk * CHUNK, matrix)
        _multiply(adjoint if inward else basis, matrix, product)
        _multiply(product, basis if inward else adjoint, matrix)
        _pack(matrix, chunk * CHUNK, out)


@kernel
def _annul(
    first: Complexes, second: Complexes, cross: Complexes, cosine: Floats, sine: Complexes
) -> None:
    """Diagonalise [[first, cross], [conj(cross), second]] and note the rotation."""
    for i in range(len(cross)):
        gap = (second[i].real - first[i].real) * _HALF
        square = cross[i].real * cross[i].real + cross[i].imag * cross[i].imag
        ratio = _ONE / (gap + np.copysign(np.sqrt(gap * gap + square) + _TINY, gap))
        shift = ratio * square
        cosine[i] = _ONE / np.sqrt(_ONE + ratio * shift)
        sine[i] = cross[i] * (ratio * cosine[i])
        first[i] -= shift
        second[i] += shift
        cross[i] = 0


@kernel
def _rotate(left: Complexes, right: Complexes, cosine: Floats, sine: Complexes) -> None:
    for i in range(len(left)):
        a, b = left[i], right[i]
        left[i] = cosine[i] * a - sine[i].conjugate() * b
        right[i] = sine[i] * a + cosine[i] * b


@kernel
def _conjugate(source: Complexes, out: Complexes) -> None:
    for i in range(len(out)):
        out[i] = source[i].conjugate()


@kernel
def _multiply(left: Complexes, right: Complexes, out: Complexes) -> None:
    for row in range(len(out)):
        for col in range(len(out)):
            total = out[row, col]
            total.fill(0)
            for k in range(len(out)):
                a, b = left[row, k], right[k, col]
                for i in range(len(total)):
                    total[i] += a[i] * b[i]


@kernel
def _unpack(planes: Floats, start: int, matrix: Complexes) -> None:
    plane = 0
    for row in range(len(matrix)):
        power, element = planes[plane, start : start + CHUNK], matrix[row, row]
        for i in range(len(power)):
            element[i] = power[i]
        plane += 1
        for col in range(row + 1, len(matrix)):
            real, imag, element = planes[plane, start:], planes[plane + 1, start:], matrix[row, col]
            for i in range(len(power)):
                element[i] = complex(real[i] / _ROOT_TWO, imag[i] / _ROOT_TWO)
            _conjugate(element, matrix[col, row])
            plane += 2


@kernel
def _pack(matrix: Complexes, start: int, planes: Floats) -> None:
    plane = 0
    for row in range(len(matrix)):
        power, element = planes[plane, start : start + CHUNK], matrix[row, row]
        for i in range(len(power)):
            power[i] = element[i].real
        plane += 1
        for col in range(row + 1, len(matrix)):
            real, imag, element = planes[plane, start:], planes[plane + 1, start:], matrix[row, col]
            for i in range(len(power)):
                real[i] = element[i].real * _ROOT_TWO
                imag[i] = element[i].imag * _ROOT_TWO
            plane += 2
