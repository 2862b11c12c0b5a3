"""Does a run's work on a dask.distributed cluster. Only windows and statistics reach the client."""

import logging
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from distributed import Client, KilledWorker, as_completed

from pgnlm._basics.windows import Window, strips
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError, InputWarning, warn
from pgnlm._workflows.pipeline import Pipeline
from pgnlm._workflows.run.inputs import Inputs
from pgnlm._workflows.run.job import Job, Survey
from pgnlm._workflows.run.local import Task
from pgnlm._workflows.run.output import Output, differences, digest
from pgnlm._workflows.run.resume import Checkpoint
from pgnlm._workflows.smear import Tally, Watch
from pgnlm._workflows.tiling import Filter

# Enough work that scheduling a task costs little, and little enough to lose with a worker.
_TILES_A_TASK = 4


@contextmanager
def connect(address: str, workers: Workers) -> Iterator["Cluster"]:
    if not address.strip():  # Dask would start a cluster of its own.
        raise InputError("--scheduler is empty", "give an address such as tcp://127.0.0.1:8786")
    # A failure is reported in one line, not by Dask's tracebacks.
    for name in ("distributed", "distributed.client", "tornado", "tornado.application"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error})",
            "check the address, and that `dask scheduler` is running",
        ) from None
    with client:
        if not client.nthreads():
            warn(f"the cluster at {address} has no workers yet: waiting for one")
        yield Cluster(client, workers)


@dataclass(frozen=True)
class Cluster:
    client: Client
    workers: Workers

    def survey(self, job: Job, output: Output) -> Survey:
        ((survey, caught),) = self._map(_survey, [self.workers.threads], _Order.of(job, output))
        for message, category in caught:
            warn(message, category)
        return Survey(*survey)

    def fill(
        self, job: Job, output: Output, task: Task, tiles: Sequence[Window], record: Checkpoint
    ) -> None:
        # Pixels are written without the metadata, which can be megabytes.
        writer = task.writer
        bare = type(writer)(writer.path, replace(writer.layout, dimap=None, provenance={}))
        windows = strips(tiles, _TILES_A_TASK * writer.layout.chunk**2)
        order = replace(_Order.of(job, output), task=task._replace(writer=bare))
        for done, (window, tallies) in enumerate(self._map(_fill, windows, order), 1):
            for watch, tally in zip(_watches(task.pipeline), tallies, strict=True):
                watch.add(tally)
            record.record([window])
            if self.workers.progress is not None:
                self.workers.progress(task.stage.title, done, len(windows))

    def _map(self, work: Any, items: Sequence[Any], order: "_Order") -> Iterator[Any]:
        """Yield the outcomes as they come. Dask gives a dead worker's tasks to another."""
        again = "run the same command again to continue"
        try:
            for future in as_completed(
                self.client.map(work, items, order=order, pure=False),
                loop=self.client.loop,
            ):
                yield future.result()
        except KilledWorker:
            raise OSError(
                f"workers keep dying on one task: give them more memory, then {again}"
            ) from None
        except CancelledError:
            raise OSError(f"the scheduler was lost, or cancelled the work: {again}") from None
        except ModuleNotFoundError as error:
            raise OSError(f"a worker lacks {error.name}: install it there, then {again}") from None


@dataclass(frozen=True)
class _Order:
    """A job as workers get it: with full paths, and with the request that they must find too.

    Orders with one `run` are equal, so a worker opens the inputs once for all their tasks.
    """

    run: str
    job: Job = field(compare=False)
    output: Output = field(compare=False)
    request: dict[str, str] = field(compare=False)
    task: Task | None = field(default=None, compare=False)

    @classmethod
    def of(cls, job: Job, output: Output) -> "_Order":
        request, anywhere = output.request(job), replace(output, path=output.path.absolute())
        closed = replace(job, inputs=job.inputs.closed())
        return cls(digest([request, str(anywhere.path)]), closed, anywhere, request)


@lru_cache(maxsize=2)
def _opened(order: _Order) -> Job:
    cure = "every worker needs the same pgnlm, and the same files at the same paths"
    closed = order.job.inputs
    try:
        job = replace(order.job, inputs=Inputs.open(closed.source, closed.series))
    except InputError as error:
        raise OSError(f"on a worker, {error} ({cure})") from None
    if changed := differences(order.output.request(job), order.request):
        raise OSError(f"a worker differs in its {changed}: {cure}")
    return job


def _survey(threads: int | None, order: _Order) -> tuple[Survey, list[tuple[str, Any]]]:
    job = _opened(order)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        survey = job.survey(Workers(threads or 1))
    ours = [each for each in caught if issubclass(each.category, InputWarning)]
    return survey, [(str(each.message), each.category) for each in ours]


def _fill(strip: Window, order: _Order) -> tuple[Window, list[Tally]]:
    assert order.task is not None
    # Each task counts afresh and in silence. The client warns, once.
    stages = {
        stage.name: replace(stage, plan=replace(stage.plan, watch=Watch(silent=True)))
        if isinstance(stage, Filter)
        else stage
        for stage in order.task.pipeline.stages
    }
    pipeline = Pipeline(tuple(stages.values()))
    task = order.task._replace(pipeline=pipeline, stage=stages[order.task.stage.name])
    sources, folder = _opened(order).sources, order.output.path.parent
    if not task.writer.path.exists():
        raise OSError(f"a worker cannot see {folder}: write to a disk that all share")
    tiles = strip.tiles(task.writer.layout.chunk)
    task.carry_out(sources, tiles, Workers(1), lambda window: task.writer.sync([window]))
    return strip.relative_to(task.area), [watch.tally for watch in _watches(pipeline)]


def _watches(pipeline: Pipeline) -> list[Watch]:
    return [stage.plan.watch for stage in pipeline.stages if isinstance(stage, Filter)]
