"""A job that goes on from the estimates: a result is taken as it is, and raw radar is filtered."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.parameters import RECOMMENDED, Settings
from pgnlm._basics.sampling import require_linear_power
from pgnlm._basics.scene import Mode, Scene
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError, Notice, warn
from pgnlm._formats.checks import give_warnings
from pgnlm._workflows.pipeline import Pipeline, Sources
from pgnlm._workflows.run.inputs import Inputs
from pgnlm._workflows.run.job import FilterJob, Job, Survey
from pgnlm._workflows.series import check_series


@dataclass(frozen=True)
class _AsItIs:
    """Reads a scene as the filter's stage is read: never as T3, and NaN without data."""

    scene: Scene

    @property
    def shape(self) -> tuple[int, int]:
        return self.scene.shape

    def read(self, window: Window) -> Floats:
        block = self.scene.block(window, guided=False)
        return np.where(block.valid, block.planes(), np.float32(np.nan))


def settings_for(
    inputs: Inputs, region: Window, given: Mapping[str, Any], *, no_filter: bool = False
) -> Settings | None:
    """How to filter the inputs first, or None to take them as they are."""
    filters = {str(date): date.product.filtered_by for date in inputs.dates}
    if not (no_filter or any(filters.values())):
        return FilterJob.of(inputs, region, {"method": RECOMMENDED, **given}).settings
    if not (no_filter or all(filters.values())):
        raw, filtered = min(filters, key=filters.__getitem__), max(filters, key=filters.__getitem__)
        raise InputError(
            f"{filtered} is filtered, and {raw} is not", "give dates of one kind, or --no-filter"
        )
    if not no_filter:
        warn(f"the radar was filtered by {max(filters.values())}, and is taken as it is", Notice)
    for name in given:
        warn(f"--{name} has no effect, since nothing is filtered")
    check_series(inputs.scenes, list(filters), Settings(method=RECOMMENDED))
    return None


@dataclass(frozen=True)
class EstimateJob(Job):
    """Its own stages read those that `estimates` names. `settings` are from `settings_for`."""

    settings: Settings | None

    @property
    def mode(self) -> Mode:
        return self.inputs.scenes[0].mode

    @property
    def filter_name(self) -> str:
        if self.settings:
            return self.settings.method
        return self.inputs.dates[0].product.filtered_by or "none"

    @property
    def _filter(self) -> FilterJob | None:
        return FilterJob(self.inputs, self.region, self.settings) if self.settings else None

    @property
    def tile_size(self) -> int:
        return self._filter.tile_size if self._filter else super().tile_size

    @property
    def _as_they_are(self) -> Sources:
        return {f"estimate {n}": _AsItIs(scene) for n, scene in enumerate(self.inputs.scenes)}

    @property
    def sources(self) -> Sources:
        return {**super().sources, **self._as_they_are}

    def request(self) -> dict[str, Any]:
        return self._filter.request() if self._filter else super().request()

    def survey(self, workers: Workers) -> Survey:
        if self._filter:
            return self._filter.survey(workers)
        # Without the warning against filtering a result again.
        give_warnings(replace(date.product, filtered_by="") for date in self.inputs.dates)
        if len(self.inputs.dates) == 1:
            require_linear_power(self.inputs.scenes[0], signed=True)
        return Survey({}, {})

    def estimates(self, survey: Survey) -> tuple[Pipeline, tuple[str, ...]]:
        """The stages so far, and the name of each date's estimate. Diagnostics follow its bands."""
        if self._filter is None:
            return Pipeline(()), tuple(self._as_they_are)
        pipeline = self._filter.pipeline(survey)
        return pipeline, tuple(stage.name for stage in pipeline.outputs)

    def provenance(self, survey: Survey, index: int | None) -> dict[str, Any]:
        """The filter's record lies under `filter`, since this product is no estimate itself."""
        if self._filter is None:
            said = {"filtered_by": self.filter_name}
        else:
            said = self._filter.provenance(self._filter.plan(survey), index)
        return {"input": str(self.mode), "filter": said}
