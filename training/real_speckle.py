"""Real speckle: one look to filter, and independent ones of the same ground to score it on."""

import numpy as np
from numpy.random import Generator

from ground import SHAPE, SIDE, crop
from pgnlm._methods.plus.design import Speckle
from pgnlm._methods.plus.measure_speckle import cells_of, measure
from sensors import POWERS, Observation
from sources import Sources

NO_TARGETS = np.zeros(SHAPE, bool)
# How often each of `Sources.slcs` and `Sources.series` is taken.
SLCS, SERIES = (0.3, 0.25, 0.25, 0.06, 0.14), (0.35, 0.25, 0.4)


def by_spectrum(rng: Generator, sources: Sources) -> Observation:
    """The halves of a real spectrum, each tapered and sampled anew as some radar's whole one.

    They stay one channel. Mixed into several, they would teach that texture has one polarimetry.
    """
    slc, parts = sources.slcs[rng.choice(len(SLCS), p=SLCS)], rng.permutation([1, 2])
    white = rng.random() < 0.35
    widths = [
        min(SIDE if white else int(SIDE * rng.uniform(0.6, 1)), side // count)
        for side, count in zip(slc.shape, parts, strict=True)
    ]
    sides = np.multiply(widths, parts)
    row, col = rng.integers(np.subtract(slc.shape, sides) + 1)
    spectrum = np.fft.fftshift(np.fft.fft2(slc[row : row + sides[0], col : col + sides[1]]))
    bands = spectrum.reshape(parts[0], widths[0], parts[1], widths[1]).swapaxes(1, 2)
    tapers = [_taper(width, 1 if white else rng.uniform(0.6, 1)) for width in widths]
    looks = np.fft.ifft2(rng.permutation(bands.reshape(-1, *widths)) * np.outer(*tapers), SHAPE)

    samples, truth = planes = np.zeros((2, 9, *SHAPE), np.float32)
    planes[:, 0] = abs(looks) ** 2
    down, across = map(_correlation, tapers)
    speckle = Speckle(1, False, 1.0, (down, across, down * across, down * across))
    return Observation(samples, truth, speckle, NO_TARGETS, None)


def by_dates(rng: Generator, sources: Sources) -> Observation:
    """One date, and the mean of some others at its level."""
    intensities, optical = sources.series[rng.choice(len(SERIES), p=SERIES)]
    channels = rng.permutation(len(intensities))[:1] if rng.random() < 0.3 else slice(None)
    dates = intensities[channels][:, rng.permutation(intensities.shape[1])[:12]]
    size, count = dates.shape[:2]
    planes = dates.reshape(-1, *dates.shape[2:])
    planes = crop(rng, planes if optical is None else np.concatenate([planes, optical]))
    dates = planes[: size * count].reshape(size, count, *SHAPE)
    levels = np.mean(dates**0.5, axis=(2, 3), keepdims=True) ** 2
    samples, truth = np.zeros((2, 9, *SHAPE), np.float32)
    samples[POWERS[:size]] = dates[:, 0]
    truth[POWERS[:size]] = (dates / levels)[:, 1:].mean(axis=1) * levels[:, 0]
    speckle = measure(cells_of(samples, ~NO_TARGETS), Speckle(size, False, 1.0), None)
    assert speckle is not None
    bands = None if optical is None else planes[size * count :]
    return Observation(samples, truth, speckle, NO_TARGETS, bands)


def _taper(width: int, pedestal: float) -> np.ndarray:
    return pedestal + (1 - pedestal) * np.cos(2 * np.pi * ((np.arange(width) + 0.5) / width - 0.5))


def _correlation(taper: np.ndarray) -> float:
    """Of neighbouring intensities."""
    turns = np.exp(2j * np.pi * np.arange(len(taper)) / SIDE)
    return min(float(abs((taper**2 * turns).sum() / (taper**2).sum()) ** 2), 0.95)
