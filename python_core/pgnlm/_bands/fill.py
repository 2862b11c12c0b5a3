"""Fill values that a file does not declare, as exports and mosaics often leave them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._bands.band import Band
from pgnlm._basics.matrices import Mask
from pgnlm._basics.windows import Window

_LARGEST = float(np.finfo(np.float32).max)
USUAL_FILLS = np.array(
    [9999, -9999, -99999, 32767, -32767, -32768, 65535, _LARGEST, -_LARGEST, -3.4e38], np.float32
)
_LEAST = np.abs(USUAL_FILLS).min()


def is_usual_fill(stored: NDArray[Any]) -> Mask:
    values = stored.real
    if not values.size or not (
        np.fmax.reduce(values, None) >= _LEAST or np.fmin.reduce(values, None) <= -_LEAST
    ):
        return np.zeros(stored.shape, bool)
    return np.isin(values.astype(np.float32), USUAL_FILLS)


def is_patch_of_fill(
    band: Band, stored: NDArray[Any], window: Window, shape: tuple[int, int]
) -> Mask:
    """For counts, which may hit a usual fill by chance or saturate: only areas of 3 x 3 or more.

    `stored` holds the band's samples in the window, and `shape` is the band's size.
    """
    if not (found := is_usual_fill(stored)).any():
        return found
    area = window.grown(2)
    rows, cols = (
        np.clip(np.arange(part.start, part.stop), 0, size - 1)
        for part, size in zip(area.slices, shape, strict=True)
    )
    top, left = int(rows[0]), int(cols[0])
    inside = Window(top, left, int(rows[-1]) + 1 - top, int(cols[-1]) + 1 - left)
    found = is_usual_fill(band.read(inside))[np.ix_(rows - top, cols - left)]
    for join in (np.logical_and, np.logical_or):
        found = join(join(found[:-2], found[1:-1]), found[2:])
        found = join(join(found[:, :-2], found[:, 1:-1]), found[:, 2:])
    return np.asarray(found)
