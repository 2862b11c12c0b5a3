"""The operator. Bridge.java calls its four public methods, the tiles from several threads."""

import contextlib
import functools
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from _pgnlm_node import java, metadata
from _pgnlm_node.parameters import given_values, in_snap_words, settings_from
from _pgnlm_node.rasters import write_tile
from _pgnlm_node.sources import open_sources
from _pgnlm_node.target import create_target
from pgnlm._bands.inspection import inspect_guide
from pgnlm._basics.scene import Reader, Scene
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Progress, Workers
from pgnlm._errors import InputError, InputWarning, warn
from pgnlm._workflows.tiling import Plan, check_mode

_PROGRESS_STEPS = 100


def _returning_refusal(method: Callable[..., None]) -> Callable[..., str]:
    """Raised through jpy, a refusal would reach the user buried in a traceback."""

    @functools.wraps(method)
    def guarded(*arguments: Any) -> str:
        try:
            method(*arguments)
        except InputError as error:
            return f"PGNLM: {in_snap_words(str(error))}"
        return ""

    return guarded


class _Cancelled(Exception):
    pass


@dataclass(frozen=True)
class _Cancellable:
    reader: Reader
    monitor: Any

    @property
    def shape(self) -> tuple[int, int]:
        return self.reader.shape

    def read(self, window: Window) -> Any:
        if self.monitor is not None and self.monitor.isCanceled():
            raise _Cancelled
        return self.reader.read(window)


class Node:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._surveyed: tuple[Scene, Plan] | None = None

    @_returning_refusal
    def initialize(self, operator: Any) -> None:
        """Runs at each edit in Graph Builder, so it reads no pixels and compiles nothing."""
        values = given_values(operator)
        self._settings = settings_from(values)
        guide = operator.getSourceProduct("guide")
        products = sorted(operator.getSourceProducts(), key=lambda product: product == guide)
        self._sources = open_sources(products, values)
        check_mode(self._sources.radar.mode, self._settings)
        plan = Plan(self._sources.radar.mode, self._settings, {})
        diagnostics = plan.diagnostic_names if values["diagnostics"] else ()
        self._band_names = plan.band_names + diagnostics
        self._target = create_target(self._sources.product, plan, diagnostics)
        self._record(plan)
        operator.setTargetProduct(self._target)
        for message in self._sources.warnings:
            warn(message)

    @_returning_refusal
    def do_execute(self, monitor: Any) -> None:
        """Survey the scene. Once cancelled, SNAP asks for no tile."""
        monitor.beginTask("PGNLM: surveying the scene", _PROGRESS_STEPS)
        try:
            with contextlib.suppress(_Cancelled):
                self._survey(monitor)
        finally:
            monitor.done()

    @_returning_refusal
    def compute_tile_stack(self, tiles: Any, rectangle: Any) -> None:
        scene, plan = self._survey()
        window = Window(rectangle.y, rectangle.x, rectangle.height, rectangle.width)
        estimate = plan.estimate(scene, window)
        planes = [*estimate.planes, *estimate.diagnostics]
        for name, plane in zip(self._band_names, planes, strict=False):
            if (tile := tiles.get(self._target.getBand(name))) is not None:
                write_tile(tile, plane)

    def dispose(self) -> str:
        """Let go of SNAP's objects: neither garbage collector sees a cycle through both."""
        vars(self).clear()
        return ""

    def _survey(self, monitor: Any = None) -> tuple[Scene, Plan]:
        with self._lock:
            if self._surveyed is None:
                radar = self._sources.radar.checked()
                scene = Scene(radar.mode, radar, self._sources.guide)
                watched = replace(scene, radar=_Cancellable(radar, monitor))
                # Its sample lies all over the scene, and would run most of an upstream graph.
                if scene.guide is not None and self._sources.product.getFileLocation() is not None:
                    _check_guide(watched)
                # A thread of Python's that has called Java keeps the JVM from ever exiting.
                workers = Workers(1, None if monitor is None else _progress_to(monitor))
                plan = Plan.survey(watched, self._settings, workers)
                self._record(plan)
                java.SystemUtils.LOG.info(f"PGNLM: {self._sources.facts | plan.statistics}")
                self._surveyed = scene, plan
            return self._surveyed

    def _record(self, plan: Plan) -> None:
        extra = {"source": self._sources.facts, "warnings": self._sources.warnings or None}
        metadata.record(self._target, plan.provenance() | extra)


def _check_guide(scene: Scene) -> None:
    """Warn of what only pixels can show."""
    found = inspect_guide(scene)
    if found.cover_warning:
        warn(found.cover_warning)
    if found.is_misplaced:
        warn(
            f"the guide fits best if moved {found.shift}, and a misplaced guide draws false "
            "edges: add that to guideShift"
        )


def _progress_to(monitor: Any) -> Progress:
    shown = 0

    def progress(stage: str, done: int, total: int) -> None:
        nonlocal shown
        reached = max(shown, _PROGRESS_STEPS * done // total)
        monitor.worked(reached - shown)
        shown = reached

    return progress


def _send_warnings_to_log() -> None:
    """SNAP Desktop has no console. Other Python operators' warnings are left as they are."""
    show_other = warnings.showwarning

    def show(message: Any, category: type[Warning], *where: Any, **more: Any) -> None:
        if issubclass(category, InputWarning):
            java.SystemUtils.LOG.warning(f"PGNLM: {in_snap_words(str(message))}")
        else:
            show_other(message, category, *where, **more)

    warnings.showwarning = show
    warnings.simplefilter("always", InputWarning)


_send_warnings_to_log()
