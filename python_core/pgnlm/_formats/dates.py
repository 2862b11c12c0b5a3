"""Opens the dates of a series: products, stacks, cubes, and folders of dated files."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from contextvars import copy_context
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element

from pgnlm._bands import listed, radar_dates
from pgnlm._bands.selection import bands_by_date, day_of
from pgnlm._errors import InputError, warn
from pgnlm._formats.geometry import extent, same_grid
from pgnlm._formats.opening import open_product
from pgnlm._formats.product import Product, Source
from pgnlm._formats.read.dataset import PRODUCTS_AT_ONCE, Dataset
from pgnlm._formats.read.dimap_date import document_for
from pgnlm._formats.read.formats import is_raster, open_dataset
from pgnlm._formats.read.package import is_archive

_MOMENT = re.compile(
    r"(?<!\d)((?:19|20)\d\d)([-_.]?)([01]\d)\2([0-3]\d)(?:[T_]?([0-2]\d)([0-5]\d)([0-5]\d))?(?!\d)"
)
_SNAPS_DAY = re.compile(r"(?<!\d)\d\d[A-Z][a-z]{2}\d{4}(?!\d)")
_PRODUCTS = (".dim", ".h5", ".hdf5", ".nc", ".nc4", ".vrt")


@dataclass(frozen=True)
class Date:
    """One date. `name` can name a file, and `origin` says where the date came from.

    Its product has no DIMAP document, since thirty of those can fill the memory.
    """

    name: str
    origin: str
    time: datetime | None
    source: Source
    product: Product
    has_document: bool

    def __str__(self) -> str:
        return self.origin if self.name in self.origin else f"{self.name} ({self.origin})"

    def document(self) -> Element | None:
        band = self.product.first_band
        if not self.has_document or band is None:
            return None
        return document_for(open_dataset(self.source.radar, as_radar=True).dimap, band)


def open_dates(paths: Sequence[Path], options: Source) -> list[Date]:
    """Oldest first if all tell their time, or else as given. At most one date has the guide."""
    if twice := [p for n, p in enumerate(paths) if p.resolve() in map(Path.resolve, paths[:n])]:
        raise InputError(f"{twice[0]} is given twice: name each date once")
    dates: list[Date] = []
    groups = _grouped([entry for path in paths for entry in _entries(path, options.guide)])
    for files in groups:
        dataset = copy_context().run(_open, files, len(groups))
        radar = files[0] if len(files) == 1 else files[0].parent
        for source in _sources(replace(options, radar=radar), dataset):
            if any(date.product.scene.guide is not None for date in dates):
                source = replace(source, use_guide=False)
            dates.append(_open_date(source, dataset, files))
    if all(date.time for date in dates):
        dates.sort(key=lambda date: date.time or datetime.min)
    return _named(dates)


def check_one_grid(dates: Sequence[Date]) -> None:
    """Of dates that have one size."""
    first = dates[0].product.grid
    for date in dates:
        grid = date.product.grid
        if (grid.transform is None) != (first.transform is None):
            raise InputError(f"only one of {date} and {dates[0]} is on a map: coregister the dates")
        if not same_grid(grid, first):
            raise InputError(
                f"{date} covers {extent(grid, grid.crs)}, but {dates[0]} covers "
                f"{extent(first, first.crs)}: coregister the dates"
            )


def moment_in(text: str) -> datetime | None:
    """The first day in a name, with its time if that follows."""
    for match in _MOMENT.finditer(text):
        year, _, month, day, *clock = match.groups("0")
        with suppress(ValueError):
            hour, minute, second = map(int, clock)
            return datetime(int(year), int(month), int(day), hour, minute, second)
    return next(filter(None, map(day_of, _SNAPS_DAY.findall(text))), None)


def _entries(path: Path, guide: Path | None) -> list[Path]:
    """The products in a folder that holds several dates, or else the path itself."""
    is_store = any((path / mark).exists() for mark in (".zgroup", "zarr.json"))
    if not path.is_dir() or is_store or path.suffix.lower() == ".data":
        return [path]
    products = [
        entry
        for entry in sorted(path.iterdir())
        if _is_product(entry) and (guide is None or entry.resolve() != guide.resolve())
    ]
    dated = [entry for entry in products if moment_in(entry.name)]
    if len({moment_in(entry.name) for entry in dated}) < 2:
        return [path]
    if undated := [entry.name for entry in products if entry not in dated]:
        warn(f"left out of {path}, for want of a date in the name: {listed(undated)}")
    return dated


def _is_product(entry: Path) -> bool:
    if entry.name.startswith("."):
        return False
    if entry.is_dir():
        return entry.suffix.lower() != ".data"
    is_metadata = entry.name.startswith("OPERA_L2_RTC") and entry.suffix == ".h5"
    is_known = entry.suffix.lower() in _PRODUCTS or is_raster(entry) or is_archive(entry)
    return is_known and not is_metadata


def _grouped(paths: Sequence[Path]) -> list[list[Path]]:
    """Rasters of one moment in one folder are the channels of one date."""
    groups: dict[object, list[Path]] = {}
    for path in paths:
        moment = moment_in(path.name) if path.is_file() and is_raster(path) else None
        groups.setdefault((path.parent, moment) if moment else path, []).append(path)
    return list(groups.values())


def _open(files: list[Path], products: int) -> Dataset:
    PRODUCTS_AT_ONCE.set(products)
    if len(files) == 1:
        return open_dataset(files[0], as_radar=True)
    from pgnlm._formats.read.rasters import open_folder

    return open_folder(files)


def _sources(source: Source, dataset: Dataset) -> Iterator[Source]:
    """One for each date in a product. The user's choice of bands may leave dates out."""
    if len(radar_dates(dataset.bands)) < 2:
        yield source
        return
    names = source.radar_bands
    is_choice = bool(names) and not any("=" in name for name in names)
    dates = bands_by_date(dataset.bands, names if is_choice else (), str(source.radar))
    for label, own in dates.items():
        yield replace(source, date=label, radar_bands=own if is_choice else names)


