"""The plan of a series: for each group of dates a mean and a reference, then each date against it.

One date is the short case. It has no reference, and takes the optical guide itself.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pgnlm._basics.parameters import Settings
from pgnlm._basics.scene import Mode, Reader, Scene
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError
from pgnlm._methods import Statistics
from pgnlm._methods.catalogue import check_mode
from pgnlm._methods.series.mean import matrix_mode
from pgnlm._workflows.pipeline import Pipeline, Stage
from pgnlm._workflows.series.stages import (
    GUIDE,
    NO_VIEWS,
    DateFilter,
    DatePlan,
    Mean,
    ReferencePlan,
    Views,
    radar_name,
    sources_of,
    view_name,
)
from pgnlm._workflows.series.survey import Earlier, survey_series
from pgnlm._workflows.tiling import Filter, Plan

__all__ = ["GUIDE", "Earlier", "SeriesPlan", "check_series", "sources_of"]


def check_series(dates: Sequence[Scene], names: Sequence[str], settings: Settings) -> None:
    """Refuse dates that cannot be joined, by name. Reads no pixels."""
    first = dates[0]
    for date, name in zip(dates, names, strict=True):
        if date.shape != first.shape:
            sizes = ["{} x {}".format(*one.shape) for one in (date, first)]
            raise InputError(
                f"{name} has {sizes[0]} pixels and {names[0]} has {sizes[1]}",
                "coregister the dates",
            )
        ours, theirs = matrix_mode(date.mode), matrix_mode(first.mode)
        # A quad-pol matrix is the same whether HV and VH came apart or joined.
        quad = ours.kind == theirs.kind == "C" and ours.size == theirs.size == 3
        if ours != theirs and not quad:
            raise InputError(
                f"{name} is {date.mode} and {names[0]} is {first.mode}",
                "give dates with the same channels",
            )
    check_mode(first.mode, settings, len(dates))


@dataclass(frozen=True)
class SeriesPlan:
    """All that fixes the results, apart from the pixels. Small and picklable.

    A group has the numbers of its `dates`, their `orbit`, and the statistics of their `reference`,
    or None for a date that is filtered alone. An empty date is in no group.
    """

    dates: tuple[Plan, ...]
    groups: tuple[Statistics, ...]

    @classmethod
    def survey(
        cls,
        dates: Sequence[Scene],
        names: Sequence[str],
        guide: Reader | None,
        settings: Settings,
        workers: Workers,
        orbits: Sequence[str] = (),
        earlier: Mapping[str, Earlier] | None = None,
        views: Views = NO_VIEWS,
    ) -> "SeriesPlan":
        """`orbits` has a name for each date. `earlier` has the means of a cube that grows.

        `views` has the guides that some dates have of their own.
        """
        check_series(dates, names, settings)
        orbits = orbits or [""] * len(dates)
        if len(dates) == 1 and earlier is None:
            alone = Plan.survey(replace(dates[0], guide=guide), settings, workers)
            return cls((alone,), ({"dates": [0], "orbit": orbits[0], "reference": None},))
        found = survey_series(dates, names, orbits, guide, views, earlier or {}, settings, workers)
        return cls.of([date.mode for date in dates], settings, found, grows=earlier is not None)

    @classmethod
    def of(
        cls, modes: Sequence[Mode], settings: Settings, statistics: Statistics, grows: bool = False
    ) -> "SeriesPlan":
        groups = tuple(statistics["groups"])
        if len(modes) == 1 and not grows:
            return cls((Plan(modes[0], settings, statistics["dates"][0]),), groups)
        alone = {group["dates"][0] for group in groups if not group["reference"]}
        plans = (
            DatePlan(mode, settings, own, in_series=number not in alone)
            for number, (mode, own) in enumerate(zip(modes, statistics["dates"], strict=True))
        )
        return cls(tuple(plans), groups)

    @property
    def statistics(self) -> Statistics:
        return {"groups": list(self.groups), "dates": [plan.statistics for plan in self.dates]}

    @property
    def reference(self) -> Plan | None:
        """That of the first group that has one."""
        return next((self._reference(group) for group in self.groups if group["reference"]), None)

    @property
    def is_guided(self) -> bool:
        """Whether the optical guide is used."""
        return bool((self.reference or self.dates[0]).statistics.get("guided"))

    @property
    def guide_shift(self) -> Sequence[float] | None:
        """By how much the method moves the guide, if it is one that finds that itself."""
        fitted = (self.reference or self.dates[0]).statistics.get("guide")
        return fitted["shift"] if isinstance(fitted, dict) else None

    def pipeline(self, names: Sequence[str], *, has_guide: bool) -> Pipeline:
        """Its outputs are the dates, in their order. `names` are for the progress bar."""
        guide = (GUIDE,) * has_guide
        stages: list[Stage] = []
        guides = {group["dates"][0]: guide for group in self.groups}
        for place, group in enumerate(self.groups):
            if group["reference"]:
                mean, name = self.mean(place), f"reference {place}"
                title = "Filtering the reference"
                stages += [mean, Filter(name, title, (mean.name, *guide), self._reference(group))]
                guides |= dict.fromkeys(group["dates"], (name,))
        for number, plan in enumerate(self.dates):
            which = f" {names[number]} ({number + 1} of {len(names)})" if names[1:] else ""
            inputs = (radar_name(number), *guides.get(number, ()))
            if plan.statistics.get("own_view"):
                inputs = (*inputs[: 1 + plan.in_series], view_name(number))
            stages.append(DateFilter(f"date {number}", f"Filtering{which}", inputs, plan))
        return Pipeline(tuple(stages))

    def mean(self, place: int) -> Mean:
        """Of the group at that place."""
        group = self.groups[place]
        dates = {n: (self.dates[n].mode, self.dates[n].statistics) for n in group["dates"]}
        return Mean.of(f"mean {place}", dates, group.get("earlier"))

    def mean_of(self, dates: Sequence[Scene], guide: Reader | None) -> Scene:
        """What the first group's reference filters."""
        return self.mean(0).scene(sources_of(dates, guide))

    def gains(self) -> list[float]:
        """For each date, the looks of its reference over its own: how much the others help."""
        gains = [1.0] * len(self.dates)
        for group in filter(lambda group: group["reference"], self.groups):
            for number in group["dates"]:
                own = self.dates[number].statistics["looks"]
                gains[number] = round(max(group["reference"]["looks"] / own, 1.0), 1)
        return gains

    def provenance(self, names: Sequence[str], index: int | None = None) -> dict[str, Any]:
        """What is recorded with one date's result, or with all as one product."""
        groups = [group | {"dates": [names[n] for n in group["dates"]]} for group in self.groups]
        series = {"dates": list(names), "groups": groups}
        if index is not None:
            own = next((group for group in groups if names[index] in group["dates"]), {})
            series |= {key: own.get(key) for key in ("orbit", "reference")}
            series = {"date": names[index], **series, "looks_gain": self.gains()[index]}
            return {**self.dates[index].provenance(), "series": series}
        series["reference"] = self.reference and self.reference.statistics
        series["looks_gain"] = dict(zip(names, self.gains(), strict=True))
        each = dict(zip(names, self.statistics["dates"], strict=True))
        return {**self.dates[0].provenance(), "statistics": each, "series": series}

    def _reference(self, group: Statistics) -> Plan:
        first = self.dates[group["dates"][0]]
        return ReferencePlan.of(first.mode, first.statistics, first.settings, group["reference"])
