"""What a run reads: the dates and the guide, opened."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from pgnlm._bands.dated_guide import DatedGuide
from pgnlm._bands.inspection import first_with_data
from pgnlm._basics.scene import Reader, Scene
from pgnlm._errors import InputError
from pgnlm._formats.checks import with_measured_shift
from pgnlm._formats.dates import Date, open_dates, orbit_names
from pgnlm._formats.dates.channels import on_all_channels
from pgnlm._formats.opening import open_product
from pgnlm._formats.product import Grid, Product, Source


@dataclass(frozen=True)
class Inputs:
    """One scene is the short case: one date, which needs no name.

    Attributes:
        source: the user's options.
        series: the paths that the user named as a series, or () for one scene.
    """

    source: Source
    dates: Sequence[Date]
    series: tuple[Path, ...] = ()

    @classmethod
    def open(
        cls, source: Source, series: Sequence[Path] = (), grid: Grid | None = None
    ) -> "Inputs":
        """`grid` is that of a cube which the series is to join."""
        if not series:
            return cls(source, [lone_date(source, open_product(source))])
        return cls(source, open_dates(series, source, grid), tuple(series))

    @classmethod
    def open_either(cls, source: Source) -> "Inputs":
        """One scene, or a series if the radar is a stack, a cube or a folder of dates."""
        try:
            return cls.open(source)
        except InputError:
            with suppress(InputError):
                if len((inputs := cls.open(source, [source.radar])).dates) > 1:
                    return inputs
            raise

    def with_measured_shift(self) -> "Inputs":
        """Opened again, with the guide where it fits best."""
        return self.open(
            with_measured_shift(self.source, self.with_guide()), self.series, self.grid
        )

    def guided_by(self, guide: Reader) -> "Inputs":
        first, *others = self.dates
        product = replace(first.product, scene=replace(first.product.scene, guide=guide))
        return replace(self, dates=[replace(first, product=product), *others])

    def closed(self) -> "Inputs":
        """Picklable and with full paths, for another machine to open."""
        source, mask = self.source, self.source.guide_mask
        source = replace(
            source,
            radar=source.radar.absolute(),
            guide=source.guide and source.guide.absolute(),
            guide_mask=str(Path(mask).absolute()) if mask and os.path.lexists(mask) else mask,
        )
        return Inputs(source, (), tuple(path.absolute() for path in self.series))

    @property
    def grid(self) -> Grid:
        return self.dates[0].product.grid

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(dict.fromkeys(file for date in self.dates for file in date.product.files))

    @property
    def scenes(self) -> list[Scene]:
        return on_all_channels([replace(date.product.scene, guide=None) for date in self.dates])

    @property
    def guided(self) -> Product:
        """The product that was opened with the guide, if any was."""
        products = [date.product for date in self.dates]
        return next((each for each in products if each.scene.guide is not None), products[0])

    @property
    def guide(self) -> Reader | None:
        """The one that all dates share."""
        guide = self.guided.scene.guide
        return guide.at[guide.middle] if isinstance(guide, DatedGuide) else guide

    @property
    def times(self) -> list[datetime | None]:
        return [date.time for date in self.dates]

    @property
    def views(self) -> dict[int, Reader]:
        """By a date's number, its own choice from a guide of several dates."""
        if not isinstance(guide := self.guided.scene.guide, DatedGuide):
            return {}
        return {number: guide.at[time] for number, time in enumerate(self.times) if time}

    def with_guide(self) -> Scene:
        """The guide beside a date that can show how it lies, which an empty one cannot."""
        return replace(first_with_data(self.scenes), guide=self.guide)

    def for_scoring(self) -> tuple[Product, list[Scene]]:
        """The date that a comparison shows, with the guide, and the others of its kind.

        That is the first that the user named. The others come nearest first.
        """
        dates, scenes = self.dates, self.scenes
        named = [n for n, date in enumerate(dates) if date.source.radar == self.source.radar]
        shown = (
            first_with_data([scenes[n] for n in named] or scenes) if len(dates) > 1 else scenes[0]
        )
        index = next(n for n, scene in enumerate(scenes) if scene is shown)
        kinds = list(
            zip((date.mode.band_names() for date in dates), orbit_names(dates), strict=True)
        )
        alike = [n for n, kind in enumerate(kinds) if kind == kinds[index]]
        nearest = sorted(alike, key=lambda n: abs(n - index))[1:]
        product = dates[index].product
        facts = self.guided.facts | product.facts
        product = replace(product, scene=replace(shown, guide=self.guide), facts=facts)
        return replace(product, files=self.files), [scenes[n] for n in nearest]


def lone_date(source: Source, product: Product) -> Date:
    origin = str(source.radar)
    return Date(
        name=origin, origin=origin, time=None, source=source, product=product, has_document=False
    )
