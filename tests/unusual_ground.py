"""Scenes of kinds on which a learned filter could fail without a word, each drawn from a seed."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter

import pgnlm
from radar_speckle import focused

SIDE = 128
ROWS, COLS = np.indices((SIDE, SIDE))
QUAD = pgnlm.simulate("flat", (2, 2)).truth[0, 0]
MODES = ("one intensity", "two intensities", "dual-pol", "quad-pol")


class Drawn(NamedTuple):
    """`truth` is (rows, columns, channels) of power. A filter is judged on each of the `parts`."""

    radar: np.ndarray
    truth: np.ndarray
    parts: tuple = (np.s_[:],)

    def boxcar(self):
        if self.radar.dtype.kind == "c":
            return pgnlm.estimate(self.radar, method="boxcar").intensity
        return uniform_filter(self.radar, (5, 5, 1))  # With the negative powers too.

    def errors(self, intensity):
        """Relative to the true power, since noise removal leaves some below zero."""
        squares = (intensity / self.truth - 1) ** 2
        return np.array([np.sqrt(squares[part].mean()) for part in self.parts])


def observed(power, mode, looks=1, pixels_a_cell=1.0, seed=0):
    """The radar that sees ground of this relative power, and the true powers of its channels."""
    return seen(power[..., None, None] * QUAD, mode, looks, pixels_a_cell, seed)


def seen(c3, mode, looks=1, pixels_a_cell=1.0, seed=0):
    """The same for any ground. The speckle is blurred, and the ground is not."""
    size = {"one intensity": 1, "quad-pol": 3}.get(mode, 2)
    bands = [(1 / pixels_a_cell, 0.75 if pixels_a_cell > 1 else 1, 0)] * 2
    covariance = c3[..., :size, :size].astype(complex)
    truth = np.einsum("ijkk->ijk", covariance).real
    factor = np.linalg.cholesky(covariance + 1e-5 * truth.sum(-1)[..., None, None] * np.eye(size))
    unit, gains = np.broadcast_to(np.eye(size), factor.shape), [1, 2**0.5, 1] if size == 3 else 1
    noise = np.array([focused(unit, bands, [seed, look]) * gains for look in range(looks)])
    slcs = np.complex64(np.einsum("ijpq,lijq->lijp", factor, noise) / gains)
    if "intensit" in mode:
        return (abs(slcs) ** 2).mean(axis=0), truth
    if looks == 1:
        return slcs[0], truth
    vectors = slcs * np.float32(gains)
    return np.einsum("lijp,lijq->ijpq", vectors, vectors.conj()) / looks, truth


def pattern(kind, period, angle):
    """Of mean zero."""
    along, across = (
        np.sin(2 * np.pi * (np.cos(turn) * ROWS + np.sin(turn) * COLS) / period + 1)
        for turn in (angle, angle + np.pi / 2)
    )
    wave = {
        "swell": 0.3 * along,
        "dunes": 0.4 * np.sin(np.arcsin(along) + 0.5 * (1 - along**2)),
        "crop rows": 0.4 * np.tanh(3 * along),
        "street grid": -0.7 * (np.maximum(along, across) > 0.7),
    }[kind]
    return wave - wave.mean()


def share_kept(intensity, drawn):
    found, true = (
        image.sum(axis=-1) / drawn.truth.sum(axis=-1).mean() for image in (intensity, drawn.truth)
    )
    return ((found - found.mean()) * (true - 1)).sum() / ((true - 1) ** 2).sum()


def mosaic(looks, other_looks, mode, angle, seed=0):
    """Both halves show the same gentle ground."""
    power = np.exp(0.3 * np.sin(ROWS / 17 + seed) * np.cos(COLS / 23))
    first = np.cos(angle) * (ROWS - 60) + np.sin(angle) * (COLS - 70) > 0
    (radar, truth), (other, _) = (
        observed(power, mode, n, seed=seed + n) for n in (looks, other_looks)
    )
    if radar.ndim < other.ndim:
        radar = pgnlm.estimate(radar, method="boxcar", window=1).covariance
    other[first] = radar[first]
    return Drawn(other, truth, (first, ~first))


def shore(noise_over_water, looks, seed=0):
    """VV and VH of water beside land, less a noise that is this many times the water's VH."""
    water = COLS + 0.3 * ROWS < 80
    truth = np.where(water[..., None], [0.002, 0.0003], [0.1, 0.02])
    noise = 0.0003 * noise_over_water
    speckle = np.random.default_rng(seed).gamma(looks, 1 / looks, truth.shape)
    near = water & (COLS + 0.3 * ROWS > 72)
    return Drawn(np.float32((truth + noise) * speckle - noise), truth, (water, near, ~water))
