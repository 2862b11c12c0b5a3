"""What a run is asked to do, and what it records with the result."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from pgnlm._bands.guide_report import report_guide
from pgnlm._basics.parameters import Settings
from pgnlm._basics.scene import Reader
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._formats.checks import give_warnings
from pgnlm._formats.dates import orbit_names
from pgnlm._formats.write import Layout
from pgnlm._methods import Statistics, revision
from pgnlm._methods.catalogue import CATALOGUE, settle
from pgnlm._workflows.pipeline import TILE_SIZE, Pipeline, Sources, Stage
from pgnlm._workflows.run.inputs import Inputs
from pgnlm._workflows.series import SeriesPlan, check_series, sources_of


class Survey(NamedTuple):
    """What is measured before the first tile, as JSON: statistics, and the input's checks."""

    statistics: Statistics
    checks: dict[str, str]


@dataclass(frozen=True)
class Job(ABC):
    """A pipeline on a region of some inputs. All but the opened dates must be picklable."""

    inputs: Inputs
    region: Window

    @property
    def names(self) -> tuple[str, ...]:
        """The date of each output, or () if there is one output and it is no series."""
        return tuple(date.name for date in self.inputs.dates) if self.inputs.series else ()

    @property
    def tile_size(self) -> int:
        """Unless the user gives one."""
        return TILE_SIZE

    @property
    def files(self) -> tuple[Path, ...]:
        """All that is read. None of it may change during a run, or be replaced by its output."""
        return self.inputs.files

    @property
    def sources(self) -> Sources:
        return sources_of(self.inputs.scenes, self.inputs.guide, self.inputs.views)

    @property
    def places(self) -> Sequence[int]:
        """Where each output lies along a cube's time axis."""
        return range(len(self.names) or 1)

    def state(self, survey: Survey, *, anew: bool = False) -> Sequence[Stage]:
        """Further stages, which a cube keeps in order to grow. If `anew`, they read no stage."""
        return ()

    def complete(self, draft: Path, survey: Survey) -> None:  # noqa: B027
        """Add to a cube what was not computed."""

    def request(self) -> dict[str, Any]:
        """All that fixes the result apart from the files, under the names a message gives them."""
        # The files are told apart by their stamps, however their paths were spelled.
        source = self.inputs.source
        options = asdict(source) | {"radar": None, "guide": None}
        options["guide_mask"] = source.guide_mask and Path(source.guide_mask).name
        given = {name: value for name, value in options.items() if value}
        asked = {"input options": given, "region": self.region}
        dates = [
            (date.name, date.source.date, [file.name for file in date.product.files[:1]])
            for date in self.inputs.dates
        ]
        return asked | {"dates": dates} if self.inputs.series else asked

    @abstractmethod
    def survey(self, workers: Workers) -> Survey:
        """Measure the inputs, and warn of what may spoil the result."""

    def has_to_learn(self, survey: Survey) -> bool:
        """Whether its one output cannot be computed before `learn` has seen that stage's inputs."""
        return False

    def learn(self, survey: Survey, inputs: Sequence[Reader], workers: Workers) -> Survey:
        return survey

    @abstractmethod
    def pipeline(self, survey: Survey) -> Pipeline: ...

    @abstractmethod
    def layout(self, survey: Survey, index: int | None) -> Layout:
        """Of one output, or of a cube of all."""

    def layout_of_input(self, survey: Survey, index: int | None, bands: tuple[str, ...]) -> Layout:
        """What a result takes from its input: the place, the times and the source's metadata."""
        dates = self.inputs.dates
        date, of_guide = dates[index or 0], self.inputs.guided.facts
        product = date.product
        facts = product.facts | {k: v for k, v in of_guide.items() if k.startswith("guide")}
        source = {
            "radar": str(date.source.radar),
            "guide": date.source.guide and str(date.source.guide),
            "region": dict(zip(("row", "column", "rows", "columns"), self.region, strict=True)),
            "found": facts | survey.checks,
        }
        return Layout(
            product.grid.cropped(self.region),
            bands,
            channels=self.inputs.scenes[index or 0].mode.channels,
            provenance={"source": source},
            dimap=date.document() if product.dimap is None else product.dimap,
            source_files=product.files,
            origin=self.region.relative_to(date.frames[0])[:2] if date.frames else self.region[:2],
            times=tuple(date.time for date in dates) if index is None else (),
            orbits=tuple(orbit_names(dates)) if index is None else (),
        )


@dataclass(frozen=True)
class FilterJob(Job):
    """Filters one scene or a series."""

    settings: Settings

    @classmethod
    def of(cls, inputs: Inputs, region: Window, given: Mapping[str, Any]) -> "FilterJob":
        """From the parameters that the user gave. It reads no pixels."""
        scenes = inputs.scenes
        settings = settle(given, scenes[0].mode, inputs.guide is not None, len(scenes))
        check_series(scenes, list(map(str, inputs.dates)), settings)
        return cls(inputs, region, settings)

    @property
    def tile_size(self) -> int:
        return CATALOGUE[self.settings.method].tile_size

    def request(self) -> dict[str, Any]:
        weights = revision(self.settings.method, in_series=len(self.inputs.dates) > 1)
        return super().request() | {"parameters": self.settings.in_use()} | weights

    def survey(self, workers: Workers) -> Survey:
        inputs = self.inputs
        give_warnings(date.product for date in inputs.dates)
        plan = self._surveyed(workers)
        # Whoever passes arrays has put the guide in its place, and made its gaps.
        if inputs.guide and inputs.files and CATALOGUE[self.settings.method].is_guided:
            return Survey(plan.statistics, report_guide(inputs.with_guide(), plan.guide_shift))
        return Survey(plan.statistics, {})

    def _surveyed(self, workers: Workers) -> SeriesPlan:
        inputs = self.inputs
        given = inputs.scenes, list(map(str, inputs.dates)), inputs.guide, self.settings, workers
        return SeriesPlan.survey(*given, orbit_names(inputs.dates), views=inputs.views)

    def plan(self, survey: Survey) -> SeriesPlan:
        modes = [scene.mode for scene in self.inputs.scenes]
        return SeriesPlan.of(modes, self.settings, survey.statistics)

    def pipeline(self, survey: Survey) -> Pipeline:
        return self.plan(survey).pipeline(self.names, has_guide=self.inputs.guide is not None)

    def provenance(self, plan: SeriesPlan, index: int | None) -> dict[str, Any]:
        if not self.names:
            return plan.dates[0].provenance()
        said = plan.provenance(self.names, index)
        said["series"]["inputs"] = [date.origin for date in self.inputs.dates]
        return said

    def layout(self, survey: Survey, index: int | None) -> Layout:
        plan = self.plan(survey)
        own = plan.dates[index or 0]
        layout = self.layout_of_input(survey, index, own.band_names)
        said = self.provenance(plan, index) | layout.provenance
        return replace(layout, diagnostics=own.diagnostic_names, provenance=said)
