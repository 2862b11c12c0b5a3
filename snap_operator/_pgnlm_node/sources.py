"""Opens the radar's and the guide's bands, and finds what to warn of. Reads no pixels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from _pgnlm_node import metadata
from _pgnlm_node.grids import RasterPlace
from _pgnlm_node.parameters import names_from, shift_from, wants_guide
from _pgnlm_node.products import Products
from _pgnlm_node.rasters import bands_of, expression_band, shape_of
from pgnlm._bands import (
    Band,
    RadarReader,
    check_deburst,
    choose_guide,
    choose_masks,
    choose_radar,
    guide_candidates,
    interpolation_warning,
    listed,
)
from pgnlm._bands.guide import doubt_about, guide_warnings
from pgnlm._bands.history import check_not_raw_bursts, in_snaps_present_order
from pgnlm._bands.meaning import Element, Power
from pgnlm._bands.names import radar_meaning
from pgnlm._bands.placing import place_guide
from pgnlm._basics.scene import Reader
from pgnlm._errors import InputError, warn


@dataclass(frozen=True)
class Sources:
    """`facts` say what is used, and go into the target's metadata."""

    radar: RadarReader
    guide: Reader | None
    guide_bands: Sequence[Band]
    facts: dict[str, str]


def open_sources(products: Products, values: Mapping[str, Any]) -> Sources:
    named = names_from(values["guideBands"])
    rasters = bands_of(products.radar, names_from(values["radarBands"]) + named)
    if not metadata.is_result(products.radar):
        known = metadata.history(products.radar), metadata.polarisations(products.radar)
        rasters = dict(
            zip(in_snaps_present_order(list(rasters), *known), rasters.values(), strict=True)
        )
    radar = _open_radar(products.radar, rasters, values)
    facts = {"radar bands": listed(radar.bands)}
    if not wants_guide(values):
        return Sources(radar, None, (), facts)
    place, apart = RasterPlace.of(rasters[radar.bands[0]], "radar"), products.guide is not None
    if apart:
        rasters = bands_of(products.guide, named)
    bands = choose_guide(list(rasters), named, () if apart else radar.bands)
    if not bands and apart:
        raise InputError(
            f"the guide {products.guide.getName()} has no optical band among {listed(rasters)}: "
            "name some in guideBands"
        )
    if not bands:
        warn(
            "no guide was found, so the radar is filtered alone: give a guide, or turn useGuide off"
        )
        return Sources(radar, None, (), facts)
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
    return Sources(radar, placed.reader, bands, facts)


def _open_radar(product: Any, rasters: dict[Band, Any], values: Mapping[str, Any]) -> RadarReader:
    check_deburst(metadata.burst_counts(product))
    is_processed = any(isinstance(radar_meaning(band), Power | Element) for band in rasters)
    if product.getFileLocation() and not (is_processed or metadata.describes_radar(product)):
        check_not_raw_bursts([product.getFileLocation().getName()])
    shape = product.getSceneRasterHeight(), product.getSceneRasterWidth()
    radar = choose_radar(
        list(rasters),
        shape,
        names=names_from(values["radarBands"]),
        unit=values["radarUnit"],
        polarisations=metadata.polarisations(product),
    )
    if odd := [band for band in radar.bands if shape_of(rasters[band]) != shape]:
        raise InputError(f"{listed(odd)} differ in size from the product: Subset it to these bands")
    if _was_collocated_onto_optical(product, list(rasters), radar):
        warn(
            "Collocate had the optical product as its reference, which resampled the radar and "
            "dropped its metadata: run Collocate with the radar as reference"
        )
    _warn_of(interpolation_warning(radar, metadata.history(product)))
    _warn_of(*dict.fromkeys(band.warning for band in radar.bands))
    return radar


def _was_collocated_onto_optical(product: Any, bands: list[Band], radar: RadarReader) -> bool:
    """Collocate puts the reference's bands first, and keeps only the reference's metadata."""
    collocated = any(operator == "Collocate" for operator, _ in metadata.history(product))
    before = bands[: min(map(bands.index, radar.bands))]
    is_optical = bool(guide_candidates(before, radar.bands))
    return collocated and is_optical and not metadata.describes_radar(product)


def _choose_masks(
    product: Any, rasters: dict[Band, Any], guide: Sequence[Band], text: str | None
) -> dict[Band, Any]:
    if text and text.lower() != "none" and all(band.name != text for band in rasters):
        return dict([expression_band(product, text)])
    return {mask: rasters[mask] for mask in choose_masks(list(rasters), guide, text)}


def _warn_of(*messages: str | None) -> None:
    for message in filter(None, messages):
        warn(message)
