"""Finds the radar's mode, and the bands that hold it, from names and units alone."""

from collections.abc import Sequence

from pgnlm._bands.band import Band, listed, select
from pgnlm._bands.names import (
    CHANNELS,
    POWERS,
    acquisition,
    collocation_suffix,
    power_unit,
    radar_name,
)
from pgnlm._bands.radar_reader import RadarReader
from pgnlm._basics.matrices import plane_names
from pgnlm._basics.scene import Mode
from pgnlm._errors import InputError

_QUAD = ("HH", "HV", "VV")
# In the order that SNAP and PolSARpro give the elements of C2.
_PAIRS = (("HH", "HV"), ("VV", "VH"), ("HH", "VV"), ("RH", "RV"), ("LH", "LV"))
_ORDERS = (CHANNELS[:4], _QUAD, ("HH", "VH", "VV"), *_PAIRS)
_NAME_THEM = "name the radar bands to use (--radar-bands), or subset the product"

Planes = dict[str, Band]


def has_radar(bands: Sequence[Band]) -> bool:
    return any(radar_name(band) for band in bands)


def choose_radar(
    bands: Sequence[Band],
    shape: tuple[int, int],
    *,
    names: Sequence[str] = (),
    unit: str | None = None,
    polarisations: Sequence[str] = (),
) -> RadarReader:
    """The complex bands if there are any, else a matrix, else powers. Reads no pixels.

    Args:
        names: the user's choice among the bands.
        unit: the user's word on what real bands hold, one of POWER_UNITS.
        polarisations: those in the metadata, which tell the channels of a C2 matrix.
    """
    offered = select(bands, names, "radar") if names else bands
    found = [(band, name) for band in offered if (name := radar_name(band))]
    if not found and unit:
        powers = [band for band in offered if not band.is_flags]
        return _powers({str(n): band for n, band in enumerate(powers, 1)}, shape, unit)
    if not found:
        raise InputError(
            f"no radar bands among {listed(offered)}: their names must say what they hold, like "
            "i_HH and q_HH, C11 and C12_real, or Sigma0_VV. For unnamed bands of power, give "
            "--radar-unit; to name bands by number, --radar-bands i_HH=1,q_HH=2"
        )
    kind = min((name.kind for _, name in found), key=("slc", "C", "T", "intensity").index)
    named = [(band, name.plane) for band, name in found if name.kind == kind]
    if kind == "intensity":
        best = min(_preference(band) for band, _ in named)
        named = [(band, plane) for band, plane in named if _preference(band) == best]
    planes = _one_acquisition(named, chosen_by_user=bool(names))
    if kind == "intensity":
        return _powers(planes, shape, unit)
    if unit:
        raise InputError(f"--radar-unit is for bands of power, not {listed(planes.values())}")
    return _complex(planes, shape) if kind == "slc" else _matrix(planes, shape, polarisations)


def _preference(band: Band) -> tuple[int, bool]:
    ranks = [rank for rank, word in enumerate(POWERS) if word in band.words]
    return min(ranks, default=len(POWERS)), power_unit(band) == "db"


def _one_acquisition(named: list[tuple[Band, str]], chosen_by_user: bool) -> Planes:
    bands = [band for band, _ in named]
    labels = [acquisition(band) for band in bands]
    if len(set(labels)) == 1 and not chosen_by_user:
        labels = [collocation_suffix(band) for band in bands]
    if len(set(labels)) > 1:
        different = [label or "no suffix" for label in dict.fromkeys(labels)]
        raise InputError(
            f"the radar bands are of several dates, swaths or products ({listed(different)}), "
            "which are never mixed: subset the product to one, or choose one with "
            f"--radar-bands '*{max(labels, key=len).replace('_', '*')}*'"
        )
    if [plane for _, plane in named].count("1") > 1:
        raise InputError(
            f"the names {listed(bands)} do not tell the channels apart: rename them, or name them "
            "by number, as in --radar-bands HH=1,HV=2"
        )
    planes: Planes = {}
    for band, plane in named:
        if planes.setdefault(plane, band) is not band:
            raise InputError(
                f"{planes[plane].name} and {band.name} both hold {plane}: {_NAME_THEM}"
            )
    return planes


def _complex(planes: Planes, shape: tuple[int, int]) -> RadarReader:
    present = {plane.rpartition("_")[2] for plane in planes}
    channels = _vector_order(present)
    parts: list[tuple[Band, ...]] = []
    for channel in channels:
        pair = [planes[name] for name in (f"i_{channel}", f"q_{channel}") if name in planes]
        if channel in planes and pair:
            raise InputError(f"{listed([planes[channel], *pair])} all hold {channel}: {_NAME_THEM}")
        if len(pair) == 1:
            raise InputError(
                f"{pair[0].name} is only half of a complex channel (found "
                f"{listed(planes.values())}): keep both its i and q bands when you subset"
            )
        parts.append(tuple(pair) or (planes[channel],))
    return RadarReader(shape, Mode("slc", channels), tuple(parts))


def _vector_order(present: set[str]) -> tuple[str, ...]:
    if len(present) == 1:
        return tuple(present)
    for channels in _ORDERS:
        if present == set(channels):
            return channels
    raise InputError(
        f"the channels {listed(sorted(present))} are not quad-pol, dual-pol or compact-pol: add "
        f"the missing one, or {_NAME_THEM}"
    )


def _matrix(planes: Planes, shape: tuple[int, int], polarisations: Sequence[str]) -> RadarReader:
    letter = next(iter(planes))[0]
    size = max(2, *(int(digit) for plane in planes for digit in plane[1:3]))
    if size == 4 or (letter, size) == ("T", 2):
        raise InputError(
            f"{letter}{size} matrices are not read: convert to {'C3' if size == 4 else 'C2'} "
            "(Polarimetric-Matrices in SNAP)"
        )
    names = plane_names(letter, size)
    if missing := [name for name in names if name not in planes]:
        raise InputError(
            f"the {letter}{size} matrix lacks {listed(missing)} (found {listed(planes.values())}): "
            "export all of its elements"
        )
    if in_db := [planes[name] for name in names if power_unit(planes[name]) == "db"]:
        raise InputError(
            f"{listed(in_db)}: a matrix in dB cannot be averaged. Leave out LinearToFromdB"
        )
    said = {_plain(polarisation) for polarisation in polarisations} & set(CHANNELS)
    pair = next((pair for pair in _PAIRS if set(pair) == said), ("1", "2"))
    mode = Mode("T" if letter == "T" else "C", _QUAD if size == 3 else pair)
    return RadarReader(shape, mode, tuple((planes[name],) for name in names))


def _plain(polarisation: str) -> str:
    """RCH as RH."""
    return polarisation.strip().upper().replace("C", "")


def _powers(planes: Planes, shape: tuple[int, int], unit: str | None) -> RadarReader:
    # As in a scattering vector, so that every format gives the channels in the same order.
    order = next((order for order in _ORDERS if set(order) == set(planes)), tuple(planes))
    planes = {channel: planes[channel] for channel in order}
    units = tuple(unit or power_unit(band) for band in planes.values())
    parts = tuple((band,) for band in planes.values())
    return RadarReader(shape, Mode("intensity", tuple(planes)), parts, units)
