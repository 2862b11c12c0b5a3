"""The stages of a series: the mean of some dates, its reference, and a date against that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from pgnlm import _methods
from pgnlm._basics.matrices import Floats
from pgnlm._basics.parameters import Settings
from pgnlm._basics.scene import Mode, Reader, Scene
from pgnlm._basics.windows import Window
from pgnlm._methods import Estimate, Estimator, Statistics
from pgnlm._methods.plus.smoothing import NARROW
from pgnlm._methods.series import growth, reference
from pgnlm._methods.series.mean import Level, MeanOfDates, matrix_mode
from pgnlm._methods.series.view import WithView
from pgnlm._workflows.pipeline import TILE_SIZE, Computed, Sources, Stage
from pgnlm._workflows.tiling import Filter, Plan

GUIDE = "guide"

Views = Mapping[int, Reader]  # The dates' own guides, by their numbers.
NO_VIEWS: Views = MappingProxyType({})

_LOOKS = "independent_looks"
# The mean compares all dates at once, so it is made in pieces with no more samples than this.
_MOST_SAMPLES = 1 << 22


def radar_name(number: int) -> str:
    return f"radar {number}"


def view_name(number: int) -> str:
    return f"view {number}"


def sources_of(dates: Sequence[Scene], guide: Reader | None, views: Views = NO_VIEWS) -> Sources:
    """Under the names by which `SeriesPlan.pipeline` reads them."""
    radars = {radar_name(number): date.radar for number, date in enumerate(dates)}
    radars |= {view_name(number): view for number, view in views.items()}
    return radars if guide is None else radars | {GUIDE: guide}


def own_mode(mode: Mode, statistics: Statistics) -> Mode:
    """Without the channels that the date lacks."""
    return replace(mode, channels=tuple(statistics.get("channels", mode.channels)))


def own_scene(date: Scene, statistics: Statistics) -> Scene:
    mode = own_mode(date.mode, statistics)
    if mode == date.mode:
        return date
    planes = list(map(date.mode.channels.index, mode.channels))
    return Scene(mode, _Planes(date.radar, planes), date.guide)


def on_the_others(date: Scene, statistics: Statistics) -> Scene:
    """As the mean takes it: moved by whole pixels, if it lies a little off."""
    date, (rows, cols) = own_scene(date, statistics), statistics.get("offset", (0, 0))
    return replace(date, radar=_Moved(date.radar, -rows, -cols)) if rows or cols else date


def as_filtered(date: Scene, statistics: Statistics) -> Scene:
    """As its own stage takes it: the reference is moved to where the date lies."""
    date = own_scene(date, statistics)
    if date.guide is None or not _reach(statistics):
        return date
    return replace(date, guide=_Moved(date.guide, *statistics["offset"]))


def _reach(statistics: Statistics) -> int:
    return int(max(map(abs, statistics.get("offset", (0,)))))


class ReferencePlan(Plan):
    """Its input and its result have one plane more than their mode: the looks at each pixel."""

    @classmethod
    def of(cls, mode: Mode, date: Statistics, settings: Settings, own: Statistics) -> "Plan":
        return cls(matrix_mode(own_mode(mode, date)), cls.settings_for(settings), own)

    @staticmethod
    def settings_for(settings: Settings) -> Settings:
        """The mean's looks are measured, since the speckle of real dates is not independent."""
        return replace(settings, looks=None, matrix=None)

    @property
    def _estimator(self) -> Estimator:
        return cast(Estimator, reference)

    @property
    def band_names(self) -> tuple[str, ...]:
        return (*super().band_names, _LOOKS)


