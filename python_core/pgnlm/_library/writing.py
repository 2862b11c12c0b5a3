"""Writes results through the command's own runner, so the files are the same."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pgnlm._basics.matrices import Floats, to_planes
from pgnlm._basics.scene import PlacedReader, Reader
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError
from pgnlm._formats.write import Layout
from pgnlm._library.series_result import Series
from pgnlm._result import Result, origin_of
from pgnlm._workflows.pipeline import Pipeline, Sources, Stage
from pgnlm._workflows.run.job import FilterJob, Job, Survey
from pgnlm._workflows.run.local import Local
from pgnlm._workflows.run.output import Output
from pgnlm._workflows.run.runner import write


def write_results(
    results: Sequence[Result[Any]], path: Path, overwrite: bool, diagnostics: bool, form: str | None
) -> None:
    """Of one date, or of a whole `Series`."""
    origin, is_series = origin_of(results[0]), isinstance(results, Series)
    run, job = origin.run, origin.run.job
    places = [(origin_of(result).run.survey, origin_of(result).index) for result in results]
    if is_series and places != [(run.survey, n) for n in range(len(job.inputs.dates))]:
        raise InputError("the list of dates was changed", "write each result by itself")
    held = {}
    if all(map(is_in_memory, results)):
        shape = job.inputs.grid.shape
        held = {
            f"result {number}": PlacedReader(shape, Planes(result), job.region)
            for number, result in enumerate(results)
        }
    else:
        run.check_unchanged()
    # Nothing tells whether arrays are those of an unfinished run, so none is continued.
    is_told = run.opened.is_of_files and (job.inputs.guide is None or job.inputs.source.use_guide)
    mark = "" if is_told else uuid.uuid4().hex
    index = None if is_series else origin.index
    names = () if not is_series else job.names if run.opened.is_of_files else _file_names(job)
    if names[1:] and path.suffix.lower() == ".zarr" and run.opened.is_of_files and run.is_unchanged:
        from pgnlm._workflows.run.growing import CubeJob

        job = CubeJob(job.inputs, job.region, job.settings)
    writing = _Writing(job.inputs, job.region, job, index, names, held, mark)
    output = Output(path, overwrite, diagnostics, format=form)
    write(writing, output, Local(run.writing_workers), run.survey)


def _file_names(job: Job) -> tuple[str, ...]:
    """For dates that were arrays: their days, or else their numbers."""
    dates = job.inputs.dates
    days = tuple(f"{date.time:%Y%m%d}" for date in dates if date.time)
    return days if len(set(days)) == len(dates) else tuple(f"date_{n}" for n in range(len(dates)))


def is_in_memory(result: Result[Any]) -> bool:
    covariance = vars(result).get("covariance")
    return covariance is not None and getattr(covariance, "chunks", None) is None


@dataclass(frozen=True)
class Planes:
    """Reads a result's arrays as the planes of its stage."""

    result: Result[Any]

    @property
    def shape(self) -> tuple[int, int]:
        return origin_of(self.result).run.job.region.shape

    def read(self, window: Window) -> Floats:
        return self.at(window.slices)

    def at(self, where: tuple[slice, slice]) -> Floats:
        plan, matrices = origin_of(self.result).plan, np.asarray(self.result.covariance)[where]
        if plan.mode.is_powers_only:
            planes = np.moveaxis(matrices.diagonal(axis1=2, axis2=3).real, -1, 0)
        else:
            planes = to_planes(matrices)
        others = [np.asarray(getattr(self.result, name))[where] for name in plan.diagnostic_names]
        return np.stack([*planes, *others])


@dataclass(frozen=True)
class Copy(Stage):
    original: Stage

    @property
    def bands(self) -> tuple[str, ...]:
        return self.original.bands

    def compute(self, inputs: Sequence[Reader], window: Window) -> Floats:
        return inputs[0].read(window)


@dataclass(frozen=True)
class _Writing(Job):
    """A filter's job, or its one date at `index`. What is `held` is copied, not computed again."""

    whole: FilterJob
    index: int | None
    file_names: tuple[str, ...]
    held: Sources
    mark: str

    @property
    def names(self) -> tuple[str, ...]:
        return self.file_names

    @property
    def tile_size(self) -> int:
        return self.whole.tile_size

    @property
    def sources(self) -> Sources:
        return {**self.whole.sources, **self.held}

    def request(self) -> dict[str, Any]:
        more = {"date": self.whole.names and self.index, "arrays": self.mark or None}
        return self.whole.request() | {k: v for k, v in more.items() if v not in (None, ())}

    def survey(self, workers: Workers) -> Survey:
        return self.whole.survey(workers)

    def pipeline(self, survey: Survey) -> Pipeline:
        pipeline = self.whole.pipeline(survey)
        if self.index is not None:
            pipeline = pipeline.up_to(pipeline.outputs[self.index])
        if not self.held:
            return pipeline
        copied = zip(pipeline.outputs, self.held, strict=True)
        return Pipeline(tuple(Copy(own.name, "Writing", (name,), own) for own, name in copied))

    def state(self, survey: Survey, *, anew: bool = False) -> Sequence[Stage]:
        return self.whole.state(survey, anew=anew or bool(self.held))

    def layout(self, survey: Survey, index: int | None) -> Layout:
        return self.whole.layout(survey, index if self.index is None else self.index)
