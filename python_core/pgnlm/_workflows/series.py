"""The stages that filter dates: their mean, a reference made of it, and each date against that.

One date is the short case. It has no reference, and takes the optical guide itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.parameters import Settings
from pgnlm._basics.sampling import require_linear_power, scattered_windows
from pgnlm._basics.scene import Mode, Reader, Scene
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError, warn
from pgnlm._errors import naming as naming
from pgnlm._methods import Estimator, Statistics
from pgnlm._methods.catalogue import RECOMMENDED, check_mode
from pgnlm._methods.plus.smoothing import NARROW
from pgnlm._methods.series import levels, reference
from pgnlm._methods.series.mean import Level, MeanOfDates, matrix_mode
from pgnlm._workflows.pipeline import TILE_SIZE, Computed, Pipeline, Sources, Stage
from pgnlm._workflows.tiling import Filter, Plan

METHOD = RECOMMENDED
GUIDE = "guide"

_LOOKS = "independent_looks"
_EMPTY = {"empty": True}
# The mean compares all dates at once, so it is made in pieces with no more samples than this.
_MOST_SAMPLES = 1 << 22


def check_series(dates: Sequence[Scene], names: Sequence[str], settings: Settings) -> None:
    """Refuse dates that cannot be joined, by name. Reads no pixels."""
    first = dates[0]
    for date, name in zip(dates, names, strict=True):
        if date.shape != first.shape:
            sizes = ["{} x {}".format(*one.shape) for one in (date, first)]
            raise InputError(
                f"{name} has {sizes[0]} pixels and {names[0]} has {sizes[1]}: coregister the dates"
            )
        ours, theirs = matrix_mode(date.mode), matrix_mode(first.mode)
        # A quad-pol matrix is the same whether HV and VH came apart or joined.
        quad = ours.kind == theirs.kind == "C" and ours.size == theirs.size == 3
        if ours != theirs and not quad:
            raise InputError(
                f"{name} is {date.mode} and {names[0]} is {first.mode}: give dates with the same "
                "channels"
            )
    check_mode(first.mode, settings, len(dates))


def sources_of(dates: Sequence[Scene], guide: Reader | None) -> Sources:
    """Under the names by which `SeriesPlan.pipeline` reads them."""
    radars = {_radar(number): date.radar for number, date in enumerate(dates)}
    return radars if guide is None else radars | {GUIDE: guide}


def _radar(number: int) -> str:
    return f"radar {number}"


class ReferencePlan(Plan):
    """Its input and its result have one plane more than their mode: the looks at each pixel."""

    @property
    def _estimator(self) -> Estimator:
        return cast(Estimator, reference)

    @property
    def band_names(self) -> tuple[str, ...]:
        return (*super().band_names, _LOOKS)


@dataclass(frozen=True)
class SeriesPlan:
    """All that fixes the results, apart from the pixels. Small and picklable."""

    reference: Plan | None
    dates: tuple[Plan, ...]

    @classmethod
    def survey(
        cls,
        dates: Sequence[Scene],
        names: Sequence[str],
        guide: Reader | None,
        settings: Settings,
        workers: Workers,
    ) -> "SeriesPlan":
        check_series(dates, names, settings)
        if len(dates) == 1:
            return cls(None, (Plan.survey(replace(dates[0], guide=guide), settings, workers),))
        found = _with_levels(dates, _survey_dates(dates, names, settings, workers), workers)
        # Not through a plan, whose checks the dates have passed.
        mean = reference.survey(_scene_of_mean(dates, found, guide), _for_mean(settings), workers)
        mean |= reference.speckle_of_mean(mean, [own for own in found if own != _EMPTY])
        found = [
            own if own == _EMPTY else own | {"reference_looks": mean["looks"]} for own in found
        ]
        return cls.of([date.mode for date in dates], settings, {"reference": mean, "dates": found})

    @classmethod
    def of(cls, modes: Sequence[Mode], settings: Settings, statistics: Statistics) -> "SeriesPlan":
        mean = statistics["reference"]
        return cls(
            mean and ReferencePlan(matrix_mode(modes[0]), _for_mean(settings), mean),
            tuple(
                Plan(mode, settings, own, in_series=mean is not None)
                for mode, own in zip(modes, statistics["dates"], strict=True)
            ),
        )

    @property
    def statistics(self) -> Statistics:
        return {
            "reference": self.reference and self.reference.statistics,
            "dates": [plan.statistics for plan in self.dates],
        }

    @property
    def guide_shift(self) -> Sequence[float] | None:
        """By how much the method moves the guide, if it is one that finds that itself."""
        fitted = (self.reference or self.dates[0]).statistics.get("guide")
        return fitted["shift"] if isinstance(fitted, dict) else None

    def pipeline(self, names: Sequence[str], *, has_guide: bool) -> Pipeline:
        """Its outputs are the dates, in their order. `names` are for the progress bar."""
        guide = (GUIDE,) * has_guide
        if self.reference is None:
            return Pipeline((Filter("date 0", "Filtering", (_radar(0), *guide), self.dates[0]),))
        stages: list[Stage] = [
            Mean.of([plan.mode for plan in self.dates], self.statistics["dates"]),
            Filter("reference", "Filtering the reference", ("mean", *guide), self.reference),
        ]
        for number, (name, plan) in enumerate(zip(names, self.dates, strict=True)):
            title = f"Filtering {name} ({number + 1} of {len(names)})"
            stages.append(Filter(f"date {number}", title, (_radar(number), "reference"), plan))
        return Pipeline(tuple(stages))

    def mean_of(self, dates: Sequence[Scene], guide: Reader | None) -> Scene:
        """What `reference` filters."""
        return _scene_of_mean(dates, self.statistics["dates"], guide)

    def provenance(self, names: Sequence[str], index: int | None = None) -> dict[str, Any]:
        """What is recorded with one date's result, or with all as one product."""
        series = {"dates": list(names), "reference": self.statistics["reference"]}
        if index is not None:
            return {**self.dates[index].provenance(), "series": {"date": names[index], **series}}
        each = dict(zip(names, self.statistics["dates"], strict=True))
        return {**self.dates[0].provenance(), "statistics": each, "series": series}


