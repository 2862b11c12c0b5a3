"""What a radar and an optical sensor, with all their faults, make of the ground."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter
from scipy.ndimage import shift as displaced

from ground import COLS, ROWS, SHAPE, SIDE, Ground, Matrices, between, complex_normal, noise
from pgnlm._basics.matrices import to_planes
from pgnlm._methods.plus.design import Speckle
from sources import Image

POWERS = [0, 5, 8]
# Channels, and whether their phases are kept.
MODES = ((3, True), (2, True), (2, False), (1, False), (3, False))


class Mix(NamedTuple):
    """Each mode's share of the examples, and the share of intensities that have one look."""

    modes: tuple[float, ...]
    single_look: float


SCENES = Mix((0.56, 0.12, 0.15, 0.14, 0.03), 0.4)
# A faint change is hardest to keep in one look of one channel, which many series have.
SERIES = Mix((0.36, 0.08, 0.18, 0.36, 0.02), 0.6)


class Observation(NamedTuple):
    """Nine planes of samples and of their truth, zero in the elements that the mode lacks."""

    samples: Image
    truth: Image
    speckle: Speckle
    targets: NDArray[np.bool_]
    optical: Image | None


def observe(
    rng: Generator, ground: Ground, draw: Callable[..., np.ndarray] | None = None, mix: Mix = SCENES
) -> Observation:
    """If `draw` gives the speckle, generators in one state give the dates of one sensor."""
    covariance, optical = ground
    size, phases = MODES[rng.choice(len(MODES), p=mix.modes)]
    looks = 1 if rng.random() < (0.7 if phases else mix.single_look) else int(rng.integers(2, 7))
    covariance = _calibrated(rng, covariance, size)
    echoes = _point_targets(rng, covariance)
    factor = np.linalg.cholesky(covariance.astype(np.complex128)).astype(np.complex64)
    response = _impulse_response(rng)

    # A fourth channel of uniform ground goes the same way, to measure the speckle on.
    sources = draw(looks, 4, *SHAPE) if draw else complex_normal(rng, looks, 4, *SHAPE)
    truth = to_planes(covariance)
    focused = response is not None and rng.random() < 0.4
    if not focused:
        sources = _filtered(sources, response)
    sources[:, :3] = np.einsum("ijpq,lqij->lpij", factor, sources[:, :3]) + echoes
    points = _products(echoes[None])
    if focused:  # The ground is blurred too, and bright points get sidelobes.
        sources = _filtered(sources, response)
        spread = np.fft.fft2(abs(np.fft.ifft2(response)) ** 2)
        truth = _filtered(truth.astype(np.complex128), spread).real
        points = _products(_filtered(echoes, response)[None])
    targets = abs(echoes).any(axis=0)
    if looks > 1 and rng.random() < 0.35:  # Looks that overlap count as unequal ones.
        shares = rng.uniform(0.2, 0.8) ** np.arange(looks)
        sources *= np.sqrt(shares / shares.mean(), dtype=np.float32)[:, None, None, None]
    flat = (abs(sources[:, 3:]) ** 2).mean(axis=0)
    noisy = np.concatenate([_products(sources[:, :3]), flat], dtype=np.float32)
    clean = np.concatenate([truth + points, np.ones_like(flat)], dtype=np.float32)

    if looks > 1 and rng.random() < 0.3:  # As resampling or a boxcar leaves it.
        blur = (0, *rng.uniform(0.3, 0.9, 2))
        noisy, clean = gaussian_filter(noisy, blur), gaussian_filter(clean, blur)
    if looks > 2 and rng.random() < 0.25:  # Very many looks.
        noisy = clean + (noisy - clean) * between(rng, 0.06, 0.8)
    if rng.random() < 0.15:
        rows, cols = _nearest_neighbours(rng)
        noisy, clean, targets = noisy[:, rows, cols], clean[:, rows, cols], targets[rows, cols]
        optical = None if optical is None else optical[:, rows, cols]

    kept = np.zeros((9, 1, 1), np.float32)
    kept[Speckle(size, phases, looks).planes] = 1
    speckle = _measured(rng, noisy[9], size, phases, single=looks == 1)
    return Observation(noisy[:9] * kept, clean[:9] * kept, speckle, targets, optical)


