"""What a band's name says about it."""

import re
from typing import NamedTuple

from pgnlm._bands.band import Band

# In the order of a scattering vector, but for VV with VH, where VV comes first.
CHANNELS = ("HH", "HV", "VH", "VV", "RH", "RV", "LH", "LV")
_COMPACT = {"RCH": "RH", "RCV": "RV", "LCH": "LH", "LCV": "LV"}
_PARTS = {"I": "i", "REAL": "i", "Q": "q", "IMAG": "q", "IMAGINARY": "q"}
_ELEMENT = re.compile(r"[CT][1-4][1-4]")
_DATE = re.compile(r"\d\d[A-Z]{3}\d{4}|(?:19|20)\d\d[01]\d[0-3]\d(?=T|$)")
_SWATH = re.compile(r"[IE]W\d")
_COLLOCATED = re.compile(r"M|S\d*")

# When a product holds several measures of power, the first of these is used.
POWERS = ("SIGMA0", "GAMMA0", "BETA0", "INTENSITY", "AMPLITUDE")
_NOT_POWER = ("PHASE", "COH", "COHERENCE", "IFG", "NOISE", "NESZ", "RATIO")


class RadarName(NamedTuple):
    """`kind` is slc, C, T or intensity; `plane` is like HH, i_HH or C12_real."""

    kind: str
    plane: str


def radar_name(band: Band) -> RadarName | None:
    """None if it is not a radar band."""
    words = band.words
    if band.is_flags or not words:
        return None
    if _ELEMENT.fullmatch(words[0]):
        part = _PARTS.get(words[1], "") if len(words) > 1 else ""
        return RadarName(words[0][0], words[0] + {"i": "_real", "q": "_imag", "": ""}[part])
    channels = {_COMPACT.get(word, word) for word in words} & set(CHANNELS)
    if len(channels) > 1 or set(words) & set(_NOT_POWER):
        return None
    channel = channels.pop() if channels else ""
    if band.is_complex:
        return RadarName("slc", channel or "1")
    parts = {_PARTS[word] for word in (words[0], words[-1], band.unit.upper()) if word in _PARTS}
    if len(parts) == 1 and (channel or words[0] in ("I", "Q")):
        return RadarName("slc", f"{parts.pop()}_{channel or '1'}")
    if channel or words[0] in POWERS:
        unnamed = words[1] if len(words) == 2 and words[1] != "DB" else "1"
        return RadarName("intensity", channel or unnamed)
    return None


def acquisition(band: Band) -> str:
    """The dates and the swath in a name. Bands that differ in these are never combined."""
    dates = [match[0].title() for word in band.words if (match := _DATE.match(word))]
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
