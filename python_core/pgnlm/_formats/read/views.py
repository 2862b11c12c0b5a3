"""The optical images of a cube or a folder of dates, of which each pixel takes the nearest."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from pgnlm._bands.moments import moment_in
from pgnlm._bands.names import acquisition
from pgnlm._errors import InputError
from pgnlm._formats.read.dataset import Dataset
from pgnlm._formats.read.downloads import LeftOut, find_entries
from pgnlm._formats.read.images import open_image

# Each is read wherever all the nearer ones have clouds.
MOST_VIEWS = 12


class View(NamedTuple):
    time: datetime
    dataset: Dataset


def views_in(path: Path, opened: Dataset | None, time: datetime) -> Iterator[View]:
    """Nearest first. `opened` is the path's dataset, if it is a single product."""
    entries = [] if opened else find_entries([path], None, LeftOut())
    dated = [(moment, entry) for entry in entries if (moment := moment_in(entry.names[0]))]
    if len(dated) < 2:
        with suppress(InputError):
            views = _by_date(opened or open_image(path))
            yield from sorted(views, key=lambda view: abs(view.time - time))
        return
    from pgnlm._formats.read.rasters import open_folder

    for moment, entry in sorted(dated, key=lambda pair: abs(pair[0] - time)):
        yield View(moment, open_folder(entry.files) if entry.files[1:] else open_image(entry.path))


def _by_date(dataset: Dataset) -> list[View]:
    views: dict[str, View] = {}
    for band, grid in dataset.grids.items():
        if (label := acquisition(band)) and (time := band.time or moment_in(label)):
            views.setdefault(label, View(time, replace(dataset, grids={}))).dataset.grids[band] = (
                grid
            )
    return list(views.values())
