"""Opens what the user named as a scene."""

from dataclasses import replace

from pgnlm._bands import RadarReader, check_deburst, choose_radar, interpolation_warning, listed
from pgnlm._errors import InputError
from pgnlm._io.product import Grid, Product, Source
from pgnlm._io.read import dimap
from pgnlm._io.read.dataset import Dataset
from pgnlm._io.read.formats import open_dataset
from pgnlm._io.read.guides import open_guide
from pgnlm._scene import Scene

_CONVERSIONS = {"db": "dB, converted to linear power", "amplitude": "amplitude, squared"}


def open_product(source: Source) -> Product:
    """Read the headers and a few pixels. It gives no warning: `check_product` does, once."""
    dataset = open_dataset(source.radar)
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
            dataset.bands,
            (0, 0),
            names=source.radar_bands,
            unit=source.radar_unit,
            polarisations=dataset.polarisations,
        )
    except InputError as error:
        raise InputError(f"{source.radar}: {error}") from None
    grid = dataset.grids[radar.bands[0]]
    return replace(radar, shape=grid.shape).checked(), grid
