"""Reports to SNAP's progress monitor, and stops when the user cancels."""

import contextlib
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from types import FrameType
from typing import Any

from pgnlm._basics.scene import Reader
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers

_STEPS = 100


class Cancelled(Exception):
    pass


def stop_if_cancelled(monitor: Any) -> None:
    if monitor is not None and monitor.isCanceled():
        raise Cancelled


@dataclass(frozen=True)
class Cancellable:
    reader: Reader
    monitor: Any

    @property
    def shape(self) -> tuple[int, int]:
        return self.reader.shape

    def read(self, window: Window) -> Any:
        stop_if_cancelled(self.monitor)
        return self.reader.read(window)


@contextlib.contextmanager
def interruptible(monitor: Any, package: str) -> Iterator[None]:
    """On this thread, stop at the next call into a package that reports no progress itself."""

    def on_call(frame: FrameType, event: str, argument: object) -> None:
        if frame.f_globals.get("__package__") == package:
            stop_if_cancelled(monitor)

    earlier = sys.gettrace()
    sys.settrace(on_call)
    try:
        yield
    finally:
        sys.settrace(earlier)


@contextlib.contextmanager
def task(monitor: Any, name: str) -> Iterator[Workers]:
    """Workers that report to the monitor. Cancelling leaves the block quietly."""
    shown = 0

    def progress(stage: str, done: int, total: int) -> None:
        nonlocal shown
        stop_if_cancelled(monitor)
        reached = max(shown, _STEPS * done // total)
        monitor.worked(reached - shown)
        shown = reached

    monitor.beginTask(name, _STEPS)
    try:
        with contextlib.suppress(Cancelled):
            # One thread: a thread of Python's that has called Java keeps the JVM from exiting.
            yield Workers(1, progress)
    finally:
        monitor.done()
