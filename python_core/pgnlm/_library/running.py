"""Runs a job in memory or on Dask, and makes a `Result` of each date."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pgnlm._basics.matrices import Complexes, Floats
from pgnlm._basics.scene import Mode, covariance_of
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._library.opening import Opened
from pgnlm._library.series_result import Series
from pgnlm._result import Result
from pgnlm._workflows.pipeline import Computed, in_memory
from pgnlm._workflows.run.job import FilterJob, Survey


def run(opened: Opened, given: Mapping[str, Any], workers: Workers) -> Series:
    """The statistics are measured at once, from a sample, even if the rest is lazy."""
    job = FilterJob.of(opened.inputs, Window.whole(opened.inputs.grid.shape), given)
    survey = job.survey(workers)
    plan, results = job.plan(survey), []
    for index, (covariance, planes) in enumerate(_estimates(job, survey, opened, workers)):
        own, provenance = plan.dates[index], job.provenance(plan, index)
        named = dict(zip(own.diagnostic_names, planes, strict=True))
        if opened.labels:
            covariance = opened.labels[index].matrices(covariance, own, provenance)
            named = {name: opened.labels[index].image(plane, name) for name, plane in named.items()}
        t_pol, t_opt = (
            math.nan if value is None else value
            for value in own.statistics.get("thresholds", (None, None))
        )
        diagnostics = {"accepted": None, "weight_sum": None} | named
        results.append(Result(covariance, (t_pol, t_opt), provenance=provenance, **diagnostics))
    return Series(results, job.provenance(plan, None), opened.dim)


def _estimates(
    job: FilterJob, survey: Survey, opened: Opened, workers: Workers
) -> Iterator[tuple[Any, Any]]:
    """Each date's matrices and diagnostics."""
    pipeline, modes = job.pipeline(survey), [scene.mode for scene in job.inputs.scenes]
    if opened.chunks is None:
        outputs = in_memory(pipeline, job.sources, job.region, workers)
        for output, mode in zip(outputs, modes, strict=True):
            yield _gathered(output, mode, job.region, workers)
        return
    from pgnlm._library.xarray.lazy import lazily, matrices

    for planes, mode in zip(lazily(pipeline, job.sources, opened.chunks), modes, strict=True):
        bands = len(mode.band_names())
        yield matrices(planes[:bands], mode), list(planes[bands:])


def _gathered(
    output: Computed, mode: Mode, region: Window, workers: Workers
) -> tuple[Complexes, Floats]:
    """Each thread puts its own tile in place, so that the planes are never whole in memory."""
    stage = output.stage
    covariance = np.empty((*region.shape, mode.size, mode.size), np.complex64)
    diagnostics = np.empty((len(stage.diagnostics), *region.shape), np.float32)

    def fill(tile: Window) -> None:
        planes, its_diagnostics = np.split(output.read(tile), [len(stage.bands)])
        region.paste(diagnostics, tile, its_diagnostics)
        # A few rows at a time stay in the cache while their elements are written one by one.
        for rows in tile.tiles(16, tile.cols):
            part = planes[(..., *rows.relative_to(tile).slices)]
            covariance[rows.relative_to(region).slices] = covariance_of(part, mode)

    list(workers.map(stage.title, fill, region.tiles(stage.tile_size)))
    stage.conclude()
    return covariance, diagnostics
