"""The names and the metadata by which SNAP's operators tell the dates of a stack apart."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

from _pgnlm_node import java, metadata
from pgnlm._bands import Band
from pgnlm._bands.orbits import Orbit, name_orbits
from pgnlm._bands.selection import day_of
from pgnlm._bands.snap_time import format_day, format_time, parse_time
from pgnlm._bands.stack_metadata import (
    ABSTRACTED,
    NAMINGS,
    START,
    is_named_reference,
    make_reference,
    naming_of,
    own_record,
    remove_records,
    time_after_reference,
)


def suffixes(source: Any, dates: Mapping[str, Band]) -> dict[str, str]:
    """By date, the reference first: the source's own if it is among them, or else the first."""
    root = metadata.Element(source.getMetadataRoot())

    def is_secondary(date: str) -> bool:
        band = dates[date]
        return bool(own_record(root, band) or time_after_reference(root, band))

    order = sorted(
        dates, key=lambda date: (not is_named_reference(dates[date]), is_secondary(date))
    )
    naming = naming_of(root, dates.values())
    tags = [naming.reference, *(f"{naming.secondary}{n}" for n in range(1, len(order)))]
    return {date: f"_{tag}_{_day(date)}" for tag, date in zip(tags, order, strict=True)}


def describe(
    target: Any, dates: Mapping[str, Band], names: Mapping[str, Sequence[str]]
) -> timedelta:
    """List each date's new bands, the reference's first. Returns how far the times moved.

    `dates` has a band of the source for each date.
    """
    root = target.getMetadataRoot()
    tree, (reference, *others) = metadata.Element(root), names
    naming = naming_of(tree, dates.values())
    secondaries = java.MetadataElement(naming.records)
    secondaries.setAttributeString(naming.reference_bands, " ".join(names[reference]))
    for date in others:
        record = _record(target, date, dates[date])
        record.setAttributeString(naming.secondary_bands, " ".join(names[date]))
        secondaries.addElement(record)
    step = make_reference(tree, dates[reference])
    remove_records(tree)
    root.addElement(secondaries)
    if (abstracted := root.getElement(ABSTRACTED)) is not None:
        # CreateStack leaves it unset, and the polarimetric operators then take all dates for one.
        abstracted.setAttributeInt("coregistered_stack", 1)
        # Stack-Split names the reference's file by it.
        if not abstracted.getAttributeString("PRODUCT", "").strip("- "):
            abstracted.setAttributeString("PRODUCT", f"{target.getName()}_{_day(reference)}")
    return step


def orbit_names(source: Any, bands: Sequence[Band]) -> list[str]:
    """For a band of each date, a name that the dates of one orbit share."""
    root = metadata.Element(source.getMetadataRoot())
    reference = next((child for child in root.children() if child.name == ABSTRACTED), None)
    records = (
        own_record(root, band) or (None if time_after_reference(root, band) else reference)
        for band in bands
    )
    said = [record.attributes() if record else {} for record in records]
    return name_orbits(list(map(Orbit.stated, said)), [parse_time(s.get(START)) for s in said])


def _day(date: str) -> str:
    return format_day(day) if (day := day_of(date)) else date


def _record(target: Any, date: str, band: Band) -> Any:
    """A copy of the source's, or a new one if only the bands' names tell the date."""
    root = metadata.Element(target.getMetadataRoot())
    if isinstance(own := own_record(root, band), metadata.Element):
        record = own.element.createDeepClone()
        for naming in NAMINGS:
            record.removeAttribute(record.getAttribute(naming.secondary_bands))
        return record
    record = java.MetadataElement(f"{target.getName()}_{_day(date)}")
    if day := day_of(date):
        record.setAttributeUTC(START, java.UTC.parse(format_time(day)))
    return record
