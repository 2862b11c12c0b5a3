"""A matrix's planes, in SNAP's order and convention, as sums of the bands that a product stores."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from pgnlm._bands.band import Band, listed
from pgnlm._bands.meaning import CHANNELS, Part
from pgnlm._basics.matrices import elements
from pgnlm._errors import InputError


class Term(NamedTuple):
    """The real or imaginary part of one of the bands in use, times a weight."""

    band: int
    part: str
    weight: float


# Each band by its two factors and its part, such as ("HH", "HV", "complex") or ("1", "2", "real").
Stored = dict[tuple[str, str, Part], Band]
# Each element of the target vector, as weights of the factors.
Vector = Sequence[dict[str, float]]
Sums = tuple[tuple[Term, ...], ...]


def target_vector(channels: set[str]) -> list[dict[str, float]]:
    """HH, sqrt(2) times the mean cross-pol, VV; or a pair with the co-pol channel first."""
    cross: list[str] = [channel for channel in ("HV", "VH") if channel in channels]
    if len(channels) > 2:
        weights = {channel: math.sqrt(2) / len(cross) for channel in cross}
        return [{"HH": 1.0}, weights or {"HV": 1.0}, {"VV": 1.0}]
    order = sorted(channels, key=lambda channel: (channel in cross, CHANNELS.index(channel)))
    return [{channel: 1.0} for channel in order]


def matrix_sums(stored: Stored, vector: Vector, letter: str = "") -> tuple[list[Band], Sums]:
    """The bands to read, and each plane's terms. `letter` names an element that is missing."""
    used: list[Band] = []
    sums, missing = [], []
    for row, col, part in elements(len(vector)):
        terms = []
        for first, first_weight in vector[row].items():
            for second, second_weight in vector[col].items():
                band, sign = _find(stored, first, second, part)
                if band is None:
                    suffix = f"_{part}" if letter and first != second else ""
                    missing.append(letter + first + second + suffix)
                    continue
                used += [band] * (band not in used)
                half = part if band.is_complex else "real"
                terms.append(Term(used.index(band), half, sign * first_weight * second_weight))
        sums.append(tuple(terms))
    if missing:
        raise InputError(
            f"the {letter or 'C'}{len(vector)} matrix lacks {listed(dict.fromkeys(missing))} "
            f"(found {listed(stored.values())})",
            "export all of its elements",
        )
    return used, tuple(sums)


def _find(stored: Stored, first: str, second: str, part: str) -> tuple[Band | None, int]:
    """Only one triangle of the matrix is stored, and the other is its conjugate."""
    for (left, right, held), band in stored.items():
        if (left, right) == (first, second) and held in (part, "complex"):
            return band, 1
    for (left, right, held), band in stored.items():
        if (right, left) == (first, second) and held in (part, "complex"):
            return band, -1 if part == "imag" else 1
    return None, 0
