"""Runs independent pieces of work on threads, with progress and bounded memory."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from numbers import Integral
from typing import TypeVar

from pgnlm._errors import InputError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# Called with a stage's name, the pieces done and their total. It may raise to cancel the run.
Progress = Callable[[str, int, int], None]


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Workers:
    """Kernels are serial and release the GIL, so plain threads run them in parallel.

    Numba's own parallel loops are avoided: its fallback thread layer aborts the process when
    two threads enter it.
    """

    threads: int | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        threads = self.threads
        if threads is not None and not (isinstance(threads, Integral) and threads >= 1):
            raise InputError(f"threads must be a whole number of at least 1, not {threads!r}")

    def map(
        self, stage: str, work: Callable[[Item], Outcome], items: Sequence[Item]
    ) -> Iterator[Outcome]:
        """Yield `work(item)` in order. Progress is reported on the calling thread."""
        threads = min(self.threads or available_cores(), len(items))
        outcomes = map(work, items) if threads <= 1 else _map_on_threads(work, items, threads)
        for done, outcome in enumerate(outcomes, 1):
            yield outcome
            if self.progress is not None:
                self.progress(stage, done, len(items))


def _map_on_threads(
    work: Callable[[Item], Outcome], items: Sequence[Item], threads: int
) -> Iterator[Outcome]:
    pending: deque[Future[Outcome]] = deque()
    pool = ThreadPoolExecutor(threads, thread_name_prefix="pgnlm")
    try:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
