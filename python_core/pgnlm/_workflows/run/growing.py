"""A series in a Zarr cube that keeps the mean of its dates, so that later dates can be added."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from pgnlm._bands import listed
from pgnlm._bands.moments import is_one_pass
from pgnlm._bands.orbits import Orbit
from pgnlm._basics.matrices import Floats
from pgnlm._basics.parameters import PARAMETERS
from pgnlm._basics.scene import Mode, Reader, Scene
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError, Notice, warn
from pgnlm._formats.dates import Date, orbit_names
from pgnlm._formats.dates.channels import on_all_channels
from pgnlm._formats.write import Layout
from pgnlm._formats.write.cube import Cube
from pgnlm._methods import revision
from pgnlm._workflows.pipeline import Sources, Stage
from pgnlm._workflows.run.inputs import Inputs
from pgnlm._workflows.run.job import FilterJob, Survey
from pgnlm._workflows.run.output import Output, digest
from pgnlm._workflows.series import Earlier, SeriesPlan, check_series

_NO_DATES: dict[str, Any] = {"dates": [], "passes": [], "means": {}}


@dataclass(frozen=True)
class CubeJob(FilterJob):
    """With a `cube`, the inputs are the dates to add to it, on its grid.

    In the record, `passes` has each date's time, direction and track. `means` has the mode and the
    dates of each mean that is kept.
    """

    cube: Cube | None = None

    @classmethod
    def adding(cls, inputs: Inputs, cube: Cube, given: Mapping[str, Any]) -> "CubeJob | None":
        """None if the cube has all the dates already."""
        stored = {k: v for k, v in cube.record["parameters"].items() if k in PARAMETERS}
        if given.get("matrix") not in (None, cube.record["output"]):
            raise InputError(f"{cube.path} holds {cube.record['output']}", "leave out --matrix")
        if not (dates := _new_dates(inputs.dates, cube)):
            return None
        mode = _mode(cube.record["series"])
        scenes = on_all_channels([date.product.scene for date in dates], mode)
        dates = [d.read_by(s.radar, s.mode) for d, s in zip(dates, scenes, strict=True)]
        new = replace(inputs, dates=dates)
        if (guide := inputs.guided.scene.guide) is not None:
            new = new.guided_by(guide)
        asked = {name: value for name, value in (stored | dict(given)).items() if value}
        settings = FilterJob.of(new, region := Window.whole(cube.grid.shape), asked).settings
        check_series(
            [replace(scenes[0], mode=mode), *scenes], [str(cube.path), *map(str, dates)], settings
        )
        return cls(new, region, settings, cube)

    def fitted(self, output: Output) -> Output:
        """With the cube's own chunks and diagnostics."""
        if self.cube is None:
            return output
        diagnostics = "looks" in self.cube.record["bands"]
        if output.diagnostics and not diagnostics:
            raise InputError(f"{output.path} has no diagnostics", "leave out --diagnostics")
        return replace(output, overwrite=True, diagnostics=diagnostics, tile_size=self.cube.chunk)

    @property
    def _before(self) -> dict[str, Any]:
        return self.cube.record["series"] if self.cube else _NO_DATES

    @property
    def _passes(self) -> list[tuple[datetime | None, Orbit]]:
        """The cube's, then the new ones."""
        return _passes(self._before) + [(date.time, date.orbit) for date in self.inputs.dates]

    @property
    def _order(self) -> list[int]:
        """Of `_passes` along the time axis."""
        times = [time for time, _ in self._passes]
        known = [time for time in times if time]
        return sorted(range(len(times)), key=lambda n: known[n] if known == times else datetime.min)

    @property
    def places(self) -> Sequence[int]:
        order = self._order
        return [order.index(n) for n in range(len(self._before["dates"]), len(order))]

    @property
    def _orbits(self) -> list[str]:
        return orbit_names(self.inputs.dates, _passes(self._before))

    @property
    def _earlier(self) -> dict[str, Earlier]:
        if self.cube is None:
            return {}
        orbits, found = dict(zip(self._before["dates"], self._orbits, strict=False)), {}
        for name, kept in self._before["means"].items():
            mode = _mode(kept)
            mean = Scene(mode, self.cube.mean(name, kept["bands"]))
            dates = [self.cube.record["statistics"][date] for date in kept["dates"]]
            found[_as_source(name)] = Earlier(orbits[kept["dates"][0]], mean, dates)
        return found

    @property
    def sources(self) -> Sources:
        return {**super().sources, **{name: e.mean.radar for name, e in self._earlier.items()}}

    def request(self) -> dict[str, Any]:
        grown = {"cube": digest(self.cube.record)} if self.cube else {}
        return super().request() | revision(self.settings.method, in_series=True) | grown

    def _surveyed(self, workers: Workers) -> SeriesPlan:
        inputs, orbits = self.inputs, self._orbits[len(self._before["dates"]) :]
        given = inputs.scenes, list(map(str, inputs.dates)), inputs.guide, self.settings, workers
        return SeriesPlan.survey(*given, orbits, self._earlier, inputs.views)

    def plan(self, survey: Survey) -> SeriesPlan:
        modes = [scene.mode for scene in self.inputs.scenes]
        return SeriesPlan.of(modes, self.settings, survey.statistics, grows=True)

    def _kept(self, plan: SeriesPlan) -> dict[str, int]:
        """The place of each group whose mean is kept, by the mean's name in the cube."""
        names = {_as_source(name): name for name in self._before["means"]}
        kept: dict[str, int] = {}
        for place, group in enumerate(plan.groups):
            if not group.get("set_apart"):
                unused = f"mean_{len({*names.values(), *kept})}"
                kept[names.get(group.get("earlier", ""), unused)] = place
        return kept

    def state(self, survey: Survey, *, anew: bool = False) -> Sequence[Stage]:
        plan, stages = self.plan(survey), list[Stage]()
        for name, place in self._kept(plan).items():
            mean, title = plan.mean(place), "Keeping the mean"
            if plan.groups[place]["reference"] and not anew:
                stages.append(_Copy(name, title, (mean.name,), mean.bands))
            else:
                stages.append(replace(mean, name=name, title=title))
        return stages

    def complete(self, draft: Path, survey: Survey) -> None:
        if self.cube is not None:
            order, renewed = self._order, self._kept(self.plan(survey))
            places = [order.index(n) for n in range(len(self._before["dates"]))]
            self.cube.carry_over(draft, places, list(self._before["means"].keys() - renewed))

    def layout(self, survey: Survey, index: int | None) -> Layout:
        """Always the cube's."""
        layout, order, orbits = super().layout(survey, None), self._order, self._orbits
        passes = self._passes
        return replace(
            layout,
            provenance=self._record(layout.provenance, self.plan(survey)),
            times=tuple(passes[n][0] for n in order),
            orbits=tuple(orbits[n] for n in order),
        )

    def _record(self, new: dict[str, Any], plan: SeriesPlan) -> dict[str, Any]:
        before, series, order = self._before, dict(new["series"]), self._order
        series["passes"] = [[d.time and d.time.isoformat(), *d.orbit] for d in self.inputs.dates]
        for key in ("dates", "inputs", "passes"):
            both = before.get(key, []) + series.get(key, [])
            series[key] = [both[n] for n in order] if len(both) == len(order) else both
        series["groups"] = before.get("groups", []) + series["groups"]
        series["looks_gain"] = before.get("looks_gain", {}) | series["looks_gain"]
        series["means"] = means = dict(before["means"])
        for name, place in self._kept(plan).items():
            dates = means[name]["dates"] if name in means else []
            dates, mean = (
                dates + [self.names[n] for n in plan.groups[place]["dates"]],
                plan.mean(place),
            )
            means[name] = {**_described(mean.mode), "bands": list(mean.bands), "dates": dates}
        if self.cube is None:
            return new | {"series": series | _described(plan.dates[0].mode)}
        statistics = self.cube.record["statistics"] | new["statistics"]
        first = {key: self.cube.record[key] for key in ("input", "parameters", "source")}
        return new | first | {"series": before | series, "statistics": statistics}


