"""Opens what the user named as a scene."""

from dataclasses import replace

from pgnlm._bands import (
    Band,
    RadarReader,
    check_deburst,
    choose_radar,
    interpolation_warning,
    listed,
    select,
)
from pgnlm._basics.scene import Scene
from pgnlm._errors import InputError
from pgnlm._formats.geometry import extent, same_grid
from pgnlm._formats.product import Grid, Product, Source
from pgnlm._formats.read import dimap
from pgnlm._formats.read.dataset import Dataset
from pgnlm._formats.read.formats import open_dataset
from pgnlm._formats.read.guides import open_guide

MOST_PIXELS = 20_000_000_000
_CONVERSIONS = {"db": "dB, converted to linear power", "amplitude": "amplitude, squared"}


def open_product(source: Source) -> Product:
    """Read the headers and a few pixels. It gives no warning: `check_product` does, once."""
    dataset = open_dataset(source.radar, as_radar=True)
    radar, grid = _open_radar(dataset, source)
    facts = {"format": dataset.format, "radar bands": listed(radar.bands), **dataset.facts}
    if radar.units:
        units = (_CONVERSIONS.get(unit, "linear power") for unit in radar.units)
        facts["radar unit"] = "; ".join(dict.fromkeys(units))
    files, warnings = dataset.files, dataset.warnings
    if dataset.dimap is not None:
        check_deburst(dimap.burst_counts(dataset.dimap))
        if warning := interpolation_warning(radar, dimap.history(dataset.dimap)):
            warnings = [*warnings, warning]
    guide = open_guide(source, dataset, radar.bands, grid) if source.use_guide else None
    if guide is not None:
        facts, files, warnings = facts | guide.facts, files + guide.files, warnings + guide.warnings
    scene = Scene(radar.mode, radar, guide.reader if guide else None)
    return Product(scene, grid, tuple(dict.fromkeys(files)), facts, dataset.dimap, tuple(warnings))


def _open_radar(dataset: Dataset, source: Source) -> tuple[RadarReader, Grid]:
    try:
        radar = choose_radar(
            _asked_for(dataset, source.radar_bands) or dataset.bands,
            (0, 0),  # Known once the bands are chosen.
            names=["*"] if source.radar_bands else [],
            unit=source.radar_unit,
            polarisations=dataset.polarisations,
        )
        grid = _common_grid({band.name: dataset.grids[band] for band in radar.bands})
        return replace(radar, shape=grid.shape).checked(), grid
    except InputError as error:
        named = str(source.radar) in str(error)
        raise InputError(str(error) if named else f"{source.radar}: {error}") from None


def _asked_for(dataset: Dataset, wanted: tuple[str, ...]) -> list[Band]:
    """The bands that the user chose. NAME=BAND also renames one in the dataset."""
    original = dataset.bands
    chosen: list[Band] = []
    for entry in wanted:
        name, _, which = entry.rpartition("=")
        for band in select(original, [which], "radar"):
            if band in dataset.grids:
                chosen.append(replace(band, name=name.strip()) if name else band)
                dataset.grids[chosen[-1]] = dataset.grids.pop(band)
    return list(dict.fromkeys(chosen))


def _common_grid(grids: dict[str, Grid]) -> Grid:
    (first, grid), *others = grids.items()
    if grid.shape[0] * grid.shape[1] > MOST_PIXELS:
        raise InputError(
            f"{grid.shape[0]} rows by {grid.shape[1]} columns is over the limit of {MOST_PIXELS} "
            "pixels: subset the scene"
        )
    for name, other in others:
        if other.shape != grid.shape:
            raise InputError(
                f"{first} has {grid.shape[0]} rows by {grid.shape[1]} columns, but {name} has "
                f"{other.shape[0]} by {other.shape[1]}: export all the channels on one grid"
            )
        if not same_grid(grid, other):
            raise InputError(
                f"{first} covers {extent(grid, grid.crs)}, but {name} covers "
                f"{extent(other, other.crs)}: export all the channels on one grid"
            )
    return grid
