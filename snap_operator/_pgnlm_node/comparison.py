"""The rules of Compare Speckle Filters. Comparison.java opens the views."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from _pgnlm_node import colours, lee_sigma
from _pgnlm_node.messages import returning_refusal, warnings_to, worded
from _pgnlm_node.parameters import given_values, node_values
from _pgnlm_node.products import Products
from _pgnlm_node.progress import interruptible, task
from _pgnlm_node.sources import open_sources
from pgnlm._basics.matrices import Floats
from pgnlm._basics.parameters import Settings
from pgnlm._basics.sampling import require_data, sample_blocks
from pgnlm._basics.scene import Scene
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError, warn
from pgnlm._methods.catalogue import CATALOGUE, methods_for
from pgnlm._workflows.ranking import Standing, rank_filters
from pgnlm._workflows.tiling import TILE_SIZE
from pgnlm.metrics._trial import Filter

# A filter's name ends with its window, or for IDAN with its number of pixels.
_FILTERS = {
    "Boxcar 5x5": Settings("boxcar", window=5),
    "Refined Lee 7x7": Settings("refined-lee", window=7),
    "IDAN 50": Settings("idan", neighbourhood=50),
    "pgnlm 39x39": Settings("pgnlm", search=39),
    "gnlm 39x39": Settings("gnlm", search=39),
    "pgnlm-plus": Settings("pgnlm-plus"),
}
_LEE_SIGMA = f"Lee Sigma {lee_sigma.WINDOW}x{lee_sigma.WINDOW}"
_UNFILTERED, _GUIDE = "Unfiltered", "Guide"
_MEANING = (
    "Gain is how much better than a 5 x 5 boxcar a filter predicts speckle that it has not seen. "
    "Higher is better. On detail is that gain on edges, lines and points."
)
_GUIDE_NOT_SCORED = (
    "not scored (the filter left it out on half of the spectrum, and may use it on the whole)"
)


class Comparison:
    """Arguments that are filled are Java's objects."""

    @returning_refusal
    def initialize(self, operator: Any, offer: Any) -> None:
        """Fill an Offer.java with the views that suit the radar. Reads no pixels."""
        values = given_values(operator)
        self._products = Products.of(operator, values)
        self._radar_bands = ""
        with warnings_to(offer.warnings.add):
            self._sources = open_sources(self._products, values)
            if len(self._sources.dates) > 1:
                date = next(iter(self._sources.dates))
                self._radar_bands = ",".join(band.name for band in self._sources.radar.bands)
                warn(f"of this stack, only {date} is compared, and a Subset can hold another date")
        mode = self._sources.radar.mode
        # On complex data, gnlm would only repeat pgnlm.
        methods = set(methods_for(mode)) - ({"gnlm"} if mode.kind == "slc" else set())
        names = [name for name in _FILTERS if _FILTERS[name].method in methods]
        if lee_sigma.takes(self._products.radar, mode):
            names.insert(2, _LEE_SIGMA)
        for name in (_UNFILTERED, *names):
            offer.views.add(name)
        if self._sources.guide_bands:
            offer.extras.add(_GUIDE)
        offer.canBeRanked = mode.kind == "slc"
        offer.legend = f"{colours.legend(mode)} All filters share one stretch."

    def view(self, name: str, parameters: Any, rasters: Any) -> str:
        """Give the node's parameters for a view, or else its red, green and blue bands."""
        if name == _GUIDE:
            for band in colours.guide_colours(self._sources.guide_bands):
                rasters.add(self._products.with_guide_bands.getBand(band.name))
            return ""
        unfiltered = Settings("boxcar", window=1, matrix=self._matrix(name))
        for key, value in node_values(_FILTERS.get(name, unfiltered)).items():
            parameters.put(key, value)
        if self._radar_bands:
            parameters.put("radarBands", self._radar_bands)
        return ""

    def finish(self, name: str, product: Any, products: Any) -> str:
        """Add to a list the view's product, from the node's. Returns its colours, one a line."""
        products.add(lee_sigma.filtered(product) if name == _LEE_SIGMA else product)
        return "\n".join(colours.expressions(self._sources.radar.mode, self._matrix(name)))

    def _matrix(self, name: str) -> str | None:
        return lee_sigma.matrix_for(self._sources.radar.mode) if name == _LEE_SIGMA else None

    def guide_stretch(self) -> str:
        """Low and high for red, green and blue, one a line. Nothing if the guide is empty."""
        bands = list(self._sources.guide_bands)
        shown = [bands.index(band) for band in colours.guide_colours(bands)]
        blocks = sample_blocks(self._scene, 64, 32)
        sample = np.hstack([b.guide[shown].reshape(3, -1) for b in blocks if b.guide is not None])
        known = sample[:, np.isfinite(sample).all(axis=0)]
        return "\n".join(map(str, colours.guide_stretch(known).ravel())) if known.size else ""

    @returning_refusal
    def survey(self, overview: Any, monitor: Any) -> None:
        """Fill an Overview.java with the radar's means in cells, the stretch and where to look."""
        with task(monitor, "Reading the radar") as workers:
            radar = self._sources.radar.checked()
            self._scene = scene = Scene(radar.mode, radar, self._sources.guide)
            alone, cell = replace(scene, guide=None), overview.cell()
            require_data(alone)
            levels = np.empty((3, *(-(-side // cell) for side in scene.shape)), np.float32)
            tiles = Window.whole(scene.shape).tiles(TILE_SIZE)
            for tile, means in workers.map("", lambda t: (t, _cell_means(alone, t, cell)), tiles):
                cells = Window(tile.row // cell, tile.col // cell, *means.shape[1:])
                levels[(slice(None), *cells.slices)] = colours.decibels(scene.mode, means)
            if not np.isfinite(levels).all(axis=0).any():
                raise InputError("one of the radar's channels holds no power", "check its bands")
            for plane, (low, high) in zip(levels, colours.stretch(levels), strict=True):
                overview.addColour(plane.ravel(), float(low), float(high))
            row, col = _middle_of_data(levels)
            overview.lookAt((col + 0.5) * cell, (row + 0.5) * cell)

    def list_filters(self, names: Any, table: Any) -> str:
        """Give a Table.java a row for each filter among the views."""
        for name in map(str, names.toArray()):
            if name not in (_UNFILTERED, _GUIDE):
                table.addRow(name, name in _FILTERS)
        return ""

    def rank(self, names: Any, table: Any, monitor: Any) -> str:
        """Give a Table.java the verdict, unless cancelled."""
        snaps = partial(lee_sigma.covariance, monitor=monitor)
        known: dict[str, Settings | Filter] = {**_FILTERS, _LEE_SIGMA: snaps}
        scene = self._scene
        filters = {name: known[name] for name in known if names.contains(name)}
        with (
            task(monitor, "Ranking the filters") as workers,
            interruptible(monitor, "pgnlm.metrics"),
        ):
            verdict = rank_filters(scene, Window.whole(scene.shape), filters, workers)
            table.headline, table.basis = verdict.headline, worded(verdict.basis)
            table.meaning = _MEANING if verdict.standings else table.basis
            for each, (rank, *_) in zip(verdict.standings, verdict.rows()[1:], strict=True):
                row = table.addRow(each.name, each.name in _FILTERS)
                row.setGain(each.gain.mean, str(each.gain), rank, _guide_effect(each, scene))
                if each.on_detail is not None:
                    row.setDetail(each.on_detail.mean, str(each.on_detail), each.loses_detail)
        return ""

    def dispose(self) -> str:
        vars(self).clear()
        return ""


def _guide_effect(standing: Standing, scene: Scene) -> str:
    takes_guide = standing.name in _FILTERS and CATALOGUE[_FILTERS[standing.name].method].is_guided
    is_unscored = takes_guide and scene.guide is not None and not standing.guide_effect
    return _GUIDE_NOT_SCORED if is_unscored else standing.guide_effect


def _cell_means(scene: Scene, tile: Window, cell: int) -> Floats:
    """NaN in a cell without data."""
    block = scene.block(tile, 0, guided=False)
    sums, counts = block.planes(), block.valid.astype(np.float32)
    for axis, side in zip((-2, -1), tile.shape, strict=True):
        sums, counts = (np.add.reduceat(a, np.arange(0, side, cell), axis) for a in (sums, counts))
    return np.asarray(sums / np.where(counts > 0, counts, np.nan))


def _middle_of_data(levels: Floats) -> tuple[int, int]:
    places = np.argwhere(np.isfinite(levels).all(axis=0))
    row, col = places[np.square(places - places.mean(axis=0)).sum(axis=1).argmin()]
    return int(row), int(col)
