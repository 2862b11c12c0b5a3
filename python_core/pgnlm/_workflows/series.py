"""A series in two steps: one reference from all dates, then each date against it.

Each step is an ordinary plan on an ordinary scene, so it can be tiled, stored and resumed.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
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
from pgnlm._methods import Estimator, Statistics
from pgnlm._methods.series import levels, reference
from pgnlm._methods.series.mean import Level, MeanOfDates, matrix_mode
from pgnlm._workflows.tiling import TILE_SIZE, Plan, check_mode

METHOD = "pgnlm-plus"

_EMPTY = {"empty": True}
# The mean compares all dates at once, so it is made in pieces with no more samples than this.
_MOST_SAMPLES = 1 << 22


@contextmanager
def naming(date: str) -> Iterator[None]:
    """Say which date an error is about."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error) if date in str(error) else f"{date}: {error}") from None


def check_series(dates: Sequence[Scene], names: Sequence[str], settings: Settings) -> None:
    """Refuse dates that cannot be joined, by name. Reads no pixels."""
    if settings.method != METHOD and len(dates) > 1:
        raise InputError(f"dates are filtered together by {METHOD}, not by {settings.method}")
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
    check_mode(first.mode, settings)


class ReferencePlan(Plan):
    """Its input and its result have one plane more than their mode: the looks at each pixel."""

    @property
    def _estimator(self) -> Estimator:
        return cast(Estimator, reference)

    @property
    def band_names(self) -> tuple[str, ...]:
        return (*super().band_names, "independent_looks")


@dataclass(frozen=True)
class SeriesPlan:
    """All that fixes the results, apart from the pixels. Small and picklable.

    A lone date has no reference, and takes the optical guide itself.
    """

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
        mean = reference.survey(_mean(dates, found, guide), _for_mean(settings), workers)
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

    def mean_of(self, dates: Sequence[Scene], guide: Reader | None) -> Scene:
        """What `reference` filters. Its planes are then the guide of each date's scene."""
        return _mean(dates, [plan.statistics for plan in self.dates], guide)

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


def _mean(dates: Sequence[Scene], found: Sequence[Statistics], guide: Reader | None) -> Scene:
    used = [(date, own) for date, own in zip(dates, found, strict=True) if own != _EMPTY]
    each = [
        Level(own["level"], own["least_power"], own["looks"], own["pixels_per_sample"])
        for _, own in used
    ]
    mean, mode = MeanOfDates([date for date, _ in used], each), matrix_mode(dates[0].mode)
    return Scene(mode, _InPieces(mean, len(mode.band_names()) + 1, len(used)), guide)


@dataclass(frozen=True)
class _InPieces:
    """Reads the mean in memory that does not grow with the number of dates."""

    mean: Reader
    planes: int
    dates: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.mean.shape

    def read(self, window: Window) -> Floats:
        cols = min(window.cols, 2 * TILE_SIZE)
        rows = max(_MOST_SAMPLES // (self.planes * self.dates * cols), 16)
        planes = np.empty((self.planes, *window.shape), np.float32)
        for piece in window.tiles(rows, cols):
            planes[(..., *piece.relative_to(window).slices)] = self.mean.read(piece)
        return planes