def photograph(rng: Generator, optical: Image) -> Image:
    """The guide: coarse, displaced, noisy, cloudy or partly missing, or none of these."""
    bands = rng.permutation(len(optical))[: rng.choice([1, 3, 4, 4, 4, 4, 4, 10, 10, 10])]
    image = optical[bands] - optical[bands].mean(axis=(1, 2), keepdims=True)
    image = image / (image.std(axis=(1, 2), keepdims=True) + 1e-9)
    if rng.random() < 0.2:
        depth = noise(rng, 1, between(rng, 3, 12))[0] + 0.15 * noise(rng, 1, 2)[0]
        opacity = ((depth - rng.uniform(0, 1.8)) * between(rng, 0.5, 5)).clip(0, 1)
        image = image + opacity * (between(rng, 2, 15) * (1 + 0.08 * noise(rng, 1, 3)) - image)
    if rng.random() < 0.35:  # The survey removes most of a shift, but not all.
        spread = 0.5 if rng.random() < 0.8 else 3
        image = displaced(image, (0, *rng.normal(0, spread, 2)), order=1, mode="nearest")
    step = rng.choice([2, 3, 4]) if rng.random() < 0.2 else 1
    if step > 1:
        image = gaussian_filter(image, (0, 0.3 * step, 0.3 * step))
    image = image + noise(rng, len(image), 0) * between(rng, 0.003, 0.12)
    if step > 1:
        centres = (np.arange(SIDE) // step * step + step // 2).clip(0, SIDE - 1)
        image = image[:, centres][..., centres]
        if rng.random() < 0.5:
            image = gaussian_filter(image, (0, 0.4 * step, 0.4 * step))
    return _with_holes(rng, image)


def likeness(rng: Generator, truth: Image, size: int) -> Image:
    """A guide that is the ground's own powers or nearly so, as a mean of many dates is."""
    powers = np.maximum(truth[POWERS[:size]], 1e-9 * truth[0].mean())
    image = np.log(powers)
    if rng.random() < 0.25:
        image = powers.sum(axis=0, keepdims=True) ** 0.5 if rng.random() < 0.3 else powers
    elif rng.random() < 0.3:
        image = np.concatenate([image, truth[[1, 3, 4]] / powers.sum(axis=0)])
    if rng.random() < 0.5:
        own = noise(rng, len(image), rng.uniform(0, 2)) * image.std(axis=(1, 2), keepdims=True)
        image = image + own * between(rng, 0.02, 0.7)
    return _with_holes(rng, image)


def _with_holes(rng: Generator, image: Image) -> Image:
    if rng.random() < 0.14:
        image[:, noise(rng, 1, between(rng, 2, 20))[0] > rng.uniform(-0.7, 1.5)] = np.nan
    return image.astype(np.float32)


def as_mosaic(rng: Generator, seen: Observation) -> Observation:
    """A part has more looks, or is filled in. The survey may have met only one of the parts."""
    part = noise(rng, 1, between(rng, 8, 30))[0] > rng.uniform(-0.8, 1)
    samples, truth, speckle = seen[:3]
    if rng.random() < 0.4:
        ramp = np.exp(COLS * np.float32(rng.normal(0, 0.003) * (rng.random() < 0.5)))
        fill = truth.mean(axis=(1, 2), keepdims=True) * between(rng, 0.003, 1.5) * ramp
        return seen._replace(
            samples=np.where(part, fill, samples), truth=np.where(part, fill, truth)
        )
    more = between(rng, 2, 40)
    samples = np.where(part, truth + (samples - truth) * np.float32(more**-0.5), samples)
    if rng.random() < 0.35:
        speckle = replace(speckle, looks=speckle.looks * more)
    return seen._replace(samples=samples, speckle=speckle)


def with_faults(rng: Generator, samples: Image, speckle: Speckle) -> Image:
    """The samples as the network is shown them. The faults need no truth of their own."""
    shown = samples.copy()
    powers = POWERS[: speckle.size]
    if rng.random() < (0.03 if speckle.phases else 0.15):  # Thermal noise was subtracted.
        darkest = np.quantile(gaussian_filter(samples[powers], (0, 3, 3)), 0.1, axis=(1, 2))
        shown[powers] -= rng.uniform(0.3, 0.95) * darkest.min()
        if rng.random() < 0.4:
            shown[powers] = np.maximum(shown[powers], between(rng, 1e-9, 1e-2) * darkest.min())
    if rng.random() < 0.06:
        shown[:, rng.random(SHAPE) < between(rng, 1e-3, 2e-2)] *= between(rng, 1e-14, 1e-3)
    return shown


def gaps(rng: Generator) -> NDArray[np.bool_]:
    """Where there are data."""
    valid = np.ones(SHAPE, bool)
    if rng.random() < 0.12:
        valid &= noise(rng, 1, between(rng, 2, 20))[0] < rng.uniform(0.3, 1.5)
    if rng.random() < 0.05:
        valid &= rng.random(SHAPE) > between(rng, 0.003, 0.3)
    if rng.random() < 0.1:  # A scene is padded to a whole number of coarse pixels.
        valid &= (SIDE - rng.integers(8) > ROWS) & (SIDE - rng.integers(8) > COLS)
    return valid if valid.mean() > 0.2 else ~valid


def neighbour_correlation(flat: Image) -> NDArray[np.float64]:
    centred = flat - flat.mean()
    lags = ((1, 0), (0, 1), (1, 1), (1, -1))
    return np.array([(centred * np.roll(centred, lag, (0, 1))).mean() for lag in lags]) / flat.var()


def _measured(rng: Generator, flat: Image, size: int, phases: bool, single: bool) -> Speckle:
    """The speckle, with errors like the survey's."""
    looks = 1.0 if single and phases else rng.lognormal(-0.03, 0.12) / flat.var()
    correlation = neighbour_correlation(flat) * rng.normal(1, 0.08) + abs(rng.normal(0, 0.02))
    return Speckle(size, phases, max(float(looks), 1), tuple(correlation.clip(0, 0.95)))


def _calibrated(rng: Generator, covariance: Matrices, size: int) -> Matrices:
    """Any order and phase of the channels, thermal noise, and sometimes an extreme range."""
    if size < 3 and rng.random() < 0.3:
        order = rng.permutation(3)
        covariance = covariance[..., order, :][..., order]
    gains = 10 ** (rng.normal(0, 1, 3) / 20) * np.exp(1j * rng.normal(0, rng.choice([0.1, 3]), 3))
    covariance = covariance * np.outer(gains, gains.conj()).astype(np.complex64)
    if rng.random() < 0.05:
        ship = noise(rng, 1, between(rng, 1.5, 10))[0] > rng.uniform(0, 2.5)
        covariance[ship] *= between(rng, 30, 1e8)
    span = np.einsum("ijkk->ij", covariance).real
    thermal = np.median(span) * between(rng, 1e-3, 0.2) * (rng.random() < 0.4)
    return covariance + (thermal + 1e-4 * span)[..., None, None] * np.eye(3, dtype=np.float32)


def _point_targets(rng: Generator, covariance: Matrices) -> NDArray[np.complex64]:
    """Steady echoes, (3, rows, columns)."""
    echoes = np.zeros((3, *SHAPE), np.complex64)
    count = int(between(rng, 1, 14)) if rng.random() < 0.45 else 0
    rows, cols = rng.integers(SIDE, size=(2, count))
    decibels = rng.uniform(10, 28, count) + rng.uniform(0, 50, count) * (rng.random(count) < 0.1)
    power = np.einsum("ikk->i", covariance[rows, cols]).real * 10 ** (decibels / 10)
    vectors = complex_normal(rng, 3, count) * [[1], [0.5], [1]]
    echoes[:, rows, cols] = vectors / np.linalg.norm(vectors, axis=0) * np.sqrt(power)
    return echoes


def _impulse_response(rng: Generator) -> NDArray[np.float64] | None:
    """The spectrum of a band-limited, tapered radar, or None for white speckle."""
    if rng.random() < 0.45:
        return None
    frequencies = np.fft.fftfreq(SIDE)
    oversampled = between(rng, 0.15, 0.45) if rng.random() < 0.16 else None
    gains = []
    for _ in range(2):
        band, taper = min(between(rng, 0.42, 1.3), 1), rng.uniform(0.55, 1)
        if oversampled and rng.random() < 0.85:
            band = max(oversampled * rng.lognormal(0, 0.15), 0.15)
        hamming = taper + (1 - taper) * np.cos(2 * np.pi * frequencies / band)
        bell = np.exp(-((frequencies / (0.45 * band)) ** 2))
        gains.append(hamming * (abs(frequencies) <= band / 2) if rng.random() < 0.75 else bell)
    response = np.outer(*gains)
    return response / np.sqrt(np.mean(response**2))


def _filtered(planes: np.ndarray, response: np.ndarray | None) -> np.ndarray:
    if response is None:
        return planes
    return np.fft.ifft2(np.fft.fft2(planes) * response.astype(planes.dtype))


def _products(vectors: NDArray[np.complex64]) -> Image:
    return to_planes(np.einsum("lpij,lqij->ijpq", vectors, vectors.conj())) / len(vectors)


def _nearest_neighbours(rng: Generator) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The pixels that terrain correction to a finer, turned grid would pick."""
    angle = rng.normal(0, 0.25) * (rng.random() < 0.8)
    down, across = ROWS - SIDE / 2, COLS - SIDE / 2
    steps = [between(rng, 0.4, 1.0) if rng.random() < 0.8 else 0.5 for _ in range(2)]
    rows = steps[0] * (down * np.cos(angle) + across * np.sin(angle)) + SIDE / 2
    cols = steps[1] * (across * np.cos(angle) - down * np.sin(angle)) + SIDE / 2
    return tuple((SIDE - 1 - abs(SIDE - 1 - abs(axis))).astype(np.intp) for axis in (rows, cols))