def _passes(series: Mapping[str, Any]) -> list[tuple[datetime | None, Orbit]]:
    return [
        (time and datetime.fromisoformat(time), Orbit(*rest)) for time, *rest in series["passes"]
    ]


def _described(mode: Mode) -> dict[str, Any]:
    return {"kind": mode.kind, "channels": list(mode.channels)}


def _mode(record: Mapping[str, Any]) -> Mode:
    return Mode(record["kind"], tuple(record["channels"]))


def _as_source(name: str) -> str:
    return f"earlier {name}"


def _new_dates(dates: Sequence[Date], cube: Cube) -> list[Date]:
    """Those that the cube does not have, under names that it does not have."""
    names, passes = cube.record["series"]["dates"], _passes(cube.record["series"])

    def is_there(date: Date) -> bool:
        if date.time is None:
            return date.name in names
        return any(
            time and is_one_pass(time, date.time) and not orbit.contradicts(date.orbit)
            for time, orbit in passes
        )

    if there := [date.name for date in dates if is_there(date)]:
        warn(f"{cube.path} has {listed(there, 6)} already, and keeps what it has", Notice)
    new, taken = [], set(names)
    for date in (date for date in dates if not is_there(date)):
        choices = (
            date.name,
            f"{date.time or datetime.min:%Y%m%dT%H%M%S}",
            f"{len(taken) + 1}_{date.name}",
        )
        taken.add(name := next(each for each in choices if each not in taken))
        new.append(replace(date, name=name))
    return new


@dataclass(frozen=True)
class _Copy(Stage):
    names: tuple[str, ...]

    @property
    def bands(self) -> tuple[str, ...]:
        return self.names

    def compute(self, inputs: Sequence[Reader], window: Window) -> Floats:
        return inputs[0].read(window)
