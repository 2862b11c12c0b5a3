"""What the name of an unlabelled band says about it as a guide, and which sensor made it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from pgnlm._bands.band import Band
from pgnlm._bands.meaning import Meaning, Optical, Other, Role
from pgnlm._bands.quality import cloud_mask, layer_name, plain_name

UNKNOWN_QUALITY = "quality layer that is not known"
_THERMAL_NANOMETRES = 3000


def _words(pattern: str) -> str:
    return f"(^|_)({pattern})(_|$)"


# What SNAP, the providers and pgnlm itself store beside the measurements. The first that fits.
_AUXILIARY = {
    "angle": "ANGLE|ZENITH|AZIMUTH|INCIDENCE|" + _words("[SV][AZ]A|INC|LIA|LINCI"),
    "side layer of a radar product": _words("AREA|GAMMA_?TO_?SIGMA|NESZ|NOISE|LS_MAP"),
    "thermal band": _words(r"THERMAL|TIRS?\d?|LWIR\d*|TEMPERATURE|LST|BT|ST|VCID"),
    "position or height": "ELEVATION|LATITUDE|LONGITUDE|" + _words("DEM|SLOPE"),
    "quality layer that is not about clouds": (
        r"^B_\D|COLLOCATION_?FLAGS|SATFLAGS|LAYOVER|(SR|QA)_AEROSOL|AEROSOL_(QA|FLAGS)|^SNOW$|^CLEAR$"
        r"|^CONFIDENCE$|QUALITY_(SNOW|CLOUD_CONF|DENSE)|"
        + _words("AOT|WVP|RADSAT|SATURATION|OPACITY|QA[12]0|UDM2|SNW|SNWPRB|SNOW_ICE|CLDPRB|CL[DP]")
    ),
    UNKNOWN_QUALITY: "FLAGS|QUALITY|_CLOUDS|"
    + _words(r"QA\d*|QC|BQA|SCL|MSK|MASK|C?FMASK\d*|UDM\d?")
    + r"|(^|_)(CLOUD_?MASKS?|CLOUDS?|CLOUD_(PROB[A-Z]*|SCORE|SHADOW)|CMASK|MG2|EDG)$|^Q[1-8]$",
    "picture or by-product": "SIMULATED|SCENE_CLASSIFICATION_MAP|(FLATTENING|CARRIER)_?PHASE|"
    + "^DIAG_|"
    + _words("TCI|PVI|ALPHA|PHASE|COH|IFG|LOOKS|BORROWED|UNCERTAINTY|ACCEPTED|WEIGHT_SUM|LABELS?"),
}
_OPTICAL = re.compile(r"(^|_)(B_?\d|BAND|BLUE|GREEN|RED|NIR|NEAR|SWIR|PAN|RADIANCE|GUIDE|OPTICAL)")
# The start of the names of all the files of one image.
_SCENE = re.compile(
    r"HLS_[LS]30_T\w{5}_\d{7}T\d{6}|L[COTEM]0\d_L\w{3}_\d{6}_\d{8}|L[COTEM]\d{14}[A-Z]{3}\d\d"
    r"|^\d{8}_\d{6}_\w+?_3B(?=_)"
)


class Sensor(NamedTuple):
    """Its bands by their keys: those of the paper, with their roles, and the thermal ones."""

    usual: dict[str, Role]
    thermal: tuple[str, ...] = ()


def _sensor(keys: str, thermal: tuple[str, ...] = ()) -> Sensor:
    roles: tuple[Role, ...] = ("blue", "green", "red", "nir", "swir1", "swir2")
    return Sensor(dict(zip(keys.split(), roles, strict=False)), thermal)


SENTINEL_2 = _sensor("B2 B3 B4 B8")
LANDSAT_TM = _sensor("B1 B2 B3 B4 B5 B7", ("B6", "B61", "B62"))
LANDSAT_OLI = _sensor("B2 B3 B4 B5 B6 B7", ("B10", "B11"))
_COLOURS = _sensor("BLUE GREEN RED NEAR_INFRARED SWIR_1 SWIR_2")


def guide_meaning(band: Band) -> Meaning | None:
    """What the band's reader stated, or else what its flags or name say. None if nothing does."""
    if band.meaning is not None:
        return band.meaning
    if mask := cloud_mask(band):
        return mask
    if band.wavelength > _THERMAL_NANOMETRES:
        return Other("thermal band", "by its wavelength")
    name = layer_name(band).replace("OLI_TIRS", "OLI")
    for what, pattern in _AUXILIARY.items():
        if re.search(pattern, name):
            return Other(what, "by its name")
    if band.is_flags:
        return Other(UNKNOWN_QUALITY, "it holds flags or classes")
    sensor, key = _named_sensor(name) or Sensor({}), sensor_key(band)
    if key in sensor.thermal:
        return Other("thermal band", "by its name")
    if band.wavelength:
        return Optical("", "by its wavelength")
    return Optical(sensor.usual.get(key, ""), "by its name") if _OPTICAL.search(name) else None


def scene_of(band: Band) -> str:
    """The provider's name for the image, if the band's name holds it."""
    match = _SCENE.search(plain_name(band))
    return match[0] if match else ""


def sensor_key(band: Band) -> str:
    """B2 for B02, sr_b2, sr_band2 or radiance_2; the plain name for any other."""
    plain = plain_name(band)
    number = re.search(r"(?:^|_)(?:B|SR_BAND|RADIANCE_|REFLECTANCE_)0?(\d\d?A?)(?:_|$)", plain)
    return f"B{number[1]}" if number else plain


def _named_sensor(names: str) -> Sensor | None:
    if re.search(r"\bL[TE]0?[457]|\bRADIANCE_\d|LANDSAT_[457]_", names):
        return LANDSAT_TM
    if re.search(r"\bL[CO]0?[89]|LANDSAT_[89]_|HLS_L30", names):
        return LANDSAT_OLI
    return None


def sensor_of(optical: Sequence[Band], others: Sequence[Band]) -> Sensor:
    """From the names of the bands that may be optical, and of the rest of the product."""
    keys = set(map(sensor_key, optical))
    names, rest = (" ".join(map(plain_name, bands)) for bands in (optical, others))
    if sensor := _named_sensor(names):
        return sensor
    if re.search(r"(\b|_)SR_B(AND)?\d", names):
        return LANDSAT_OLI if "B6" in keys else LANDSAT_TM
    if keys & {"B8A", "B12"}:
        return SENTINEL_2
    # Earth Engine's exports have bare numbers, and only the quality layer tells of Landsat.
    if re.search("QA_PIXEL|BQA|FMASK", rest) and keys & {"B10", "B11"} and "B6" in keys:
        return LANDSAT_OLI
    if "VCID" in rest:
        return LANDSAT_TM
    if "B8" in keys and "B1" not in keys:
        return SENTINEL_2
    return _COLOURS if "NEAR_INFRARED" in keys else Sensor({})
