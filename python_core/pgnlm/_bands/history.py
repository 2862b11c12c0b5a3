"""Judges what was done to the radar before, from plain values in SNAP's metadata."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from pgnlm._bands.band import Band
from pgnlm._bands.meaning import Element
from pgnlm._bands.names import collocation_suffix, radar_meaning
from pgnlm._bands.radar_reader import RadarReader
from pgnlm._errors import InputError

# An operator's name and its parameters with its moduleVersion, from a node of Processing_Graph.
Step = tuple[str, Mapping[str, str]]

# A swath's measurement file, a burst that ASF cut from one, and the description in either.
_BURSTS = re.compile(
    r"s1[a-d]-[ie]w\d-slc-|S1_\d{6}_[IE]W\d_\d{8}T\d{6}_[HV]{2}_\w{4}-BURST"
    r"|Sentinel-1[A-D] [IE]W SLC"
)
_MAKES_C2 = ("Polarimetric-Matrices", "Polarimetric-Speckle-Filter")


def check_deburst(burst_counts: Iterable[int]) -> None:
    """Refuse a Sentinel-1 product that is still in bursts.

    The counts are those of Original_Product_Metadata/annotation/*/product/swathTiming/burstList,
    which TOPSAR-Deburst sets to zero.
    """
    if any(burst_counts):
        raise InputError(
            "this Sentinel-1 product is still in bursts, whose edges would be averaged together",
            "apply TOPSAR-Deburst first",
        )


def check_not_raw_bursts(names: Iterable[str]) -> None:
    """Refuse a complex raster by the names of its files, or by its TIFF description."""
    if found := next(filter(_BURSTS.match, names), None):
        raise InputError(
            f"{found[:100]} holds raw Sentinel-1 bursts, whose edges would be averaged together",
            "apply Calibration and TOPSAR-Deburst to its whole product in SNAP",
        )


def in_snaps_present_order(
    bands: Sequence[Band], history: Sequence[Step], polarisations: Sequence[str]
) -> list[Band]:
    """Before version 8, SNAP built C2 in the product's order: VH first in Sentinel-1."""
    maker = next((parameters for name, parameters in history if name in _MAKES_C2), {})
    is_old = re.match(r"[1-7]\.", maker.get("moduleVersion", ""))
    said = [name for name in polarisations if name.strip("- ")]
    if not is_old or said not in (["VH", "VV"], ["HV", "HH"]) or "PGNLM" in dict(history):
        return list(bands)
    why = f"SNAP before version 8 put {said[0]} first, so the two channels change places"

    def turned(band: Band) -> Band:
        old = radar_meaning(band)
        if not isinstance(old, Element) or max(old.row, old.col) > 2:
            return band
        return replace(band, meaning=replace(old, row=3 - old.row, col=3 - old.col, why=why))

    return [turned(band) for band in bands]


def interpolation_warning(radar: RadarReader, history: Sequence[Step]) -> str | None:
    """What to tell the user if i and q were interpolated."""
    if radar.mode.kind != "slc":
        return None
    resamplers = {
        "Terrain-Correction": "imgResamplingMethod",
        "GSLC-Terrain-Correction": "imgResamplingMethod",
        "SARSim-Terrain-Correction": "imgResamplingMethod",
        "Ellipsoid-Correction-RD": "imgResamplingMethod",
        "Ellipsoid-Correction-GG": "imgResamplingMethod",
    }
    if collocation_suffix(radar.bands[0]).startswith("S"):
        resamplers["Collocate"] = "resamplingType"
    # After a merge, the history also holds the steps that resampled only the guide.
    if not any(operator in ("Collocate", "BandMerge", "Merge") for operator, _ in history):
        resamplers |= {"Reproject": "resampling", "Resample": "upsampling"}
    for operator, parameters in history:
        method = parameters.get(resamplers.get(operator, ""), "")
        if method and not method.upper().startswith("NEAREST"):
            return (
                f"{operator} interpolated i and q ({method}), which lowers the power by up to "
                f"3.5 dB on average: run it again with {resamplers[operator]} set to nearest "
                "neighbour"
            )
    return None
