"""The cache of a stack's mean and reference. It needs no SNAP."""

import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from _pgnlm_node.cache import Cached
from pgnlm._basics.scene import ArrayReader, Mode, Scene
from pgnlm._basics.windows import Window

SHAPE, HALO, CELL_BYTES = (1300, 1700), 100, 4 * 256**2
IMAGE = np.arange(1, 1 + SHAPE[0] * SHAPE[1], dtype=np.float32).reshape(1, *SHAPE)


def sweep(threads, halo=HALO, **options):
    """How often each cell was made, when each tile is read with its halo as SNAP orders them."""
    made = []

    def make(cell):
        made.append(cell)
        return IMAGE[(..., *cell.slices)].copy()

    def check(tile):
        found, expected = (scene.block(tile, halo).radar for scene in scenes)
        np.testing.assert_array_equal(found, expected)

    readers = Cached(make, SHAPE, halo, **options), ArrayReader(np.moveaxis(IMAGE, 0, -1))
    scenes = [Scene(Mode("intensity", ("VV",)), reader) for reader in readers]
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(check, Window.whole(SHAPE).tiles(256)))
    return Counter(made)


@pytest.mark.parametrize("halo", [0, HALO, 300])
def test_threads_share_each_cell(halo):
    made = sweep(8, halo)
    assert set(made.values()) == {1}
    assert sum(cell.rows * cell.cols for cell in made) == IMAGE.size


@pytest.mark.parametrize(("cells", "times"), [(18, 1), (8, 2)])
def test_a_cell_is_made_once_if_two_rows_fit_and_else_twice(cells, times):
    assert max(sweep(1, most_bytes=cells * CELL_BYTES).values()) == times


def test_a_cache_with_no_room_still_reads_right():
    assert max(sweep(4, most_bytes=0).values()) <= 4


def test_a_failure_reaches_every_thread_and_is_not_kept():
    broken = threading.Event()
    broken.set()

    def make(cell):
        if broken.is_set():
            raise OSError("the disk is gone")
        return IMAGE[(..., *cell.slices)]

    cache, window = Cached(make, SHAPE, HALO), Window(0, 0, 5, 5)
    with ThreadPoolExecutor(4) as pool:
        reads = [pool.submit(cache.read, window) for _ in range(8)]
        assert all(isinstance(read.exception(), OSError) for read in reads)
    broken.clear()
    np.testing.assert_array_equal(cache.read(window), IMAGE[:, :5, :5])
