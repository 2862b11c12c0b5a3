"""The product that the node makes."""

import math
import re
from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from _pgnlm_node import java, metadata, stack
from _pgnlm_node.rasters import bands_of
from pgnlm._bands import Band, RadarReader
from pgnlm._bands.band import select
from pgnlm._bands.snap_time import format_time, parse_time
from pgnlm._bands.stack_metadata import keep_one_date
from pgnlm._basics.parameters import Settings
from pgnlm._basics.scene import Mode
from pgnlm._errors import InputError
from pgnlm._workflows.change import stage as change_stage
from pgnlm._workflows.features.equations import units as feature_units
from pgnlm._workflows.tiling import TILE_SIZE, Plan

_FORMATS = {
    ".znap.zip": "ZNAP",
    ".znap": "ZNAP",
    ".tif": "GeoTIFF",
    ".tiff": "GeoTIFF",
    ".hdr": "PolSARPro",
}


def format_for(file: str | None) -> str:
    """SNAP's name for the format that a file's ending asks for."""
    named = (name for ending, name in _FORMATS.items() if (file or "").lower().endswith(ending))
    return next(named, "BEAM-DIMAP")


class Names(NamedTuple):
    """Of one date's bands, in the order of an estimate's planes."""

    planes: tuple[str, ...]
    diagnostics: tuple[str, ...]

    @property
    def all(self) -> tuple[str, ...]:
        return self.planes + self.diagnostics


def band_names(
    source: Any,
    dates: Mapping[str, RadarReader],
    settings: Settings,
    values: Mapping[str, Any],
    features: Sequence[str],
) -> dict[str, Names]:
    """By date, in the target's order."""
    is_stack = len(dates) > 1
    suffixes = stack.suffixes(source, _first_bands(dates)) if is_stack else dict.fromkeys(dates, "")
    names = {}
    for date, suffix in suffixes.items():
        plan = Plan(dates[date].mode, settings, {}, in_series=is_stack)
        planes = _source_names(dates[date]) if values["sourceNames"] and not features else ()
        names[date] = Names(
            planes or tuple(name + suffix for name in features or plan.band_names),
            tuple(name + suffix for name in plan.diagnostic_names if values["diagnostics"]),
        )
    return names


def create_target(
    source: Any,
    plan: Plan,
    dates: Mapping[str, RadarReader],
    names: Mapping[str, Names],
    features: Sequence[str],
) -> Any:
    """`plan` is that of any date."""
    kind = "features" if features else plan.settings.method
    target = _empty_like(source, kind, _tile_size(plan, is_stack=len(dates) > 1))
    units = feature_units(plan.mode, features) or {n: unit_of(n) for n in plan.band_names}
    for own in names.values():
        for name, unit in zip(own.planes, units.values(), strict=True):
            # Zero is a value of a feature.
            _add_band(target, name, unit or "unitless", math.nan if features else 0.0)
        _add_diagnostics(target, own)
    _copy_description(source, target)
    metadata.mark_as(target, "intensity" if features else plan.product_type)
    bands = _first_bands(dates)
    if len(dates) > 1:
        step = stack.describe(target, bands, {date: own.all for date, own in names.items()})
    else:
        step = keep_one_date(metadata.Element(target.getMetadataRoot()), *bands.values())
    _move_times(target, step)
    return target


def change_names(mode: Mode, values: Mapping[str, Any]) -> Names:
    return Names(change_stage.band_names(mode), ("span_db",) if values["diagnostics"] else ())


def create_change_target(
    source: Any, plan: Plan, dates: Mapping[str, RadarReader], names: Names
) -> Any:
    """No stack, and with the metadata of the first of the dates, which are in the order of time."""
    target = _empty_like(source, "change", _tile_size(plan, is_stack=True))
    for name in names.all:
        _add_band(
            target, name, "dB" if name.startswith(("change_", "span_")) else "unitless", math.nan
        )
    numbers = ", ".join(f"{number} is {date}" for number, date in enumerate(dates) if number)
    target.getBand("when").setDescription(f"The first date after the change: {numbers}")
    _copy_description(source, target)
    metadata.mark_as(target, "intensity")
    first = next(iter(dates.values())).bands[0]
    _move_times(target, keep_one_date(metadata.Element(target.getMetadataRoot()), first))
    return target


