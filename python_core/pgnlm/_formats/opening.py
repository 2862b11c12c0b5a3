"""Opens what the user named as a scene."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from pgnlm._bands import (
    Band,
    RadarReader,
    choose_radar,
    has_radar,
    interpolation_warning,
    listed,
    select,
)
from pgnlm._bands.account import CONVERSIONS, UNUSED, radar_uses, remarks
from pgnlm._bands.dated_guide import Times
from pgnlm._bands.empty_channels import without_empty_channels
from pgnlm._bands.meaning import Power
from pgnlm._bands.moments import moment_in
from pgnlm._basics.scene import Scene
from pgnlm._errors import InputError
from pgnlm._formats.geometry import extent, same_grid
from pgnlm._formats.product import Grid, Product, Source
from pgnlm._formats.read import dimap
from pgnlm._formats.read.dataset import Dataset
from pgnlm._formats.read.dimap_date import document_for
from pgnlm._formats.read.formats import open_dataset
from pgnlm._formats.read.guides import open_guide
from pgnlm._formats.read.missions.unread import refuse_by_name

MOST_PIXELS = 20_000_000_000


class InSeries(NamedTuple):
    """For a date of a series. `usual_unit` is that of the other dates, once it is known."""

    usual_unit: str = ""


def open_product(
    source: Source, dataset: Dataset | None = None, series: InSeries | None = None
) -> Product:
    """Read the headers and a few pixels. It gives no warning: `check_product` does, once.

    `dataset` is the radar's, if it is open already. Bands that the user renames change in it.
    """
    dataset = dataset or open_dataset(source.radar, as_radar=True)
    if dataset.dimap is not None:
        dimap.check_document(dataset.dimap)
    # The user's names for the bands do not tell their date.
    as_stored = {band.read: band for band in dataset.bands}
    radar, grid = _open_radar(dataset, source, series)
    dated = as_stored[radar.bands[0].read]
    facts = {"format": dataset.format, "radar bands": listed(radar.bands), **dataset.facts}
    if radar.units:
        facts["radar unit"] = "; ".join(dict.fromkeys(CONVERSIONS[unit] for unit in radar.units))
        facts["radar unit"] += " (assumed)" if radar.assumed else ""
    doubts, notes = remarks(radar)
    warnings = dataset.warnings + doubts
    steps = [] if dataset.dimap is None else dimap.history(dataset.dimap)
    if warning := interpolation_warning(radar, steps):
        warnings.append(warning)
    uses = dict.fromkeys(dataset.bands, UNUSED) | radar_uses(radar)
    product = Product(
        Scene(radar.mode, radar),
        grid,
        tuple(dict.fromkeys(dataset.files)),
        facts,
        document_for(dataset.dimap, dated),
        tuple(warnings),
        tuple(notes),
        uses,
        dated,
        dataset.filtered_by,
    )
    if not source.use_guide:
        return product
    time = dated.time or moment_in(dated.name) or moment_in(source.radar.absolute().name)
    return with_guide(product, source, dataset, radar.bands, [time])


def with_guide(
    product: Product, source: Source, dataset: Dataset, radar: Sequence[Band], times: Times
) -> Product:
    """The guide on the product's grid, if there is one. `dataset` holds the bands of `radar`."""
    if (guide := open_guide(source, dataset, radar, product.grid, times)) is None:
        return product
    return replace(
        product,
        scene=replace(product.scene, guide=guide.reader),
        files=tuple(dict.fromkeys((*product.files, *guide.files))),
        facts=product.facts | guide.facts,
        warnings=(*product.warnings, *guide.warnings),
        uses=product.uses | guide.uses,
    )


def _open_radar(
    dataset: Dataset, source: Source, series: InSeries | None
) -> tuple[RadarReader, Grid]:
    if not (has_radar(dataset.bands) or source.radar_bands or source.radar_unit):
        refuse_by_name(source.radar)
    try:
        renamed = _renamed(dataset, source.radar_bands)
        radar = choose_radar(
            renamed or dataset.bands,
            (0, 0),  # Known once the bands are chosen.
            names=["*"] if renamed else source.radar_bands,
            unit=source.radar_unit,
            polarisations=dataset.polarisations,
            date=source.date,
        )
        grid = _common_grid({band.name: dataset.grids[band] for band in radar.bands})
        radar = without_empty_channels(replace(radar, shape=grid.shape), zero_is_empty=bool(series))
        return radar.checked(series.usual_unit if series else ""), grid
    except InputError as error:
        named = str(source.radar) in str(error)
        raise InputError(str(error) if named else f"{source.radar}: {error}") from None


def _renamed(dataset: Dataset, wanted: tuple[str, ...]) -> list[Band]:
    """The bands that the user chose, if any is given as NAME=BAND."""
    if not any("=" in entry for entry in wanted):
        return []
    original = dataset.bands
    chosen: dict[Band, Band] = {}
    for entry in wanted:
        name, _, which = entry.rpartition("=")
        for band in select(original, [which], "radar"):
            # The new name says which channel it is, but the product still knows the unit.
            unit = band.meaning.unit if isinstance(band.meaning, Power) else band.unit
            new = replace(band, name=name.strip(), meaning=None, unit=unit) if name else band
            chosen.setdefault(band, new)
    dataset.grids = {chosen.get(band, band): grid for band, grid in dataset.grids.items()}
    return list(chosen.values())


def _common_grid(grids: dict[str, Grid]) -> Grid:
    (first, grid), *others = grids.items()
    if grid.shape[0] * grid.shape[1] > MOST_PIXELS:
        raise InputError(
            f"{grid.shape[0]} rows by {grid.shape[1]} columns is over the limit of {MOST_PIXELS} "
            "pixels",
            "subset the scene",
        )
    for name, other in others:
        if other.shape != grid.shape:
            raise InputError(
                f"{first} has {grid.shape[0]} rows by {grid.shape[1]} columns, but {name} has "
                f"{other.shape[0]} by {other.shape[1]}",
                "export all the channels on one grid",
            )
        if not same_grid(grid, other):
            raise InputError(
                f"{first} covers {extent(grid, grid.crs)}, but {name} covers "
                f"{extent(other, other.crs)}",
                "export all the channels on one grid",
            )
    return grid
