"""Opens every radar image of some products, each with its time and its orbit."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextvars import copy_context
from dataclasses import dataclass, replace
from functools import partial, reduce

from pgnlm._bands import Band, RadarReader, guide_candidates, has_radar, listed, radar_dates
from pgnlm._bands.moments import best_moment, moment_in
from pgnlm._bands.orbits import Orbit
from pgnlm._bands.repeats import with_dates_apart
from pgnlm._bands.selection import bands_by_date
from pgnlm._errors import InputError, naming
from pgnlm._formats.dates.date import Date
from pgnlm._formats.dates.units import attempt, radar_of, with_shared_unit
from pgnlm._formats.opening import InSeries, open_product
from pgnlm._formats.product import Product, Source
from pgnlm._formats.read.dataset import PRODUCTS_AT_ONCE, Dataset
from pgnlm._formats.read.dimap import check_document
from pgnlm._formats.read.downloads import NO_DATE, Entry, LeftOut
from pgnlm._formats.read.formats import open_dataset
from pgnlm._formats.read.missions.unread import refuse_by_name

# What `with_guide` needs: the options, the product that may hold the guide, and its radar.
GuideSource = tuple[Source, Dataset, Sequence[Band]]


@dataclass(frozen=True)
class _Image:
    """`dataset` has no DIMAP document. `product` is the error if it did not open."""

    entry: Entry
    source: Source
    dataset: Dataset
    has_document: bool
    product: Product | InputError

    @property
    def origin(self) -> str:
        if self.source.date:
            return f"{self.source.date} in {self.source.radar}"
        first, *others = self.entry.files
        return " and ".join((str(first), *(file.name for file in others)))

    @property
    def radar(self) -> RadarReader | None:
        return radar_of(self.product)


def open_images(
    entries: Sequence[Entry], options: Source, left_out: LeftOut
) -> tuple[list[Date], GuideSource | None]:
    images = [
        _Image(entry, source, replace(dataset, dimap=None), dataset.dimap is not None, product)
        for entry, dataset in _datasets(entries, options, left_out)
        for source in _sources(replace(options, radar=entry.path), dataset)
        for product in [attempt(partial(_open, source, dataset))]
    ]
    if any(not image.dataset.is_result for image in images):
        images = _without(images, "as earlier results of pgnlm", left_out, _is_found_result)
    openers = [partial(_open, image.source, image.dataset) for image in images]
    products = with_shared_unit([image.product for image in images], openers)
    images = [replace(image, product=own) for image, own in zip(images, products, strict=True)]
    if any(_date(image).time for image in images if image.radar):
        images = _without(images, NO_DATE, left_out, _is_found_undated)
    if not images:
        what = "; ".join(f"{why}: {listed(names, 6)}" for why, names in left_out.items())
        raise InputError(f"no radar date was found (left out, {what})", "name the radar's files")
    return list(map(_date, images)), _guide_source(images) if options.use_guide else None


def _datasets(
    entries: Sequence[Entry], options: Source, left_out: LeftOut
) -> Iterator[tuple[Entry, Dataset]]:
    """What was only found in a folder may be something else, but a date is never lost."""
    opened, failed, is_named = set(), [], bool(options.radar_bands or options.radar_unit)
    for entry in entries:
        moment = moment_in(entry.names[0])
        try:
            dataset = copy_context().run(_dataset, entry, len(entries))
            is_open = any(band.meaning is None for band in dataset.bands)
            is_radar = has_radar(dataset.bands) or (is_named and is_open)
            if dataset.dimap is not None:
                check_document(dataset.dimap)
            if not is_radar and entry.folder:
                refuse_by_name(entry.path)
        except InputError as error:
            failed.append((entry, moment, error))
            continue
        if is_radar or not entry.folder:
            opened.add(moment)
            yield entry, dataset
        else:
            left_out.add(entry.names[0], "as they hold no radar")
    for entry, moment, refusal in failed:
        is_spare = moment in opened if moment else opened and entry.path.is_dir()
        if not (entry.folder and is_spare):
            raise refusal
        left_out.add(entry.names[0], "as they cannot be read as they are")


def _dataset(entry: Entry, products: int) -> Dataset:
    PRODUCTS_AT_ONCE.set(products)
    if len(entry.files) == 1:
        dataset = open_dataset(entry.path, as_radar=True)
    else:
        from pgnlm._formats.read.rasters import open_folder

        dataset = open_folder(entry.files)
    return dataset.with_bands(with_dates_apart(dataset.bands))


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


def _open(source: Source, dataset: Dataset, series: InSeries) -> Product:
    alone = replace(source, use_guide=False)
    return replace(open_product(alone, replace(dataset), series), dimap=None)


def _is_found_result(image: _Image) -> bool:
    return bool(image.entry.folder and image.dataset.is_result)


def _is_found_undated(image: _Image) -> bool:
    is_lone = image.entry.folder and not image.source.date
    if image.radar is None:
        is_dated = moment_in(image.entry.names[0]) or any(b.time for b in image.dataset.bands)
        return bool(is_lone and not is_dated)
    return bool(is_lone and not _date(image).time)


def _without(
    images: list[_Image], why: str, left_out: LeftOut, is_out: Callable[[_Image], bool]
) -> list[_Image]:
    for name in dict.fromkeys(image.entry.names[0] for image in images if is_out(image)):
        left_out.add(name, why)
    return [image for image in images if not is_out(image)]


def _date(image: _Image) -> Date:
    source, product = image.source, image.product
    if isinstance(product, InputError):
        with naming(image.origin):
            raise InputError(product.cause.removeprefix(f"{source.radar}: "), product.cure)
    band = product.first_band
    assert band is not None
    own, *above = image.entry.names
    # A file of several dates may be named for any of them, and so may a folder.
    names = [band.name] if source.date else [own, band.name, product.files[0].name]
    named = best_moment(*map(moment_in, names))
    # What SNAP cut from a stack may still have the reference's metadata.
    is_stale = image.has_document and named and band.time and named.date() != band.time.date()
    time = named if is_stale else best_moment(band.time, named)
    if not (time or source.date):
        time = next(filter(None, map(moment_in, above)), None)
    orbits = map(Orbit.in_name, [*names, *above])
    orbit = reduce(Orbit.completed, orbits, band.orbit)
    name = re.sub(r"[^\w+-]+", "_", source.date or image.entry.files[0].absolute().stem)
    return Date(name, image.origin, time, source, product, image.has_document, orbit)


def _guide_source(images: Sequence[_Image]) -> GuideSource:
    """Of the first product that holds a guide, if none is given apart."""
    sources = [(i.source, i.dataset, i.radar.bands) for i in images if i.radar]
    with_bands = (s for s in sources if s[1].is_one_product and guide_candidates(s[1].bands, s[2]))
    return sources[0] if sources[0][0].guide else next(with_bands, sources[0])
