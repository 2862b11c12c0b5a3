"""Eigenvectors of many small Hermitian matrices at once.

Matrices are planes of shape (n * n, pixels) in SNAP's order, with sqrt(2) on the off-diagonal
ones, so that the sum of squares is the Frobenius norm. Work is done on chunks of shape
(n, n, 2, CHUNK), real and imaginary parts apart, so that the loops along pixels vectorise.
"""

import numpy as np

from pgnlm._basics.jit import inline, kernel, lean_kernel
from pgnlm._basics.matrices import Floats
from pgnlm._basics.simd import LANES, Vector, load, multiply_add, splat, store

CHUNK = 64
_SWEEPS = 3
_ROOT_TWO = np.float32(np.sqrt(2))
_HALF, _ONE, _TINY = np.float32(0.5), np.float32(1), np.float32(1e-18)


@kernel
def decompose(planes: Floats, values: Floats, vectors: Floats) -> None:
    """Jacobi's method, into `values` (n, pixels) and zeroed `vectors`, one chunk after another."""
    size = len(values)
    matrix = np.zeros((size, size, 2, CHUNK), np.float32)
    rotation = np.zeros((3, CHUNK), np.float32)
    for chunk in range(len(vectors)):
        start, basis = chunk * CHUNK, vectors[chunk]
        _unpack(planes, start, matrix)
        for k in range(size):
            basis[k, k, 0].fill(1)
        for _ in range(_SWEEPS):
            for p in range(size):
                for q in range(p + 1, size):
                    _annul(matrix, p, q, rotation)
                    for k in range(size):
                        _rotate(basis, _at(size, k, p), _at(size, k, q), rotation)
                        if k != p and k != q:
                            _rotate(matrix, _at(size, k, p), _at(size, k, q), rotation)
                            _conjugate(matrix, _at(size, k, p), matrix, _at(size, p, k))
                            _conjugate(matrix, _at(size, k, q), matrix, _at(size, q, k))
        for k in range(size):
            for i in range(0, CHUNK, LANES):
                store(values, k * values.shape[1] + start + i, load(matrix, _at(size, k, k) + i))


@kernel
def change_basis(planes: Floats, vectors: Floats, inward: bool, out: Floats) -> None:
    """V^H M V if `inward`, else V M V^H."""
    size = vectors.shape[1]
    work = np.zeros((3, size, size, 2, CHUNK), np.float32)
    matrix, adjoint, product = work[0], work[1], work[2]
    for chunk in range(len(vectors)):
        basis = vectors[chunk]
        for row in range(size):
            for col in range(size):
                _conjugate(basis, _at(size, row, col), adjoint, _at(size, col, row))
        _unpack(planes, chunk * CHUNK, matrix)
        _multiply(adjoint if inward else basis, matrix, product)
        _multiply(product, basis if inward else adjoint, matrix)
        _pack(matrix, chunk * CHUNK, out)


@inline
def _at(size: int, row: int, col: int) -> int:
    """Where an element's real parts start in a chunk. The imaginary ones follow them."""
    return (row * size + col) * 2 * CHUNK


@inline
def _get(chunk: Floats, index: int) -> tuple[Vector, Vector]:
    return load(chunk, index), load(chunk, index + CHUNK)


@inline
def _put(chunk: Floats, index: int, real: Vector, imag: Vector) -> None:
    store(chunk, index, real)
    store(chunk, index + CHUNK, imag)


@lean_kernel
def _annul(matrix: Floats, p: int, q: int, rotation: Floats) -> None:
    """Diagonalise rows and columns p and q, and note the cosine and complex sine that do it."""
    for i in range(CHUNK):
        real, imag = matrix[p, q, 0, i], matrix[p, q, 1, i]
        gap = (matrix[q, q, 0, i] - matrix[p, p, 0, i]) * _HALF
        square = real * real + imag * imag
        ratio = _ONE / (gap + np.copysign(np.sqrt(gap * gap + square) + _TINY, gap))
        cosine = _ONE / np.sqrt(_ONE + ratio * square * ratio)
        rotation[0, i] = cosine
        rotation[1, i], rotation[2, i] = real * ratio * cosine, imag * ratio * cosine
        matrix[p, p, 0, i] -= ratio * square
        matrix[q, q, 0, i] += ratio * square
    matrix[p, q].fill(0)
    matrix[q, p].fill(0)


@lean_kernel
def _rotate(chunk: Floats, left: int, right: int, rotation: Floats) -> None:
    """(a, b) becomes (c a - conj(s) b, s a + c b)."""
    for i in range(0, CHUNK, LANES):
        c, (sr, si) = load(rotation, i), _get(rotation, CHUNK + i)
        (ar, ai), (br, bi) = _get(chunk, left + i), _get(chunk, right + i)
        _put(chunk, left + i, c * ar - sr * br - si * bi, c * ai - sr * bi + si * br)
        _put(chunk, right + i, c * br + sr * ar - si * ai, c * bi + sr * ai + si * ar)


@inline
def _conjugate(source: Floats, start: int, out: Floats, place: int) -> None:
    for i in range(0, CHUNK, LANES):
        real, imag = _get(source, start + i)
        _put(out, place + i, real, splat(0) - imag)


@lean_kernel
def _multiply(left: Floats, right: Floats, out: Floats) -> None:
    size = len(out)
    for row in range(size):
        for col in range(size):
            for i in range(0, CHUNK, LANES):
                real = imag = splat(0)
                for k in range(size):
                    ar, ai = _get(left, _at(size, row, k) + i)
                    br, bi = _get(right, _at(size, k, col) + i)
                    real = multiply_add(ar, br, real) - ai * bi
                    imag = multiply_add(ar, bi, multiply_add(ai, br, imag))
                _put(out, _at(size, row, col) + i, real, imag)


@lean_kernel
def _unpack(planes: Floats, start: int, matrix: Floats) -> None:
    size, pixels = len(matrix), planes.shape[1]
    for row in range(size):
        for col in range(row, size):
            scale = splat(_ONE if row == col else _ONE / _ROOT_TWO)
            for i in range(0, CHUNK, LANES):
                real = load(planes, start + i) * scale
                imag = splat(0) if row == col else load(planes, start + pixels + i) * scale
                _put(matrix, _at(size, col, row) + i, real, splat(0) - imag)
                _put(matrix, _at(size, row, col) + i, real, imag)
            start += pixels if row == col else 2 * pixels


@lean_kernel
def _pack(matrix: Floats, start: int, planes: Floats) -> None:
    size, pixels = len(matrix), planes.shape[1]
    for row in range(size):
        for col in range(row, size):
            scale = splat(_ONE if row == col else _ROOT_TWO)
            for part in range(1 if row == col else 2):
                first = _at(size, row, col) + part * CHUNK
                for i in range(0, CHUNK, LANES):
                    store(planes, start + i, load(matrix, first + i) * scale)
                start += pixels
