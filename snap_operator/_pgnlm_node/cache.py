"""Keeps planes that are costly to make, and that the halos of several tiles share."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import Future
from itertools import pairwise

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.windows import Window
from pgnlm._workflows.pipeline import TILE_SIZE

# SNAP works row by row, so a cell is made once if two rows of cells fit, and else twice.
MOST_BYTES = 256 * 2**20


class Cached:
    """A reader that makes its planes in cells, on the threads that ask, and drops the stalest.

    The cells lie `halo` pixels down and right of the tiles. A tile with that halo then touches
    four of them, not nine.
    """

    def __init__(
        self,
        make: Callable[[Window], Floats],
        shape: tuple[int, int],
        halo: int,
        most_bytes: int = MOST_BYTES,
        tile_size: int = TILE_SIZE,
    ) -> None:
        self.shape, self._size = shape, tile_size
        self._make, self._halo, self._most_bytes = make, halo, most_bytes
        self._lock = threading.Lock()
        self._in_work: dict[Window, Future[Floats]] = {}
        self._kept: OrderedDict[Window, Future[Floats]] = OrderedDict()
        self._bytes = 0

    def read(self, window: Window) -> Floats:
        cells = [
            Window(top, left, bottom - top, right - left)
            for top, bottom in self._spans(window.row, window.rows, self.shape[0])
            for left, right in self._spans(window.col, window.cols, self.shape[1])
        ]
        # Make all that nobody is making before waiting for any, or the threads would take turns.
        futures = [self._request(cell) for cell in cells]
        made = [future.result() for future in futures]
        planes = np.empty((len(made[0]), *window.shape), made[0].dtype)
        for cell, its in zip(cells, made, strict=True):
            window.paste(planes, cell, its)
        return planes

    def _spans(self, start: int, count: int, length: int) -> list[tuple[int, int]]:
        edges = [0, *range(self._size + self._halo, length, self._size), length]
        return [(low, high) for low, high in pairwise(edges) if low - count < start < high]

    def _request(self, cell: Window) -> Future[Floats]:
        with self._lock:
            if cell in self._kept:
                self._kept.move_to_end(cell)
                return self._kept[cell]
            if cell in self._in_work:
                return self._in_work[cell]
            future = self._in_work[cell] = Future()
        try:
            future.set_result(self._make(cell))
        except BaseException as error:
            future.set_exception(error)
            with self._lock:
                del self._in_work[cell]
            raise
        with self._lock:
            self._kept[cell] = self._in_work.pop(cell)
            self._bytes += future.result().nbytes
            while self._bytes > self._most_bytes:
                self._bytes -= self._kept.popitem(last=False)[1].result().nbytes
        return future
