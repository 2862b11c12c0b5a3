"""Opens the dates of a series: products, stacks, cubes, and folders of downloads."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from pgnlm._bands import listed
from pgnlm._bands.orbits import Orbit, name_orbits
from pgnlm._errors import InputError, Notice, warn
from pgnlm._formats.dates.control import control_warning
from pgnlm._formats.dates.date import Date
from pgnlm._formats.dates.images import open_images
from pgnlm._formats.dates.passes import join_passes
from pgnlm._formats.dates.union import on_grid, on_union
from pgnlm._formats.opening import with_guide
from pgnlm._formats.product import Grid, Source
from pgnlm._formats.read.downloads import LeftOut, find_entries

__all__ = ["Date", "Found", "find_dates", "open_dates", "orbit_names", "remarks"]


@dataclass(frozen=True)
class Found:
    """`dates` are on one grid, and oldest first if all tell their time. At most one has a guide."""

    dates: list[Date]
    left_out: LeftOut


def find_dates(paths: Sequence[Path], options: Source, grid: Grid | None = None) -> Found:
    """`grid` is that of a cube which they are to join. Without it they lie on their union."""
    resolved = [path.resolve() for path in paths]
    if twice := [path for n, path in enumerate(paths) if resolved[n] in resolved[:n]]:
        raise InputError(f"{twice[0]} is given twice", "name each date once")
    left_out = LeftOut()
    entries = find_entries(paths, options.guide, left_out)
    images, guided = open_images(entries, options, left_out)
    if all(image.time for image in images):
        images.sort(key=lambda image: image.time or datetime.min)
    images = on_grid(images, grid, "the cube") if grid else on_union(images)
    dates = _named(join_passes(images, left_out))
    if guided is not None:
        times = [date.time for date in dates]
        dates[0] = replace(dates[0], product=with_guide(dates[0].product, *guided, times))
    return Found(dates, left_out)


def open_dates(paths: Sequence[Path], options: Source, grid: Grid | None = None) -> list[Date]:
    """As `find_dates`, and says what was left out or joined."""
    found = find_dates(paths, options, grid)
    for why, names in found.left_out.items():
        warn(f"left out, {why}: {listed(names)}")
    if joined := [date.name for date in found.dates if date.parts > 1]:
        warn(f"the frames or copies of one pass are joined in {listed(joined)}", Notice)
    for warning in remarks(found.dates):
        warn(warning)
    return found.dates


def remarks(dates: Sequence[Date]) -> Iterator[str]:
    times = Counter(date.time for date in dates)
    if twins := [date.origin for date in dates if date.time and times[date.time] > 1]:
        yield f"some inputs share a date, and are taken for different images: {listed(twins)}"
    if warning := control_warning(dates):
        yield warning


def orbit_names(
    dates: Sequence[Date], earlier: Sequence[tuple[datetime | None, Orbit]] = ()
) -> list[str]:
    """A name for each earlier pass and then each date, which those of one orbit share.

    Complex dates in one radar geometry were coregistered, at whatever time of day they were taken.
    """
    is_stack = dates[0].product.grid.transform is None and dates[0].mode.kind != "intensity"
    passes = [*earlier, *((date.time, date.orbit) for date in dates)]
    return name_orbits([orbit for _, orbit in passes], [None if is_stack else t for t, _ in passes])


def _named(dates: list[Date]) -> list[Date]:
    """By day, by moment, by the input's name or by number: the first that tells all apart."""
    times = [date.time for date in dates if date.time]
    if len(set(times)) == 1 < len(times):  # Such as the day of the folder that all lie in.
        dates = [replace(date, time=None) for date in dates]
    choices = (
        [f"{date.time:%Y%m%d}" if date.time else date.name for date in dates],
        [f"{date.time:%Y%m%dT%H%M%S}" if date.time else date.name for date in dates],
        [date.name for date in dates],
        [f"{number}_{date.name}" for number, date in enumerate(dates, 1)],
    )
    names = next(each for each in choices if len(set(map(str.casefold, each))) == len(dates))
    return [replace(date, name=name) for date, name in zip(dates, names, strict=True)]
