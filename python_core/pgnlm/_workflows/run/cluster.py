"""Does a run's work on a dask.distributed cluster. Only windows and statistics reach the client."""

import logging
import os
import uuid
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from distributed import Client, KilledWorker, as_completed

from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError, InputWarning, warn
from pgnlm._formats.opening import open_product
from pgnlm._formats.product import Product
from pgnlm._formats.write import Writer
from pgnlm._workflows.run.job import Job, Survey, differences
from pgnlm._workflows.run.local import Run, stacked, strips
from pgnlm._workflows.smear import Tally, Watch
from pgnlm._workflows.tiling import Plan

# Enough work that scheduling a task costs little, and little enough to lose with a worker.
_TILES_A_TASK = 4


@contextmanager
def connect(address: str, workers: Workers) -> Iterator["Cluster"]:
    if not address.strip():  # Dask would start a cluster of its own.
        raise InputError("--scheduler is empty: give an address such as tcp://127.0.0.1:8786")
    # A failure is reported in one line, not by Dask's tracebacks.
    for name in ("distributed", "distributed.client", "tornado", "tornado.application"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}): check the address, and that "
            "`dask scheduler` is running"
        ) from None
    with client:
        if not client.nthreads():
            warn(f"the cluster at {address} has no workers yet: waiting for one")
        yield Cluster(client, workers)


@dataclass(frozen=True)
class Cluster:
    client: Client
    workers: Workers

    def survey(self, job: Job, product: Product) -> Survey:
        ((survey, messages),) = self._map(_survey, [self.workers.threads], _Order.of(job, product))
        for message in messages:
            warn(message)
        return Survey(*survey)

    def fill(self, run: Run, tiles: Sequence[Window]) -> None:
        job, product, plan, writer, checkpoint = run
        # Pixels are written without the metadata, which can be megabytes.
        bare = type(writer)(writer.path, replace(writer.layout, dimap=None, provenance={}))
        windows = strips(tiles, _TILES_A_TASK * job.tile_size**2)
        filled = self._map(_fill, windows, _Order.of(job, product), plan=plan, writer=bare)
        for done, (window, tally) in enumerate(filled, 1):
            plan.watch.add(tally)
            checkpoint.record([window])
            if self.workers.progress is not None:
                self.workers.progress("Filtering", done, len(windows))
        plan.conclude()

    def _map(self, work: Any, items: Sequence[Any], order: "_Order", **rest: Any) -> Iterator[Any]:
        """Yield the outcomes as they come. Dask gives a dead worker's tasks to another."""
        again = "run the same command again to continue"
        try:
            for future in as_completed(
                self.client.map(work, items, order=order, pure=False, **rest),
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
    """A job as workers get it: with full paths, and with the identity that they must find too."""

    job: Job
    identity: tuple[tuple[str, str], ...]
    run: str

    @classmethod
    def of(cls, job: Job, product: Product) -> "_Order":
        source, mask = job.source, job.source.guide_mask
        source = replace(
            source,
            radar=source.radar.absolute(),
            guide=source.guide and source.guide.absolute(),
            guide_mask=str(Path(mask).absolute()) if mask and os.path.lexists(mask) else mask,
        )
        anywhere = replace(job, source=source, output=job.output.absolute())
        return cls(anywhere, tuple(job.identity(product).items()), uuid.uuid4().hex)


@lru_cache(maxsize=2)
def _opened(order: _Order) -> Product:
    cure = "every worker needs the same pgnlm, and the same files at the same paths"
    try:
        product = open_product(order.job.source)
    except InputError as error:
        raise OSError(f"on a worker, {error} ({cure})") from None
    if changed := differences(order.job.identity(product), dict(order.identity)):
        raise OSError(f"a worker differs in its {' and '.join(changed)}: {cure}")
    return product


def _survey(threads: int | None, order: _Order) -> tuple[Survey, list[str]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        survey = order.job.survey(_opened(order), Workers(threads or 1))
    return survey, [str(each.message) for each in caught if each.category is InputWarning]


def _fill(strip: Window, order: _Order, plan: Plan, writer: Writer) -> tuple[Window, Tally]:
    plan = replace(plan, watch=Watch(silent=True))  # The client warns, once.
    job, scene = order.job, _opened(order).scene
    if not writer.path.exists():
        raise OSError(f"a worker cannot see {job.output.parent}: write to a disk that all share")
    tiles = [stacked(plan.estimate(scene, tile), job) for tile in strip.tiles(job.tile_size)]
    window = strip.relative_to(job.region)
    writer.write(window, np.concatenate(tiles, axis=2))
    writer.sync([window])
    return window, plan.watch.tally
