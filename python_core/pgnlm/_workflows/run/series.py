"""Filters a series to a folder of dates or to a cube, continuing an unfinished run if there is one.

The mean of the dates and the reference are kept in the stage, so memory does not grow with the
scene. The output appears when all its dates are done.
"""

import ctypes
import shutil
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Reader, Scene
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError
from pgnlm._formats.product import Grid
from pgnlm._formats.write import Layout, Stage, Writer
from pgnlm._formats.write.moves import sync_files, write_whole
from pgnlm._formats.write.ownership import files_under
from pgnlm._formats.write.series import DatedFolder, ScratchPlanes
from pgnlm._workflows.run.job import Survey
from pgnlm._workflows.run.local import Local, Run, strips
from pgnlm._workflows.run.resume import Checkpoint
from pgnlm._workflows.run.series_job import SeriesJob
from pgnlm._workflows.series import SeriesPlan
from pgnlm._workflows.tiling import Plan

# Wide enough for files stored by rows, and small enough for thirty files' blocks to stay cached.
_MEAN_PIXELS = 256 * 1024


def filter_series(series: SeriesJob, workers: Workers, say: Callable[[str], None]) -> SeriesPlan:
    series.check()
    for note in dict.fromkeys(note for date in series.dates for note in date.product.notes):
        say(f"Note: {note}")
    job, identity = series.job, series.identity()
    inputs = [file for date in series.dates for file in date.product.files]
    form = series.form if series.is_cube else DatedFolder
    with Stage(job.output, form, job.overwrite, inputs) as stage:
        checkpoint = Checkpoint(stage, identity)
        draft = stage.draft(checkpoint.name)
        if not series.is_cube:
            stage.check(draft / name for name in _entries(series))
        try:
            if survey := checkpoint.survey():
                say("Resuming the unfinished run")
            else:
                survey = series.survey(workers)
                stage.begin(checkpoint.name)
                checkpoint.start(survey)
            steps = _Steps(series, survey, identity, checkpoint, draft, workers)
            guide = steps.reference()
            (steps.write_cube if series.is_cube else steps.write_folder)(guide)
            if series.identity() != identity:
                stage.keep = False
                raise InputError("the input changed while it was read: run the command again")
            stage.publish()
        except KeyboardInterrupt:
            if stage.keep:
                say(f"\nThe same command continues from the tiles kept in {stage.folder}")
            raise
    return steps.plan


def _entries(series: SeriesJob) -> list[str]:
    suffixes = (".dim", ".data") if series.suffix == ".dim" else (series.suffix,)
    return [date.name + suffix for date in series.dates for suffix in suffixes]


@dataclass(frozen=True)
class _Stored:
    """Scratch planes as a reader of the whole scene, of which they may hold only a part."""

    shape: tuple[int, int]
    planes: ScratchPlanes

    def read(self, window: Window) -> Floats:
        return self.planes.read(window)


