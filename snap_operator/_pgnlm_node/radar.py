"""Finds the radar in a product: one image, or each date of a stack. Reads no pixels."""

from collections.abc import Mapping
from typing import Any

from _pgnlm_node import metadata
from _pgnlm_node.parameters import names_from
from _pgnlm_node.rasters import shape_of
from pgnlm._bands import (
    Band,
    RadarReader,
    check_deburst,
    choose_radar,
    guide_candidates,
    interpolation_warning,
    listed,
    radar_dates,
)
from pgnlm._bands.history import check_not_raw_bursts
from pgnlm._bands.meaning import Element, Power
from pgnlm._bands.names import radar_meaning
from pgnlm._bands.radar import is_stack
from pgnlm._bands.selection import bands_by_date
from pgnlm._errors import InputError, naming, warn


def open_dates(
    product: Any, rasters: dict[Band, Any], values: Mapping[str, Any]
) -> dict[str, RadarReader]:
    """In the product's order. A lone image has no name."""
    check_deburst(metadata.burst_counts(product))
    is_processed = any(isinstance(radar_meaning(band), Power | Element) for band in rasters)
    if product.getFileLocation() and not (is_processed or metadata.describes_radar(product)):
        check_not_raw_bursts([product.getFileLocation().getName()])
    bands, names = list(rasters), tuple(names_from(values["radarBands"]))
    shape = product.getSceneRasterHeight(), product.getSceneRasterWidth()
    known = {"unit": values["radarUnit"], "polarisations": metadata.polarisations(product)}
    chosen = bands_by_date(bands, names, "the stack") if is_stack(bands, names) else {"": names}
    dates = {}
    for date, own in chosen.items():
        with naming(date):
            radar = choose_radar(bands, shape, names=names and own, date=date or None, **known)
            if odd := [band for band in radar.bands if shape_of(rasters[band]) != shape]:
                raise InputError(
                    f"{listed(odd)} differ in size from the product", "Subset it to these bands"
                )
        dates[date] = radar
    _check_one_grid({date: rasters[radar.bands[0]] for date, radar in dates.items()})
    if not names and len(dates) < len(radar_dates(bands)):
        warn(
            f"only {listed(radar.bands)} are filtered, since the other dates have bands of "
            "another kind: give all dates the same kind to filter them together"
        )
    _warn_of_history(product, bands, list(dates.values()))
    return dates


def _check_one_grid(rasters: Mapping[str, Any]) -> None:
    """A band may have a place of its own within a product."""
    (first, grid), *others = ((d, r.getImageToModelTransform()) for d, r in rasters.items())
    for date, other in others:
        if not other.equals(grid):
            raise InputError(f"{date} is not on the grid of {first}", "coregister the dates")


def _warn_of_history(product: Any, bands: list[Band], dates: list[RadarReader]) -> None:
    if _was_collocated_onto_optical(product, bands, dates[0]):
        warn(
            "Collocate had the optical product as its reference, which resampled the radar and "
            "dropped its metadata: run Collocate with the radar as reference"
        )
    messages = [interpolation_warning(dates[0], metadata.history(product))]
    messages += [band.warning for radar in dates for band in radar.bands]
    for message in filter(None, dict.fromkeys(messages)):
        warn(message)


def _was_collocated_onto_optical(product: Any, bands: list[Band], radar: RadarReader) -> bool:
    """Collocate puts the reference's bands first, and keeps only the reference's metadata."""
    collocated = any(operator == "Collocate" for operator, _ in metadata.history(product))
    before = bands[: min(map(bands.index, radar.bands))]
    is_optical = bool(guide_candidates(before, radar.bands))
    return collocated and is_optical and not metadata.describes_radar(product)