def keep_bands(source: Any, target: Any, names: Sequence[str]) -> None:
    """Copy bands as they are, such as a slope that a later operator needs."""
    rasters = bands_of(source, names)
    for band in select(list(rasters), names, "source"):
        if target.containsRasterDataNode(band.name):
            raise InputError(
                f"the result has its own band {band.name}", "leave it out of keepBands"
            )
        copy = java.ProductUtils.copyBand(band.name, source, target, True)
        if not target.isCompatibleBandArithmeticExpression(copy.getValidPixelExpression() or "1"):
            copy.setValidPixelExpression(None)


def _empty_like(source: Any, kind: str, tile: int) -> Any:
    width, height = source.getSceneRasterWidth(), source.getSceneRasterHeight()
    # Graph Builder proposes the file's name from it.
    name = f"{source.getName()}_{kind if java.IN_DESKTOP else 'PGNLM'}"
    target = java.Product(name, source.getProductType(), width, height)
    target.setPreferredTileSize(min(tile, width), min(tile, height))
    return target


def _copy_description(source: Any, target: Any) -> None:
    java.ProductUtils.copyMetadata(source, target)
    java.ProductUtils.copyTiePointGrids(source, target)
    java.ProductUtils.copyGeoCoding(source, target)
    java.ProductUtils.copyVectorData(source, target)
    java.ProductUtils.copyTimeInformation(source, target)


def _add_diagnostics(target: Any, names: Names) -> None:
    for name in names.diagnostics:
        if not name.startswith("uncertainty"):
            # Multi-Temporal-Speckle-Filter fails on a product with a band that has no unit.
            _add_band(target, name, "unitless")
            continue
        _add_band(target, name, "dB")
        for band in map(target.getBand, names.planes):
            if band.getUnit() == "intensity":
                # By this tie, SNAP's Uncertainty Visualisation finds it.
                band.addAncillaryVariable(target.getBand(name), ["uncertainty"])


def _first_bands(dates: Mapping[str, RadarReader]) -> dict[str, Band]:
    return {date: radar.bands[0] for date, radar in dates.items()}


def _source_names(radar: RadarReader) -> tuple[str, ...]:
    """The result is linear power, so a name loses its _db, and an amplitude's is not kept."""
    if radar.mode.kind != "intensity":
        return ()
    names = [re.sub(r"(?i)_db(?=_|$)", "", band.name) for band in radar.bands]
    names = [re.sub(r"(?i)amplitude", "Intensity", name) for name in names]
    return tuple(names) if len(set(names)) == len(names) else ()


def _move_times(target: Any, step: timedelta) -> None:
    ends = (target.getStartTime(), target.setStartTime), (target.getEndTime(), target.setEndTime)
    for old, give in ends:
        if step and old is not None and (time := parse_time(old.format())):
            give(java.UTC.parse(format_time(time + step)))


def _tile_size(plan: Plan, *, is_stack: bool) -> int:
    if plan.method.tile_size > TILE_SIZE:
        # Its halo is so wide that small tiles would be mostly overlap. But SNAP holds a tile
        # of every date at once.
        return TILE_SIZE if is_stack else plan.method.tile_size
    return min(int(java.System.getProperty("snap.jai.defaultTileSize") or TILE_SIZE), TILE_SIZE)


def _add_band(product: Any, name: str, unit: str, no_data: float = 0.0) -> None:
    band = product.addBand(name, java.ProductData.TYPE_FLOAT32)
    band.setNoDataValue(no_data)
    band.setNoDataValueUsed(True)
    band.setUnit(unit)


def unit_of(name: str) -> str:
    return {"real": "real", "imag": "imaginary"}.get(name.rpartition("_")[2], "intensity")
