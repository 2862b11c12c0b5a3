"""What each method takes and how it behaves, known without loading its kernels.

Its parameters are in `_basics/parameters.py`, and its diagnostics in its module.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from pgnlm._basics.parameters import PARAMETERS, Settings
from pgnlm._basics.parameters import RECOMMENDED as RECOMMENDED
from pgnlm._basics.scene import Mode
from pgnlm._errors import InputError, Notice, warn


@dataclass(frozen=True)
class Method:
    """
    Attributes:
        module: under `pgnlm._methods`.
        needs: the only kind of radar that it takes, or None if it takes all.
        series_module: filters one date against a series' reference; "" if it cannot join dates.
        is_guided: it uses an optical guide.
        has_reference_set: its thresholds come from one set of dissimilarities, fit to plot.
        is_trained: its pixels depend on learned weights.
        is_signed: it averages the negative powers that noise removal leaves.
        smears: it can smear bright targets, so a run is watched for that.
        tile_size: the width of its tiles, unless the user gives one.
    """

    module: str
    needs: Literal["single-look complex data", "intensities"] | None = None
    series_module: str = ""
    is_guided: bool = False
    has_reference_set: bool = False
    is_trained: bool = False
    is_signed: bool = False
    smears: bool = False
    tile_size: int = 256

    def takes(self, mode: Mode) -> bool:
        if self.needs == "intensities":
            return mode.is_powers_only
        return self.needs is None or mode.kind == "slc"


CATALOGUE = {
    "pgnlm": Method(
        "nonlocal_means.pgnlm",
        "single-look complex data",
        is_guided=True,
        has_reference_set=True,
        smears=True,
    ),
    "pgnlm-plus": Method(
        "plus",
        series_module="series",
        is_guided=True,
        is_trained=True,
        is_signed=True,
        tile_size=512,
    ),
    "gnlm": Method("nonlocal_means.gnlm", "intensities", is_guided=True, smears=True),
    "boxcar": Method("local.boxcar"),
    "refined-lee": Method("local.refined_lee"),
    "idan": Method("local.idan"),
}


def methods_for(mode: Mode) -> list[str]:
    return [name for name, method in CATALOGUE.items() if method.takes(mode)]


def check_mode(mode: Mode, settings: Settings, dates: int = 1) -> None:
    """Refuse a method or matrix that the input cannot serve. Reads no pixels."""
    name, method = settings.method, CATALOGUE[settings.method]
    if dates > 1 and not method.series_module:
        raise InputError(f"dates are filtered together by {RECOMMENDED}, not by {name}")
    if not method.takes(mode):
        others = " or ".join(other for other in methods_for(mode) if CATALOGUE[other].is_guided)
        if method.needs == "intensities":
            cause = f"method {name} filters intensities, and this is {mode}"
            raise InputError(cause, f"use {others}")
        raise InputError(
            f"method {name} needs {method.needs}, and this is {mode}",
            f"use method {others}, or keep the complex bands (outputImageInComplex in "
            "Calibration, outputComplex in Terrain-Correction)",
        )
    if settings.matrix is not None and (mode.is_powers_only or mode.size != 3):
        cause = f"{settings.matrix} needs quad-pol data, and this is {mode}"
        raise InputError(cause, "omit matrix")


def settle(given: Mapping[str, Any], mode: Mode, has_guide: bool, dates: int = 1) -> Settings:
    """The settings for an input, from the parameters that the user gave. Every door calls this.

    Where no method is named, the default runs if it takes the input, and else the recommended one.
    """
    name = given.get("method")
    default = Settings.method
    if name is None and dates > 1:
        name = RECOMMENDED
    elif name is None and not CATALOGUE[default].takes(mode):
        name = RECOMMENDED
        warn(f"method {name} is used, since {default} does not take {mode}", Notice)
    elif name is None and not has_guide:
        warn(
            f"with no guide, method {RECOMMENDED} is the better choice: the default, {default}, "
            "can erase thin lines",
            Notice,
        )
    settings = Settings(**{**given, "method": name or default})
    check_mode(mode, settings, dates)
    for parameter in (PARAMETERS[key] for key in given):
        if settings.method not in parameter.methods:
            warn(f"{parameter.flag} has no effect on method {settings.method}")
    return settings
