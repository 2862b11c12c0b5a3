"""What a run on a series is asked to do, and what it records."""

from dataclasses import dataclass, replace
from typing import Any

from pgnlm._bands.inspection import first_with_data
from pgnlm._basics.scene import Reader, Scene
from pgnlm._basics.workers import Workers
from pgnlm._formats.checks import check_product
from pgnlm._formats.dates import Date, check_one_grid
from pgnlm._formats.product import Product
from pgnlm._formats.write import Layout, Writer, writer_for
from pgnlm._methods import revision
from pgnlm._workflows.run.job import Job, Survey, digest
from pgnlm._workflows.series import SeriesPlan, check_series


@dataclass(frozen=True)
class SeriesJob:
    """`job` has the options and the whole output. `suffix` is that of each date in a folder."""

    job: Job
    dates: list[Date]
    suffix: str = ""

    @property
    def is_cube(self) -> bool:
        return self.job.form.has_time_axis

    @property
    def form(self) -> type[Writer]:
        """The format of the cube, or of each date."""
        if self.is_cube:
            return self.job.form
        return writer_for(self.job.output / f"date{self.suffix}", self.job.folder_format)

    @property
    def scenes(self) -> list[Scene]:
        return [replace(date.product.scene, guide=None) for date in self.dates]

    @property
    def guided(self) -> Date:
        """The date that was opened with the guide, if any was."""
        return next((d for d in self.dates if d.product.scene.guide is not None), self.dates[0])

    @property
    def guide(self) -> Reader | None:
        return self.guided.product.scene.guide

    def with_guide(self) -> Product:
        """The guide beside a date that can show how it lies, which an empty one cannot."""
        product = self.guided.product
        if self.guide is None:
            return product
        return replace(product, scene=replace(first_with_data(self.scenes), guide=self.guide))

    def check(self) -> None:
        check_series(self.scenes, list(map(str, self.dates)), self.job.settings)
        check_one_grid(self.dates)

    def identity(self) -> dict[str, str]:
        """As for one scene, but a change to any date changes it."""
        files = tuple(dict.fromkeys(file for date in self.dates for file in date.product.files))
        identity = self.job.identity(replace(self.dates[0].product, files=files))
        dates = [(date.name, date.source.date, date.product.files[0].name) for date in self.dates]
        identity |= revision(self.job.settings.method, in_series=len(self.dates) > 1)
        return {**identity, "dates": digest(dates), "format": self.suffix}

    def survey(self, workers: Workers) -> Survey:
        checks: dict[str, str] = {}
        for date in self.dates:
            checks |= check_product(self.with_guide() if date is self.guided else date.product)
        names, settings = list(map(str, self.dates)), self.job.settings
        plan = SeriesPlan.survey(self.scenes, names, self.guide, settings, workers)
        return Survey(plan.statistics, checks)

    def plan(self, survey: Survey) -> SeriesPlan:
        modes = [scene.mode for scene in self.scenes]
        return SeriesPlan.of(modes, self.job.settings, survey.statistics)

    def layout(self, survey: Survey, identity: dict[str, str], index: int | None) -> Layout:
        """Of one date, or of the cube."""
        plan, date = self.plan(survey), self.dates[index or 0]
        of_guide = {k: v for k, v in self.guided.product.facts.items() if k.startswith("guide")}
        product = replace(date.product, dimap=date.document(), facts=date.product.facts | of_guide)
        job = replace(self.job, source=date.source)
        layout = job.layout(product, plan.dates[index or 0], survey.checks)
        said: dict[str, Any] = plan.provenance([date.name for date in self.dates], index)
        said["series"]["inputs"] = [date.origin for date in self.dates]
        return replace(
            layout,
            provenance={**layout.provenance, **said, "request": identity},
            times=tuple(date.time for date in self.dates) if index is None else (),
        )
