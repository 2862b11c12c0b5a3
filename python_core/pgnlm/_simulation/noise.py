"""Random fields: smooth relief, and single-look speckle with a given covariance."""

import numpy as np
from numpy.typing import NDArray

Shape = tuple[int, int]


def smooth_field(rng: np.random.Generator, shape: Shape, scale: float) -> NDArray[np.float32]:
    """Return Gaussian noise of unit variance, blurred over about `scale` pixels."""
    field = rng.standard_normal(shape, dtype=np.float32)
    for axis, size in enumerate(shape):
        gain = np.exp(-2 * (np.pi * scale * np.fft.fftfreq(size)) ** 2)
        field = _filter_axis(field, gain, axis).real
    return np.ascontiguousarray(field, dtype=np.float32)


def speckle(
    rng: np.random.Generator, truth: NDArray[np.complex64], correlation: tuple[float, float]
) -> NDArray[np.complex64]:
    """Draw one vector a pixel with covariance `truth`, which may be singular."""
    rows, cols, size = truth.shape[:3]
    sources = [_unit_speckle(rng, (rows, cols), correlation) for _ in range(size)]
    vectors = np.zeros((rows, cols, size), np.complex64)
    for (row, col), factor in _cholesky(truth).items():
        vectors[..., row] += factor * sources[col]
    return vectors


def _unit_speckle(
    rng: np.random.Generator, shape: Shape, correlation: tuple[float, float]
) -> NDArray[np.complex64]:
    parts = rng.standard_normal((*shape, 2), dtype=np.float32) * np.float32(np.sqrt(0.5))
    field = parts.view(np.complex64)[..., 0]
    for axis, (size, lag_one) in enumerate(zip(shape, correlation, strict=True)):
        if lag_one > 0:
            # Intensity correlation is the square of the field's, which is Gaussian in the lag.
            lags = np.fft.fftfreq(size) * size
            spectrum = np.fft.fft(np.sqrt(lag_one) ** lags**2).real
            field = _filter_axis(field, np.sqrt(spectrum.clip(0)), axis)
    return field


def _filter_axis(
    field: NDArray[np.float32] | NDArray[np.complex64], gain: NDArray[np.float64], axis: int
) -> NDArray[np.complex64]:
    """Multiply the spectrum along one axis by `gain`, keeping the variance of white noise."""
    unit_gain = np.expand_dims(gain / np.sqrt(np.mean(gain**2)), 1 - axis).astype(np.float32)
    filtered = np.fft.ifft(np.fft.fft(field, axis=axis) * unit_gain, axis=axis)
    return filtered.astype(np.complex64, copy=False)


def _cholesky(matrices: NDArray[np.complex64]) -> dict[tuple[int, int], NDArray[np.complex64]]:
    """Return the lower factor by element. numpy's own refuses singular and NaN matrices."""
    size = matrices.shape[-1]
    lower: dict[tuple[int, int], NDArray[np.complex64]] = {}
    for col in range(size):
        rest = [
            matrices[..., row, col] - sum(lower[row, k] * lower[col, k].conj() for k in range(col))
            for row in range(col, size)
        ]
        pivot = rest[0].real
        regular = pivot > 1e-6 * matrices[..., col, col].real
        scale = np.where(regular, 1 / np.sqrt(np.where(regular, pivot, 1)), 0)
        for row, value in enumerate(rest, start=col):
            lower[row, col] = value * scale
    return lower
