"""Seeded radar scenes with a known covariance."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import InputError
from .landscapes import LANDSCAPES, square_areas
from .noise import speckle
from .optical import photograph

PIXELS_PER_TARGET = 3000


@dataclass(frozen=True)
class Simulation:
    """A simulated scene. Every array starts with (rows, columns).

    Attributes
    ----------
    slc : complex64, 3 channels
        Single-look HH, HV and VV, with no sqrt(2).
    truth : complex64, 3 x 3
        The covariance C3 of ``[HH, sqrt(2) HV, VV]``, in linear power.
    guide : float32, 4 bands, or None
        Blue, green, red and near-infrared reflectance. None over a given truth.
    labels : int32
        The class, from 1. Fields: bare soil, grass, cereal, broad-leaved crop, wood, flooded
        crop, road. Forest: live, dead, lake. Otherwise 1.
    areas : int32
        The parcel or square stand, from 1, for keeping neighbours in one fold of a classifier.
    targets : bool
        Where the point targets are.
    """

    slc: NDArray[np.complex64]
    truth: NDArray[np.complex64]
    guide: NDArray[np.float32] | None
    labels: NDArray[np.int32]
    areas: NDArray[np.int32]
    targets: NDArray[np.bool_]


class _Conditions(NamedTuple):
    correlation: tuple[float, float] = (0.0, 0.0)
    clouds: float = 0.0
    guide_coarseness: int = 1
    guide_shift: tuple[int, int] = (0, 0)


def simulate(
    kind: str = "fields",
    shape: tuple[int, int] = (192, 224),
    *,
    seed: int = 0,
    truth: ArrayLike | None = None,
    correlation: tuple[float, float] | None = None,
    texture: float = 0.0,
    clouds: float | None = None,
    guide_coarseness: int | None = None,
    guide_shift: tuple[int, int] | None = None,
) -> Simulation:
    """Simulate single-look quad-pol radar, with its true covariance and an optical guide.

    Args:
        kind: "fields" has parcels, one-pixel roads, point targets, changes that only one sensor
            sees, and clouds. "forest" is a mosaic of live and dead canopy with lakes, under
            correlated speckle, with a coarse guide that is one pixel off. "flat" is uniform.
        shape: (rows, columns).
        seed: sets the layout, the contrasts of the classes, the forest's correlation and the noise.
        truth: (rows, columns, 3, 3) C3 matrices to put fresh speckle over, in place of `kind` and
            `shape`. There is then no guide.
        correlation: of neighbouring intensities, down and across, from 0 to 0.9. About
            (0.45, 0.12) in the forest, else 0.
        texture: coefficient of variation of a gamma gain on each pixel, which is part of the truth.
        clouds: share of the guide under cloud, from 0 to 1. 0.06 over fields, else 0.
        guide_coarseness: width of a guide pixel in radar pixels. 3 in the forest, else 1.
        guide_shift: of the guide, down and across, in pixels. (0, 1) in the forest, else none.

    Returns:
        The arrays `slc`, `truth`, `guide`, `labels`, `areas` and `targets`. The labels count from
        1: bare soil, grass, cereal, broad-leaved crop, wood, flooded crop and road in the fields,
        and live, dead and lake in the forest.

    Examples:
        >>> simulate("forest", (40, 50), seed=1).truth.shape
        (40, 50, 3, 3)
    """
    if kind not in LANDSCAPES:
        raise InputError(f"Unknown kind of scene {kind!r}", f"choose {', '.join(LANDSCAPES)}.")
    if seed < 0:
        raise InputError(f"The seed is {seed}", "give 0 or more.")
    # Separate streams, so that a change to the guide leaves the radar as it was.
    ground_rng, weather_rng, radar_rng, guide_rng = np.random.default_rng(seed).spawn(4)
    usual = _usual_conditions(kind if truth is None else "flat", weather_rng)
    conditions = _Conditions(
        usual.correlation if correlation is None else correlation,
        usual.clouds if clouds is None else clouds,
        usual.guide_coarseness if guide_coarseness is None else guide_coarseness,
        usual.guide_shift if guide_shift is None else guide_shift,
    )
    _check(shape, conditions, texture)

    if truth is None:
        ground = LANDSCAPES[kind](ground_rng, (shape[0], shape[1]))
        covariance, labels, areas = ground.covariance, ground.labels, ground.areas
        guide = photograph(guide_rng, ground.reflectance, *conditions[1:])
    else:
        covariance, guide = _checked_truth(truth), None
        areas = square_areas((covariance.shape[0], covariance.shape[1]))
        labels = np.ones_like(areas)

    if texture > 1e-9:  # Any less is lost in float32, and its square may be zero.
        covariance *= ground_rng.gamma(texture**-2, texture**2, (*labels.shape, 1, 1))
    slc = speckle(radar_rng, covariance, conditions.correlation)
    targets = np.zeros(labels.shape, bool)
    if kind == "fields" and truth is None:
        _add_targets(ground_rng, slc, covariance, targets)
    slc[..., 1] /= np.sqrt(2)
    return Simulation(slc, covariance, guide, labels, areas, targets)


def _usual_conditions(kind: str, rng: np.random.Generator) -> _Conditions:
    if kind == "forest":
        correlation = rng.uniform(0.35, 0.55), rng.uniform(0.05, 0.2)
        return _Conditions(correlation, guide_coarseness=3, guide_shift=(0, 1))
    return _Conditions(clouds=0.06 if kind == "fields" else 0.0)


def _check(shape: tuple[int, int], conditions: _Conditions, texture: float) -> None:
    correlation, clouds, coarseness, shift = conditions
    if np.shape(shape) != (2,) or not _whole(shape) or min(shape) < 1:
        raise InputError(f"The shape is {shape}", "give rows and columns, each 1 or more.")
    if np.shape(correlation) != (2,) or not all(0 <= value <= 0.9 for value in correlation):
        raise InputError(f"The correlation is {correlation}", "give two values from 0 to 0.9.")
    if not 0 <= texture <= 100:
        raise InputError(f"The texture is {texture}", "give a value from 0 to 100.")
    if not 0 <= clouds <= 1:
        raise InputError(f"The share of clouds is {clouds}", "give a value from 0 to 1.")
    if not _whole(coarseness) or not 1 <= coarseness <= 4096:
        raise InputError(
            f"The guide's coarseness is {coarseness}", "give a whole number, 1 to 4096."
        )
    if np.shape(shift) != (2,) or not _whole(shift):
        raise InputError(f"The guide's shift is {shift}", "give whole pixels, down and across.")


def _whole(values: ArrayLike) -> bool:
    return np.issubdtype(np.asarray(values).dtype, np.integer)


def _checked_truth(truth: ArrayLike) -> NDArray[np.complex64]:
    covariance = np.array(truth, np.complex64)
    if covariance.shape[2:] != (3, 3) or covariance.size == 0:
        raise InputError(f"The truth has shape {covariance.shape}", "give (rows, columns, 3, 3).")
    if (covariance.diagonal(axis1=2, axis2=3).real < 0).any():
        raise InputError("The truth has negative powers", "give C3 in linear power, not in dB.")
    return covariance


def _add_targets(
    rng: np.random.Generator,
    vectors: NDArray[np.complex64],
    covariance: NDArray[np.complex64],
    targets: NDArray[np.bool_],
) -> None:
    """Add steady trihedrals and dihedrals, 17 to 27 dB above their background, in place."""
    count = -(-targets.size // PIXELS_PER_TARGET)
    where = np.unravel_index(rng.choice(targets.size, count, replace=False), targets.shape)
    power = np.trace(covariance[where], axis1=1, axis2=2).real * 10 ** rng.uniform(1.7, 2.7, count)
    turn = rng.uniform(-0.6, 0.6, count)
    dihedral = np.stack([np.cos(turn), np.sqrt(2) * np.sin(turn), -np.cos(turn)], axis=-1)
    echo = np.where(rng.random((count, 1)) < 0.5, dihedral, [1, 0, 1]) * np.sqrt(power / 2)[:, None]
    vectors[where] += echo * np.exp(2j * np.pi * rng.random((count, 1)))
    covariance[where] += echo[:, :, None] * echo[:, None, :]
    targets[where] = True
