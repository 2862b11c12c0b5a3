"""Finds the radar and the guide in the node's source products. Reads no pixels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import Any

from _pgnlm_node import metadata
from _pgnlm_node.grids import on_radar_grid
from _pgnlm_node.parameters import shift_from
from _pgnlm_node.rasters import bands_of, expression_band, shape_of
from pgnlm._bands import (
    Band,
    GuideReader,
    RadarReader,
    check_deburst,
    choose_guide,
    choose_masks,
    choose_radar,
    has_radar,
    interpolation_warning,
    listed,
)
from pgnlm._bands.guide import doubt_about
from pgnlm._bands.resampling import Stacked
from pgnlm._basics.scene import Reader
from pgnlm._errors import InputError


@dataclass(frozen=True)
class Sources:
    """`product` holds the radar. `facts` say what is used, and go into the target's metadata."""

    product: Any
    radar: RadarReader
    guide: Reader | None
    facts: dict[str, str]
    warnings: list[str]


def open_sources(products: Sequence[Any], values: Mapping[str, Any]) -> Sources:
    product, guide_product = _radar_and_guide(products, values)
    rasters = bands_of(product, _names(values["radarBands"]) + _names(values["guideBands"]))
    check_deburst(metadata.burst_counts(product))
    radar = _open_radar(product, rasters, values)
    grid = rasters[radar.bands[0]]
    warnings = [interpolation_warning(radar, metadata.history(product))]
    guide, facts = None, {"radar bands": listed(radar.bands)}
    if values["useGuide"] is not False:
        if guide_product is None:
            guide, used = _open_guide(product, rasters, radar.bands, grid, values)
            if not values["guideBands"]:
                warnings.append(doubt_about(choose_guide(list(rasters), (), radar.bands)))
        else:
            rasters = bands_of(guide_product, _names(values["guideBands"]))
            guide, used = _open_guide(guide_product, rasters, (), grid, values)
            warnings.append(_slant_range_warning(grid))
        facts |= used
    return Sources(product, radar, guide, facts, [text for text in warnings if text])


def _names(text: str | None) -> list[str]:
    return [name.strip() for name in (text or "").split(",") if name.strip()]


def _radar_and_guide(products: Sequence[Any], values: Mapping[str, Any]) -> tuple[Any, Any]:
    """Graph Builder numbers sources as they are connected, so only their bands tell them apart."""
    if len(products) > 2:
        raise InputError(
            f"PGNLM takes a radar and one guide, not {len(products)} products: Collocate the "
            "guides first"
        )
    if len(products) == 1:
        return products[0], None
    is_radar = [has_radar(list(bands_of(product))) for product in products]
    if all(is_radar) and not values["guideBands"]:
        raise InputError(
            "both sources hold radar bands: connect one radar and one optical product, or name "
            "the second source's bands in guideBands"
        )
    first, second = products
    return (second, first) if is_radar == [False, True] else (first, second)


def _open_radar(product: Any, rasters: dict[Band, Any], values: Mapping[str, Any]) -> RadarReader:
    shape = product.getSceneRasterHeight(), product.getSceneRasterWidth()
    radar = choose_radar(
        list(rasters),
        shape,
        names=_names(values["radarBands"]),
        unit=values["radarUnit"],
        polarisations=metadata.polarisations(product),
    )
    if odd := [band for band in radar.bands if shape_of(rasters[band]) != shape]:
        raise InputError(f"{listed(odd)} differ in size from the product: Subset it to these bands")
    return radar


def _open_guide(
    product: Any,
    rasters: dict[Band, Any],
    radar: Sequence[Band],
    grid: Any,
    values: Mapping[str, Any],
) -> tuple[Reader | None, dict[str, str]]:
    bands = choose_guide(list(rasters), _names(values["guideBands"]), radar)
    if not bands and not radar:
        raise InputError(
            f"the guide {product.getName()} has no optical band among {listed(rasters)}: name "
            "some in guideBands"
        )
    if not bands:
        return None, {}
    masks = _choose_masks(product, rasters, bands, values["guideMask"])
    place = partial(on_radar_grid, radar=grid, shift=shift_from(values["guideShift"]))
    readers = []
    for shape, group in groupby(bands, lambda band: shape_of(rasters[band])):
        alike = list(group)
        own = [mask for mask in masks if shape_of(masks[mask]) == shape]
        readers.append(place(GuideReader(shape, alike, own), rasters[alike[0]]))
    apart = [
        place(GuideReader(shape_of(raster), [], [mask]), raster)
        for mask, raster in masks.items()
        if all(shape_of(raster) != shape_of(rasters[band]) for band in bands)
    ]
    facts = {"guide bands": listed(bands), "guide mask": values["guideMask"] or listed(masks)}
    return Stacked(shape_of(grid), readers, apart), facts


def _choose_masks(
    product: Any, rasters: dict[Band, Any], guide: Sequence[Band], text: str | None
) -> dict[Band, Any]:
    if text and text.lower() != "none" and all(band.name != text for band in rasters):
        return dict([expression_band(product, text)])
    return {mask: rasters[mask] for mask in choose_masks(list(rasters), guide, text)}


def _slant_range_warning(radar: Any) -> str | None:
    coding = radar.getGeoCoding()
    if coding is None or coding.getClass().getSimpleName() != "TiePointGeoCoding":
        return None
    return (
        "the radar is not on a map grid, so relief shifts it against the guide: apply "
        "Terrain-Correction first"
    )
