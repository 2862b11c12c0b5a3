"""Tells whether release 0.1.0 read a product with other values, so that its work is not reused.

That release stored nothing by which to tell, so each correction since is named here.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pgnlm._bands import Band, RadarReader, invalid
from pgnlm._bands.meaning import CloudMask, Element, Power
from pgnlm._bands.optical_names import SENTINEL_2, guide_meaning, sensor_key
from pgnlm._bands.quality import plain_name
from pgnlm._basics.windows import Window

# The starts of the reasons that the readers give, in `scale_why` and in a meaning's `why`.
_NEW_SCALES = ("sigma0 by the product's table", "sigma0 by QualifyValue", "a 16-bit download")
_NEW_AMPLITUDES = re.compile("HyP3|Capella|Gaofen")
_NEW_ORDER = "SNAP before version 8"
_OLD_RULES = re.compile("its mask is not 0 or 255|mask_valid_pixels")

_OLD_MASKS = re.compile(
    r"(^|_)(SCL|SCENE_CLASSIFICATION|QA_PIXEL)(_|$)|^(B_)?(OPAQUE|CIRRUS)_CLOUDS$"
)
_OLD_AUXILIARY = re.compile(
    r"^B_\D|FLAGS|QUALITY|ELEVATION|ANGLE|LATITUDE|LONGITUDE|ZENITH|AZIMUTH|SIMULATED|_CLOUDS"
    r"|(^|_)(QA|QA60|BQA|ST|SCL|MSK|MASK|AOT|WVP|TCI|PVI|DEM|ALPHA|PHASE|COH|IFG)(_|$)"
    r"|(^|_)(LOOKS|ACCEPTED|WEIGHT_SUM|LABELS?)(_|$)"
)
_OLD_LANDSAT = re.compile(r"\bL[TE]0?[457]|\bL[CO]0?[89]|\bRADIANCE_\d|SR_B\d|NEAR_INFRARED")


def radar_was_misread(radar: RadarReader) -> bool:
    """Where only the pixels can tell, this reads the whole scene."""
    for band in radar.bands:
        meaning = band.meaning
        if band.scale_why.startswith(_NEW_SCALES):
            return True
        if isinstance(meaning, Element) and meaning.why.startswith(_NEW_ORDER):
            return True
        is_new = (
            isinstance(meaning, Power)
            and meaning.unit == "amplitude"
            and _NEW_AMPLITUDES.search(meaning.why + band.scale_why)
        )
        if is_new and not radar.unit_is_users:
            return True
    return _has_pixels_now_invalid(radar)


def _has_pixels_now_invalid(radar: RadarReader) -> bool:
    def as_before(band: Band) -> Band:
        return replace(band, valid=tuple(r for r in band.valid if _OLD_RULES.search(r.why)))

    parts = tuple(tuple(map(as_before, part)) for part in radar.parts)
    before = replace(radar, parts=parts, units=())
    units = zip(radar.bands, radar.units, strict=False)
    in_db = [band for band, unit in units if unit == "db" and band.no_data != 0]
    if not in_db and [b.valid for b in before.bands] == [b.valid for b in radar.bands]:
        return False
    for window in Window.whole(radar.shape).tiles(512):
        missing = invalid(radar.bands, window)
        for band in in_db:
            missing |= band.read(window) == 0
        if missing.any() and np.isfinite(before.read(window)).all(axis=0)[missing].any():
            return True
    return False


def guide_was_misread(
    bands: Sequence[Band], masks: Sequence[Band], passed_over: Sequence[Band]
) -> bool:
    """`passed_over` is the rest of the guide's product, unless the bands were named."""
    is_newly_masked = any(
        isinstance(guide_meaning(mask), CloudMask) and not _OLD_MASKS.search(plain_name(mask))
        for mask in masks
    )
    if is_newly_masked or any(band.valid for band in bands):
        return True
    is_landsat = len(bands) == 6 and _OLD_LANDSAT.search(" ".join(map(plain_name, bands)))
    if is_landsat or list(map(sensor_key, bands)) == list(SENTINEL_2.usual):
        return False
    return any(not (b.is_flags or _OLD_AUXILIARY.search(plain_name(b))) for b in passed_over)
