"""One date or a whole stack, surveyed and ready to give any tile. It calls no Java itself."""

from collections.abc import Iterator, Mapping
from typing import Any

from _pgnlm_node.cache import Cached
from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Reader, Scene
from pgnlm._basics.windows import Window
from pgnlm._workflows.features.stage import Features
from pgnlm._workflows.pipeline import Computed, Pipeline
from pgnlm._workflows.series import SeriesPlan, sources_of


def cached(made: Computed, pipeline: Pipeline, plan: SeriesPlan) -> Reader:
    size = plan.dates[0].method.tile_size
    return Cached(made.read, made.shape, pipeline.margin(made.stage), tile_size=size)


class Filtering:
    def __init__(
        self,
        plan: SeriesPlan,
        dates: Mapping[str, Scene],
        guide: Reader | None,
        features: tuple[str, ...] = (),
    ) -> None:
        self._plan = plan
        pipeline = plan.pipeline(list(dates), has_guide=guide is not None)
        self._filters = pipeline.outputs
        if features:
            pipeline = pipeline.then(
                *(Features.after(stage, plan.dates[0].mode, features) for stage in self._filters)
            )
        sources = sources_of(list(dates.values()), guide)
        readers = pipeline.readers(sources, lambda made: cached(made, pipeline, plan))
        self._dates = dict(zip(dates, readers, strict=True))

    def estimates(self, window: Window) -> Iterator[tuple[str, Floats]]:
        """The bands and then the diagnostics, one date at a time to bound the memory."""
        for (name, reader), stage in zip(self._dates.items(), self._filters, strict=True):
            yield name, reader.read(window)
            stage.conclude()

    @property
    def statistics(self) -> Any:
        return self.provenance()["statistics"]

    def provenance(self) -> dict[str, Any]:
        if len(self._dates) == 1:
            return self._plan.dates[0].provenance()
        return self._plan.provenance(list(self._dates))
