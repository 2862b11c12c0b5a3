"""The ground, before either sensor sees it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .noise import Shape, smooth_field


class Cover(NamedTuple):
    """A land cover: powers in dB, HH-VV coherence and phase in degrees, and reflectance."""

    hh: float
    hv: float
    vv: float
    coherence: float
    phase: float
    blue_green_red_nir: tuple[float, float, float, float]


# Labels count from 1 in the order of these tables.
FIELD_COVERS = (
    Cover(-14, -25, -12, 0.80, 5, (0.11, 0.14, 0.19, 0.25)),  # bare soil
    Cover(-12, -19, -12, 0.55, 10, (0.04, 0.09, 0.06, 0.36)),  # grass
    Cover(-9, -17, -13, 0.40, 45, (0.07, 0.12, 0.12, 0.30)),  # cereal
    Cover(-7, -14, -8, 0.45, -15, (0.03, 0.08, 0.04, 0.48)),  # broad-leaved crop
    Cover(-7, -12, -8, 0.30, 0, (0.02, 0.05, 0.03, 0.27)),  # wood
    Cover(-4, -15, -7, 0.60, 150, (0.05, 0.07, 0.07, 0.16)),  # flooded crop
    Cover(-21, -30, -19, 0.75, 0, (0.16, 0.17, 0.18, 0.20)),  # road
)
FOREST_COVERS = (
    Cover(-8, -13, -8.5, 0.35, 5, (0.03, 0.06, 0.04, 0.36)),  # live canopy
    Cover(-9, -16, -10, 0.55, 20, (0.05, 0.07, 0.08, 0.22)),  # dead canopy
    Cover(-21, -31, -18, 0.85, 0, (0.03, 0.03, 0.02, 0.02)),  # lake
)


@dataclass(frozen=True)
class Landscape:
    """True covariance and reflectance, with the class and the area that each pixel is in."""

    covariance: NDArray[np.complex64]
    reflectance: NDArray[np.float32]
    labels: NDArray[np.int32]
    areas: NDArray[np.int32]


def fields(rng: np.random.Generator, shape: Shape) -> Landscape:
    """Parcels and one-pixel roads, with changes that only one sensor sees."""
    covariances, colours = _vary(rng, FIELD_COVERS)
    areas, roads = _parcels(rng, shape)
    count, road = areas.max() + 1, len(FIELD_COVERS) - 1
    crop = rng.integers(road, size=count)

    # In one parcel of ten a part has changed for the radar alone, in another for the guide alone.
    fate = rng.integers(10, size=count)[areas]
    part = smooth_field(rng, shape, 9) > 0.2
    other_crop = ((crop + rng.integers(1, road, size=count)) % road)[areas]
    radar_cover = np.where(roads, road, np.where(part & (fate == 0), other_crop, crop[areas]))
    optical_cover = np.where(roads, road, np.where(part & (fate == 1), other_crop, crop[areas]))

    vigour = np.where(roads, 0, rng.normal(size=count)[areas]) + 0.3 * smooth_field(rng, shape, 8)
    gain = (10 ** (0.08 * vigour)).astype(np.float32)
    tint = np.where(roads[..., None], 1, rng.normal(1, 0.08, (count, 4))[areas])
    tint *= 1 + 0.03 * smooth_field(rng, shape, 3)[..., None]
    return Landscape(
        covariances[radar_cover] * gain[..., None, None],
        (colours[optical_cover] * tint).astype(np.float32),
        (radar_cover + 1).astype(np.int32),
        areas,
    )


def forest(rng: np.random.Generator, shape: Shape) -> Landscape:
    """A smooth mosaic of live and dead canopy, with lakes."""
    covariances, colours = _vary(rng, FOREST_COVERS)
    damage = smooth_field(rng, shape, rng.uniform(4, 8)) + 0.3 * smooth_field(rng, shape, 2)
    dead = 0.5 + 0.5 * np.tanh(rng.uniform(1.5, 3) * damage)
    lake = smooth_field(rng, shape, rng.uniform(6, 10)) > 1.4
    shares = np.stack([(1 - dead) * ~lake, dead * ~lake, lake], axis=-1, dtype=np.float32)

    density = smooth_field(rng, shape, 5) * ~lake
    covariance = np.tensordot(shares * 10 ** (0.06 * density[..., None]), covariances, 1)
    brightness = 1 + 0.03 * density + 0.04 * smooth_field(rng, shape, 2)
    return Landscape(
        covariance.astype(np.complex64, copy=False),
        (shares @ colours) * brightness[..., None],
        (shares.argmax(axis=-1) + 1).astype(np.int32),
        square_areas(shape),
    )


def flat(rng: np.random.Generator, shape: Shape) -> Landscape:
    """One cover everywhere."""
    covariances, colours = _vary(rng, FOREST_COVERS[:1])
    cover = np.zeros(shape, np.int32)
    return Landscape(covariances[cover], colours[cover], cover + 1, square_areas(shape))


LANDSCAPES: dict[str, Callable[[np.random.Generator, Shape], Landscape]] = {
    "fields": fields,
    "forest": forest,
    "flat": flat,
}


def square_areas(shape: Shape, side: int = 24) -> NDArray[np.int32]:
    """Number the squares of a grid from 1."""
    rows, cols = np.indices(shape, sparse=True)
    return np.asarray(1 + rows // side * -(-shape[1] // side) + cols // side, np.int32)


def _parcels(rng: np.random.Generator, shape: Shape) -> tuple[NDArray[np.int32], NDArray[np.bool_]]:
    """Cut slanted, slightly bent strips into parcels, and lay roads along some of the cuts."""
    rows, cols = np.indices(shape, dtype=np.float32)
    angle, size = rng.uniform(0, np.pi), rng.uniform(24, 38)
    across = rows * np.cos(angle) + cols * np.sin(angle) + 2 * smooth_field(rng, shape, 30)
    along = cols * np.cos(angle) - rows * np.sin(angle)
    across, along = across - across.min(), along - along.min()

    cuts = np.cumsum(size * rng.uniform(0.5, 1.5, int(2 * across.max() / size) + 2))
    strip = np.searchsorted(cuts, across)
    length = size * rng.uniform(0.7, 1.8, len(cuts))
    piece = (along / length[strip] + rng.random(len(cuts))[strip]).astype(np.int64)
    _, areas = np.unique(strip * (piece.max() + 1) + piece, return_inverse=True)

    roads = np.zeros(shape, bool)
    for block in (strip // 2, (along / (4 * size) + rng.random()).astype(np.int64)):
        roads[1:] |= block[1:] != block[:-1]
        roads[:, 1:] |= block[:, 1:] != block[:, :-1]
    return (areas.reshape(shape) + 1).astype(np.int32), roads


def _vary(
    rng: np.random.Generator, covers: tuple[Cover, ...]
) -> tuple[NDArray[np.complex64], NDArray[np.float32]]:
    """Return each cover's C3 and reflectance, moved a little so that contrasts differ by seed."""
    covariances = []
    for cover in covers:
        decibels = np.array(cover[:3]) + rng.normal(0, 0.7) + rng.normal(0, 0.5, 3)
        amplitude = 10 ** (decibels / 20) * [1, np.sqrt(2), 1]
        coherence = np.zeros((3, 3), complex)
        phase = np.radians(cover.phase + rng.normal(0, 8))
        coherence[0, 2] = (cover.coherence + rng.uniform(-0.07, 0.07)) * np.exp(1j * phase)
        coherence[[0, 1], [1, 2]] = rng.uniform(0, 0.08, 2) * np.exp(2j * np.pi * rng.random(2))
        coherence += coherence.conj().T + np.eye(3)
        covariances.append(coherence * np.outer(amplitude, amplitude))
    colours = np.array([cover.blue_green_red_nir for cover in covers])
    colours *= rng.normal(1, 0.08, colours.shape)
    return np.array(covariances, np.complex64), colours.astype(np.float32)
