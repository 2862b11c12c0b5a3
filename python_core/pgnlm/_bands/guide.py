"""Chooses the guide's bands and cloud masks, and reads them with gaps as NaN."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._bands.band import Band, listed, select
from pgnlm._bands.names import acquisition, collocation_suffix, radar_meaning
from pgnlm._basics.matrices import Floats, Mask
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError

MOST_BANDS = 32

# Sentinel-2 scene classes: no data, defective, cloud shadow, cloud (medium, high), cirrus.
_SCL_UNUSABLE = (0, 1, 3, 8, 9, 10)
# Landsat QA_PIXEL bits 0 to 4: fill, dilated cloud, cirrus, cloud, cloud shadow.
_QA_UNUSABLE = 0b11111

_SENTINEL_2 = ("B2", "B3", "B4", "B8")
_LANDSAT_TM = ("B1", "B2", "B3", "B4", "B5", "B7")
_LANDSAT_OLI = ("B2", "B3", "B4", "B5", "B6", "B7")
_COLOURS = ("BLUE", "GREEN", "RED", "NEAR_INFRARED", "SWIR_1", "SWIR_2")

# What SNAP, the providers and pgnlm itself store beside the measurements.
_AUXILIARY = re.compile(
    r"^B_\D|FLAGS|QUALITY|ELEVATION|ANGLE|LATITUDE|LONGITUDE|ZENITH|AZIMUTH|SIMULATED|_CLOUDS"
    r"|(^|_)(QA|QA60|BQA|ST|SCL|MSK|MASK|AOT|WVP|TCI|PVI|DEM|ALPHA|PHASE|COH|IFG)(_|$)"
    r"|(^|_)(LOOKS|ACCEPTED|WEIGHT_SUM|LABELS?)(_|$)"
)
_OPTICAL = re.compile(r"(^|_)(B_?\d|BAND|BLUE|GREEN|RED|NIR|NEAR|SWIR|PAN|RADIANCE|GUIDE|OPTICAL)")


def _plain(band: Band) -> str:
    return "_".join(band.words[:-1] if collocation_suffix(band) else band.words)


def guide_candidates(bands: Sequence[Band], radar: Sequence[Band] = ()) -> list[Band]:
    """The bands that could be optical. `radar` is the radar's bands, if in the same product."""
    radar_suffixes = {collocation_suffix(band) for band in radar} - {""}
    return [
        band
        for band in bands
        if not (band.is_flags or band.is_complex or _AUXILIARY.search(_plain(band)))
        and band not in radar
        and not (radar and radar_meaning(band))
        and (band.wavelength > 0 or collocation_suffix(band) not in radar_suffixes)
    ]


def choose_guide(
    bands: Sequence[Band], names: Sequence[str] = (), radar: Sequence[Band] = ()
) -> list[Band]:
    """Those named; else the paper's bands of a known sensor; else every candidate, if any."""
    candidates = guide_candidates(bands, radar)
    if names:
        offered = [band for band in bands if band not in radar and not band.is_flags]
        chosen = select([band for band in offered if not band.is_complex], names, "guide")
    else:
        chosen = _sensor_bands(candidates) or candidates
        dates = dict.fromkeys(filter(None, map(acquisition, chosen)))
        if len(dates) > 1 or len({_plain(band) for band in chosen}) < len(chosen):
            raise _several_images(chosen)
    if len(chosen) > MOST_BANDS:
        raise InputError(
            f"the guide has {len(chosen)} bands, and the limit is {MOST_BANDS}: name a few as the "
            "guide bands (--guide-bands)"
        )
    return chosen


def doubt_about(guide: Sequence[Band]) -> str | None:
    """What to tell the user of bands that were taken for a guide just for being with the radar."""
    unknown = [
        band
        for band in guide
        if not (band.wavelength or collocation_suffix(band) or _OPTICAL.search(_plain(band)))
    ]
    if not unknown:
        return None
    return (
        f"{listed(unknown)} in the radar's product may not be optical, yet will guide the filter: "
        "name the guide bands (--guide-bands), or leave them out (--no-guide)"
    )


