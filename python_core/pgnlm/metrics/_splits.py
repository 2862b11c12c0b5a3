"""Finds the ways of splitting a scene that give two independent looks."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import Complexes
from pgnlm.metrics import _independence as independence

Steps = tuple[int, int]

SMALLEST_SIDE = 32
_FEW_REPEATS, _MOST_REPEATS, _LONGEST_STEP = 0.005, 0.05, 6

TOO_LITTLE = (
    "there is too little unbroken data to split into two looks. Score a region of at least "
    "48 x 48 pixels with few gaps in its place"
)
_CURE = (
    "Score the calibrated complex product in radar geometry in its place (for Sentinel-1, after "
    "TOPSAR-Deburst), or one that is terrain-corrected by nearest neighbour"
)


class NoScore(Exception):
    """The scene cannot judge filters. The message gives the cause and the cure."""


class Split(NamedTuple):
    """The axis whose spectrum is split, after taking every so many rows and columns."""

    axis: int
    steps: Steps = (1, 1)

    def __str__(self) -> str:
        skipping = "" if self.steps == (1, 1) else ", on one pixel in {} x {}".format(*self.steps)
        return ("down the columns", "along the rows")[self.axis] + skipping


def find_splits(pieces: Sequence[Complexes]) -> list[Split]:
    """For each axis, the split that holds on the most pixels, if any does. May refuse."""
    splits, faults = [], []
    for axis in (0, 1):
        for steps in _thinnings(pieces, axis):
            faults.append(_fault([thinned(piece, steps) for piece in pieces], axis))
            if faults[-1] is None:
                splits.append(Split(axis, steps))
                break
    if splits:
        return splits
    if (share := max(independence.repeats(pieces, axis) for axis in (0, 1))) > _MOST_REPEATS:
        raise NoScore(
            f"{share:.0%} of the pixels repeat their neighbour, as after terrain correction to a "
            "fine grid, and no two independent looks are left in this many pixels. Score the "
            "calibrated complex product before Terrain-Correction in its place"
        )
    raise NoScore(next(fault for fault in reversed(faults) if fault))


def _thinnings(pieces: Sequence[Complexes], axis: int) -> Iterator[Steps]:
    """Steps to try, mildest first. Skipping pixels undoes the repeats of nearest neighbour."""
    along, across = (step_past_repeats(pieces, each) for each in (axis, 1 - axis))
    ladder = [(along, 1)]
    if max(independence.repeats(pieces, each) for each in (0, 1)) > _FEW_REPEATS:
        ladder += [(along, across), (along + 1, across), (along + 1, across + 1)]
    return (steps[::-1] if axis else steps for steps in dict.fromkeys(ladder))


def step_past_repeats(pieces: Sequence[Complexes], axis: int) -> int:
    for step in range(1, _LONGEST_STEP):
        sparse = [thinned(piece, (step, step)) for piece in pieces]
        if independence.repeats(sparse, axis) <= _MOST_REPEATS:
            return step
    return _LONGEST_STEP


def _fault(pieces: Sequence[Complexes], axis: int) -> str | None:
    if min(pieces[0].shape[1:]) < SMALLEST_SIDE:
        return TOO_LITTLE
    if independence.repeats(pieces, axis) > _MOST_REPEATS:
        return f"pixels repeat their neighbours. {_CURE}"
    if (imbalance := independence.imbalance(pieces, axis)) > independence.MOST_IMBALANCE:
        return (
            "the spectrum moves within the scene, as in resampled TOPS data, so its halves do not "
            f"see the same ground. {_CURE}"
        )
    if (shared := independence.shared_speckle(pieces, axis)) > independence.MOST_SHARED:
        return (
            "the halves of the spectrum share their speckle, which would reward a filter for "
            "keeping it. Interpolation does that, as in bilinear terrain correction, and so do "
            f"altered phases and ground with no calm patch. {_CURE}"
        )
    return TOO_LITTLE if np.isnan([imbalance, shared]).any() else None


def thinned(image: NDArray[Any], steps: Steps) -> NDArray[Any]:
    return image[..., :: steps[0], :: steps[1]]
