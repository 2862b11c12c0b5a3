"""Judges what was done to the radar before, from plain values in SNAP's metadata."""

from collections.abc import Iterable, Mapping, Sequence

from pgnlm._bands.names import collocation_suffix
from pgnlm._bands.radar_reader import RadarReader
from pgnlm._errors import InputError

# An operator's name and its parameters, as in a node of Processing_Graph.
Step = tuple[str, Mapping[str, str]]


def check_deburst(burst_counts: Iterable[int]) -> None:
    """Refuse a Sentinel-1 product that is still in bursts.

    The counts are those of Original_Product_Metadata/annotation/*/product/swathTiming/burstList,
    which TOPSAR-Deburst sets to zero.
    """
    if any(burst_counts):
        raise InputError(
            "this Sentinel-1 product is still in bursts, whose edges would be averaged together: "
            "apply TOPSAR-Deburst first"
        )


def interpolation_warning(radar: RadarReader, history: Sequence[Step]) -> str | None:
    """What to tell the user if i and q were interpolated."""
    if radar.mode.kind != "slc":
        return None
    resamplers = {
        "Terrain-Correction": "imgResamplingMethod",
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
