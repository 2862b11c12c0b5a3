"""Rasters whose provider tells what they hold by a documented file name, a tag or a side file."""

import json
import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pgnlm._bands import Band
from pgnlm._bands.meaning import CHANNELS, Channel, Other, Part, Power, unless
from pgnlm._bands.names import power_unit, radar_meaning
from pgnlm._errors import InputError
from pgnlm._formats.geometry import same_grid
from pgnlm._formats.read.gdal import Raster
from pgnlm._formats.read.member import Member
from pgnlm._formats.read.text import HEADER_BYTES, decode, number

# The first form is today's, and the second that of HyP3's first version.
_HYP3 = re.compile(
    r"S1[A-D]_\w\w_(?:\d{8}T\d{6}_[SD][HV][PRO]_RTC\d+|RT\d+_\d{8}T\d{6})_[A-Z]_"
    r"([gs])([pad])(?:[uw]([nf])[ec][dm]_\w{4}|([nf]))_(.+)"
)
_OPERA = re.compile(r"(OPERA_L2_RTC-S1_T[\w-]+?_(\d{8})T\d{6}Z_.+_v\d+\.\d+)_(.+)")
_BROWSER = re.compile(
    r"(\d{4}-\d\d-\d\d)[-\d_:]{6}_Sentinel-1_(?:.*?_)??([HV]{2})_(\(?Raw\)?|-_.+)"
)
_GAOFEN = re.compile(r"(GF3\w?_.+_(?:L1A|L1B|L2))_([DHV][HV])_(L\d+)")
# NASA's Harmony service adds a word for each thing that it did to a file.
_NISAR = re.compile(r"(NISAR_L2_.+)_(?:[HVRL][HV]){1,2}(?:_regridded|_subsetted|_reformatted)*")
_S1TILING = re.compile(r"s1[a-d]_\d\d[A-Z]{3}_([hv]{2})_(?:ASC|DES)_\d{3}_\d{8}(?:t\w{6})?(_.+)?")
_SENTINEL_1_GRD = re.compile(r"s1[a-d]-\w+-grd-([hv]{2})-")
_LAYER = re.compile(r"([HV]{2})(?![A-Za-z]).*")
_FILTERED = "{} has filtered the radar's speckle, and a second filter blurs it: give it unfiltered"


@dataclass
class Labelled:
    """A provider's reading of one raster. `files` are the side files that it took."""

    provider: str
    bands: list[Band]
    files: list[Path] = field(default_factory=list)


def label(file: Member, raster: Raster, bands: list[Band]) -> Labelled | None:
    """None if no provider is recognised."""
    return next(filter(None, (provider(file, raster, bands) for provider in _PROVIDERS)), None)


def _detected(band: Band, power: Power, **description: Any) -> Band:
    """A unit on the band, or added to its name, tells of a later conversion and comes first."""
    if (unit := power_unit(band)) and unit != power.unit:
        power = replace(power, unit=unit, why=f"{power.why}, and its own name or unit")
    return replace(band, meaning=power, **description)


def _measure(stated: str) -> str:
    """From a word such as gamma or gamma_nought. Empty for any other."""
    area = stated.partition("_")[0]
    return f"{area}0" if area in ("sigma", "gamma", "beta") else ""


def _side_layer(bands: list[Band], layer: str, why: str) -> list[Band]:
    return [replace(band, meaning=Other(f"the side layer {layer}", why)) for band in bands]


def _hyp3(file: Member, raster: Raster, bands: list[Band]) -> Labelled | None:
    if not (match := _HYP3.search(file.path.stem)):
        return None
    why = f"by {match[1]}{match[2]} in HyP3's file name"
    if not (channel := _LAYER.fullmatch(match[5])):
        side = re.match(r"dem|inc_map|ls_map|area|rgb", match[5])
        return side and Labelled("HyP3 RTC", _side_layer(bands, side[0], "by HyP3's file name"))
    unit = {"p": "intensity", "a": "amplitude", "d": "db"}[match[2]]
    power = Power(channel[1], unit, why, {"g": "gamma0", "s": "sigma0"}[match[1]])
    warning = _FILTERED.format("HyP3") if "f" in (match[3], match[4]) else ""
    return Labelled("HyP3 RTC", [_detected(band, power, warning=warning) for band in bands])


