"""Gathers a plan's tiles into a Result."""

import math
from typing import Any

import numpy as np

from pgnlm._basics.matrices import Complexes, Floats
from pgnlm._basics.scene import Scene, covariance_of
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._result import Result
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
