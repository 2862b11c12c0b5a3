"""Tells apart the dates of a product whose bands hold one thing twice and name no day for each."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace

from pgnlm._bands.band import Band
from pgnlm._bands.meaning import CHANNELS, Radar
from pgnlm._bands.moments import moment_in
from pgnlm._bands.names import MEASURES, acquisition, radar_meaning

# SNAP numbers a stack's secondary bands one by one, so the number does not tell the date.
_STACK_WORD = re.compile(r"MST|REF|(SLV|SEC)\d*")
_MEANING_WORD = re.compile(
    "|".join(
        (*CHANNELS, *MEASURES, "[RL]C[HV]|[HVRL][HV][HVRL][HV]|[CT][1-4]{2}|I|Q|REAL|IMAG|DB")
    ),
    re.IGNORECASE,
)


def with_dates_apart(bands: Sequence[Band]) -> list[Band]:
    """The bands in their order, with a `date` of its own for each image of the radar."""
    days: dict[str, dict[Band, Hashable]] = {}
    for band in bands:
        if meaning := radar_meaning(band):
            days.setdefault(acquisition(band), {})[band] = _holds(meaning), band.group
    labels: dict[Band, str] = {}
    for day, held in days.items():
        if len(set(held.values())) == len(held) or not _may_be_dates(list(held)):
            continue
        images = _images(held)
        numbers = {image: n for n, image in enumerate(dict.fromkeys(images.values()), 1)}
        labels |= {band: f"{day or 'date'}_{numbers[image]}" for band, image in images.items()}
    return [replace(band, date=labels[band]) if band in labels else band for band in bands]


def _holds(meaning: Radar) -> Radar:
    return replace(meaning, why="")


def _own_words(band: Band) -> tuple[str, ...]:
    return tuple(word for word in band.words if not _MEANING_WORD.fullmatch(word))


def _may_be_dates(bands: Sequence[Band]) -> bool:
    """If they name a moment, or differ only by a number or a suffix of SNAP's."""
    if all(moment_in(band.name) for band in bands):
        return True
    plain = (
        [re.sub(r"^[MS]\d*$|\d", "", w) for w in _own_words(band) if not _STACK_WORD.fullmatch(w)]
        for band in bands
    )
    return len(set(map("".join, plain))) == 1


def _images(held: dict[Band, Hashable]) -> dict[Band, Hashable]:
    """By the rest of the name if that tells, or else by how often the same has come before."""
    by_name: dict[Band, Hashable] = {band: _own_words(band) for band in held}
    is_stack = any(_STACK_WORD.fullmatch(word) for band in held for word in band.words)
    if not is_stack and len(set(zip(by_name.values(), held.values(), strict=True))) == len(held):
        return by_name
    seen: Counter[Hashable] = Counter()
    by_turn: dict[Band, Hashable] = {}
    for band, what in held.items():
        seen[what] += 1
        by_turn[band] = seen[what]
    return by_turn
