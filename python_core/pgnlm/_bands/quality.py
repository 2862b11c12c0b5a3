"""The providers' quality layers, and where each says that the ground is not seen.

Cloud, its shadow, cirrus and haze are masked. Snow and water are ground.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._bands.band import Band
from pgnlm._bands.meaning import CloudMask
from pgnlm._bands.names import collocation_suffix
from pgnlm._basics.matrices import Mask


@dataclass(frozen=True)
class Bits:
    """Unusable where all the bits of any one of the patterns are set."""

    patterns: Sequence[int]

    def __call__(self, stored: NDArray[Any]) -> Mask:
        values = np.where(np.isfinite(stored), stored, -1.0).astype(np.int64)
        return np.asarray(np.any([values & bits == bits for bits in self.patterns], axis=0))


def _bits(*patterns: int | tuple[int, int]) -> Bits:
    """A pair of bits is a confidence, which is high when both are set."""
    return Bits([int(np.sum(1 << np.array(pattern))) for pattern in patterns])


def _bad_class(stored: NDArray[Any]) -> Mask:
    """No data, defective, cloud shadow, cloud of medium and high probability, cirrus."""
    classes = np.array([0, 1, 3, 8, 9, 10])
    # The Copernicus Browser multiplies a byte by 255 to fill a 16-bit file.
    return np.isin(np.nan_to_num(stored), [*classes, *(255 * classes)])


def is_set(stored: NDArray[Any]) -> Mask:
    return np.asarray(stored != 0)


def is_zero(stored: NDArray[Any]) -> Mask:
    return np.asarray(np.nan_to_num(stored) == 0)


# Fill, dilated cloud, cirrus, cloud, shadow.
QA_PIXEL = CloudMask(_bits(0, 1, 2, 3, 4), "Landsat Collection 2's QA_PIXEL")
# Fill, cloud, shadow, cirrus.
BQA = CloudMask(_bits(0, 4, (7, 8), (11, 12)), "Landsat Collection 1's BQA")
# Fill, cirrus, cloud.
EARLY_BQA = CloudMask(_bits(0, (12, 13), (14, 15)), "Landsat 8's BQA before the collections")
# Fill, shadow, cloud, cirrus.
_PIXEL_QA = CloudMask(_bits(0, 3, 5, (8, 9)), "Landsat Collection 1's pixel_qa")
# Cirrus, cloud, next to cloud, shadow. The fill value, 255, has them all.
_FMASK = CloudMask(_bits(0, 1, 2, 3), "the Fmask of HLS")

_PLANET_CLASS = "SHADOW|HAZE_LIGHT|HAZE_HEAVY|CLOUD"
# By the end of the name, since the start is often a file's. The first that fits is used.
_LAYERS = {
    r"(SCL|SCENE_CLASSIFICATION)(_(?!.*MAP(_|$)).*)?": CloudMask(_bad_class, "Sentinel-2's SCL"),
    r"QA60": CloudMask(_bits(10, 11), "Sentinel-2's QA60"),
    r"(OPAQUE|CIRRUS)_CLOUDS|MSK_CLASSI_(OPAQUE|CIRRUS)": CloudMask(is_set, "Sentinel-2's clouds"),
    r"CLM": CloudMask(is_set, "a cloud mask, by its name"),
    r"QA_PIXEL(_.*)?|(02_(T1|T2|RT)|LANDSAT_\d(_\d)?)_(.*_)?BQA": QA_PIXEL,
    r"L[COT]8\d{13}[A-Z]{3}\d\d_BQA": EARLY_BQA,
    r"BQA": BQA,
    r"PIXEL_QA": _PIXEL_QA,
    r"HLS_.*FMASK": _FMASK,
    rf"UDM2_(.*_)?({_PLANET_CLASS}|BAND_[3-6])": CloudMask(is_set, "Planet's UDM2"),
    r"UDM2_(.*_)?(UDM1|BAND_8)": CloudMask(_bits(0), "the fill in Planet's UDM2"),
    r"UDM1?": CloudMask(_bits(0, 1), "Planet's first UDM"),
    r"DATAMASK|RAW_BAND_2": CloudMask(is_zero, "the Copernicus Browser's data mask"),
}
# What download services add after a layer's name.
_TAIL = re.compile(r"(_RAW(_BAND_1)?|_CLIP|_REPROJECT|_FILE_FORMAT|_\d+M)+$")
_CLOUD_FLAG = re.compile(
    r"(idepix_|f_|dill?ated_)?(clouds?|cirrus)(_(shadow|buffer|sure|ambiguous|cloud))?"
)


def plain_name(band: Band) -> str:
    """In capitals, with underscores between the words, and without Collocate's suffix."""
    return "_".join(band.words[:-1] if collocation_suffix(band) else band.words)


def layer_name(band: Band) -> str:
    return _TAIL.sub("", plain_name(band))


def cloud_mask(band: Band) -> CloudMask | None:
    """How to read the band, if its flags or its name show a quality layer that is known."""
    if mask := _of_flags(band.flags):
        return mask
    name = layer_name(band)
    for pattern, mask in _LAYERS.items():
        if re.search(f"(^|_)({pattern})$", name):
            return mask
    # Other programs' fmask holds classes, so only the spelling of HLS counts.
    if name == "FMASK" and "Fmask" in band.name:
        return _FMASK
    return CloudMask(is_set, "Planet's UDM2") if re.fullmatch(_PLANET_CLASS, name) else None


def _of_flags(flags: Sequence[tuple[str, int]]) -> CloudMask | None:
    masks = {name.lower(): bits for name, bits in flags if bits}
    used = {name: bits for name, bits in masks.items() if _CLOUD_FLAG.fullmatch(name)}
    for name in ("cloud", "cloud_shadow", "cirrus"):
        low, high = (masks.get(f"{name}_confidence_{bit}") for bit in ("one", "two"))
        if low and high:
            used[f"high {name} confidence"] = low | high
    if not used:
        return None
    used |= {name: masks[name] for name in ("fill", "designated_fill") if name in masks}
    return CloudMask(Bits(list(used.values())), f"its flags {', '.join(used)}")
