"""One date or a whole stack, surveyed and ready to give any tile. It calls no Java itself."""

from collections.abc import Iterator, Mapping
from typing import Any

from _pgnlm_node.cache import Cached
from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Reader, Scene
from pgnlm._basics.windows import Window
from pgnlm._workflows.series import SeriesPlan, sources_of


class Filtering:
    def __init__(self, plan: SeriesPlan, dates: Mapping[str, Scene], guide: Reader | None) -> None:
        self._plan = plan
        pipeline = plan.pipeline(list(dates), has_guide=guide is not None)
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
        for name, reader in self._dates.items():
            yield name, reader.read(window)
            reader.stage.conclude()

    def provenance(self) -> dict[str, Any]:
        if len(self._dates) == 1:
            return self._plan.dates[0].provenance()
        return self._plan.provenance(list(self._dates))
