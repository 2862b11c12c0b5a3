"""Runs a comparison and writes its files."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from pgnlm import metrics
from pgnlm._basics.stretch import Picture, Stretch
from pgnlm._basics.windows import Window
from pgnlm._methods.nonlocal_means.thresholds import reference_dissimilarities
from pgnlm._version import __version__
from pgnlm._workflows.ranking import Verdict
from pgnlm._workflows.report import plots
from pgnlm._workflows.report.candidates import GUIDE, Candidate, Lineup, Outside, renamed
from pgnlm._workflows.report.colours import paint_guide, paint_ratio
from pgnlm._workflows.report.page import Layer, picture_url, write_page
from pgnlm._workflows.report.scores import GAIN, Judge, Scores, powers_of, write_scores
from pgnlm._workflows.tiling import Plan

_VEIL = (255, 255, 255, 200)


class _Gallery:
    """The pictures of a comparison, which are far smaller than the results they show."""

    def __init__(self, unfiltered: Candidate, stretch: Stretch) -> None:
        self.unfiltered, self.stretch = unfiltered, stretch
        self.original = powers_of(unfiltered.planes, stretch.mode)
        self.pictures: dict[str, Picture] = {}
        self.layers: list[Layer] = []

    def add_picture(self, name: str, picture: Picture, ratio: str | None = None) -> None:
        self.pictures[name] = picture
        self.layers.append(Layer(name, picture_url(picture), ratio))

    def add(self, candidate: Candidate) -> None:
        ratio = None
        if candidate is not self.unfiltered:
            powers = powers_of(candidate.planes, self.stretch.mode)
            ratio = picture_url(paint_ratio(metrics.ratio_image(powers, self.original)))
        self.add_picture(candidate.name, self.stretch.paint(candidate.planes), ratio)

    def veil(self) -> str:
        """A picture that pales all but the homogeneous areas."""
        elsewhere = ~metrics.homogeneous_areas(self.original)
        return picture_url(elsewhere[..., None] * np.array(_VEIL, np.uint8))


def write_report(
    folder: Path, title: str, lineup: Lineup, truth: Outside | None, pauli: bool, *, in_part: bool
) -> tuple[Verdict, dict[str, Scores]]:
    """Write index.html, panels.png, figures.csv and diagnostics.png, and return what they say.

    The verdict is always on the whole region. `in_part` makes the rest from its middle.
    """
    verdict = lineup.verdict()
    if in_part:
        lineup = lineup.middle(verdict.cell)
        truth = truth and replace(truth, window=lineup.region)
        verdict = _mapped_on(verdict, lineup.region)
    mode, facts = lineup.product.scene.mode, _input_facts(lineup)
    unfiltered, true = lineup.unfiltered(), truth.read() if truth else None
    judge = Judge(mode, unfiltered.planes, true.planes if true else None)
    gallery = _Gallery(unfiltered, Stretch.fit(unfiltered.planes, mode, pauli))
    if (guide := _guide_picture(lineup)) is not None:
        gallery.add_picture(GUIDE, guide)
    gallery.add(unfiltered)

    table, diagnostics = {unfiltered.name: judge.score(unfiltered)}, folder / "diagnostics.png"
    for candidate in lineup.filtered():
        table[candidate.name] = judge.score(candidate)
        gallery.add(candidate)
        if candidate.plan is not None:
            facts[candidate.name] = _settings_text(candidate.plan)
            if candidate.plan.method.has_reference_set:
                _plot_diagnostics(diagnostics, lineup, candidate.plan, candidate)
        del candidate  # Else it would stay in memory while the next one is made.
    if true is not None:
        gallery.add(true)

    gains = {each.name: each.gain.mean for each in verdict.standings}
    for name, row in table.items():
        row[GAIN] = gains.get(name, math.nan)

    write_scores(folder / "figures.csv", table)
    plots.save(plots.panel_figure(gallery.pictures, str(gallery.stretch)), folder / "panels.png")
    write_page(
        folder / "index.html",
        title=title,
        region=lineup.region,
        verdict=verdict,
        layers=gallery.layers,
        areas=gallery.veil(),
        colours=str(gallery.stretch),
        table=table,
        diagnostics=diagnostics if diagnostics.exists() else None,
        facts=facts,
    )
    return verdict, table


def _mapped_on(verdict: Verdict, part: Window) -> Verdict:
    cells = tuple(slice(s.start // verdict.cell, -(-s.stop // verdict.cell)) for s in part.slices)
    said = (
        f"The pictures and the other figures are of {part.rows} x {part.cols} pixels from row "
        f"{part.row}, column {part.col}: --region chooses others."
    )
    standings = [each._replace(cells=each.cells[cells]) for each in verdict.standings]
    return replace(verdict, basis=f"{verdict.basis} {said}", standings=standings)


def _guide_picture(lineup: Lineup) -> Picture | None:
    guide = lineup.guide()
    names = lineup.product.facts.get("guide bands", "")
    return None if guide is None else paint_guide(guide, names.partition(",")[0])


def _plot_diagnostics(path: Path, lineup: Lineup, plan: Plan, candidate: Candidate) -> None:
    workers = renamed(lineup.workers, "diagnostics")
    values = reference_dissimilarities(lineup.product.scene, plan.settings, workers)
    figure = plots.diagnostics_figure(values, plan.statistics["thresholds"], candidate.diagnostics)
    plots.save(figure, path)


def _input_facts(lineup: Lineup) -> dict[str, str]:
    row, col, rows, cols = lineup.region
    return {
        "software": f"pgnlm {__version__}",
        "radar": str(lineup.product.scene.mode),
        "region": f"{rows} x {cols} pixels from row {row}, column {col}",
        **lineup.product.facts,
    }


def _settings_text(plan: Plan) -> str:
    used = {name: value for name, value in plan.settings.in_use().items() if name != "method"}
    parts = [f"{name} {value}" for name, value in used.items()]
    named = zip(("T_pol", "T_opt"), plan.statistics.get("thresholds", ()), strict=False)
    parts += [f"{name} {value:.6g}" for name, value in named if value is not None]
    guide = "guided" if plan.statistics.get("guided") else "no guide"
    return ", ".join([*parts, "with the other dates" if plan.in_series else guide])
