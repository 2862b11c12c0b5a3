"""Runs a job in memory or on Dask, and makes a `Result` of each date."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pgnlm._basics.matrices import Complexes, Floats
from pgnlm._basics.parameters import changed_parameters
from pgnlm._basics.progress import is_watched, show_progress
from pgnlm._basics.scene import Mode, Scene, covariance_of
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError
from pgnlm._library.arrays import note_filtered
from pgnlm._library.opening import FilePath, Opened, open_inputs
from pgnlm._library.series_result import Series
from pgnlm._library.words import library_words
from pgnlm._result import Result, origin_of
from pgnlm._workflows.pipeline import Computed, in_memory
from pgnlm._workflows.run.job import FilterJob, Job, Survey
from pgnlm._workflows.series import SeriesPlan
from pgnlm._workflows.tiling import Plan

if TYPE_CHECKING:
    import xarray as xr

_DIAGNOSTICS = ("looks", "accepted", "weight_sum", "borrowed", "uncertainty")


def workers_for(options: Mapping[str, Any], *, on_files: bool) -> Workers:
    shown = on_files and is_watched() if options["progress"] is None else options["progress"]
    return Workers(options["threads"], show_progress if shown else None)


def results_of(
    radars: Any, guide: Any, options: Mapping[str, Any], *, is_series: bool
) -> Series[Any]:
    """The statistics are measured at once, from a sample, even if the rest is lazy."""
    given, on_files = changed_parameters(options), workers_for(options, on_files=True)
    with library_words():
        opened, region = open_inputs(radars, guide, options, is_series=is_series)
        job = FilterJob.of(opened.inputs, region, given)
        workers = workers_for(options, on_files=opened.is_of_files)
        run = Run(job, job.survey(workers), opened, workers, on_files, stamps_of(job))
    dates = range(len(job.inputs.dates))
    if opened.is_of_files:
        results: list[Result[Any]] = [_Pending.of(Origin(run, index)) for index in dates]
    else:
        kept = run if opened.chunks else run.without_pixels()
        results = [Origin(kept, index).result(run.arrays(index)) for index in dates]
    return Series(results, job.provenance(run.plan, None), opened.dim)


@dataclass(frozen=True)
class Run:
    """A job that is surveyed. `stamps` are those of its files at that time."""

    job: FilterJob
    survey: Survey
    opened: Opened
    workers: Workers
    writing_workers: Workers
    stamps: list[tuple[int, int] | None]

    @cached_property
    def plan(self) -> SeriesPlan:
        return self.job.plan(self.survey)

    def arrays(self, index: int) -> dict[str, Any]:
        """A date's covariance and diagnostics, by their names in a `Result`."""
        self.check_unchanged()
        plan, region, output = self.plan.dates[index], self.job.region, self._outputs[index]
        covariance: Any
        if self.opened.chunks is None:
            covariance, planes = _gathered(output, plan.mode, region, self.workers)
            note_filtered(covariance, plan.settings)
        else:
            from pgnlm._library.xarray.lazy import matrices

            output, bands = output[(slice(None), *region.slices)], len(plan.band_names)
            covariance, planes = matrices(output[:bands], plan.mode), output[bands:]
        named = dict(zip(plan.diagnostic_names, planes, strict=True))
        if self.opened.labels:
            labels = self.opened.labels[index].cropped(region)
            covariance = labels.matrices(covariance, plan, self.job.provenance(self.plan, index))
            named = {name: labels.image(plane, name) for name, plane in named.items()}
        return {"covariance": covariance, **dict.fromkeys(_DIAGNOSTICS), **named}

    @cached_property
    def _outputs(self) -> Sequence[Any]:
        pipeline, sources = self.job.pipeline(self.survey), self.job.sources
        if self.opened.chunks is None:
            return in_memory(pipeline, sources, self.job.region, self.workers)
        from pgnlm._library.xarray.lazy import lazily

        return lazily(pipeline, sources, self.opened.chunks)

    @property
    def is_unchanged(self) -> bool:
        return stamps_of(self.job) == self.stamps

    def check_unchanged(self) -> None:
        if not self.is_unchanged:
            raise InputError("the input changed or moved since it was opened", "estimate it again")

    def without_pixels(self) -> "Run":
        """For results that are computed: it is picklable, and lets go of the inputs."""
        dates = []
        for date in self.job.inputs.dates:
            old = date.product.scene
            nothing = _Nothing(old.shape)
            scene = Scene(old.mode, nothing, old.guide and nothing)
            product = replace(date.product, scene=scene, uses={}, first_band=None)
            dates.append(replace(date, product=product, has_document=False))
        inputs = replace(self.job.inputs, dates=dates)
        job, opened = replace(self.job, inputs=inputs), self.opened._replace(inputs=inputs)
        return replace(self, job=job, opened=opened)