def _several_images(bands: Sequence[Band]) -> InputError:
    return InputError(
        f"the guide holds several images ({listed(bands)}): name the bands of one as the guide "
        "bands (--guide-bands)"
    )


def _sensor_key(band: Band) -> str:
    """B2 for B02, sr_b2 or radiance_2; the plain name for any other."""
    plain = _plain(band)
    number = re.search(r"(?:^|_)(?:B|RADIANCE_|REFLECTANCE_)0?(\d\d?A?)(?:_|$)", plain)
    return f"B{number[1]}" if number else plain


def _sensor_bands(candidates: list[Band]) -> list[Band]:
    keys = {_sensor_key(band) for band in candidates}
    names = " ".join(map(_plain, candidates))
    if re.search(r"\bL[TE]0?[457]|\bRADIANCE_\d", names):
        wanted: tuple[str, ...] = _LANDSAT_TM
    elif re.search(r"\bL[CO]0?[89]", names):
        wanted = _LANDSAT_OLI
    elif re.search(r"(\b|_)SR_B\d", names):
        wanted = _LANDSAT_OLI if "B6" in keys else _LANDSAT_TM
    elif keys & {"B8A", "B12"} or ("B8" in keys and "B1" not in keys):
        wanted = _SENTINEL_2
    else:
        wanted = _COLOURS if "NEAR_INFRARED" in keys else ()
    if not keys >= set(wanted):
        return []
    chosen = [band for key in wanted for band in candidates if _sensor_key(band) == key]
    if len(chosen) > len(wanted):
        raise _several_images(chosen)
    return chosen


def _mask_kind(band: Band) -> str:
    plain = f"_{_plain(band)}_"
    if "_SCL_" in plain or "_SCENE_CLASSIFICATION_" in plain:
        return "scl"
    if "_QA_PIXEL_" in plain:
        return "qa"
    if re.fullmatch(r"(_B)?_(OPAQUE|CIRRUS)_CLOUDS_", plain):
        return "clouds"
    return "flags" if plain.startswith("_COLLOCATIONFLAGS_") else ""


def choose_masks(
    bands: Sequence[Band], guide: Sequence[Band], name: str | None = None
) -> list[Band]:
    """The mask named ('none' for no clouds masked), or else the guide's own cloud classes."""
    if name:
        return [] if name.lower() == "none" else select(bands, [name], "mask")
    suffixes = {collocation_suffix(band) for band in guide}
    dates = {"", *map(acquisition, guide)}
    return [
        band
        for band in bands
        if _mask_kind(band) in ("scl", "qa", "clouds")
        and collocation_suffix(band) in suffixes
        and acquisition(band) in dates
    ]


def _unusable(mask: Band, stored: NDArray[Any]) -> Mask:
    kind = _mask_kind(mask)
    if kind == "scl":
        return np.isin(np.nan_to_num(stored), _SCL_UNUSABLE)
    if kind == "qa":
        return np.asarray(np.nan_to_num(stored, nan=1).astype(np.int64) & _QA_UNUSABLE != 0)
    return np.asarray(stored == 0 if kind == "flags" else stored != 0)


@dataclass(frozen=True)
class GuideReader:
    """Scaled bands on one grid.

    A pixel is missing if a mask says so, if any band stores its no-data value, or if all store
    zero: many files have zero fill and do not declare it.
    """

    shape: tuple[int, int]
    bands: Sequence[Band]
    masks: Sequence[Band] = ()

    def read(self, window: Window) -> Floats:
        """With masks and no bands, one plane that is zero where the masks are clear."""
        planes = np.zeros((max(len(self.bands), 1), *window.shape), np.float32)
        missing = np.zeros(window.shape, bool)
        all_zero = np.full(window.shape, bool(self.bands))
        with np.errstate(over="ignore", invalid="ignore"):
            for plane, band in zip(planes, self.bands, strict=False):
                stored = band.read(window)
                plane[...] = band.scaled(stored)
                all_zero &= stored == 0
                missing |= band.is_fill(stored) | ~np.isfinite(plane)
        for mask in self.masks:
            missing |= _unusable(mask, mask.read(window))
        np.copyto(planes, np.nan, where=missing | all_zero)
        return planes
