"""Finds the guide and puts it on the radar's grid."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache
from pathlib import Path

from pgnlm._bands import Band, choose_guide, choose_masks, listed
from pgnlm._bands.account import UNUSED, guide_uses
from pgnlm._bands.dated_guide import MOST_VIEWS, DatedGuide, Times, known
from pgnlm._bands.guide import doubt_about, guide_meaning, guide_warnings
from pgnlm._bands.meaning import CloudMask, Other
from pgnlm._bands.mosaic import FirstWithData
from pgnlm._bands.placing import place_guide
from pgnlm._bands.shift import Shift
from pgnlm._basics.scene import Reader
from pgnlm._errors import InputError
from pgnlm._formats.geometry import GridPlace
from pgnlm._formats.product import Grid, Source
from pgnlm._formats.read.dataset import Dataset
from pgnlm._formats.read.formats import open_dataset
from pgnlm._formats.read.images import open_image
from pgnlm._formats.read.optical import NO_CLOUD_MASK
from pgnlm._formats.read.views import View, views_in


@dataclass
class Guide:
    """`count` is the number of its bands."""

    reader: Reader
    count: int
    files: list[Path]
    facts: dict[str, str]
    warnings: list[str] = field(default_factory=list)
    uses: dict[Band, str] = field(default_factory=dict)


def open_guide(
    source: Source, radar: Dataset, used: Sequence[Band], grid: Grid, times: Times
) -> Guide | None:
    """`used` is the radar's own bands. `grid` and `times` are theirs."""
    path = source.guide or source.radar
    is_apart = path.resolve() != source.radar.resolve()
    used = () if is_apart else used
    try:
        return _one_image(source, open_image(path) if is_apart else radar, used, grid)
    except InputError:
        views = views_in(path, None if is_apart else radar) if known(times) else ()
        if guide := _nearest_clear(source, views, used, grid, times):
            return guide
        raise


def _nearest_clear(
    source: Source, views: Sequence[View], used: Sequence[Band], grid: Grid, times: Times
) -> Guide | None:
    """None unless several views can guide."""

    @cache
    def opened(view: View) -> Guide | None:
        dataset = view.open()
        with suppress(InputError):  # It lies elsewhere, or lacks the bands.
            return _one_image(source, dataset, used, grid)
        return None

    def nearest_to(time: datetime) -> list[tuple[datetime, Guide]]:
        """Those that have the nearest one's number of bands."""
        found: list[tuple[datetime, Guide]] = []
        for view in sorted(views, key=lambda view: abs(view.time - time)):
            if (guide := opened(view)) and (not found or guide.count == found[0][1].count):
                found.append((view.time, guide))
            if len(found) == MOST_VIEWS:
                break
        return found

    chosen = {time: nearest_to(time) for time in known(times)}
    guides = list({id(guide): guide for found in chosen.values() for _, guide in found}.values())
    if len(guides) < 2:
        return None
    reader = DatedGuide.of(
        chosen, lambda time: FirstWithData(grid.shape, [one.reader for _, one in chosen[time]])
    )
    middle = chosen[reader.middle]
    days = f"the first that is clear of {listed(f'{time:%Y-%m-%d}' for time, _ in middle)}"
    return Guide(
        reader,
        middle[0][1].count,
        [file for guide in guides for file in guide.files],
        middle[0][1].facts | {"guide views": days + ", for the middle date" * (len(chosen) > 1)},
        list(dict.fromkeys(warning for guide in guides for warning in guide.warnings)),
        {band: use for guide in guides for band, use in guide.uses.items()},
    )


def _one_image(source: Source, dataset: Dataset, used: Sequence[Band], grid: Grid) -> Guide | None:
    """`used` is empty unless the dataset is the radar's own."""
    path, is_apart = source.guide or source.radar, not used
    bands = _choose_bands(source, dataset, used)
    if not bands:
        if source.guide or source.guide_mask or any(source.guide_shift):
            raise InputError(
                f"{path} has no guide among its bands ({listed(dataset.bands)})",
                "give --guide, or name them with --guide-bands",
            )
        return None
    masks, mask_files = _choose_masks(source, dataset, bands)
    grids = {band: dataset.grids[band] for band in bands}
    images, clouds = (
        {band: GridPlace(own) for band, own in group.items()} for group in (grids, masks)
    )
    try:
        placed = place_guide(GridPlace(grid), images, clouds, source.guide_shift)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    warnings = placed.warnings + _check_systems(grid, (grids | masks).values())
    warnings += guide_warnings(dataset.bands, bands, source.guide_mask)
    if NO_CLOUD_MASK in dataset.facts and not source.guide_mask:
        warnings.append(
            f"{path} has no cloud mask that pgnlm reads, so any clouds will guide the filter: "
            "give one with --guide-mask, or 'none'"
        )
    if not source.guide_bands and isinstance(meaning := guide_meaning(bands[0]), CloudMask | Other):
        warnings.append(f"{path} does not look optical ({meaning}), yet will guide the filter")
    facts = {
        "guide": f"{path} ({dataset.format})" if is_apart else "in the radar's product",
        "guide bands": listed(bands),
        "guide mask": listed(masks),
        "guide grid": "resampled to the radar's" if placed.is_resampled else "the radar's",
    }
    if any(source.guide_shift):
        facts["guide moved"] = str(Shift(*source.guide_shift))
    if not (source.guide or source.guide_bands) and (doubt := doubt_about(bands)):
        warnings.append(doubt)
    uses = dict.fromkeys(dataset.bands if is_apart else (), UNUSED) | guide_uses(bands, masks)
    files = dataset.files + mask_files
    return Guide(placed.reader, len(bands), files, facts, warnings, uses)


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
        return _open_mask(Path(name), dataset.grids[bands[0]])
    return {mask: dataset.grids[mask] for mask in choose_masks(dataset.bands, bands, name)}, []


def _open_mask(path: Path, guide: Grid) -> tuple[dict[Band, Grid], list[Path]]:
    """A provider's quality file, known by its name or its bands', or any file of one band."""
    file = open_dataset(path)
    masks = {}
    for band, grid in file.grids.items():
        for named in (
            band,
            replace(band, name=f"{path.stem}_{band.name}"),
            replace(band, name=path.stem),
        ):
            if isinstance(guide_meaning(named), CloudMask):
                masks[named] = grid
                break
    if not masks and len(file.bands) != 1:
        raise InputError(f"the mask {path} must have one band, not {len(file.bands)}")
    return {
        band: guide if grid.transform is None and grid.shape == guide.shape else grid
        for band, grid in (masks or file.grids).items()
    }, file.files


def _check_systems(radar: Grid, grids: Iterable[Grid]) -> list[str]:
    mapped = [grid for grid in grids if grid.transform and radar.transform]
    if all((grid.crs is None) == (radar.crs is None) for grid in mapped):
        return []
    return [
        "only one of the radar and the guide names its coordinate system: the other is taken to "
        "have the same"
    ]
