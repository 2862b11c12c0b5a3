"""One date or a whole stack, surveyed and ready to give any tile. It calls no Java itself."""

from collections.abc import Iterator, Mapping
from typing import Any

from _pgnlm_node.cache import Cached
from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Reader, Scene
from pgnlm._basics.windows import Window
from pgnlm._workflows.features.stage import Features
from pgnlm._workflows.series import SeriesPlan, sources_of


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
        readers = pipeline.readers(
            sources_of(list(dates.values()), guide),
            keep=lambda made: Cached(
                made.read,
                made.shape,
                pipeline.margin(made.stage),
                tile_size=plan.dates[0].method.tile_size,
            ),
        )
        self._dates = dict(zip(dates, readers, strict=True))

    def estimates(self, window: Window) -> Iterator[tuple[str, Floats]]:
        """The bands and then the diagnostics, one date at a time to bound the memory."""
        for (name, reader), stage in zip(self._dates.items(), self._filters, strict=True):
            yield name, reader.read(window)
            stage.conclude()

    def provenance(self) -> dict[str, Any]:
        if len(self._dates) == 1:
            return self._plan.dates[0].provenance()
        return self._plan.provenance(list(self._dates))