def _for_mean(settings: Settings) -> Settings:
    """The mean's looks are measured, since the speckle of real dates is not independent."""
    return replace(settings, looks=None, matrix=None)


def _survey_dates(
    dates: Sequence[Scene], names: Sequence[str], settings: Settings, workers: Workers
) -> list[Statistics]:
    def survey(date: Scene, looks: float | None) -> Statistics:
        windows = scattered_windows(date.shape, TILE_SIZE)
        if any(date.block(window, guided=False).valid.any() for window in windows):
            given = replace(settings, looks=looks)
            return Plan.survey(date, given, workers, in_series=True).statistics
        require_linear_power(date, signed=True)  # A date in dB looks empty too.
        return _EMPTY

    def first_try(date: Scene) -> Statistics | None:
        try:
            return survey(date, settings.looks)
        except InputError:
            return None

    tried = list(workers.map("Measuring the dates", first_try, dates))
    # A sliver at the edge of a swath is too small to show its looks. Other errors come again.
    usual = next((each["looks"] for each in tried if each and each != _EMPTY), None)
    found = []
    for date, name, statistics in zip(dates, names, tried, strict=True):
        with naming(name):
            found.append(statistics or survey(date, settings.looks or usual))
    empty = [name for name, statistics in zip(names, found, strict=True) if statistics == _EMPTY]
    if len(empty) == len(dates):
        raise InputError("no date has a valid pixel: all are zero or not finite. Check the subset")
    if empty:
        warn(f"there is no valid pixel in {', '.join(empty)}, so the result is empty there too")
    return found


def _with_levels(
    dates: Sequence[Scene], found: Sequence[Statistics], workers: Workers
) -> list[Statistics]:
    used = [number for number, own in enumerate(found) if own != _EMPTY]
    widest = used[levels.widest([dates[number] for number in used])]

    def with_level(number: int) -> Statistics:
        if (own := found[number]) == _EMPTY:
            return own
        ratio = None if number == widest else levels.ratio(dates[number], dates[widest])
        return own | {"level": ratio * found[widest]["power"] if ratio else own["power"]}

    return list(workers.map("Matching the dates", with_level, range(len(dates))))


def _scene_of_mean(
    dates: Sequence[Scene], found: Sequence[Statistics], guide: Reader | None
) -> Scene:
    stage, sources = Mean.of([date.mode for date in dates], found), sources_of(dates, None)
    mean = Computed(dates[0].shape, stage, tuple(sources[name] for name in stage.inputs))
    return Scene(matrix_mode(dates[0].mode), mean, guide)


@dataclass(frozen=True)
class Mean(Stage):
    """The mean of the dates that have data, in memory that does not grow with their number."""

    modes: tuple[Mode, ...]
    levels: tuple[Level, ...]

    # Wide for files stored by rows, yet small enough for thirty files' blocks to stay cached.
    piece_pixels = 256 * 1024

    @classmethod
    def of(cls, modes: Sequence[Mode], found: Sequence[Statistics]) -> "Mean":
        used = {number: own for number, own in enumerate(found) if own != _EMPTY}
        each = tuple(
            Level(own["level"], own["least_power"], own["looks"], own["pixels_per_sample"])
            for own in used.values()
        )
        inputs = tuple(map(_radar, used))
        return cls("mean", "Averaging the dates", inputs, tuple(modes[n] for n in used), each)

    @property
    def halo(self) -> int:
        return NARROW

    @property
    def bands(self) -> tuple[str, ...]:
        return (*matrix_mode(self.modes[0]).band_names(), _LOOKS)

    def compute(self, inputs: Sequence[Reader], window: Window) -> Floats:
        mean = MeanOfDates(list(map(Scene, self.modes, inputs)), self.levels)
        cols = min(window.cols, 2 * TILE_SIZE)
        rows = max(_MOST_SAMPLES // (len(self.bands) * len(inputs) * cols), 16)
        planes = np.empty((len(self.bands), *window.shape), np.float32)
        for piece in window.tiles(rows, cols):
            window.paste(planes, piece, mean.read(piece))
        return planes
