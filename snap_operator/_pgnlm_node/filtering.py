"""One date or a whole stack, surveyed and ready to give any tile. It calls no Java itself."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from _pgnlm_node.cache import Cached
from pgnlm._basics.scene import Reader, Scene
from pgnlm._basics.windows import Window
from pgnlm._methods import Estimate
from pgnlm._workflows.series import SeriesPlan


class Filtering:
    def __init__(self, plan: SeriesPlan, dates: Mapping[str, Scene], guide: Reader | None) -> None:
        self._plan = plan
        if (reference := plan.reference) is not None:
            mean = plan.mean_of(list(dates.values()), guide)
            halo = max(own.halo for own in plan.dates)
            averaged = Cached(mean.radar.read, mean.shape, halo + reference.halo)
            scene = replace(mean, radar=averaged)
            guide = Cached(lambda cell: reference.estimate(scene, cell).planes, mean.shape, halo)
        self._dates = {name: replace(date, guide=guide) for name, date in dates.items()}

    def estimates(self, window: Window) -> Iterator[tuple[str, Estimate]]:
        """One date at a time, so that memory does not grow with their number."""
        for plan, (name, scene) in zip(self._plan.dates, self._dates.items(), strict=True):
            yield name, plan.estimate(scene, window)
            plan.conclude()

    def provenance(self) -> dict[str, Any]:
        if len(self._dates) == 1:
            return self._plan.dates[0].provenance()
        return self._plan.provenance(list(self._dates))
