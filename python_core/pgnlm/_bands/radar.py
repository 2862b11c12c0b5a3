"""Finds the radar's mode, and the bands that hold it, from what each band means."""

from collections.abc import Hashable, Iterable, Sequence
from typing import TypeVar

from pgnlm._bands.band import Band, listed
from pgnlm._bands.matrix_terms import Stored, matrix_sums, target_vector
from pgnlm._bands.meaning import CHANNELS, Channel, CrossProduct, Element, Other, Power, Radar
from pgnlm._bands.names import MEASURES, acquisition, power_unit, radar_meaning
from pgnlm._bands.radar_reader import RadarReader
from pgnlm._bands.selection import check_one_acquisition, offered_bands
from pgnlm._basics.scene import Mode
from pgnlm._errors import InputError

_QUAD = ("HH", "HV", "VV")
# In the order that SNAP and PolSARpro give the elements of C2.
_PAIRS = (("HH", "HV"), ("VV", "VH"), ("HH", "VV"), ("RH", "RV"), ("LH", "LV"))
_ORDERS = (CHANNELS[:4], _QUAD, ("HH", "VH", "VV"), *_PAIRS)
_NAME_THEM = "name the radar bands to use (--radar-bands), or subset the product"

Key = TypeVar("Key", bound=Hashable)
Kind = TypeVar("Kind", bound=Radar)


def has_radar(bands: Sequence[Band]) -> bool:
    return any(map(radar_meaning, bands))


def is_stack(bands: Sequence[Band], names: Sequence[str] = ()) -> bool:
    """Whether the bands that `choose_radar` would take are of several dates."""
    offered = offered_bands(bands, names, None)
    found = {band: meaning for band in offered if (meaning := radar_meaning(band))}
    return bool(found) and len(set(map(acquisition, _richest(found))) - {""}) > 1


def choose_radar(
    bands: Sequence[Band],
    shape: tuple[int, int],
    *,
    names: Sequence[str] = (),
    unit: str | None = None,
    polarisations: Sequence[str] = (),
    date: str | None = None,
) -> RadarReader:
    """The complex bands if there are any, else a matrix, else powers. Reads no pixels.

    Args:
        names: the user's choice among the bands.
        unit: the user's word on what real bands hold, one of POWER_UNITS.
        polarisations: those in the metadata, which tell the channels of a C2 matrix.
        date: one of `radar_dates`, for a stack.
    """
    offered = offered_bands(bands, names, date)
    found = {band: meaning for band in offered if (meaning := radar_meaning(band))}
    if not found and unit:
        powers = [b for b in offered if not (b.is_flags or (b.meaning and not names))]
        found = {band: Power(str(n), unit, "") for n, band in enumerate(powers, 1)}
    if not found:
        raise _no_radar(offered)
    found = _richest(found)
    check_one_acquisition(list(found), chosen_by_user=bool(names))
    if detected := _of_kind(found, Power):
        return _powers(detected, shape, unit)
    if unit:
        raise InputError(f"--radar-unit is for bands of power, not {listed(found)}")
    if channels := _of_kind(found, Channel):
        return _complex(channels, shape)
    if in_db := [band for band in found if power_unit(band) == "db"]:
        raise InputError(
            f"{listed(in_db)}: a matrix in dB cannot be averaged", "Leave out LinearToFromdB"
        )
    if products := _of_kind(found, CrossProduct):
        return _cross_products(products, shape)
    return _matrix(_of_kind(found, Element), shape, polarisations)


def _no_radar(bands: Sequence[Band]) -> InputError:
    if bands and all(isinstance(band.meaning, Other) for band in bands):
        first = bands[0]
        assert first.meaning is not None
        return InputError(f"no radar bands: {first.name} is {first.meaning} ({first.meaning.why})")
    return InputError(
        f"no radar bands among {listed(bands)}: their names must say what they hold, like "
        "i_HH and q_HH, C11 and C12_real, or Sigma0_VV. For unnamed bands of power, give "
        "--radar-unit; to name bands by number, --radar-bands i_HH=1,q_HH=2"
    )


def _of_kind(found: dict[Band, Radar], kind: type[Kind]) -> dict[Band, Kind]:
    return {band: meaning for band, meaning in found.items() if isinstance(meaning, kind)}


def _richest(found: dict[Band, Radar]) -> dict[Band, Radar]:
    """The bands of the one form that tells most."""
    products = _of_kind(found, CrossProduct)
    if all(term.first == term.second for term in products.values()):
        found = found | {
            band: Power(term.first, power_unit(band) or "intensity", term.why)
            for band, term in products.items()
        }
    best = min(map(_rank, found.values()))
    return {band: meaning for band, meaning in found.items() if _rank(meaning) == best}


