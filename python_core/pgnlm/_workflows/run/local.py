"""Does a run's work on this machine's threads."""

import ctypes
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from pgnlm._basics.windows import Window, strips
from pgnlm._basics.workers import Workers
from pgnlm._formats.write import Writer
from pgnlm._workflows.pipeline import Pipeline, Sources, Stage
from pgnlm._workflows.run.job import Job, Survey
from pgnlm._workflows.run.output import Output
from pgnlm._workflows.run.resume import Checkpoint

# Tiles side by side are written together, up to this size: short rows are slow to write.
_STRIP_PIXELS = 256 * 2560


class Task(NamedTuple):
    """An area of a stage, to be written. `kept` has the earlier stages that it reads from disk."""

    pipeline: Pipeline
    stage: Stage
    kept: Sources
    area: Window
    writer: Writer

    def carry_out(
        self,
        sources: Sources,
        tiles: Sequence[Window],
        workers: Workers,
        written: Callable[[Window], None],
    ) -> None:
        """Write tiles of the scene, and report each strip of them as a window of the area."""
        reader = self.pipeline.reader(self.stage, {**sources, **self.kept})
        pieces, count = strips(tiles, self.stage.piece_pixels), len(self.writer.layout.names)
        strip_at = {(strip.row, strip.col): strip for strip in strips(pieces, _STRIP_PIXELS)}
        made = workers.map(self.stage.title, reader.read, pieces)
        for own, piece in zip(made, pieces, strict=True):
            if (piece.row, piece.col) in strip_at:
                strip = strip_at[piece.row, piece.col]
                planes = np.empty((count, *strip.shape), np.float32)
            planes[(..., *piece.relative_to(strip).slices)] = own[:count]
            if piece.col + piece.cols == strip.col + strip.cols:
                self.writer.write(strip.relative_to(self.area), planes)
                written(strip.relative_to(self.area))


class Engine(Protocol):
    """Where the pixels are read, computed and written."""

    @property
    def workers(self) -> Workers:
        """This machine's."""
        ...

    def survey(self, job: Job, output: Output) -> Survey: ...

    def fill(
        self, job: Job, output: Output, task: Task, tiles: Sequence[Window], record: Checkpoint
    ) -> None: ...


@dataclass(frozen=True)
class Local:
    workers: Workers

    def survey(self, job: Job, output: Output) -> Survey:
        return job.survey(self.workers)

    def fill(
        self, job: Job, output: Output, task: Task, tiles: Sequence[Window], record: Checkpoint
    ) -> None:
        _return_freed_memory()
        with record.recording(task.writer) as written:
            task.carry_out(job.sources, tiles, self.workers, written)


def _return_freed_memory() -> None:
    """glibc keeps what each stage's threads freed, and over many that is hundreds of MiB."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
