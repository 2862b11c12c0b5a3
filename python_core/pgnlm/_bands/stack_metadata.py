"""Makes the metadata of a SNAP stack describe one of its dates.

Abstracted_Metadata is the reference date's. Each secondary date has a record of its own, from
before it was resampled. All pixels lie on the reference's grid, so a date must keep the reference's
orbit and ranges. The orbit is fixed to the Earth: if all times move by one step, no pixel moves.
"""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple, Protocol

from pgnlm._bands.band import Band
from pgnlm._bands.names import acquisition
from pgnlm._bands.selection import day_of
from pgnlm._bands.snap_time import format_day, format_time, parse_time


class Naming(NamedTuple):
    """A stack's words: two in its bands' names, the element of the records, and two band lists."""

    reference: str
    secondary: str
    records: str
    reference_bands: str
    secondary_bands: str

    def tags(self, band: Band) -> bool:
        words = {word.lower().rstrip("0123456789") for word in band.words}
        return bool(words & {self.reference, self.secondary})


SNAP_13 = Naming("mst", "slv", "Slave_Metadata", "Master_bands", "Slave_bands")
SNAP_14 = Naming("ref", "sec", "Secondary_Metadata", "Reference_bands", "Secondary_bands")
NAMINGS = (SNAP_13, SNAP_14)

ABSTRACTED, START = "Abstracted_Metadata", "first_line_time"

_STACK_FLAGS = ("coregistered_stack", "collocated_stack")
_IDENTITY = ("PRODUCT", "MISSION", "PROC_TIME", "ABS_ORBIT", "orbit_cycle", "data_take_id")


class Tree(Protocol):
    """An element of SNAP's metadata, in a document or in a running SNAP."""

    @property
    def name(self) -> str: ...

    def children(self) -> Sequence["Tree"]: ...

    def attributes(self) -> dict[str, str]: ...

    def change(self, name: str, text: str) -> None:
        """Give an attribute another value of its type, if it is there."""

    def remove(self, name: str) -> None:
        """Remove a child, if it is there."""


def naming_of(root: Tree, bands: Collection[Band]) -> Naming:
    """That of the bands' names, or else of the metadata. Every SNAP can read SNAP 13's."""
    tagged = (naming for naming in NAMINGS if any(map(naming.tags, bands)))
    recorded = (naming for naming in NAMINGS if _child(root, naming.records))
    return next(tagged, None) or next(recorded, SNAP_13)


def is_named_reference(band: Band) -> bool:
    return any(naming.reference.upper() in band.words for naming in NAMINGS)


def is_named_secondary(band: Band) -> bool:
    tags = tuple(naming.secondary.upper() for naming in NAMINGS)
    return any(word.startswith(tags) for word in band.words)


def listed_bands(record: Mapping[str, str]) -> list[str]:
    """The bands of a secondary date, by the attributes of its record."""
    return [name for each in NAMINGS for name in record.get(each.secondary_bands, "").split()]


def remove_records(root: Tree) -> None:
    """In both namings, since SNAP 14 would prefer a stale one of its own."""
    for naming in NAMINGS:
        root.remove(naming.records)


def keep_one_date(root: Tree, band: Band) -> timedelta:
    """Leave the band's date, and no sign of a stack. Returns how far the times moved."""
    step = make_reference(root, band)
    remove_records(root)
    if abstracted := _child(root, ABSTRACTED):
        abstracted.remove("Baselines")
        for flag in _STACK_FLAGS:
            abstracted.change(flag, "0")
    return step


def make_reference(root: Tree, band: Band) -> timedelta:
    """Give Abstracted_Metadata the times and the name of the band's date."""
    abstracted, step = _child(root, ABSTRACTED), time_after_reference(root, band)
    if abstracted and step:
        _move_times(abstracted, step)
        record = own_record(root, band)
        for name, text in record.attributes().items() if record else ():
            if name in _IDENTITY:
                abstracted.change(name, text)
    return step


def time_after_reference(root: Tree, band: Band) -> timedelta:
    reference, day = _start(_child(root, ABSTRACTED)), day_of(acquisition(band))
    if reference is None or day is None:
        return timedelta()
    if own := _start(own_record(root, band)):
        return own - reference
    # Only the name tells the day. One day's difference may be a time zone, or midnight.
    days = day.date() - reference.date()
    return days if abs(days.days) > 1 else timedelta()


def own_record(root: Tree, band: Band) -> Tree | None:
    """The record of the band's date. The reference has none."""
    day = day_of(acquisition(band))
    if day is None or is_named_reference(band):
        return None
    holders = (_child(root, naming.records) for naming in NAMINGS)
    records = [record for holder in holders if holder for record in holder.children()]
    listing = [record for record in records if band.name in listed_bands(record.attributes())]
    # Many operators rename the bands and leave those lists as they were.
    dated = [record for record in records if record.name.endswith(format_day(day))]
    return next(iter(listing + dated), None)


def _child(element: Tree, name: str) -> Tree | None:
    return next((child for child in element.children() if child.name == name), None)


def _start(element: Tree | None) -> datetime | None:
    return parse_time(element.attributes().get(START)) if element else None


def _move_times(element: Tree, step: timedelta) -> None:
    for name, text in element.attributes().items():
        if name not in _IDENTITY and (time := parse_time(text)):
            element.change(name, format_time(time + step))
    for child in element.children():
        _move_times(child, step)
