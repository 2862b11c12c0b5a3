"""Hermitian matrices as real planes, in SNAP's band order.

An n x n matrix is n * n planes: its upper triangle row by row, with one plane for a diagonal
element and two (real, imaginary) for any other.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Complexes = NDArray[np.complex64]
Mask = NDArray[np.bool_]

# Turns [HH, sqrt(2) HV, VV] into the Pauli vector [HH + VV, HH - VV, 2 HV] / sqrt(2).
PAULI = np.array([[1, 0, 1], [1, 0, -1], [0, math.sqrt(2), 0]]) / math.sqrt(2)


def elements(size: int) -> list[tuple[int, int, str]]:
    """Row, column and part ('real' or 'imag') of each plane."""
    return [
        (row, col, part)
        for row in range(size)
        for col in range(row, size)
        for part in (("real",) if row == col else ("real", "imag"))
    ]


def plane_names(letter: str, size: int) -> tuple[str, ...]:
    """C11, C12_real, C12_imag and so on."""
    return tuple(
        f"{letter}{row + 1}{col + 1}" + ("" if row == col else f"_{part}")
        for row, col, part in elements(size)
    )


def diagonal_planes(size: int) -> list[int]:
    return [index for index, (row, col, _) in enumerate(elements(size)) if row == col]


def outer_products(vectors: Complexes) -> Floats:
    """Single-look covariance planes of (channels, ...) vectors. HV gets its sqrt(2) here."""
    size = len(vectors)
    gain = (1, math.sqrt(2), 1) if size == 3 else (1,) * size
    real, imag = np.ascontiguousarray(vectors.real), np.ascontiguousarray(vectors.imag)
    planes = np.empty((size * size, *vectors.shape[1:]), np.float32)
    # Real arithmetic: numpy's complex product rounds differently along an array, so by tile.
    for plane, (row, col, part) in zip(planes, elements(size), strict=True):
        if part == "real":
            np.add(real[row] * real[col], imag[row] * imag[col], out=plane)
        else:
            np.subtract(imag[row] * real[col], real[row] * imag[col], out=plane)
        if gain[row] * gain[col] != 1:
            plane *= np.float32(gain[row] * gain[col])
    return planes


def to_matrices(planes: NDArray[Any]) -> Complexes:
    """(n * n, ...) planes as (..., n, n) matrices."""
    size = math.isqrt(len(planes))
    matrices = np.zeros((*planes.shape[1:], size, size), np.complex64)
    for plane, (row, col, part) in zip(planes, elements(size), strict=True):
        getattr(matrices, part)[..., col, row] = plane if part == "real" else -plane
        getattr(matrices, part)[..., row, col] = plane
    return matrices


def to_planes(matrices: NDArray[Any]) -> Floats:
    """(..., n, n) matrices as (n * n, ...) planes."""
    parts = [getattr(matrices, part)[..., r, c] for r, c, part in elements(matrices.shape[-1])]
    return np.stack(parts, dtype=np.float32)


def interleave(planes: Floats, spare: int) -> Floats:
    """Flat, with each pixel's planes side by side, and `spare` zeros for vectors to overrun."""
    values = np.zeros(planes.size + spare, np.float32)
    values[: planes.size].reshape(-1, len(planes))[:] = planes.reshape(len(planes), -1).T
    return values


def deinterleave(pixels: Floats) -> Floats:
    """(rows, columns, planes) as (planes, rows, columns)."""
    return np.ascontiguousarray(np.moveaxis(pixels, -1, 0))


def c3_to_t3(planes: Floats) -> Floats:
    return _change_basis(planes, PAULI)


def t3_to_c3(planes: Floats) -> Floats:
    return _change_basis(planes, PAULI.T)


def _change_basis(planes: Floats, basis: NDArray[Any]) -> Floats:
    mixing = to_planes(basis @ to_matrices(np.eye(9)) @ basis.T)
    changed = np.zeros_like(planes)
    for target, source in np.argwhere(np.abs(mixing) > 1e-6):
        changed[target] += mixing[target, source] * planes[source]
    return changed