@dataclass(frozen=True)
class _Nothing:
    shape: tuple[int, int]

    def read(self, window: Window) -> Floats:
        raise InputError("this result no longer has its input", "estimate it again")


def stamps_of(job: Job) -> list[tuple[int, int] | None]:
    found = [file.stat() if file.exists() else None for file in job.inputs.files]
    return [status and (status.st_size, status.st_mtime_ns) for status in found]


class Origin:
    """Which date of which run a result is. What it does is loaded when it is first asked for.

    It is no dataclass, or `dask.compute` and `dataclasses.asdict` would descend into the inputs.
    """

    def __init__(self, run: Run, index: int) -> None:
        self.run, self.index = run, index

    def __deepcopy__(self, memo: Any) -> "Origin":
        return self

    @property
    def plan(self) -> Plan:
        return self.run.plan.dates[self.index]

    @property
    def mode(self) -> Mode:
        return self.plan.mode

    def known(self) -> dict[str, Any]:
        """The fields of the result that need no pixels."""
        found = self.plan.statistics.get("thresholds", (None, None))
        return {
            "thresholds": tuple(math.nan if value is None else value for value in found),
            "provenance": self.run.job.provenance(self.run.plan, self.index),
            "_origin": self,
        }

    def result(self, arrays: Mapping[str, Any]) -> Result[Any]:
        return Result(**arrays, **self.known())

    def write(
        self, results: Sequence[Result[Any]] | Series[Any], path: FilePath, *how: Any
    ) -> None:
        from pgnlm._library.writing import write_results

        with library_words():
            write_results(results, Path(path).expanduser(), *how)

    def dataset(self, results: Sequence[Result[Any]]) -> "xr.Dataset":
        from pgnlm._library.xarray.datasets import dataset_of

        return dataset_of(results)

    def html(self, result: Result[Any], dates: int = 1) -> str:
        from pgnlm._library.display import html_of

        return html_of(result, dates)

    def __str__(self) -> str:
        size = "{} x {} pixels".format(*self.run.job.region.shape)
        return f"{self.plan.product_type}, {size}, {self.plan.settings.method}"


class _OnDemand:
    """An array of a result. The first that is read computes all."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, result: Result[Any] | None, owner: type | None = None) -> Any:
        if result is None:
            return self
        origin = origin_of(result)
        if self._name != "covariance" and self._name not in origin.plan.diagnostic_names:
            return None
        with library_words():
            vars(result).update(origin.run.arrays(origin.index))
        return vars(result)[self._name]


class _Pending(Result[Any]):
    """The result for a path, which may be far too large for the memory."""

    covariance, looks, accepted, weight_sum, borrowed, uncertainty = (_OnDemand() for _ in range(6))

    @classmethod
    def of(cls, origin: Origin) -> "_Pending":
        result = object.__new__(cls)
        vars(result).update(origin.known())
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        state = {each.name: getattr(self, each.name) for each in fields(self)}
        origin = origin_of(self)
        state["_origin"] = Origin(origin.run.without_pixels(), origin.index)
        return object.__new__, (Result,), state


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
