"""Gathers a plan's tiles into a Result."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pgnlm._basics.matrices import Complexes, Floats
from pgnlm._basics.scene import ArrayReader, Reader, Scene, covariance_of
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._result import Result
from pgnlm._workflows.series import SeriesPlan
from pgnlm._workflows.tiling import TILE_SIZE, Plan


def gather_matrices(plan: Plan, scene: Scene, workers: Workers) -> tuple[Complexes, Floats]:
    """The whole scene's matrices and diagnostics. Each thread puts its own tile in place."""
    covariance = np.empty((*scene.shape, scene.mode.size, scene.mode.size), np.complex64)
    diagnostics = np.empty((len(plan.diagnostic_names), *scene.shape), np.float32)

    def fill(tile: Window) -> None:
        planes, diagnostics[(..., *tile.slices)] = plan.estimate(scene, tile)
        # A few rows at a time stay in the cache while their elements are written one by one.
        for rows in tile.tiles(16, tile.cols):
            part = planes[(..., *rows.relative_to(tile).slices)]
            covariance[rows.slices] = covariance_of(part, scene.mode)

    list(workers.map("Filtering", fill, Window.whole(scene.shape).tiles(TILE_SIZE)))
    return covariance, diagnostics


def gather_series(
    series: SeriesPlan, dates: Sequence[Scene], guide: Reader | None, workers: Workers
) -> Iterator[tuple[Complexes, Floats]]:
    """Each date's matrices and diagnostics."""
    if series.reference is not None:
        mean, whole = series.mean_of(dates, guide), Window.whole(dates[0].shape)
        # Made once, and not again for the halo of every tile.
        rows = workers.map("Averaging", mean.radar.read, whole.tiles(TILE_SIZE, whole.cols))
        mean = replace(mean, radar=_reader(np.concatenate(list(rows), axis=1)))
        guide = _reader(series.reference.gather(mean, whole, workers).planes)
    for plan, date in zip(series.dates, dates, strict=True):
        yield gather_matrices(plan, replace(date, guide=guide), workers)


def _reader(planes: Floats) -> Reader:
    return ArrayReader(np.moveaxis(planes, 0, -1))


def make_result(plan: Plan, covariance: Any, diagnostics: Any) -> Result:
    named = dict(zip(plan.diagnostic_names, diagnostics, strict=True))
    t_pol, t_opt = (
        math.nan if value is None else value
        for value in plan.statistics.get("thresholds", (None, None))
    )
    return Result(
        covariance=covariance,
        thresholds=(t_pol, t_opt),
        looks=named["looks"],
        accepted=named.get("accepted"),
        weight_sum=named.get("weight_sum"),
        provenance=plan.provenance(),
        borrowed=named.get("borrowed"),
    )