@dataclass(frozen=True)
class _Steps:
    series: SeriesJob
    survey: Survey
    identity: dict[str, str]
    checkpoint: Checkpoint
    draft: Path
    workers: Workers

    @property
    def plan(self) -> SeriesPlan:
        return self.series.plan(self.survey)

    @property
    def _work(self) -> Path:
        return self.draft.parents[1]

    def reference(self) -> Reader | None:
        """What guides each date, made over the region and as far round it as a date looks."""
        series, plan = self.series, self.plan
        if plan.reference is None:
            return series.guide
        mean = plan.mean_of(series.scenes, series.guide)
        area = _within(series.job.region.grown(plan.dates[0].halo), mean.shape)
        reference = self._scratch("reference", area, plan.reference)
        if self._left("reference", area):
            wider = _within(area.grown(plan.reference.halo), mean.shape)
            stored = self._scratch("mean", wider, plan.reference)
            self._average(mean.radar, wider, stored)
            scene = replace(mean, radar=_Stored(mean.shape, stored))
            self._fill("reference", "the reference", plan.reference, scene, area, reference)
            shutil.rmtree(stored.path)
        return _Stored(mean.shape, reference)

    def write_cube(self, guide: Reader | None) -> None:
        layout = self.series.layout(self.survey, self.identity, None)
        numbers = range(len(self.series.dates))
        writers = [self.series.form(self.draft, replace(layout, date=n)) for n in numbers]
        self._create(list(map(str, numbers)), writers)
        for number, writer in enumerate(writers):
            self._fill_date(number, guide, writer)
        writers[0].finish()

    def write_folder(self, guide: Reader | None) -> None:
        series, places = self.series, []
        for number, date in enumerate(series.dates):
            place = self._work / str(number) / "output" / (date.name + series.suffix)
            places.append(place)
            finished = place.parents[1] / "finished"
            if finished.exists() and (place.exists() or (self.draft / place.name).exists()):
                continue
            writer = series.form(place, series.layout(self.survey, self.identity, number))
            self._create([str(number)], [writer])
            self._fill_date(number, guide, writer)
            writer.finish()
            writer.seal(place)
            sync_files(files_under(place.parent))
            write_whole(finished, "")
            for scratch in place.parents[1].glob("*.raw"):
                scratch.unlink()
        self.draft.mkdir(exist_ok=True)
        for entry in [entry for place in places for entry in place.parent.iterdir()]:
            entry.rename(self.draft / entry.name)

    def _scratch(self, step: str, area: Window, plan: Plan) -> ScratchPlanes:
        layout = Layout(Grid(area.shape), plan.band_names, origin=(area.row, area.col))
        planes = ScratchPlanes(self._work / step, layout)
        self._create([step], [planes])
        return planes

    def _create(self, steps: Sequence[str], writers: Sequence[Writer]) -> None:
        """Make room for one product, unless an unfinished run did."""
        if all(writer.is_created() for writer in writers):
            return
        for step in steps:
            self.checkpoint.step(step).forget()
        shutil.rmtree(writers[0].path, ignore_errors=True)
        writers[0].path.parent.mkdir(parents=True, exist_ok=True)
        for writer in writers:
            if not writer.is_created():
                writer.create()

    def _left(self, step: str, area: Window) -> list[Window]:
        size = self.series.job.tile_size
        finished = self.checkpoint.step(step).finished(size)
        return [tile for tile in area.tiles(size) if tile.relative_to(area) not in finished]

    def _average(self, mean: Reader, area: Window, stored: ScratchPlanes) -> None:
        left = strips(self._left("mean", area), _MEAN_PIXELS)
        with self.checkpoint.step("mean").recording(stored) as written:
            made = self.workers.map("Averaging the dates", mean.read, left)
            for planes, strip in zip(made, left, strict=True):
                stored.write(strip.relative_to(area), planes)
                written(strip.relative_to(area))

    def _fill_date(self, number: int, guide: Reader | None, writer: Writer) -> None:
        dates = self.series.dates
        what = f"{dates[number].name} ({number + 1} of {len(dates)})"
        scene = replace(dates[number].product.scene, guide=guide)
        self._fill(
            str(number), what, self.plan.dates[number], scene, self.series.job.region, writer
        )

    def _fill(
        self, step: str, what: str, plan: Plan, scene: Scene, area: Window, writer: Writer
    ) -> None:
        job = replace(self.series.job, region=area, diagnostics=bool(writer.layout.diagnostics))
        product = replace(self.series.dates[0].product, scene=scene)
        workers, show = self.workers, self.workers.progress
        if show is not None:
            workers = replace(
                workers, progress=lambda stage, *count: show(f"{stage} {what}", *count)
            )
        run = Run(job, product, plan, writer, self.checkpoint.step(step))
        _return_freed_memory()
        Local(workers).fill(run, self._left(step, area))


def _return_freed_memory() -> None:
    """glibc keeps what each step's threads freed, and over many steps that is hundreds of MiB."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _within(window: Window, shape: tuple[int, int]) -> Window:
    row, col = max(window.row, 0), max(window.col, 0)
    bottom, right = min(window.row + window.rows, shape[0]), min(window.col + window.cols, shape[1])
    return Window(row, col, bottom - row, right - col)
