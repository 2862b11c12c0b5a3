"""When, and from which orbit, each band of a SNAP product was taken."""

from collections.abc import Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element

from pgnlm._bands import Band
from pgnlm._bands.moments import best_moment, moment_in
from pgnlm._bands.orbits import Orbit
from pgnlm._bands.snap_time import parse_time
from pgnlm._bands.stack_metadata import (
    ABSTRACTED,
    NAMINGS,
    START,
    is_named_secondary,
    listed_bands,
)

_TOP = "Dataset_Sources/MDElem/MDElem"


def with_times(bands: Sequence[Band], root: Element) -> list[Band]:
    """A stack has a record for each secondary date. Any other band is the reference's."""
    reference = _attributes(root.find(f"{_TOP}[@name='{ABSTRACTED}']"))
    start = root.findtext("*/PRODUCT_SCENE_RASTER_START_TIME") or ""
    reference[START] = reference.get(START) or start
    records = [
        {"PRODUCT": record.get("name", "")} | _attributes(record)
        for naming in NAMINGS
        for record in root.iterfind(f"{_TOP}[@name='{naming.records}']/MDElem")
    ]
    listing = {name: record for record in records for name in listed_bands(record)}
    by_day = {
        time.date(): record
        for record in (*records, reference)
        if (time := parse_time(record.get(START)))
    }

    def record_of(band: Band) -> dict[str, str]:
        if band.name in listing:
            return listing[band.name]
        # Many operators rename the bands and leave those lists as they were.
        if day := moment_in(band.name):
            return by_day.get(day.date(), {})
        return {} if is_named_secondary(band) else reference

    return [_described(band, record_of(band)) for band in bands]


def _described(band: Band, record: dict[str, str]) -> Band:
    named = moment_in(record.get("PRODUCT", ""))
    time = best_moment(band.time, parse_time(record.get(START)), named)
    return replace(band, time=time, orbit=band.orbit.completed(Orbit.stated(record)))


def _attributes(element: Element | None) -> dict[str, str]:
    entries = [] if element is None else element.findall("MDATTR")
    return {entry.get("name", ""): (entry.text or "").strip() for entry in entries}
