"""A series in two steps: one reference from all dates, then each date against it.

Each step is an ordinary plan on an ordinary scene, so it can be tiled, stored and resumed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pgnlm._basics.parameters import Settings
from pgnlm._basics.scene import Reader, Scene
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError
from pgnlm._methods.series.mean import Level, MeanOfDates, matrix_mode
from pgnlm._workflows.tiling import Plan

METHOD = "pgnlm-plus"


def check_series(dates: Sequence[Scene], names: Sequence[str], settings: Settings) -> None:
    """Refuse dates that cannot be joined, by name. Reads no pixels."""
    if settings.method != METHOD:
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


@dataclass(frozen=True)
class SeriesPlan:
    """All that fixes the results, apart from the pixels. Small and picklable."""

    reference: Plan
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
        plans = []
        for date, name in zip(dates, names, strict=True):
            try:
                plans.append(Plan.survey(date, settings, workers, in_series=True))
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
        # The mean's looks are measured, since the speckle of real dates is not independent.
        plain = replace(settings, looks=None, matrix=None)
        return cls(Plan.survey(_mean(dates, plans, guide), plain, workers), tuple(plans))

    def mean_of(self, dates: Sequence[Scene], guide: Reader | None) -> Scene:
        """What `reference` filters. Its planes are then the guide of each date's scene."""
        return _mean(dates, self.dates, guide)


def _mean(dates: Sequence[Scene], plans: Sequence[Plan], guide: Reader | None) -> Scene:
    levels = [Level(plan.statistics["power"], plan.statistics["least_power"]) for plan in plans]
    return Scene(matrix_mode(dates[0].mode), MeanOfDates(dates, levels), guide)
