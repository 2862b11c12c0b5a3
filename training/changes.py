"""How ground changes from date to date."""

import numpy as np
from numpy.random import Generator
from scipy.linalg import expm
from scipy.ndimage import gaussian_filter

from ground import (
    COLS,
    ROWS,
    SHAPE,
    SIDE,
    Ground,
    Matrices,
    any_ground,
    between,
    complex_normal,
    noise,
    parcels,
)
from sources import Sources


def dated_ground(rng: Generator, sources: Sources, count: int) -> list[Ground]:
    steady = any_ground(rng, sources).covariance
    dates = [steady.copy() for _ in range(count)]
    activity = rng.choice([0.1, 1.0])  # Most ground is quiet between two passes.
    for change, share in ((_weather, 0.5), (_growth, 0.35), (_ripening, 0.12), (_flicker, 0.1)):
        if rng.random() < share * activity:
            dates = change(rng, dates)
    # An event lasts for the dates between two moments, and most often for one.
    for event, share in (
        (_flood, 0.2),
        (_building, 0.12),
        (_harvest, 0.35),
        (_plots, 0.7),
        (_mechanism, 0.25),
        (_ships, 0.3),
    ):
        if rng.random() < share * max(activity, 0.5):
            first = rng.integers(min(count, 4))
            length = 1 if rng.random() < 0.6 else rng.integers(1, count)
            event(rng, sources, dates[first : first + length])
    return [Ground(date, None) for date in dates]


def _weather(rng: Generator, dates: list[Matrices]) -> list[Matrices]:
    """Moisture and wind, which vary smoothly."""
    scale, size = between(rng, 3, 20), between(rng, 0.02, 0.35)
    return [_altered(rng, date, noise(rng, 3, scale) * size) for date in dates]


def _growth(rng: Generator, dates: list[Matrices]) -> list[Matrices]:
    """Each field goes its own way."""
    labels, size = parcels(rng), between(rng, 0.1, 1.0)
    usual = rng.normal(0, size * rng.uniform(0, 2), (3, labels.max() + 1))
    blur = (0, *[rng.uniform(0, 0.8)] * 2)
    fields = [rng.normal(usual, size)[:, labels] for _ in dates]
    mixing = _mixing(rng)
    return [
        _altered(rng, date, gaussian_filter(field, blur), mixing)
        for date, field in zip(dates, fields, strict=True)
    ]


def _ripening(rng: Generator, dates: list[Matrices]) -> list[Matrices]:
    """Each kind of cover goes its own way, so a change has the ground's own outlines."""
    logs = gaussian_filter(np.log(np.einsum("ijkk->kij", dates[0]).real), (0, 0.6, 0.6))
    logs = logs - logs.mean(axis=(1, 2), keepdims=True)
    logs, size = logs / (logs.std() + 0.1), between(rng, 0.05, 0.6)
    return [
        _altered(rng, date, size * np.tanh(np.tensordot(rng.normal(size=(3, 3)), logs, 1)))
        for date in dates
    ]


def _flicker(rng: Generator, dates: list[Matrices]) -> list[Matrices]:
    """Fine texture that is new on each date."""
    scale, size = rng.uniform(0, 2), between(rng, 0.05, 0.5)
    return [_altered(rng, date, noise(rng, 3, scale) * size) for date in dates]


def _flood(rng: Generator, sources: Sources, dates: list[Matrices]) -> None:
    place, water = _place(rng), dates[0].mean(axis=(0, 1)) * between(rng, 0.01, 0.7)
    for date in dates:
        date[place] = water


def _building(rng: Generator, sources: Sources, dates: list[Matrices]) -> None:
    place, other = _place(rng), any_ground(rng, sources).covariance
    other *= np.median(dates[0][..., 0, 0].real) / np.median(other[..., 0, 0].real)
    other *= rng.lognormal(0.3, 0.8)
    for date in dates:
        date[place] = other[place]


def _harvest(rng: Generator, sources: Sources, dates: list[Matrices]) -> None:
    change, mixing = _place(rng) * rng.normal(0, 1.2, (3, 1, 1)), _mixing(rng)
    for date in dates:
        date[:] = _altered(rng, date, change, mixing)


def _plots(rng: Generator, sources: Sources, dates: list[Matrices]) -> None:
    """A few small fields become 2 to 8 dB darker or brighter, and keep their texture."""
    for _ in range(rng.integers(1, 4)):
        turn, (row, col) = rng.uniform(0, np.pi) * (rng.random() < 0.7), rng.uniform(0, SIDE, 2)
        offsets = (ROWS - row + 1j * (COLS - col)) * np.exp(1j * turn)
        place = (abs(offsets.real) < between(rng, 4, 20)) & (
            abs(offsets.imag) < between(rng, 4, 20)
        )
        gain = np.exp(between(rng, 0.5, 1.8) * rng.choice([-1, -1, 1]))
        for date in dates:
            date[place] *= gain


def _mechanism(rng: Generator, sources: Sources, dates: list[Matrices]) -> None:
    """The channels mix, and the power stays."""
    place, turn = _place(rng), complex_normal(rng, 3, 3) * between(rng, 0.1, 0.8)
    turn = expm(turn - turn.conj().T).astype(np.complex64)
    for date in dates:
        date[place] = turn @ date[place] @ turn.conj().T


def _ships(rng: Generator, sources: Sources, dates: list[Matrices]) -> None:
    for _ in range(int(between(rng, 1, 8))):
        row, col = rng.integers(SIDE, size=2)
        rows, cols = rng.permutation([int(between(rng, 1, 4)), int(between(rng, 1, 14))])
        echo = complex_normal(rng, 3, 2)
        power = np.trace(dates[0][row, col]).real * between(rng, 5, 3000) / 6
        for date in dates:
            date[row : row + rows, col : col + cols] += power * echo @ echo.conj().T


def _place(rng: Generator) -> np.ndarray:
    if rng.random() < 0.5:
        labels = parcels(rng)
        return np.asarray((rng.random(labels.max() + 1) < rng.uniform(0.1, 0.7))[labels])
    return noise(rng, 1, between(rng, 2, 16))[0] > rng.uniform(-0.7, 1.5)


def _mixing(rng: Generator) -> np.ndarray:
    """How two traits of a change move the channels' gains and phases."""
    return complex_normal(rng, 2, 3) * between(rng, 0.15, 0.9)


def _altered(
    rng: Generator, covariance: Matrices, change: np.ndarray, mixing: np.ndarray | None = None
) -> Matrices:
    """The first plane of the change is in log power. The others alter the mechanism."""
    mixing = _mixing(rng) if mixing is None else mixing
    gains = np.exp(change[0].reshape(*SHAPE, 1) / 2 + np.tensordot(change[1:], mixing, (0, 0)) / 2)
    return np.asarray(covariance * (gains[..., None] * gains[..., None, :].conj()), np.complex64)
