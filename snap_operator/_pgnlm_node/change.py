"""The changes between the dates of a stack, in place of the dates themselves."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from _pgnlm_node import metadata, stack
from _pgnlm_node.filtering import cached
from _pgnlm_node.sources import Sources
from pgnlm._bands import listed
from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import ArrayReader, PlacedReader, Reader, Scene
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError
from pgnlm._workflows.change.calibration import (
    FALSE_ALARMS,
    calibrate,
    check_false_alarms,
    sample_windows,
)
from pgnlm._workflows.change.stage import Changes, stacked
from pgnlm._workflows.change.unchanged import recorded_speckle
from pgnlm._workflows.pipeline import in_memory
from pgnlm._workflows.series import SeriesPlan, sources_of


class ChangeTest(NamedTuple):
    false_alarms: float
    relative: bool

    @classmethod
    def asked(
        cls, values: Mapping[str, Any], product: Any, sources: Sources
    ) -> "ChangeTest | None":
        """Refuses what cannot be compared. Reads no pixels."""
        if not values["change"]:
            return None
        if len(sources.dates) < 2:
            raise InputError(
                "a change needs two dates or more, and this is one",
                "give a coregistered stack, or turn --change off",
            )
        if values["features"]:
            raise InputError(
                "the result is either features or changes",
                "leave --features empty, or turn --change off",
            )
        if method := metadata.filtered_by(product):
            raise InputError(
                f"these dates were already filtered by {method}", "give the unfiltered stack"
            )
        orbits = stack.orbit_names(product, [radar.bands[0] for radar in sources.dates.values()])
        if len(set(orbits)) > 1:
            raise InputError(
                f"the dates are of several orbits ({listed(dict.fromkeys(orbits))}), whose views "
                "differ even where the ground does not",
                "name the dates of one orbit in radarBands",
            )
        share = FALSE_ALARMS if values["falseAlarms"] is None else values["falseAlarms"]
        check_false_alarms(share)
        return cls(share, bool(values["relative"]))


class ChangeFinding:
    """A stack, surveyed and calibrated, and ready to give any tile. It calls no Java itself."""

    def __init__(
        self,
        plan: SeriesPlan,
        dates: Mapping[str, Scene],
        guide: Reader | None,
        test: ChangeTest,
        workers: Workers,
    ) -> None:
        names, scenes = list(dates), list(dates.values())
        mode, whole = scenes[0].mode, Window.whole(scenes[0].shape)
        filters = plan.pipeline(names, has_guide=guide is not None)
        sources, record = sources_of(scenes, guide), plan.provenance(names)

        def sample(window: Window) -> Floats:
            return stacked(in_memory(filters, sources, window, Workers(1)), window, mode)

        windows = sample_windows([scene.radar for scene in scenes], whole)
        blocks = list(workers.map("Sampling", sample, windows))
        speckles = list(filter(None, (recorded_speckle(record, name) for name in names)))
        calibration = calibrate(blocks, mode, speckles, *test, workers)
        estimates = tuple(stage.name for stage in filters.outputs)
        self._stage = Changes("change", "Finding changes", estimates, mode, whole, calibration)
        self._pipeline = pipeline = filters.then(self._stage)
        # A cache for each date would grow with the stack, to spare only a rim of three pixels.
        (self._reader,) = pipeline.readers(
            sources,
            lambda made: made if made.stage.name in estimates else cached(made, pipeline, plan),
        )
        found = {"dates": names, "false_alarms": test.false_alarms, **calibration._asdict()}
        self._record = {"output": "change", "change": found, "filter": record}

    def estimates(self, window: Window) -> Iterator[tuple[str, Floats]]:
        """As one date with no name."""
        around = window.grown(self._stage.halo).overlap(self._stage.region)
        dates = [
            PlacedReader(date.shape, ArrayReader(np.moveaxis(date.read(around), 0, -1)), around)
            for date in self._reader.inputs
        ]
        yield "", self._stage.compute(dates, window)
        self._pipeline.conclude()

    @property
    def statistics(self) -> Any:
        return self._record["change"]

    def provenance(self) -> dict[str, Any]:
        return self._record
