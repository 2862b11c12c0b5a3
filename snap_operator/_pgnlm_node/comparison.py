"""The rules of Compare Speckle Filters. Comparison.java opens the views."""

from dataclasses import replace
from typing import Any

import numpy as np

from _pgnlm_node import colours
from _pgnlm_node.messages import returning_refusal, warnings_to
from _pgnlm_node.parameters import given_values
from _pgnlm_node.products import Products
from _pgnlm_node.progress import task
from _pgnlm_node.sources import open_sources
from pgnlm._basics.matrices import Floats
from pgnlm._basics.parameters import Settings
from pgnlm._basics.sampling import require_data, sample_blocks
from pgnlm._basics.scene import Mode, Scene
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError, warn
from pgnlm._workflows.ranking import rank_filters
from pgnlm._workflows.tiling import TILE_SIZE, check_mode

_FILTERS = {
    "Boxcar": Settings("boxcar"),
    "Refined Lee": Settings("refined-lee"),
    "IDAN": Settings("idan"),
    "pgnlm": Settings("pgnlm"),
    "gnlm": Settings("gnlm"),
    "pgnlm-plus": Settings("pgnlm-plus"),
}
_UNFILTERED, _GUIDE = "Unfiltered", "Guide"


class Comparison:
    """Arguments that are filled are Java's lists, maps and arrays."""

    @returning_refusal
    def initialize(self, operator: Any, filters: Any, extras: Any, warnings: Any) -> None:
        """List the filters that suit the radar, and what else can be shown. Reads no pixels."""
        values = given_values(operator)
        self._products = Products.of(operator, values)
        self._radar_bands = ""
        with warnings_to(warnings.add):
            self._sources = open_sources(self._products, values)
            if len(self._sources.dates) > 1:
                date = next(iter(self._sources.dates))
                self._radar_bands = ",".join(band.name for band in self._sources.radar.bands)
                warn(f"of this stack, only {date} is compared, and a Subset can hold another date")
        mode = self._sources.radar.mode
        for name in _FILTERS:
            # On complex data, gnlm would only repeat pgnlm.
            if _suits(mode, _FILTERS[name]) and (name, mode.kind) != ("gnlm", "slc"):
                filters.add(name)
        extras.add(_UNFILTERED)
        if self._sources.guide_bands:
            extras.add(_GUIDE)

    def view(self, name: str, parameters: Any, rasters: Any) -> str:
        """Give the node's parameters for a view, or else its red, green and blue bands."""
        if name == _GUIDE:
            for band in colours.guide_colours(self._sources.guide_bands):
                rasters.add(self._products.with_guide_bands.getBand(band.name))
        elif name == _UNFILTERED:
            parameters.put("method", "boxcar")
            parameters.put("windowSize", "1")
        else:
            parameters.put("method", _FILTERS[name].method)
        if self._radar_bands:
            parameters.put("radarBands", self._radar_bands)
        return ""

    def guide_stretch(self) -> str:
        """Low and high for red, green and blue, one a line. Nothing if the guide is empty."""
        bands = list(self._sources.guide_bands)
        shown = [bands.index(band) for band in colours.guide_colours(bands)]
        blocks = sample_blocks(self._scene, 64, 32)
        sample = np.hstack([b.guide[shown].reshape(3, -1) for b in blocks if b.guide is not None])
        known = sample[:, np.isfinite(sample).all(axis=0)]
        return "\n".join(map(str, colours.guide_stretch(known).ravel())) if known.size else ""

    def expressions(self) -> str:
        return "\n".join(colours.expressions(self._sources.radar.mode))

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
                raise InputError("one of the radar's channels holds no power: check its bands")
            for plane, (low, high) in zip(levels, colours.stretch(levels), strict=True):
                overview.addColour(plane.ravel(), float(low), float(high))
            row, col = _middle_of_data(levels)
            overview.lookAt((col + 0.5) * cell, (row + 0.5) * cell)

    def rank(self, names: Any, monitor: Any) -> str:
        """The verdict as text, or nothing if cancelled."""
        filters = {name: _FILTERS[name] for name in _FILTERS if names.contains(name)}
        if not filters:
            return ""
        with task(monitor, "Ranking the filters") as workers:
            return str(rank_filters(self._scene, Window.whole(self._scene.shape), filters, workers))
        return ""

    def dispose(self) -> str:
        vars(self).clear()
        return ""


def _suits(mode: Mode, settings: Settings) -> bool:
    try:
        check_mode(mode, settings)
    except InputError:
        return False
    return True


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
