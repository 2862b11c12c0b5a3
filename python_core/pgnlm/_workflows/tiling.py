"""A method as a stage: survey a scene once, then estimate any window of it independently."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pgnlm import _methods
from pgnlm._basics.matrices import Floats, c3_to_t3
from pgnlm._basics.parameters import Settings
from pgnlm._basics.sampling import require_linear_power
from pgnlm._basics.scene import Mode, Reader, Scene
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._methods import Estimate, Statistics
from pgnlm._methods.catalogue import CATALOGUE, Method
from pgnlm._methods.catalogue import check_mode as check_mode
from pgnlm._version import __version__
from pgnlm._workflows.pipeline import TILE_SIZE as TILE_SIZE
from pgnlm._workflows.pipeline import Computed, Stage
from pgnlm._workflows.smear import Watch

REFERENCE = (
    "Agersborg, Anfinsen and Jepsen (2021), Guided Nonlocal Means Estimation of Polarimetric "
    "Covariance for Canopy State Classification"
)
_CONVENTIONS = {
    "C3": "k = [HH, (HV + VH) / sqrt(2), VV], Cij = <ki conj(kj)>",
    "T3": "k = [HH + VV, HH - VV, HV + VH] / sqrt(2), Tij = <ki conj(kj)>",
    "C2": "k = the two channels with no factor, Cij = <ki conj(kj)>",
    "intensity": "linear power",
}


@dataclass(frozen=True)
class Plan:
    """All that fixes a result, apart from the pixels. Small and picklable.

    `watch` sees each tile that is estimated, and warns of a run that went wrong. A copy in
    another process starts afresh.
    """

    mode: Mode
    settings: Settings
    statistics: Statistics
    watch: Watch = field(default_factory=Watch, compare=False, repr=False)
    in_series: bool = False  # The scene is one date, and its guide is the series' reference.

    @classmethod
    def survey(
        cls, scene: Scene, settings: Settings, workers: Workers, *, in_series: bool = False
    ) -> "Plan":
        check_mode(scene.mode, settings)
        require_linear_power(scene, signed=CATALOGUE[settings.method].is_signed)
        statistics = _methods.load(settings.method, in_series).survey(scene, settings, workers)
        return cls(scene.mode, settings, statistics, in_series=in_series)

    @property
    def method(self) -> Method:
        return CATALOGUE[self.settings.method]

    @property
    def _estimator(self) -> _methods.Estimator:
        return _methods.load(self.settings.method, self.in_series)

    @property
    def band_names(self) -> tuple[str, ...]:
        return self.mode.band_names(self.settings.matrix)

    @property
    def diagnostic_names(self) -> tuple[str, ...]:
        return self._estimator.DIAGNOSTICS

    @property
    def product_type(self) -> str:
        """C3, T3, C2 or intensity."""
        if self.mode.is_powers_only:
            return "intensity"
        return self.settings.matrix or f"C{self.mode.size}"

    @property
    def halo(self) -> int:
        return self._estimator.halo(self.settings, self.statistics)

    def provenance(self) -> dict[str, Any]:
        """What is recorded with a result, as JSON values."""
        return {
            "software": f"pgnlm {__version__}",
            "reference": REFERENCE,
            "input": str(self.mode),
            "output": self.product_type,
            "convention": _CONVENTIONS[self.product_type],
            "parameters": self.settings.in_use(),
            "statistics": self.statistics,
        }

    def estimate(self, scene: Scene, window: Window) -> Estimate:
        """The estimate of one window, NaN where the radar has no data."""
        guided = self.statistics.get("guided", False)
        least_power = self.statistics.get("least_power")
        block = scene.block(window, self.halo, guided=guided, least_power=least_power)
        empty = ~block.valid[block.interior]
        if empty.all():
            self.watch.see(self.settings.method, block, None)
            return self.blank(window.shape)
        planes, diagnostics = self._estimator.apply(block, self.settings, self.statistics)
        self.watch.see(self.settings.method, block, planes)
        if self.settings.matrix == "T3":
            planes = c3_to_t3(planes)
        if empty.any():
            np.copyto(planes, np.nan, where=empty)
            np.copyto(diagnostics, np.nan, where=empty)
        return Estimate(planes, diagnostics)

    def blank(self, shape: tuple[int, int]) -> Estimate:
        return Estimate(
            np.full((len(self.band_names), *shape), np.nan, np.float32),
            np.full((len(self.diagnostic_names), *shape), np.nan, np.float32),
        )

    def conclude(self) -> None:
        """Warn, once, if the tiles so far went wrong. The scene's last tile does so by itself."""
        self.watch.conclude(self.settings.method)

    def gather(self, scene: Scene, region: Window, workers: Workers) -> Estimate:
        """The estimate of a region as whole arrays."""
        readers = (scene.radar,) if scene.guide is None else (scene.radar, scene.guide)
        stage = Filter("estimate", "Filtering", (), self)
        planes = Computed(scene.shape, stage, readers).gather(region, workers)
        self.conclude()
        return Estimate(*np.split(planes, [len(self.band_names)]))


@dataclass(frozen=True)
class Filter(Stage):
    """Its inputs are the radar and, if there is one, what guides it."""

    plan: Plan

    @property
    def halo(self) -> int:
        return self.plan.halo

    @property
    def tile_size(self) -> int:
        return self.plan.method.tile_size

    @property
    def bands(self) -> tuple[str, ...]:
        return self.plan.band_names

    @property
    def diagnostics(self) -> tuple[str, ...]:
        return self.plan.diagnostic_names

    def compute(self, inputs: Sequence[Reader], window: Window) -> Floats:
        return np.concatenate(self.plan.estimate(Scene(self.plan.mode, *inputs), window))

    def conclude(self) -> None:
        self.plan.conclude()