def _open_date(source: Source, dataset: Dataset, files: list[Path]) -> Date:
    origin = f"{source.date} in {source.radar}" if source.date else " and ".join(map(str, files))
    try:
        product = open_product(source, replace(dataset))
    except InputError as error:
        cause = str(error).removeprefix(f"{source.radar}: ")
        raise InputError(cause if origin in cause else f"{origin}: {cause}") from None
    path = files[0].absolute()
    told = [source.date] if source.date else [path.name, *radar_dates(dataset.bands)]
    time = dataset.times.get(source.date or "") or next(filter(None, map(moment_in, told)), None)
    if not source.date:
        time = time or _time_in_metadata(product.dimap) or moment_in(path.parent.name)
    name = re.sub(r"[^\w+-]+", "_", source.date or path.stem)
    return Date(name, origin, time, source, replace(product, dimap=None), product.dimap is not None)


def _time_in_metadata(document: Element | None) -> datetime | None:
    start = None if document is None else document.findtext("*/PRODUCT_SCENE_RASTER_START_TIME")
    return day_of(start[:11].replace("-", "").title()) if start else None


def _named(dates: list[Date]) -> list[Date]:
    """By day, by moment, by the input's name or by number: the first that tells all apart."""
    times = [date.time for date in dates if date.time]
    if 1 < len(set(times)) < len(times):
        twins = [date.origin for date in dates if date.time and times.count(date.time) > 1]
        warn(f"some inputs share a date, and are taken for different images: {listed(twins)}")
    if len(set(times)) < len(dates):  # Such as the day of the folder that all lie in.
        dates, times = [replace(date, time=None) for date in dates], []
    choices = (
        [f"{time:%Y%m%d}" for time in times],
        [f"{time:%Y%m%dT%H%M%S}" for time in times],
        [date.name for date in dates],
        [f"{number}_{date.name}" for number, date in enumerate(dates, 1)],
    )
    names = next(each for each in choices if len(set(map(str.casefold, each))) == len(dates))
    return [replace(date, name=name) for date, name in zip(dates, names, strict=True)]
