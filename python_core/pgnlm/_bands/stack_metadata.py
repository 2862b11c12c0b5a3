"""Makes the metadata of a SNAP stack describe one of its dates.

Abstracted_Metadata is the reference date's, and Slave_Metadata has that of each other date before
it was resampled. All pixels lie on the reference's grid, so a date must keep the reference's orbit
and ranges. The orbit is fixed to the Earth: if all times move by one step, no pixel moves.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Protocol

from pgnlm._bands.band import Band
from pgnlm._bands.names import acquisition
from pgnlm._bands.selection import day_of
from pgnlm._bands.snap_time import format_day, format_time, parse_time

ABSTRACTED, SECONDARIES = "Abstracted_Metadata", "Slave_Metadata"
REFERENCE_BANDS, SECONDARY_BANDS = "Master_bands", "Slave_bands"
START = "first_line_time"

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


def keep_one_date(root: Tree, band: Band) -> timedelta:
    """Leave the band's date, and no sign of a stack. Returns how far the times moved."""
    step = make_reference(root, band)
    root.remove(SECONDARIES)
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
    """The element of Slave_Metadata for the band's date. The reference has none."""
    secondaries, day = _child(root, SECONDARIES), day_of(acquisition(band))
    if secondaries is None or day is None or "MST" in band.words:
        return None
    records = secondaries.children()
    listing = [r for r in records if band.name in r.attributes().get(SECONDARY_BANDS, "").split()]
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
