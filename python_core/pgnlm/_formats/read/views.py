"""The optical images of a cube or a folder of dates, of which each pixel takes the nearest."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

from pgnlm._bands import Band
from pgnlm._bands.moments import moment_in
from pgnlm._bands.names import acquisition
from pgnlm._errors import InputError
from pgnlm._formats.product import Grid
from pgnlm._formats.read.dataset import Dataset
from pgnlm._formats.read.downloads import LeftOut, find_entries
from pgnlm._formats.read.images import open_image


class View(NamedTuple):
    time: datetime
    open: Callable[[], Dataset]


def views_in(path: Path, opened: Dataset | None) -> list[View]:
    """`opened` is the path's dataset, if it is a single product."""
    entries = [] if opened else find_entries([path], None, LeftOut())
    dated = [(moment, entry) for entry in entries if (moment := moment_in(entry.names[0]))]
    if len(dated) < 2:
        try:
            return _by_date(opened or open_image(path))
        except InputError:
            return []
    from pgnlm._formats.read.rasters import open_folder

    return [
        View(time, partial(open_folder, e.files) if e.files[1:] else partial(open_image, e.path))
        for time, e in dated
    ]


def _by_date(dataset: Dataset) -> list[View]:
    days: dict[str, tuple[datetime, dict[Band, Grid]]] = {}
    for band, grid in dataset.grids.items():
        if (label := acquisition(band)) and (time := band.time or moment_in(label)):
            days.setdefault(label, (time, {}))[1][band] = grid
    return [View(time, partial(replace, dataset, grids=grids)) for time, grids in days.values()]
