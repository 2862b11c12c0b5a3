"""Opens the radar and the guide, and finds what to warn of. Reads no pixels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from _pgnlm_node import java, metadata
from _pgnlm_node.grids import RasterPlace
from _pgnlm_node.parameters import core_values, names_from, shift_from, wants_guide
from _pgnlm_node.products import Products
from _pgnlm_node.radar import open_dates
from _pgnlm_node.rasters import bands_of, expression_band
from pgnlm._bands import (
    Band,
    RadarReader,
    choose_guide,
    choose_masks,
    listed,
)
from pgnlm._bands.guide import doubt_about, guide_warnings
from pgnlm._bands.history import in_snaps_present_order
from pgnlm._bands.placing import place_guide
from pgnlm._bands.selection import day_of
from pgnlm._basics.parameters import PARAMETERS, Settings
from pgnlm._basics.scene import Reader, Scene
from pgnlm._errors import InputError, warn
from pgnlm._methods.catalogue import CATALOGUE, RECOMMENDED, settle
from pgnlm._workflows.series import check_series


@dataclass(frozen=True)
class Sources:
    """`facts` say what is used, and go into the target's metadata.

    `dates` are in the product's order. Unless they make a stack there is one, with no name.
    """

    dates: dict[str, RadarReader]
    guide: Reader | None
    guide_bands: Sequence[Band]
    facts: dict[str, str]

    @property
    def radar(self) -> RadarReader:
        return next(iter(self.dates.values()))

    def scenes(self) -> dict[str, Scene]:
        """Without the guide, and oldest first as in the command: the order sets the last bit."""
        names = list(self.dates)
        if all(map(day_of, names)):
            names.sort(key=lambda name: day_of(name) or datetime.min)
        return {name: Scene(self.dates[name].mode, self.dates[name]) for name in names}

    def settle(self, values: Mapping[str, Any]) -> Settings:
        """Refuse settings that do not suit the radar, and dates that cannot be joined."""
        given, method = core_values(values), values["method"]
        if len(self.dates) > 1 and method and not CATALOGUE[method].series_module:
            example = next(iter(self.dates)).replace("_", "*")
            raise InputError(
                f"{method} cannot join this stack's {len(self.dates)} dates",
                f"set --method to {RECOMMENDED} for all dates, or radarBands to one, like "
                f"*{example}*",
            )
        if java.IN_DESKTOP and method:
            # The form hides the other methods' fields, but keeps what was typed in them.
            given = {key: given[key] for key in given if method in PARAMETERS[key].methods}
        settings = settle(given, self.radar.mode, self.guide is not None, len(self.dates))
        scenes = self.scenes()
        check_series(list(scenes.values()), list(scenes), settings)
        return settings


def open_sources(products: Products, values: Mapping[str, Any]) -> Sources:
    named = names_from(values["guideBands"])
    rasters = bands_of(products.radar, names_from(values["radarBands"]) + named)
    if not metadata.is_result(products.radar):
        known = metadata.history(products.radar), metadata.polarisations(products.radar)
        rasters = dict(
            zip(in_snaps_present_order(list(rasters), *known), rasters.values(), strict=True)
        )
    dates = open_dates(products.radar, rasters, values)
    if method := metadata.filtered_by(products.radar):
        warn(f"the radar was already filtered by {method}: give the unfiltered product")
    radar = next(iter(dates.values()))
    facts = {"radar bands": listed(band for date in dates.values() for band in date.bands)}
    if not wants_guide(values):
        return Sources(dates, None, (), facts)
    place, apart = RasterPlace.of(rasters[radar.bands[0]], "radar"), products.guide is not None
    if apart:
        rasters = bands_of(products.guide, named)
    bands = choose_guide(list(rasters), named, () if apart else radar.bands)
    if not bands and apart:
        raise InputError(
            f"the guide {products.guide.getName()} has no optical band among {listed(rasters)}",
            "name some in guideBands",
        )
    if not bands:
        warn(
            "no guide was found, so the radar is filtered alone: give a guide, or turn useGuide off"
        )
        return Sources(dates, None, (), facts)
    masks = _choose_masks(products.with_guide_bands, rasters, bands, values["guideMask"])
    role = "guide" if apart else "radar"
    placed = place_guide(
        place,
        {band: RasterPlace.of(rasters[band], role) for band in bands},
        {mask: RasterPlace.of(raster, role) for mask, raster in masks.items()},
        shift_from(values["guideShift"]),
    )
    _warn_of(*placed.warnings, *guide_warnings(list(rasters), bands, values["guideMask"]))
    if not (apart or named):
        _warn_of(doubt_about(bands))
    if apart and place.has_tie_points:
        warn(
            "the radar is not on a map grid, so relief shifts it against the guide: apply "
            "Terrain-Correction first"
        )
    facts |= {"guide bands": listed(bands), "guide mask": values["guideMask"] or listed(masks)}
    return Sources(dates, placed.reader, bands, facts)


def _choose_masks(
    product: Any, rasters: dict[Band, Any], guide: Sequence[Band], text: str | None
) -> dict[Band, Any]:
    if text and text.lower() != "none" and all(band.name != text for band in rasters):
        return dict([expression_band(product, text)])
    return {mask: rasters[mask] for mask in choose_masks(list(rasters), guide, text)}


def _warn_of(*messages: str | None) -> None:
    for message in filter(None, messages):
        warn(message)
