"""Matrix logarithms and whitening, alike for full and for diagonal matrices."""

from dataclasses import dataclass

import numpy as np

from pgnlm._basics.matrices import Floats, elements
from pgnlm._basics.scene import Mode
from pgnlm._methods.plus import hermitian

# Eigenvalues are kept above this share of the trace: float32 cannot resolve smaller ones.
_FLOOR = 1e-5


@dataclass(frozen=True)
class Algebra:
    """Planes of `size` x `size` matrices. Intensities have only the diagonal ones."""

    size: int
    positions: tuple[tuple[int, int], ...]

    @classmethod
    def of(cls, mode: Mode) -> "Algebra":
        if mode.kind == "intensity":
            return cls(mode.size, tuple((k, k) for k in range(mode.size)))
        return cls(mode.size, tuple((row, col) for row, col, _ in elements(mode.size)))

    @property
    def dimension(self) -> int:
        return len(self.positions)

    @property
    def diagonal(self) -> list[int]:
        return [plane for plane, (row, col) in enumerate(self.positions) if row == col]

    @property
    def frobenius(self) -> Floats:
        """Factors on SNAP's planes that make their sum of squares the matrix norm."""
        factors = [1 if row == col else np.sqrt(2) for row, col in self.positions]
        return np.array(factors, np.float32)[:, None, None]

    def trace(self, planes: Floats) -> Floats:
        return np.asarray(planes[self.diagonal].sum(axis=0))

    def log(self, planes: Floats) -> Floats:
        basis = Eigenbasis(self, planes)
        return basis.compose(np.log(self.floored(basis.values)))

    def floored(self, values: Floats) -> Floats:
        share = _FLOOR if self.dimension > self.size else _FLOOR**2
        return np.asarray(np.maximum(values, share * values.sum(axis=0).clip(1e-12)))


class Eigenbasis:
    """Each pixel's eigenvalues, with the way into and out of its eigenvectors."""

    def __init__(self, algebra: Algebra, planes: Floats) -> None:
        self.algebra = algebra
        self.values = planes
        self._vectors: Floats | None = None
        size = algebra.size
        if algebra.dimension > size:
            chunks, rest = divmod(planes[0].size, hermitian.CHUNK)
            assert not rest, "the kernels check no bounds"
            self.values = np.empty((size, *planes.shape[1:]), np.float32)
            self._vectors = np.zeros((chunks, size, size, 2, hermitian.CHUNK), np.float32)
            hermitian.decompose(flat(planes), flat(self.values), self._vectors)

    def inward(self, planes: Floats) -> Floats:
        return self._change(planes, inward=True)

    def outward(self, planes: Floats) -> Floats:
        return self._change(planes, inward=False)

    def compose(self, values: Floats) -> Floats:
        """The matrices with these eigenvectors and the given eigenvalues."""
        planes = np.zeros((self.algebra.dimension, *values.shape[1:]), np.float32)
        planes[self.algebra.diagonal] = values
        return self.outward(planes)

    def _change(self, planes: Floats, inward: bool) -> Floats:
        if self._vectors is None:
            return planes.copy()
        changed = np.empty(planes.shape, np.float32)
        hermitian.change_basis(flat(planes), self._vectors, inward, flat(changed))
        return changed


class Tangent:
    """The neighbourhood of an estimate P = exp(X), given by its logarithm X."""

    def __init__(self, algebra: Algebra, logs: Floats) -> None:
        self.logs = logs
        self._basis = Eigenbasis(algebra, logs)
        self._powers = algebra.floored(np.exp(self._basis.values))
        self._positions = algebra.positions

    def covariance(self) -> Floats:
        return self._basis.compose(self._powers)

    def whiten(self, planes: Floats) -> Floats:
        """P^(-1/2) S P^(-1/2), which is the identity on average where P is right."""
        scale = 1 / np.sqrt(self._powers)
        turned = self._basis.inward(planes)
        for plane, (row, col) in zip(turned, self._positions, strict=True):
            plane *= scale[row] * scale[col]
        return self._basis.outward(turned)

    def moved(self, change: Floats) -> Floats:
        """The logarithm of P^(1/2) exp(change) P^(1/2), to first order."""
        logs = np.log(self._powers)
        turned = self._basis.inward(change)
        for plane, (row, col) in zip(turned, self._positions, strict=True):
            if row != col:
                # sinh(g) / g for half the gap g, by its series: numpy's sinh is slow.
                square = 0.25 * (logs[row] - logs[col]) ** 2
                plane /= 1 + square * (1 / 6 + square * (1 / 120 + square / 4000))
        return self.logs + self._basis.outward(turned)


def flat(planes: Floats) -> Floats:
    """Planes as (planes, pixels), the form that kernels take. A view, if they are contiguous."""
    count, rows, cols = planes.shape
    return np.ascontiguousarray(planes, np.float32).reshape(count, rows * cols)


def squared_norm(planes: Floats) -> Floats:
    return np.asarray(np.einsum("kij,kij->ij", planes, planes))
