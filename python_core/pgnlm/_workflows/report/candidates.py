"""The results to be judged: methods that are run here, and products made elsewhere."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numba.core.event import install_timer

from pgnlm import _methods
from pgnlm._basics.matrices import Floats
from pgnlm._basics.parameters import Settings
from pgnlm._basics.sampling import sample_blocks
from pgnlm._basics.scene import Scene
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError
from pgnlm._formats.opening import open_product
from pgnlm._formats.product import Grid, Product, Source
from pgnlm._workflows.contenders import filter_first
from pgnlm._workflows.ranking import Verdict, rank_filters
from pgnlm._workflows.tiling import Plan

UNFILTERED, TRUTH, GUIDE = "unfiltered", "truth", "guide"

# Whole images are held in memory, at up to about 300 bytes a pixel.
LARGEST_SIDE = 2560
# Of a scene with more pixels than this squared, a report shows only so much.
SHOWN_SIDE = 768


@dataclass(frozen=True)
class Candidate:
    """One result for the region. `planes` is laid out like `Block.planes`, NaN without data."""

    name: str
    planes: Floats
    seconds: float = math.nan
    plan: Plan | None = None
    diagnostics: dict[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class Outside:
    """A product made elsewhere, checked against the radar. No pixel is read until `read`."""

    name: str
    product: Product
    window: Window
    order: list[int]

    def read(self) -> Candidate:
        planes = read_planes(self.product.scene, self.window)
        return Candidate(self.name, planes[self.order])

    def planes_at(self, window: Window, region: Window) -> Floats:
        """Of a window of the radar, inside the region."""
        own = window if self.window == region else window.relative_to(region)
        return read_planes(self.product.scene, own)[self.order]


@dataclass(frozen=True)
class Lineup:
    """A region of a product, with what is to be compared on it."""

    product: Product
    region: Window
    methods: Mapping[str, Settings]
    others: Sequence[Outside]
    workers: Workers
    other_dates: Sequence[Scene] = ()

    def require_room(self) -> None:
        """For whole images of the region."""
        rows, cols = self.region.shape
        if rows * cols > LARGEST_SIDE**2:
            raise InputError(
                f"{rows} x {cols} pixels are too many to hold in memory",
                f"choose up to {LARGEST_SIDE} x {LARGEST_SIDE} with --region",
            )

    @property
    def is_large(self) -> bool:
        return self.region.rows * self.region.cols > SHOWN_SIDE**2

    def middle(self, step: int) -> "Lineup":
        """Of the whole scene, or another part if that is empty. It starts on a multiple of step."""
        scene = self.product.scene
        centre = scene.shape[0] // 2, scene.shape[1] // 2
        if not scene.block(Window(*centre, 1, 1), 32, guided=False).valid.any():
            block = next(sample_blocks(scene, 128, 1, guided=False))
            centre = np.argwhere(block.valid).mean(axis=0).astype(int) + block.window[:2]
        sides = [min(side, SHOWN_SIDE) for side in scene.shape]
        corner = np.clip(
            np.subtract(centre, np.divide(sides, 2)), 0, np.subtract(scene.shape, sides)
        )
        part = Window(*(int(start) // step * step for start in corner), *sides)
        return replace(self, region=part, others=[replace(one, window=part) for one in self.others])

    @property
    def files(self) -> list[Path]:
        products = [self.product, *(other.product for other in self.others)]
        return [path for product in products for path in product.files]

    def unfiltered(self) -> Candidate:
        planes = read_planes(self.product.scene, self.region)
        if np.isnan(planes[0]).all():
            raise InputError(
                "the radar has no valid pixel here", "choose another --region or scene"
            )
        return Candidate(UNFILTERED, planes)

    def guide(self) -> Floats | None:
        return self.product.scene.block(self.region).guide

    def verdict(self) -> Verdict:
        scene, dates = self.product.scene, self.other_dates
        verdict = rank_filters(scene, self.region, self.methods, self.workers, dates)
        if not (self.others and verdict.standings):
            return verdict
        unranked = "A --result is not ranked, as its filter cannot be run again."
        return replace(verdict, basis=f"{verdict.basis} {unranked}")

    def filtered(self) -> Iterator[Candidate]:
        """One result at a time, so that memory does not grow with their number."""
        scene, dates = self.product.scene, self.other_dates
        for name, settings in self.methods.items():
            yield run_method(scene, self.region, settings, self.workers, name, dates)
        for other in self.others:
            yield other.read()


def read_planes(scene: Scene, window: Window) -> Floats:
    block = scene.block(window, guided=False)
    return np.where(block.valid, block.planes(), np.float32(np.nan))


def run_method(
    scene: Scene,
    region: Window,
    settings: Settings,
    workers: Workers,
    name: str = "",
    other_dates: Sequence[Scene] = (),
) -> Candidate:
    """Run a method and time it, leaving out the time that numba takes to compile or load it."""
    _methods.load(settings.method)
    name = name or settings.method
    compiling: list[float] = []
    start = time.perf_counter()
    with install_timer("numba:compiler_lock", compiling.append):
        series, estimate = filter_first(
            scene, other_dates, region, settings, renamed(workers, name)
        )
    seconds = time.perf_counter() - start - sum(compiling)
    plan = series.dates[0]
    by_name = dict(zip(plan.diagnostic_names, estimate.diagnostics, strict=True))
    return Candidate(name, estimate.planes, seconds, plan, by_name)


def renamed(workers: Workers, name: str) -> Workers:
    """The same workers, reporting each stage under a name."""
    if (progress := workers.progress) is None:
        return workers
    return Workers(
        workers.threads, lambda stage, done, total: progress(f"{name}: {stage}", done, total)
    )


def open_outside(name: str, path: Path, radar: Product, region: Window) -> Outside:
    """Open a result that covers the whole scene or exactly the region."""
    product = open_product(Source(path, use_guide=False))
    shape = product.scene.shape
    if shape not in (radar.scene.shape, region.shape):
        raise InputError(
            f"{path} has {shape[0]} x {shape[1]} pixels",
            f"give one of the radar's size, {radar.scene.shape[0]} x {radar.scene.shape[1]}, or "
            "exactly the --region",
        )
    whole = shape == radar.scene.shape
    if _displaced(product.grid, radar.grid if whole else radar.grid.cropped(region)):
        raise InputError(f"{path} lies elsewhere than the radar", "give a result on the same grid")
    window = region if whole else Window.whole(shape)
    return Outside(name, product, window, _plane_order(path, product.scene, radar.scene))


def _displaced(found: Grid, wanted: Grid) -> bool:
    """Whether the centres lie over a pixel apart. SNAP's PolSARpro export drops a rotation."""
    if found.transform is None or wanted.transform is None:
        return False
    centre = wanted.shape[1] / 2, wanted.shape[0] / 2, 1
    apart = np.subtract(found.transform, wanted.transform).reshape(2, 3) @ centre
    a, b, _, d, e, _ = wanted.transform
    return math.hypot(*apart) > max(math.hypot(a, d), math.hypot(b, e))


def _plane_order(path: Path, result: Scene, radar: Scene) -> list[int]:
    """Which of a result's planes stand for those of the radar."""
    found, wanted = result.mode, radar.mode
    only_powers = wanted.is_powers_only
    if found.size != wanted.size or (found.kind == "intensity" and not only_powers):
        raise InputError(f"{path} holds {found} and the radar {wanted}", "give the same channels")
    if not only_powers:
        return list(range(wanted.size**2))
    if sorted(found.channels) == sorted(wanted.channels):
        return [found.diagonal[found.channels.index(name)] for name in wanted.channels]
    return found.diagonal