def _opera(file: Member, raster: Raster, bands: list[Band]) -> Labelled | None:
    why = "by OPERA's file name"
    if file.name.startswith("OPERA_L2_RTC-S1-STATIC"):
        return Labelled("OPERA RTC-S1", _side_layer(bands, "of a static product", why))
    if not (match := _OPERA.match(file.path.stem)):
        return None
    if not (channel := _LAYER.fullmatch(match[3])) or "+" in match[3]:
        return Labelled("OPERA RTC-S1", _side_layer(bands, match[3], why))
    # 1 to 3 mark layover and shadow, which the product counts as valid samples.
    power = Power(channel[1], "intensity", why, "gamma0")
    found = Labelled("OPERA RTC-S1", [_detected(band, power, date=match[2]) for band in bands])
    return _masked(found, file, raster, f"{match[1]}_mask*", 255)


def _nisar_layer(file: Member, raster: Raster, bands: list[Band]) -> Labelled | None:
    """One image of a NISAR product, saved under its own name."""
    if not (match := _NISAR.fullmatch(file.path.stem)):
        return None
    group = "".join(re.findall("frequency[AB]", match[1]))
    found = Labelled("NISAR", [replace(band, group=group) for band in bands])
    return _masked(found, file, raster, f"{match[1]}_mask*", 0, 255)


def _s1tiling(file: Member, raster: Raster, bands: list[Band]) -> Labelled | None:
    if not (match := _S1TILING.fullmatch(file.path.stem)):
        return None
    why = "by S1Tiling's file name"
    if "BorderMask" in file.name:
        return Labelled("S1Tiling", _side_layer(bands, "BorderMask", why))
    tags = raster.file.tags()
    measure = _measure(tags.get("CALIBRATION", "").lower().replace("normlim", "sigma"))
    power = Power(match[1].upper(), "intensity", why, measure)
    warning = _FILTERED.format("S1Tiling") if tags.get("FILTERED") == "true" else ""
    found = Labelled("S1Tiling", [_detected(band, power, warning=warning) for band in bands])
    return _masked(found, file, raster, f"{file.path.stem}_BorderMask", 0)


def _masked(found: Labelled, file: Member, raster: Raster, stem: str, *invalid: int) -> Labelled:
    """With the mask that lies beside the raster, if one does. `stem` may hold wildcards."""
    sides = file.near(stem + file.path.suffix)
    for side in sides:
        if same_grid((mask := side.raster()).grid, raster.grid):
            valid = tuple(unless(mask.bands()[0].read, value, "its mask") for value in invalid)
            bands = [replace(band, valid=valid) for band in found.bands]
            return Labelled(found.provider, bands, [side.file])
    if not sides:
        return found
    warning = f"{sides[0].name} is not on the grid of its image, and is not obeyed: cut both alike"
    return Labelled(found.provider, [replace(band, warning=warning) for band in found.bands])


def _copernicus_browser(file: Member, raster: Raster, bands: list[Band]) -> Labelled | None:
    if not (match := _BROWSER.search(file.path.stem)):
        return None
    day, channel, layer = match.groups()
    why, dtype = "by the Copernicus Browser's file name", raster.file.dtypes[0]
    band = replace(bands[0], name=file.path.stem, date=day)
    if len(bands) == 2:
        band = replace(band, valid=(unless(bands[1].read, 0, "its dataMask"),))
    is_numeric = len(bands) <= 2 and dtype.startswith("float")
    if "Raw" in layer and len(bands) <= 2 and dtype == "uint16":
        band = replace(band, scale=1 / 65535, scale_why="a 16-bit download")
        band = replace(band, warning="a 16-bit download cuts powers off at 1: take 32-bit float")
    elif "linear" in layer and is_numeric:
        band = replace(band, warning="a layer for display may be stretched: take the Raw bands")
    elif not (is_numeric and ("Raw" in layer or (raster.middle(1) < 0).any())):
        picture = Other("a picture for display", "download the Raw bands as 32-bit float TIFF")
        return Labelled("Copernicus Browser", [replace(each, meaning=picture) for each in bands])
    unit = "db" if "decibel" in layer else "intensity"
    power = Power(channel, unit, why, "intensity" if "Raw" in layer else "")
    return Labelled("Copernicus Browser", [replace(band, meaning=power)])


