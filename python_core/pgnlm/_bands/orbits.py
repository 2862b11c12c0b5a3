"""Tells which dates saw the ground from the same place.

From another direction or track, buildings and slopes lean another way, so no detail is shared.
"""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from pgnlm._bands.moments import SAME_PASS_SECONDS, has_clock

# The end of a key, in STAC, Earth Engine, SNAP, S1Tiling or OPERA.
DIRECTION_KEY = re.compile(r"(?i)(^|[:_])(orbit_state|pass|(orbit|flight|pass)_?direction|orbit)$")
TRACK_KEY = re.compile(r"(?i)(^|:)(rel(ative)?_?orbit(_?number)?(_start)?|track(_number)?)$")
_DIRECTION = re.compile(r"(?i)(?<![a-z])(asc|desc|des|dsc)(ending)?(?![a-z])")
_TRACKS = (
    r"_(?:ASC|DES)_(?P<track>\d{3})_\d{8}",  # S1Tiling
    r"RTC-S1_T(?P<track>\d{3})-",  # OPERA
    r"_(?P<side>[AD])(?P<track>\d{3})_E\d{3}N\d{3}T\d",  # TU Wien
    r"NISAR_L\d_\w\w_\w{4}_\d{3}_(?P<track>\d{3})_(?P<side>[AD])_",
    r"(?i)BIO_S\d_.*_T(?P<track>\d{3})_F\d{3}",
)
_SIDES = {"a": "ascending", "d": "descending"}


class Orbit(NamedTuple):
    """Each part is empty if it is not known."""

    direction: str = ""
    track: str = ""

    @classmethod
    def in_name(cls, name: str) -> "Orbit":
        parts = next((m.groupdict() for each in _TRACKS if (m := re.search(each, name))), {})
        sides = {word[0].lower() for word, _ in _DIRECTION.findall(name)}
        side = sides.pop() if len(sides) == 1 else parts.get("side", "").lower()
        return cls(_SIDES.get(side, ""), parts.get("track", "").lstrip("0"))

    @classmethod
    def stated(cls, metadata: Mapping[str, Any]) -> "Orbit":
        sides, tracks = (
            [str(value).strip().lower() for key, value in metadata.items() if keys.search(str(key))]
            for keys in (DIRECTION_KEY, TRACK_KEY)
        )
        # SNAP writes 99999 where it knows no track.
        numbers = (re.fullmatch(r"0*([1-9]\d{0,2})(\.0)?", track) for track in tracks)
        directions = (_SIDES.get(side) or cls.in_name(side).direction for side in sides)
        return cls(next(filter(None, directions), ""), next((m[1] for m in numbers if m), ""))

    def completed(self, other: "Orbit") -> "Orbit":
        return Orbit(self.direction or other.direction, self.track or other.track)

    def contradicts(self, other: "Orbit") -> bool:
        return any(a and b and a != b for a, b in zip(self, other, strict=True))

    def __str__(self) -> str:
        return " ".join(filter(None, (self.direction, self.track and f"track {self.track}")))


def name_orbits(orbits: Sequence[Orbit], times: Sequence[datetime | None]) -> list[str]:
    """A name for each date, which those of one orbit share. Empty if nothing sets it apart."""
    clocks = [time if time and has_clock(time) else None for time in times]
    groups = _grouped(orbits, clocks)
    if len(groups) == len(clocks) > 2:  # No time of day comes again, as from an aircraft.
        clocks = [None] * len(clocks)
        groups = _grouped(orbits, clocks)
    names, stated = [""] * len(orbits), [str(orbit) for orbit, _ in groups]
    for name, (_, members) in zip(stated, groups, strict=True):
        clock = next(filter(None, (clocks[number] for number in members)), None)
        if clock and len(groups) > 1 and (not name or stated.count(name) > 1):
            name = f"{name} at {clock:%H:%M}".strip()
        for number in members:
            names[number] = name
    return names


def _grouped(
    orbits: Sequence[Orbit], clocks: Sequence[datetime | None]
) -> list[tuple[Orbit, list[int]]]:
    groups: list[tuple[Orbit, list[int]]] = []

    def fits(number: int, orbit: Orbit, members: list[int]) -> bool:
        own, theirs = clocks[number], [clock for other in members if (clock := clocks[other])]
        if orbit.contradicts(orbits[number]):
            return False
        if (orbit.track and orbits[number].track) or not (own and theirs):
            return True
        gaps = ((own - clock).seconds for clock in theirs)
        return any(min(gap, 86400 - gap) <= SAME_PASS_SECONDS for gap in gaps)

    # Those that tell most found the groups.
    for number in sorted(
        range(len(orbits)), key=lambda n: -sum(map(bool, (*orbits[n], clocks[n])))
    ):
        fitting = [place for place, group in enumerate(groups) if fits(number, *group)]
        if not fitting:
            groups.append((orbits[number], [number]))
            continue
        place = max(fitting, key=lambda place: len(groups[place][1]))
        orbit, members = groups[place]
        groups[place] = orbit.completed(orbits[number]), [*members, number]
    return groups
