"""Narrows a product to one radar image: the bands that the user named, one date, one frequency."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

from pgnlm._bands.band import Band, listed, select
from pgnlm._bands.meaning import CrossProduct, Element
from pgnlm._bands.names import acquisition, collocation_suffix, radar_meaning
from pgnlm._bands.snap_time import MONTHS
from pgnlm._errors import InputError, warn


def radar_dates(bands: Sequence[Band]) -> list[str]:
    """The acquisitions that the radar bands belong to, oldest first. Empty if none has a date."""
    labels = {acquisition(band) for band in bands if radar_meaning(band)} - {""}
    return sorted(labels, key=lambda label: (day_of(label) or datetime.max, label))


def day_of(label: str) -> datetime | None:
    """The first day in one of `radar_dates`."""
    for word in label.split("_"):
        with suppress(ValueError):
            if word[2:5] in MONTHS:  # By hand, since strptime's months follow the locale.
                return datetime(int(word[5:]), MONTHS.index(word[2:5]) + 1, int(word[:2]))
            return datetime.strptime(word.replace("-", "")[:8], "%Y%m%d")
    return None


def bands_by_date(
    bands: Sequence[Band], names: Sequence[str], product: str
) -> dict[str, tuple[str, ...]]:
    """The names of each date's bands, in the product's order. `names` may leave dates out."""
    try:
        bands = offered_bands(bands, names, None) if names else bands
    except InputError as error:
        raise InputError(f"{product}: {error}") from None
    labels = list(dict.fromkeys(acquisition(band) for band in bands if radar_meaning(band)))
    if len(swaths := {word for label in labels for word in re.findall(r"[IE]W\d", label)}) > 1:
        raise InputError(
            f"{product} holds the swaths {listed(sorted(swaths))}, which are not dates",
            f"choose one, as in --radar-bands '*{min(swaths)}*'",
        )
    if "" in labels:
        undated = [band for band in bands if radar_meaning(band) and not acquisition(band)]
        warn(f"left out of {product}, for want of a date in the name: {listed(undated)}")
    return {
        label: tuple(band.name for band in bands if acquisition(band) == label)
        for label in filter(None, labels)
    }


def offered_bands(bands: Sequence[Band], names: Sequence[str], date: str | None) -> list[Band]:
    """Of several groups, the first in which all the names are found."""
    if date is not None:
        if date not in (dates := radar_dates(bands)):
            raise InputError(f"there is no date {date!r}", f"choose from {listed(dates, 30)}")
        bands = [band for band in bands if acquisition(band) == date]
    groups = list(dict.fromkeys(band.group for band in bands if band.group))
    asked = [group for group in groups if group.lower() in map(str.lower, names)]
    names = [name for name in names if name.lower() not in map(str.lower, asked)]
    for group in asked or groups:
        with suppress(InputError):
            return _named([band for band in bands if band.group in (group, "")], names)
    chosen = _named([band for band in bands if not asked or band.group in asked], names)
    if len(mixed := list(dict.fromkeys(band.group for band in chosen if band.group))) > 1:
        raise InputError(
            f"the radar bands are of {' and '.join(mixed)}, which are never mixed",
            f"choose one, as in --radar-bands {mixed[-1]}",
        )
    return chosen


def _named(bands: Sequence[Band], names: Sequence[str]) -> list[Band]:
    if not names:
        return list(bands)
    try:
        return select(bands, names, "radar")
    except InputError:
        if chosen := _of_channels(bands, [name.strip().upper() for name in names]):
            return chosen
        raise


def _of_channels(bands: Sequence[Band], names: list[str]) -> list[Band]:
    """VV and VH stand for every band made of these alone, and VVVV for the power of VV."""
    chosen = [
        band
        for band in bands
        if (channels := _channels(band))
        and (channels <= set(names) or (len(channels) == 1 and min(channels) * 2 in names))
    ]
    found = {channel * times for band in chosen for channel in _channels(band) for times in (1, 2)}
    return chosen if found >= set(names) else []


def _channels(band: Band) -> set[str]:
    meaning = radar_meaning(band)
    if isinstance(meaning, CrossProduct):
        return {meaning.first, meaning.second}
    return set() if meaning is None or isinstance(meaning, Element) else {meaning.channel}


def check_one_acquisition(bands: Sequence[Band], chosen_by_user: bool) -> None:
    labels = [acquisition(band) for band in bands]
    if len(set(labels)) == 1 and not chosen_by_user:
        labels = [collocation_suffix(band) for band in bands]
    if len(set(labels)) > 1:
        different = [label or "no suffix" for label in dict.fromkeys(labels)]
        is_stack = len({day_of(label) for label in labels}) > 1 or all(b.date for b in bands)
        together = " (`pgnlm series` filters all the dates together)" if is_stack else ""
        raise InputError(
            f"the radar bands are of several dates, swaths or products ({listed(different)}), "
            "which are never mixed in one image",
            "subset the product to one, or choose one with --radar-bands "
            f"'*{max(labels, key=len).replace('_', '*')}*'{together}",
        )
