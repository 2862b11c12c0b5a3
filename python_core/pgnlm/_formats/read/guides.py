"""Finds the guide and puts it on the radar's grid."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from pgnlm._bands import Band, GuideReader, choose_guide, choose_masks, listed
from pgnlm._bands.guide import doubt_about
from pgnlm._bands.shift import Shift
from pgnlm._basics.scene import Reader
from pgnlm._errors import InputError
from pgnlm._formats.geometry import LONLAT, extent, lattice, pixel_positions, same_grid
from pgnlm._formats.product import Grid, Source
from pgnlm._formats.read.dataset import Dataset
from pgnlm._formats.read.formats import open_dataset


@dataclass
class Guide:
    reader: Reader
    files: list[Path]
    facts: dict[str, str]
    warnings: list[str] = field(default_factory=list)


def open_guide(source: Source, radar: Dataset, used: Sequence[Band], grid: Grid) -> Guide | None:
    """`used` is the radar's own bands, and `grid` is theirs."""
    path = source.guide or source.radar
    is_apart = path.resolve() != source.radar.resolve()
    dataset = open_dataset(path) if is_apart else radar
    bands = _choose_bands(source, dataset, () if is_apart else used)
    if not bands:
        if source.guide or source.guide_mask or any(source.guide_shift):
            raise InputError(
                f"{path} has no guide among its bands ({listed(dataset.bands)}): give --guide, or "
                "name them with --guide-bands"
            )
        return None
    masks, mask_files = _choose_masks(source, dataset, bands)
    placer = _Placer(grid, source.guide_shift, path)
    reader = placer.assemble({band: dataset.grids[band] for band in bands}, masks)
    facts = {
        "guide": f"{path} ({dataset.format})" if is_apart else "in the radar's product",
        "guide bands": listed(bands),
        "guide mask": listed(masks),
        "guide grid": "resampled to the radar's" if placer.resampled else "the radar's",
    }
    if any(source.guide_shift):
        facts["guide moved"] = str(Shift(*source.guide_shift))
    if not (source.guide or source.guide_bands) and (doubt := doubt_about(bands)):
        placer.warnings.append(doubt)
    return Guide(reader, dataset.files + mask_files, facts, list(dict.fromkeys(placer.warnings)))


def _choose_bands(source: Source, dataset: Dataset, radar: Sequence[Band]) -> list[Band]:
    if radar and not dataset.is_one_product and not (source.guide or source.guide_bands):
        return []
    try:
        bands = choose_guide(dataset.bands, source.guide_bands or dataset.usual_bands, radar)
    except InputError as error:
        raise InputError(f"{source.guide or source.radar}: {error}") from None
    # A file of one band is what the user meant, whatever its name suggests.
    if not bands and not radar and len(dataset.bands) == 1 and not dataset.bands[0].is_complex:
        return dataset.bands
    return bands


def _choose_masks(
    source: Source, dataset: Dataset, bands: list[Band]
) -> tuple[dict[Band, Grid], list[Path]]:
    name = source.guide_mask
    if name and name.lower() != "none" and (Path(name).suffix or Path(name).exists()):
        masks = open_dataset(Path(name))
        if len(masks.bands) != 1:
            raise InputError(f"the mask {name} must have one band, not {len(masks.bands)}")
        ((band, grid),) = masks.grids.items()
        guide_grid = dataset.grids[bands[0]]
        is_bare = grid.transform is None and grid.shape == guide_grid.shape
        return {band: guide_grid if is_bare else grid}, masks.files
    return {mask: dataset.grids[mask] for mask in choose_masks(dataset.bands, bands, name)}, []


@dataclass
class _Placer:
    """Puts rasters on the radar's grid, and notes what that took."""

    radar: Grid
    shift: tuple[float, float]
    path: Path
    resampled: bool = False
    warnings: list[str] = field(default_factory=list)

    def assemble(self, bands: dict[Band, Grid], masks: dict[Band, Grid]) -> Reader:
        def on(grid: Grid, rasters: dict[Band, Grid]) -> list[Band]:
            return [band for band in rasters if rasters[band] == grid]

        grids = dict.fromkeys(bands.values())
        readers = [
            self._place(GuideReader(grid.shape, on(grid, bands), on(grid, masks)), grid, "guide")
            for grid in grids
        ]
        clouds = [
            self._place(GuideReader(grid.shape, [], on(grid, masks)), grid, "guide's mask")
            for grid in dict.fromkeys(masks.values())
            if grid not in grids
        ]
        if len(readers) == 1 and not clouds:
            return readers[0]
        from pgnlm._bands.resampling import Stacked

        return Stacked(self.radar.shape, readers, clouds)

    def _place(self, reader: Reader, grid: Grid, what: str) -> Reader:
        radar = self.radar
        if radar.transform is None or grid.transform is None:
            self._check_pixel_for_pixel(grid, what)
            radar = grid = Grid(radar.shape)
        elif (radar.crs is None) != (grid.crs is None):
            self.warnings.append(
                f"only one of the radar and the {what} names its coordinate system: the other is "
                "taken to have the same"
            )
        if same_grid(radar, grid) and not any(self.shift):
            return reader
        from pgnlm._bands.resampling import resampled

        radar = _moved(radar, self.shift)
        if not (_reaches(radar, grid) or _reaches(grid, radar)):
            crs = LONLAT if radar.crs and grid.crs and radar.crs != grid.crs else radar.crs
            raise InputError(
                f"the {what} does not overlap the radar: the radar covers {extent(radar, crs)}, "
                f"and the {what} {extent(grid, crs)}. Give an image of the same place"
            )
        self.resampled = True
        return resampled(reader, radar.shape, partial(pixel_positions, radar, grid))

    def _check_pixel_for_pixel(self, grid: Grid, what: str) -> None:
        bare = "radar" if self.radar.transform is None else what
        if grid.shape != self.radar.shape:
            cure = "terrain-correct the radar" if bare == "radar" else "georeference it"
            raise InputError(
                f"the {bare} is not on a map, and the {what} ({self.path}) has {grid.shape[0]} "
                f"rows by {grid.shape[1]} columns, not the radar's {self.radar.shape[0]} by "
                f"{self.radar.shape[1]}: {cure}, or collocate the two in SNAP"
            )
        if grid.transform != self.radar.transform:
            self.warnings.append(
                f"the {bare} is not on a map: the radar and the {what}, being of one size, are "
                "taken to match pixel for pixel"
            )


def _moved(grid: Grid, shift: tuple[float, float]) -> Grid:
    """Moving the guide one way is moving the radar the other."""
    a, b, c, d, e, f = grid.transform or (1, 0, 0, 0, 1, 0)
    rows, cols = shift
    return replace(grid, transform=(a, b, c - a * cols - b * rows, d, e, f - d * cols - e * rows))


def _reaches(grid: Grid, other: Grid) -> bool:
    """Whether any of a lattice of pixel centres of one grid lies within the other."""
    last = np.reshape(grid.shape, (2, 1, 1)) - 0.5
    rows, cols = pixel_positions(grid, other, *np.clip(lattice(grid.shape, 33), 0.5, last))
    return bool(((rows > 0) & (rows < other.shape[0]) & (cols > 0) & (cols < other.shape[1])).any())
