"""Measures the dates of a series, and decides which of them share a reference."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from pgnlm._bands import listed
from pgnlm._bands.shift import Shift
from pgnlm._basics.matrices import Mask
from pgnlm._basics.parameters import Settings
from pgnlm._basics.sampling import require_linear_power, sample_blocks, scattered_windows
from pgnlm._basics.scene import Reader, Scene
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError, Notice, naming, warn
from pgnlm._methods import Statistics
from pgnlm._methods.series import alignment, levels, reference
from pgnlm._methods.series.growth import PlanesOfMean
from pgnlm._workflows.pipeline import TILE_SIZE
from pgnlm._workflows.series.own_views import ViewTest
from pgnlm._workflows.series.stages import (
    Mean,
    ReferencePlan,
    Views,
    on_the_others,
    own_scene,
    sources_of,
)
from pgnlm._workflows.tiling import Plan

_EMPTY = {"empty": True}


class Earlier(NamedTuple):
    """The mean that a cube keeps of one group, and the statistics of the dates in it."""

    orbit: str
    mean: Scene
    dates: Sequence[Statistics]


def survey_series(
    dates: Sequence[Scene],
    names: Sequence[str],
    orbits: Sequence[str],
    guide: Reader | None,
    views: Views,
    earlier: Mapping[str, Earlier],
    settings: Settings,
    workers: Workers,
) -> Statistics:
    found = _survey_dates(dates, names, settings, workers)
    kinds: dict[tuple[str, tuple[str, ...]], list[int]] = {}
    for number, own in enumerate(found):
        if own != _EMPTY:
            kinds.setdefault((orbits[number], tuple(own.get("channels", ()))), []).append(number)
    if len(apart := dict.fromkeys(orbit for orbit, _ in kinds)) > 1:
        warn(f"the dates of each orbit are filtered apart: {listed(apart)}", Notice)
    series = _Series(dates, names, found, guide, views, earlier, settings, workers)
    groups = [
        group | {"orbit": orbit}
        for (orbit, _), numbers in kinds.items()
        for group in series.groups(numbers, series.earlier_for(orbit, numbers[0]))
    ]
    return {"groups": groups, "dates": found}


def _survey_dates(
    dates: Sequence[Scene], names: Sequence[str], settings: Settings, workers: Workers
) -> list[Statistics]:
    lacks = _lacking(dates, workers)

    def survey(number: int, looks: float | None) -> Statistics:
        date, own = dates[number], lacks[number]
        date, windows = own_scene(date, own), scattered_windows(date.shape, TILE_SIZE)
        if any(date.block(window, guided=False).valid.any() for window in windows):
            given = replace(settings, looks=looks)
            return Plan.survey(date, given, workers, in_series=True).statistics | own
        require_linear_power(date, signed=True)  # A date in dB looks empty too.
        return _EMPTY

    def first_try(number: int) -> Statistics | None:
        try:
            return survey(number, settings.looks)
        except InputError:
            return None

    tried = list(workers.map("Measuring the dates", first_try, range(len(dates))))
    # A sliver at the edge of a swath is too small to show its looks. Other errors come again.
    usual = next((each["looks"] for each in tried if each and each != _EMPTY), None)
    found = []
    for number, (name, statistics) in enumerate(zip(names, tried, strict=True)):
        with naming(name):
            found.append(statistics or survey(number, settings.looks or usual))
    empty = [name for name, statistics in zip(names, found, strict=True) if statistics == _EMPTY]
    if len(empty) == len(dates):
        raise InputError(
            "no date has a valid pixel: all are zero or not finite", "Check the subset"
        )
    if empty:
        warn(f"there is no valid pixel in {', '.join(empty)}, so the result is empty there too")
    if lacking := [name for name, own in zip(names, found, strict=True) if "channels" in own]:
        warn(
            f"a channel is missing in {listed(lacking, 6)}, and stays empty. The rest is filtered "
            "with the dates that have the same channels"
        )
    return found


def _lacking(dates: Sequence[Scene], workers: Workers) -> list[Statistics]:
    """For each date, the channels of power that have data, if only some do.

    Zeros are no data, unless the channel has nothing else in any date.
    """
    mode = dates[0].mode
    if mode.kind != "intensity" or mode.size == 1:
        return [{} for _ in dates]
    found = np.array(list(replace(workers, progress=None).map("", _channels_with_data, dates)))
    has_data = np.where(found[:, 1].any(axis=0), found[:, 1], found[:, 0])
    return [
        {"channels": list(compress(mode.channels, own))} if own.any() and not own.all() else {}
        for own in has_data
    ]


def _channels_with_data(date: Scene) -> Mask:
    """Those with any number, and those with any that is not zero."""
    found = np.zeros((2, date.mode.size), bool)
    for window in scattered_windows(date.shape, 128):
        planes = date.radar.read(window)
        is_number = np.isfinite(planes)
        found |= np.any([is_number, is_number & (planes != 0)], axis=(2, 3))
        if found.all():
            break
    return found


@dataclass(frozen=True)
class _Series:
    """`found` has each date's statistics, to which its place among the others is added."""

    dates: Sequence[Scene]
    names: Sequence[str]
    found: list[Statistics]
    guide: Reader | None
    views: Views
    earlier: Mapping[str, Earlier]
    settings: Settings
    workers: Workers

    def earlier_for(self, orbit: str, number: int) -> str | None:
        bands = self._scene(number).mode.band_names()
        fitting = (
            name
            for name, each in self.earlier.items()
            if (each.orbit, each.mean.mode.band_names()) == (orbit, bands)
        )
        return next(fitting, None)

    def groups(self, numbers: list[int], earlier: str | None) -> list[Statistics]:
        """Of dates with one orbit and the same channels. The first is the one that can grow."""
        main, *apart = self._aligned(numbers, earlier)
        groups = [self._group(each, None) | {"set_apart": True} for each in apart]
        return [self._group(main, earlier), *groups] if main else groups

    def _scene(self, number: int) -> Scene:
        return on_the_others(self.dates[number], self.found[number])

    def _base(self, numbers: list[int], earlier: str | None) -> tuple[int | None, Scene]:
        """What the dates are compared with: the earlier mean, or else the widest of them."""
        if earlier:
            mean = self.earlier[earlier].mean
            return None, replace(mean, radar=PlanesOfMean(mean.radar))
        widest = numbers[levels.widest(list(map(self._scene, numbers)))]
        return widest, self._scene(widest)

    def _aligned(self, numbers: list[int], earlier: str | None) -> list[list[int]]:
        if len(numbers) == 1 and not earlier:
            return [numbers]
        base = self._base(numbers, earlier)[1]
        blocks = sample_blocks(base, alignment.SAMPLE_SIZE, alignment.SAMPLE_COUNT, guided=False)
        windows = [block.window for block in blocks]

        def sample(number: int) -> alignment.Sample:
            return alignment.Sample.of(self._scene(number), windows)

        samples = self.workers.map("Comparing the dates", sample, numbers)
        fixed = alignment.Sample.of(base, windows) if earlier else None
        arranged = alignment.arrange(dict(zip(numbers, samples, strict=True)), fixed)
        for number, shift in arranged.shifts.items():
            self.found[number] = self.found[number] | {"shift": list(shift)}
        for number, offset in arranged.offsets.items():
            self.found[number] |= {"offset": list(offset)}
        self._tell(arranged)
        return arranged.groups

    def _tell(self, arranged: alignment.Arrangement) -> None:
        apart = {number for group in arranged.groups[1:] for number in group}
        for is_apart, outcome in ((False, "still with them"), (True, "apart from them")):
            if shifted := [
                f"{self.names[number]} by {Shift(*shift)}"
                for number, shift in arranged.shifts.items()
                if (number in apart) == is_apart
            ]:
                warn(
                    f"some dates are shifted against the others, and are filtered {outcome} "
                    f"({listed(shifted, 6)}): coregister them"
                )
        if unrelated := [self.names[number] for number in sorted(apart - set(arranged.shifts))]:
            warn(
                f"the ground in {listed(unrelated, 6)} is not that of the other dates, so they "
                "are filtered apart: check their place and their orbit"
            )

    def _group(self, numbers: list[int], earlier: str | None) -> Statistics:
        if len(numbers) == 1 and not earlier:
            self._survey_alone(numbers[0])
            return {"dates": numbers, "reference": None}
        self._match_levels(numbers, earlier)
        dates = {number: (self.dates[number].mode, self.found[number]) for number in numbers}
        means = {name: each.mean.radar for name, each in self.earlier.items()}
        scene = Mean.of("", dates, earlier).scene({**sources_of(self.dates, self.guide), **means})
        # Not through a plan, whose checks the dates have passed.
        mean = reference.survey(scene, ReferencePlan.settings_for(self.settings), self.workers)
        before = self.earlier[earlier].dates if earlier else ()
        mean |= reference.speckle_of_mean(mean, [*before, *(self.found[n] for n in numbers)])
        for number in numbers:
            self.found[number] |= {"reference_looks": mean["looks"]}
        if viewed := [number for number in numbers if number in self.views]:
            self._try_views(viewed, scene, mean)
        return {"dates": numbers, "reference": mean} | ({"earlier": earlier} if earlier else {})

    def _try_views(self, numbers: list[int], mean: Scene, of_mean: Statistics) -> None:
        settings = ReferencePlan.settings_for(self.settings)
        test = ViewTest.of(mean, ReferencePlan(mean.mode, settings, of_mean))

        def fit(number: int) -> Statistics:
            return test.on(self.dates[number], self.views[number], self.found[number])

        fits = list(self.workers.map("Testing each date's guide", fit, numbers))
        for number, found in zip(numbers, fits, strict=True):
            self.found[number] |= found

    def _survey_alone(self, number: int) -> None:
        own = self.found[number]
        scene = replace(
            own_scene(self.dates[number], own), guide=self.views.get(number, self.guide)
        )
        try:
            plan = Plan.survey(scene, self.settings, self.workers)
        except InputError:  # A sliver, whose looks are the other dates'.
            plan = Plan.survey(scene, replace(self.settings, looks=own["looks"]), self.workers)
        kept = {key: own[key] for key in ("channels", "shift") if key in own}
        self.found[number] = plan.statistics | kept
        if number in self.views:
            self.found[number] |= {"own_view": True}

    def _match_levels(self, numbers: list[int], earlier: str | None) -> None:
        widest, base = self._base(numbers, earlier)
        unit = 1.0 if widest is None else self.found[widest]["power"]

        def level(number: int) -> float:
            ratio = None if number == widest else levels.ratio(self._scene(number), base)
            return float(ratio * unit if ratio else self.found[number]["power"])

        found = list(self.workers.map("Matching the dates", level, numbers))
        for number, own in zip(numbers, found, strict=True):
            self.found[number] = self.found[number] | {"level": own}
