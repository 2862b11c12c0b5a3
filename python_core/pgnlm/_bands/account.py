"""Tells the user what each band was taken for, and why."""

import re
from collections.abc import Iterable

from pgnlm._bands.band import Band, listed
from pgnlm._bands.guide import guide_meaning
from pgnlm._bands.meaning import Power
from pgnlm._bands.names import radar_meaning
from pgnlm._bands.radar_reader import RadarReader

UNUSED = "not used"
CONVERSIONS = {
    "db": "dB, converted to linear power",
    "amplitude": "amplitude, squared",
    "intensity": "linear power",
}


def describe(band: Band, use: str) -> str:
    """One line: its use in the run, its meaning with the reason, its scale and what is invalid."""
    meaning = radar_meaning(band) or guide_meaning(band)
    if use.startswith("guide"):
        meaning = guide_meaning(band) or meaning
    if band.meaning is None and not band.wavelength and re.search(r"(^|_)band_\d+$", band.name):
        meaning = radar_meaning(band)  # Its name is only its number.
    parts = [use, f"{meaning}, {meaning.why}" if meaning else "nothing says what it holds"]
    if band.scale != 1 or band.offset or band.log10:
        scaling = f"stored x {band.scale:.6g}" + (f" {band.offset:+.6g}" if band.offset else "")
        scaling = f"10^({scaling})" if band.log10 else scaling
        parts.append(f"{scaling}, {band.scale_why or 'as the file says'}")
    elif band.scale_why:
        parts.append(band.scale_why)
    if band.no_data is not None:
        parts.append(f"no data at {band.no_data:g}")
    parts += [f"valid where {rule.why[:200]}" for rule in band.valid]
    return "; ".join(parts)


def radar_uses(radar: RadarReader) -> dict[Band, str]:
    """Each band in use, with its unit where that is the user's word or an assumption."""
    uses = dict.fromkeys(radar.bands, "radar")
    for band, unit in zip(radar.bands, radar.units, strict=False):
        if radar.unit_is_users:
            uses[band] = f"radar, as {CONVERSIONS[unit]} (--radar-unit)"
        elif band in radar.assumed:
            uses[band] = f"radar, as {CONVERSIONS[unit]} (assumed from its values)"
    return uses


def guide_uses(bands: Iterable[Band], masks: Iterable[Band]) -> dict[Band, str]:
    return dict.fromkeys(bands, "guide") | dict.fromkeys(masks, "guide mask")


def remarks(radar: RadarReader) -> tuple[list[str], list[str]]:
    """The warnings and the notes for a run. `radar` has been checked.

    Decibels show in the values, and Sigma0 is power by custom, so these get only a note. Any other
    band may be amplitude, which often looks just like power.
    """
    warnings = [*radar.warnings, *(band.warning for band in radar.bands if band.warning)]
    notes = []
    for unit, conversion in CONVERSIONS.items():
        pairs = zip(radar.bands, radar.units, strict=False)
        if bands := [band for band, its in pairs if its == unit and band in radar.assumed]:
            text = f"no unit is stated for {listed(bands, 4)}: assumed to be {conversion}"
            if unit == "intensity" and not all(map(_is_backscatter, bands)):
                warnings.append(f"{text}. If it is amplitude, give --radar-unit amplitude")
            else:
                notes.append(f"{text} (--radar-unit says otherwise)")
    return list(dict.fromkeys(warnings)), notes


def _is_backscatter(band: Band) -> bool:
    return isinstance(meaning := radar_meaning(band), Power) and bool(meaning.measure)
