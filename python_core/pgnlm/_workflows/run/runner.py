"""Runs a job to files, continuing an unfinished run if there is one.

The stages that the pipeline keeps lie in the staging folder, so memory does not grow with the
scene. The output appears when all of it is done.
"""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pgnlm._basics.scene import PlacedReader, Reader
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError, Notice, warn
from pgnlm._formats.product import Grid
from pgnlm._formats.write import Layout, Staging, Writer
from pgnlm._formats.write.moves import sync_files, write_whole
from pgnlm._formats.write.ownership import files_under
from pgnlm._formats.write.scratch import ScratchPlanes
from pgnlm._formats.write.series import DatedFolder
from pgnlm._workflows.pipeline import Pipeline, Stage
from pgnlm._workflows.run.job import Job, Survey
from pgnlm._workflows.run.local import Engine, Task
from pgnlm._workflows.run.output import Output
from pgnlm._workflows.run.resume import Checkpoint


def write(job: Job, output: Output, engine: Engine, survey: Survey | None = None) -> Survey:
    """`survey` is the job's, if that is already made."""
    form, request = output.form(bool(job.names)), output.request(job)
    is_dated = output.is_folder_of_dates(bool(job.names))
    size = output.tile_size or job.tile_size
    whole = DatedFolder if is_dated else form
    with Staging(output.path, whole, output.overwrite, job.files) as staging:
        checkpoint = Checkpoint(staging, request | {"tile size": str(size)})
        draft = staging.draft(checkpoint.name)
        if is_dated:
            staging.check(draft / path.name for path in output.products(job))
        try:
            earlier = checkpoint.survey()
            survey = earlier or survey or engine.survey(job, output)
            pipeline = job.pipeline(survey).then(*job.state(survey))
            run = _Run(job, output, engine, survey, pipeline, request, checkpoint, draft)
            if not is_dated:
                staging.check(form(draft, run.layout(0)).claims())
            if not earlier:
                staging.begin(checkpoint.name)
                checkpoint.start(survey)
            if job.has_to_learn(survey):
                checkpoint.start(survey := run.learn(staging))
                run = replace(run, survey=survey, pipeline=job.pipeline(survey))
            (run.write_dates if is_dated else run.write_product)()
            run.pipeline.conclude()
            if output.request(job) != request:
                staging.keep = False
                raise InputError("the input changed while it was read", "run the command again")
            staging.publish()
        except KeyboardInterrupt:
            if staging.keep:
                warn(f"the same command continues from the tiles kept in {staging.folder}", Notice)
            raise
    return survey


@dataclass(frozen=True)
class _Run:
    job: Job
    output: Output
    engine: Engine
    survey: Survey
    pipeline: Pipeline
    request: dict[str, str]
    checkpoint: Checkpoint
    draft: Path

    @property
    def _form(self) -> type[Writer]:
        return self.output.form(bool(self.job.names))

    @property
    def _size(self) -> int:
        return self.output.tile_size or self.job.tile_size

    def layout(self, index: int | None) -> Layout:
        layout = self.job.layout(self.survey, index)
        return replace(
            layout,
            diagnostics=layout.diagnostics if self.output.diagnostics else (),
            provenance=layout.provenance | {"request": self.request},
            chunk=self._size,
        )

    def learn(self, staging: Staging) -> Survey:
        (stage,) = self.pipeline.outputs
        reader = self.pipeline.reader(stage, {**self.job.sources, **self._kept_inputs(stage)})
        try:
            return self.job.learn(self.survey, reader.inputs, self.engine.workers)
        except InputError:
            staging.keep = False  # The same command would only be refused again.
            raise

    def write_product(self) -> None:
        """Of one scene, or a cube."""
        layout, stages = self.layout(None if self.job.names else 0), self.pipeline.outputs
        writers = [self._form(self.draft, replace(layout, date=n)) for n in self.job.places]
        writers += [writers[0].beside(each.name, each.bands) for each in stages[len(writers) :]]
        self._create(stages, writers)
        for stage, writer in zip(stages, writers, strict=True):
            self._fill(stage, writer)
        self.job.complete(self.draft, self.survey)
        writers[0].finish()

    def write_dates(self) -> None:
        """Each is finished in a place of its own, so that only one has scratch files at a time."""
        places = []
        for number, (stage, path) in enumerate(
            zip(self.pipeline.outputs, self.output.products(self.job), strict=True)
        ):
            places.append(place := self.draft.parents[1] / str(number) / "output" / path.name)
            finished = place.parents[1] / "finished"
            if finished.exists() and (place.exists() or (self.draft / place.name).exists()):
                continue
            writer = self._form(place, self.layout(number))
            self._create([stage], [writer])
            self._fill(stage, writer)
            writer.finish()
            writer.seal(place)
            sync_files(files_under(place.parent))
            write_whole(finished, "")
            for scratch in place.parents[1].glob("*.raw"):
                scratch.unlink()
        self.draft.mkdir(exist_ok=True)
        for entry in [entry for place in places for entry in place.parent.iterdir()]:
            entry.rename(self.draft / entry.name)

    def _create(self, stages: Sequence[Stage], writers: Sequence[Writer]) -> None:
        """Make room for one product, unless an unfinished run did."""
        if all(writer.is_created() for writer in writers):
            return
        for stage in stages:
            self._record(stage).forget()
        shutil.rmtree(writers[0].path, ignore_errors=True)
        writers[0].path.parent.mkdir(parents=True, exist_ok=True)
        for writer in writers:
            if not writer.is_created():
                writer.create()

    def _fill(self, stage: Stage, writer: Writer) -> None:
        area, record, size = self._area(stage), self._record(stage), self._size
        tiles, finished = area.tiles(size), record.finished(size)
        left = [tile for tile in tiles if tile.relative_to(area) not in finished]
        if left and finished:
            warn(f"Resuming: {len(tiles) - len(left)} of {len(tiles)} tiles were done", Notice)
        if not left:
            return
        task = Task(self.pipeline, stage, self._kept_inputs(stage), area, writer)
        self.engine.fill(self.job, self.output, task, left, record)
        for earlier in self.pipeline.stages:
            if earlier.name in task.kept and len(self.pipeline.users(earlier)) == 1:
                shutil.rmtree(self._scratch(earlier).path)

    def _kept_inputs(self, stage: Stage) -> dict[str, Reader]:
        """Made now, unless they are on the disk."""
        kept: dict[str, Reader] = {}
        for earlier in (each for each in self.pipeline.stages if each.name in stage.inputs):
            if not self.pipeline.is_kept(earlier):
                kept |= self._kept_inputs(earlier)
                continue
            scratch = self._scratch(earlier)
            self._create([earlier], [scratch])
            if not all(map(scratch.has, self._record(earlier).finished(self._size))):
                self._record(earlier).forget()
            self._fill(earlier, scratch)
            shape = self.job.inputs.grid.shape
            kept[earlier.name] = PlacedReader(shape, scratch, self._area(earlier))
        return kept

    def _scratch(self, stage: Stage) -> ScratchPlanes:
        grid, size = Grid(self._area(stage).shape), self._size
        layout = Layout(grid, stage.bands, stage.diagnostics, chunk=size)
        return ScratchPlanes(self.draft.parents[1] / stage.name, layout)

    def _area(self, stage: Stage) -> Window:
        return self.pipeline.area(stage, self.job.region, self.job.inputs.grid.shape)

    def _record(self, stage: Stage) -> Checkpoint:
        is_alone = len(self.pipeline.stages) == 1
        return self.checkpoint if is_alone else self.checkpoint.step(stage.name)
