"""The operator. Bridge.java calls its public methods, the tiles from several threads."""

import threading
from dataclasses import replace
from typing import Any

from _pgnlm_node import java, metadata
from _pgnlm_node.change import ChangeFinding, ChangeTest
from _pgnlm_node.filtering import Filtering
from _pgnlm_node.messages import catch_core_warnings, returning_refusal, warnings_to, worded
from _pgnlm_node.parameters import given_values, names_from
from _pgnlm_node.products import Products
from _pgnlm_node.progress import Cancellable, task
from _pgnlm_node.rasters import write_tile
from _pgnlm_node.sources import open_sources
from _pgnlm_node.target import (
    band_names,
    change_names,
    create_change_target,
    create_target,
    format_for,
    keep_bands,
)
from pgnlm._bands import RadarReader
from pgnlm._bands.account import remarks
from pgnlm._bands.guide_report import report_guide
from pgnlm._bands.inspection import first_with_data
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._errors import naming, warn
from pgnlm._workflows.features.equations import band_features
from pgnlm._workflows.series import SeriesPlan
from pgnlm._workflows.tiling import Plan

catch_core_warnings(in_desktop=java.IN_DESKTOP)


class Node:
    def __init__(self) -> None:
        self._survey_lock, self._record_lock = threading.Lock(), threading.RLock()
        self._products: Products | None = None
        self._filtering: Filtering | ChangeFinding | None = None
        self._warnings: list[str] = []
        self._findings: list[str] = []

    @returning_refusal
    def initialize(self, operator: Any) -> None:
        """Runs at each edit in Graph Builder, so it reads no pixels and compiles nothing."""
        values = given_values(operator)
        self._products = Products.of(operator, values)
        with warnings_to(self._warnings.append, _note):
            self._sources = open_sources(self._products, values)
            self._test = ChangeTest.asked(values, self._products.radar, self._sources)
            settings = self._sources.settle(values)
            wanted = names_from(values["features"])
            self._features = band_features(self._sources.radar.mode, wanted) if wanted else ()
        if self._features or self._test:
            # They are computed from C3, and are the same for T3.
            settings = replace(settings, matrix=None)
        dates, source = self._sources.dates, self._products.radar
        self._unsurveyed = Plan(self._sources.radar.mode, settings, {})
        if self._test:
            in_order = {date: dates[date] for date in self._sources.scenes()}
            self._names = {"": change_names(self._unsurveyed.mode, values)}
            self._target = create_change_target(source, self._unsurveyed, in_order, self._names[""])
        else:
            self._names = band_names(source, dates, settings, values, self._features)
            self._target = create_target(
                source, self._unsurveyed, dates, self._names, self._features
            )
        keep_bands(source, self._target, names_from(values["keepBands"]))
        self._format = values["outputFormat"] or format_for(values["outputFile"])
        self._is_stored = source.getFileLocation() is not None
        self._record()
        operator.setTargetProduct(self._target)
        for message in self._warnings:
            java.SystemUtils.LOG.warning(f"PGNLM: {message}")

    def output_format(self) -> str:
        return str(self._format)

    @returning_refusal
    def do_execute(self, monitor: Any) -> None:
        """Survey the scene. Once cancelled, SNAP asks for no tile."""
        with (
            warnings_to(self._found, _note),
            task(monitor, "PGNLM: surveying the scene") as workers,
        ):
            self._survey(workers, monitor)

    @returning_refusal
    def compute_tile_stack(self, tiles: Any, rectangle: Any) -> None:
        window = Window(rectangle.y, rectangle.x, rectangle.height, rectangle.width)
        with warnings_to(self._found, _note):
            for date, planes in self._survey(Workers(1)).estimates(window):
                for name, plane in zip(self._names[date].all, planes, strict=False):
                    if (tile := tiles.get(band := self._target.getBand(name))) is not None:
                        write_tile(tile, plane, band.getNoDataValue())

    def take_findings(self) -> str:
        """The run's warnings since the last call, one a line, for SNAP Desktop to show."""
        with self._record_lock:
            findings, self._findings = self._findings, []
        return "\n".join(findings)

    def dispose(self) -> str:
        """Let go of SNAP's objects: neither garbage collector sees a cycle through both."""
        if products := vars(self).get("_products"):
            products.close()
        vars(self).clear()
        return ""

    def _survey(self, workers: Workers, monitor: Any = None) -> Filtering | ChangeFinding:
        with self._survey_lock:
            if self._filtering is None:
                sources, settings = self._sources, self._unsurveyed.settings
                checked = {date: _checked(date, radar) for date, radar in sources.dates.items()}
                dates = replace(sources, dates=checked).scenes()
                watched = [replace(d, radar=Cancellable(d.radar, monitor)) for d in dates.values()]
                plan = SeriesPlan.survey(watched, list(dates), sources.guide, settings, workers)
                # Its sample lies all over the scene, and would run most of an upstream graph.
                if sources.guide is not None and self._is_stored:
                    guided = replace(first_with_data(watched), guide=sources.guide)
                    report_guide(guided, plan.guide_shift, "add that to --guide-shift")
                self._filtering = (
                    ChangeFinding(plan, dates, sources.guide, self._test, workers)
                    if self._test
                    else Filtering(plan, dates, sources.guide, self._features)
                )
                self._record()
                java.SystemUtils.LOG.info(f"PGNLM: {sources.facts | self._filtering.statistics}")
            return self._filtering

    def _found(self, message: str) -> None:
        with self._record_lock:
            if message not in self._warnings:
                self._warnings.append(message)
                self._findings.append(message)
                java.SystemUtils.LOG.warning(f"PGNLM: {message}")
                self._record()

    def _record(self) -> None:
        """A boxcar of one pixel filters nothing, and must not sign what another filter makes."""
        if not self._unsurveyed.settings.is_copy:
            with self._record_lock:
                extra = {"source": self._sources.facts, "warnings": self._warnings or None}
                known = self._filtering or self._unsurveyed
                metadata.record(self._target, known.provenance() | extra)


def _checked(date: str, radar: RadarReader) -> RadarReader:
    with naming(date):
        radar = radar.checked()
    doubts, notes = remarks(radar)
    for message in doubts:
        warn(message)
    for message in notes:
        _note(worded(message))
    return radar


def _note(message: str) -> None:
    java.SystemUtils.LOG.info(f"PGNLM: {message}")
