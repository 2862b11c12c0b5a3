"""Keeps few files open, however many dates are read: the one unused for longest is let go."""

import sys
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar
from weakref import WeakKeyDictionary

File = TypeVar("File")

_MOST_OPEN = 256
# The last is the one used last.
_open: "WeakKeyDictionary[Handle[Any], Any]" = WeakKeyDictionary()
_lock = threading.RLock()


def _most_open() -> int:
    """A quarter of the system's limit, since xarray and the outputs need their share."""
    if sys.platform == "win32":
        return _MOST_OPEN
    import resource

    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return _MOST_OPEN if limit < 0 else min(limit // 4, _MOST_OPEN)


class Handle(Generic[File]):
    """A file that is opened again when it is needed.

    One that is let go is not closed here, but when the last thread that reads it drops it.
    """

    def __init__(self, opener: Callable[[], File]) -> None:
        self._opener = opener

    def get(self) -> File:
        with _lock:
            file: File | None = _open.pop(self, None)
            _open[self] = file = self._opener() if file is None else file
            while len(_open) > _most_open():
                del _open[next(iter(_open))]
            return file