def _gaofen_3(file: Member, raster: Raster, bands: list[Band]) -> Labelled | None:
    """Each channel is stretched to 16 bits by a QualifyValue of its own."""
    if not (match := _GAOFEN.fullmatch(file.path.stem)):
        return None
    channel = {"DH": "HH", "DV": "VV"}.get(match[2], match[2])  # A product of one channel.
    why = "by Gaofen-3's file name"
    is_complex = len(bands) == 2 or bands[0].is_complex
    found = Labelled("Gaofen-3", _channel(bands, channel, why, is_complex))
    if not (notes := file.near(f"{match[1]}_*_{match[3]}.meta.xml")):
        warning = (
            "without its .meta.xml, each Gaofen-3 channel keeps a scale of its own and none is "
            "calibrated: put that file beside the images"
        )
        return Labelled("Gaofen-3", [replace(band, warning=warning) for band in found.bands])
    root, path = notes[0].xml(), notes[0].path
    peak, constant = (
        number(root.findtext(f".//{tag}/{channel}"), f"{tag} of {channel}", path)
        for tag in ("QualifyValue", "CalibrationConst")
    )
    if not (1e-20 < peak < 1e20 and abs(constant) < 200):
        raise InputError(f"{path} cannot calibrate {channel} by {peak:g} and {constant:g} dB")
    scale = peak / (32767 if is_complex else 65535) / 10 ** (constant / 20)
    why = "sigma0 by QualifyValue and CalibrationConst"
    found.bands = [replace(band, scale=scale, scale_why=why) for band in found.bands]
    found.files.append(notes[0].file)
    return found


def _channel(
    bands: list[Band], channel: str, why: str, is_complex: bool, measure: str = "sigma0"
) -> list[Band]:
    """One channel's samples: complex, as I and Q, or as amplitude."""
    if not is_complex:
        return [_detected(band, Power(channel, "amplitude", why, measure)) for band in bands]
    parts: tuple[Part, ...] = ("complex",) if bands[0].is_complex else ("real", "imag")
    return [
        replace(b, meaning=Channel(channel, p, why)) for b, p in zip(bands, parts, strict=False)
    ]


def _capella(file: Member, raster: Raster, bands: list[Band]) -> Labelled | None:
    """The power is the square of the samples times scale_factor, in detected products too."""
    is_named = file.name.startswith("CAPELLA_")
    if is_named and file.path.stem.endswith(("_preview", "_thumb")):
        return Labelled("Capella", _side_layer(bands, "preview", "by Capella's file name"))
    found = Labelled("Capella", bands)
    collect = _capella_collect(raster.file.tags().get("TIFFTAG_IMAGEDESCRIPTION", ""))
    if collect is None and is_named:
        for side in file.near(f"{file.path.stem}_extended.json"):
            collect = _capella_collect(decode(side.read(16 * HEADER_BYTES)))
            found.files.append(side.file)
    if collect is None:
        return None
    scale = float(collect["image"]["scale_factor"])
    if not 0 < scale < math.inf:
        raise InputError(f"Capella's scale_factor in {file.path} must be above zero, not {scale}")
    why = "Capella's scale_factor"
    found.bands = [replace(band, scale=band.scale * scale, scale_why=why) for band in bands]
    if len(bands) == 1:
        radar = collect["radar"] if isinstance(collect.get("radar"), dict) else {}
        sent = f"{radar.get('transmit_polarization')}{radar.get('receive_polarization')}"
        named = getattr(radar_meaning(bands[0]), "channel", "1")
        measure = _measure(str(collect["image"].get("radiometry"))) or "sigma0"
        channel, why = (sent, "by Capella's tag") if sent in CHANNELS else (named, "by its name")
        found.bands = _channel(found.bands, channel, why, bands[0].is_complex, measure)
    return found


def _capella_collect(text: str) -> dict[str, Any] | None:
    try:
        collect: dict[str, Any] = json.loads(text)["collect"]
        float(collect["image"]["scale_factor"])
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
        return None
    return collect


def _sentinel_1_grd(file: Member, raster: Raster, bands: list[Band]) -> Labelled | None:
    if not (match := _SENTINEL_1_GRD.match(file.name)) or len(bands) > 1:
        return None
    power = Power(match[1].upper(), "amplitude", "by Sentinel-1's file name", "amplitude")
    why = "counts, not calibrated" if raster.file.dtypes[0] == "uint16" else ""
    return Labelled("Sentinel-1 GRD", [_detected(bands[0], power, scale_why=why)])


_PROVIDERS = (
    _hyp3,
    _opera,
    _nisar_layer,
    _s1tiling,
    _copernicus_browser,
    _gaofen_3,
    _capella,
    _sentinel_1_grd,
)
