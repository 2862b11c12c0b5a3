"""What a band's name says about it: the reader of bands whose product states nothing."""

import re

from pgnlm._bands.band import Band
from pgnlm._bands.meaning import CHANNELS, Channel, CrossProduct, Element, Part, Power, Radar

_COMPACT = {"RCH": "RH", "RCV": "RV", "LCH": "LH", "LCV": "LV"}
_PARTS: dict[str, Part] = {
    "I": "real",
    "REAL": "real",
    "Q": "imag",
    "IMAG": "imag",
    "IMAGINARY": "imag",
}
_ELEMENT = re.compile(r"[CT][1-4][1-4]")
# UAVSAR puts its band and its look angle before the channels.
_CROSS_PRODUCT = re.compile(r"(?:[LP]\d{3})?([HVRL][HV])([HVRL][HV])")
_DATE = re.compile(r"\d\d[A-Z]{3}\d{4}|(?:19|20)\d\d[01]\d[0-3]\d(?=T|$)")
_DASHED_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)-([01]\d)-([0-3]\d)(?!\d)")
_SWATH = re.compile(r"[IE]W\d")
_COLLOCATED = re.compile(r"M|S\d*")

# When a product holds several measures of power, the first of these is used.
MEASURES = ("sigma0", "gamma0", "beta0", "intensity", "amplitude")
_NOT_POWER = {"PHASE", "COH", "COHERENCE", "IFG", "NOISE", "NESZ", "RATIO"}
_BY_NAME = "by its name"


def radar_meaning(band: Band) -> Radar | None:
    """What the band's reader stated, or else what its name says. None if it is not radar."""
    if band.meaning is not None:
        return band.meaning if isinstance(band.meaning, Radar) else None
    words = band.words
    if band.is_flags or not words:
        return None
    if _ELEMENT.fullmatch(words[0]):
        named = _PARTS.get(words[1], "real") if len(words) > 1 else "real"
        row, col = int(words[0][1]), int(words[0][2])
        letter = words[0][0]
        part = "complex" if band.is_complex else named
        return Element("T" if letter == "T" else "C", row, col, part, _BY_NAME)
    channels = {_COMPACT.get(word, word) for word in words} & set(CHANNELS)
    if len(channels) > 1 or set(words) & _NOT_POWER:
        return None
    channel = channels.pop() if channels else ""
    if not channel and (product := _cross_product(band)):
        return product
    if (half := _part(band)) and (channel or band.is_complex or words[0] in ("I", "Q")):
        return Channel(channel or "1", half, _BY_NAME)
    measure = next((measure for measure in MEASURES if measure.upper() in words), "")
    if channel or words[0].lower() in MEASURES:
        unnamed = words[1] if len(words) == 2 and words[1] != "DB" else "1"
        why = f"{_BY_NAME} and its unit {band.unit!r}" if band.unit else _BY_NAME
        return Power(channel or unnamed, power_unit(band), why, measure)
    return None


def _part(band: Band) -> Part | None:
    if band.is_complex:
        return "complex"
    said = (band.words[0], band.words[-1], band.unit.upper())
    parts = {_PARTS[word] for word in said if word in _PARTS}
    return parts.pop() if len(parts) == 1 else None


def _cross_product(band: Band) -> CrossProduct | None:
    """A real band named VVVH is no cross product: people name their dual-pol files so."""
    terms = [(m[1], m[2]) for word in band.words if (m := _CROSS_PRODUCT.fullmatch(word))]
    if not terms:
        return None
    first, second = terms[-1]
    part = _part(band) or ("real" if first == second else None)
    return CrossProduct(first, second, part, _BY_NAME) if part else None


def acquisition(band: Band) -> str:
    """The date and the swath. Bands that differ in these are never combined."""
    if band.date:
        return band.date
    dates = [match[0].title() for word in band.words if (match := _DATE.match(word))]
    dates += ["-".join(parts) for parts in _DASHED_DATE.findall(band.name)]
    return "_".join([*filter(_SWATH.fullmatch, band.words), *dict.fromkeys(dates)])


def collocation_suffix(band: Band) -> str:
    """M for Collocate's reference; S, S0, S1... for its secondaries."""
    words = band.words
    return words[-1] if len(words) > 1 and _COLLOCATED.fullmatch(words[-1]) else ""


def power_unit(band: Band) -> str:
    """db, amplitude or intensity; empty if neither the unit nor the name says."""
    unit, words = re.findall(r"[A-Z0-9]+", band.unit.upper()), band.words
    if {"DB", "DECIBEL", "DECIBELS"} & {*unit, *words}:
        return "db"
    for said in (unit, words):
        if "AMPLITUDE" in said:
            return "amplitude"
        if {"INTENSITY", "POWER", "LINEAR"} & set(said):
            return "intensity"
    return ""