def _rank(meaning: Radar) -> tuple[int, ...]:
    if isinstance(meaning, Power):
        return 3, (*MEASURES, "").index(meaning.measure), meaning.unit == "db"
    if isinstance(meaning, Element):
        return 1, meaning.matrix == "T"
    return (0,) if isinstance(meaning, Channel) else (2,)


def _each_once(entries: Iterable[tuple[Key, Band, str]]) -> dict[Key, Band]:
    """Each entry is a key, its band, and what a message calls the key."""
    bands: dict[Key, Band] = {}
    for key, band, what in entries:
        if bands.setdefault(key, band) is band:
            continue
        if what == "1":
            raise InputError(
                f"the names {listed([bands[key], band])} do not tell the channels apart",
                "rename them, or name them by number, as in --radar-bands HH=1,HV=2",
            )
        raise InputError(f"{bands[key].name} and {band.name} both hold {what}: {_NAME_THEM}")
    return bands


def _complex(found: dict[Band, Channel], shape: tuple[int, int]) -> RadarReader:
    planes = _each_once(((m.channel, m.part), band, m.channel) for band, m in found.items())
    channels = _vector_order({meaning.channel for meaning in found.values()})
    parts: list[tuple[Band, ...]] = []
    for channel in channels:
        whole, *halves = (planes.get((channel, part)) for part in ("complex", "real", "imag"))
        pair = tuple(filter(None, halves))
        if whole and pair:
            raise InputError(f"{listed([whole, *pair])} all hold {channel}: {_NAME_THEM}")
        if len(pair) == 1:
            raise InputError(
                f"{pair[0].name} is only half of a complex channel (found {listed(found)})",
                "keep both its i and q bands when you subset",
            )
        parts.append((whole,) if whole else pair)
    return RadarReader(shape, Mode("slc", channels), tuple(parts))


def _vector_order(present: set[str]) -> tuple[str, ...]:
    if len(present) == 1:
        return tuple(present)
    for channels in _ORDERS:
        if present == set(channels):
            return channels
    raise InputError(
        f"the channels {listed(sorted(present))} are not quad-pol, dual-pol or compact-pol",
        f"add the missing one, or {_NAME_THEM}",
    )


def _matrix(
    found: dict[Band, Element], shape: tuple[int, int], polarisations: Sequence[str]
) -> RadarReader:
    letter = next(iter(found.values())).matrix
    size = max(2, *(max(element.row, element.col) for element in found.values()))
    if size == 4 or (letter, size) == ("T", 2):
        raise InputError(
            f"{letter}{size} matrices are not read",
            f"convert to {'C3' if size == 4 else 'C2'} (Polarimetric-Matrices in SNAP)",
        )
    stored: Stored = _each_once(
        ((str(e.row), str(e.col), e.part), band, f"{letter}{e.row}{e.col}")
        for band, e in found.items()
    )
    bands, sums = matrix_sums(stored, [{str(n + 1): 1.0} for n in range(size)], letter)
    mode = Mode(letter, _QUAD if size == 3 else channel_pair(polarisations))
    return RadarReader(shape, mode, tuple((band,) for band in bands), sums=sums)


def channel_pair(polarisations: Sequence[str]) -> tuple[str, str]:
    """The channels of a C2 matrix, from metadata that lists them in any order."""
    said = {_plain(polarisation) for polarisation in polarisations} & set(CHANNELS)
    return next((pair for pair in _PAIRS if set(pair) == said), ("1", "2"))


def _plain(polarisation: str) -> str:
    """RCH as RH. RCM's own CH and CV are sent right-circular too."""
    name = polarisation.strip().upper()
    return "R" + name[1] if name in ("CH", "CV") else name.replace("C", "")


def _cross_products(found: dict[Band, CrossProduct], shape: tuple[int, int]) -> RadarReader:
    stored: Stored = _each_once(
        ((term.first, term.second, term.part), band, term.first + term.second)
        for band, term in found.items()
    )
    channels = _vector_order({channel for key in stored for channel in key[:2]})
    bands, sums = matrix_sums(stored, target_vector(set(channels)))
    mode = Mode("C", _QUAD if len(channels) > 2 else channels)
    return RadarReader(shape, mode, tuple((band,) for band in bands), sums=sums)


def power_order(channels: Sequence[str]) -> tuple[str, ...]:
    """As in a scattering vector, so that every format gives the channels in the same order."""
    usual = (order for order in _ORDERS if set(order) == set(channels))
    return next(usual, tuple(dict.fromkeys(channels)))


def _powers(found: dict[Band, Power], shape: tuple[int, int], unit: str | None) -> RadarReader:
    planes = _each_once((power.channel, band, power.channel) for band, power in found.items())
    order = power_order(list(planes))
    bands = [planes[channel] for channel in order]
    units = tuple(unit or found[band].unit for band in bands)
    parts = tuple((band,) for band in bands)
    return RadarReader(shape, Mode("intensity", order), parts, units, unit_is_users=bool(unit))