class DatePlan(Plan):
    """One of several dates. It gives the planes that all give, whatever it lacks itself."""

    @property
    def diagnostic_names(self) -> tuple[str, ...]:
        return _methods.load(self.settings.method, True).DIAGNOSTICS

    @property
    def halo(self) -> int:
        return super().halo + _reach(self.statistics)

    def estimate(self, scene: Scene, window: Window) -> Estimate:
        scene = as_filtered(scene, self.statistics)
        own = Plan(scene.mode, self.settings, self.statistics, self.watch, self.in_series)
        found = own.estimate(scene, window)
        if (own.band_names, own.diagnostic_names) == (self.band_names, self.diagnostic_names):
            return found
        planes, diagnostics = self.blank(window.shape)
        planes[list(map(self.band_names.index, own.band_names))] = found.planes
        diagnostics[:, np.isfinite(found.planes[0])] = 0  # Alone, it borrows nothing.
        diagnostics[list(map(self.diagnostic_names.index, own.diagnostic_names))] = (
            found.diagnostics
        )
        return Estimate(planes, diagnostics)


class DateFilter(Filter):
    """After the reference, it may read the date's own view."""

    def compute(self, inputs: Sequence[Reader], window: Window) -> Floats:
        radar, *guides = inputs
        return super().compute((radar, WithView(*guides)) if guides[1:] else inputs, window)


@dataclass(frozen=True)
class Mean(Stage):
    """The mean of some dates, in memory that does not grow with their number.

    If it has one input more than it has dates, that is the mean of earlier dates.
    """

    dates: tuple[tuple[Mode, Statistics], ...]

    # Wide for files stored by rows, yet small enough for thirty files' blocks to stay cached.
    piece_pixels = 256 * 1024

    @classmethod
    def of(
        cls, name: str, dates: Mapping[int, tuple[Mode, Statistics]], earlier: str | None
    ) -> "Mean":
        inputs = (*map(radar_name, dates), *filter(None, [earlier]))
        return cls(name, "Averaging the dates", inputs, tuple(dates.values()))

    @property
    def mode(self) -> Mode:
        return matrix_mode(own_mode(*self.dates[0]))

    @property
    def halo(self) -> int:
        return NARROW + growth.REACH + max(_reach(own) for _, own in self.dates)

    @property
    def bands(self) -> tuple[str, ...]:
        return (*self.mode.band_names(), _LOOKS)

    def scene(self, sources: Sources) -> Scene:
        inputs = tuple(sources[name] for name in self.inputs)
        return Scene(self.mode, Computed(inputs[0].shape, self, inputs), sources.get(GUIDE))

    def compute(self, inputs: Sequence[Reader], window: Window) -> Floats:
        pairs = zip(self.dates, inputs, strict=False)
        scenes = [on_the_others(Scene(mode, radar), own) for (mode, own), radar in pairs]
        mean: Reader = MeanOfDates(scenes, [_level(own) for _, own in self.dates])
        if len(inputs) > len(scenes):
            mean = growth.GrownMean(self.mode, inputs[-1], mean)
        cols = min(window.cols, 2 * TILE_SIZE)
        rows = max(_MOST_SAMPLES // (len(self.bands) * len(inputs) * cols), 16)
        planes = np.empty((len(self.bands), *window.shape), np.float32)
        for piece in window.tiles(rows, cols):
            window.paste(planes, piece, mean.read(piece))
        return planes


def _level(own: Statistics) -> Level:
    level = own["level" if "level" in own else "power"]
    return Level(level, own["least_power"], own["looks"], own["pixels_per_sample"])


@dataclass(frozen=True)
class _Planes:
    inner: Reader
    planes: list[int]

    @property
    def shape(self) -> tuple[int, int]:
        return self.inner.shape

    def read(self, window: Window) -> NDArray[Any]:
        return self.inner.read(window)[self.planes]


@dataclass(frozen=True)
class _Moved:
    """Down and right by whole pixels. The scene's edge is repeated."""

    inner: Reader
    rows: int
    cols: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.inner.shape

    def read(self, window: Window) -> NDArray[Any]:
        rows, cols = (
            np.clip(np.arange(part.start, part.stop) - step, 0, size - 1)
            for part, step, size in zip(
                window.slices, (self.rows, self.cols), self.shape, strict=True
            )
        )
        top, left = int(rows[0]), int(cols[0])
        planes = self.inner.read(
            Window(top, left, int(rows[-1]) + 1 - top, int(cols[-1]) + 1 - left)
        )
        return np.asarray(planes.take(rows - top, axis=1).take(cols - left, axis=2))
