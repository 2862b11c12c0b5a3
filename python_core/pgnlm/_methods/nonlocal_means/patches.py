"""Patch dissimilarities between each pixel of a small cell and all its candidates.

A vector holds eight neighbouring candidates of one pixel. So a pixel's whole search area ends up
side by side in memory, ready for selection. Sums are always taken in the same order, never as
running totals, so that equal patches tie exactly and no result depends on where a tile starts.
"""

from collections.abc import Callable
from typing import NamedTuple

from pgnlm._basics.jit import aligned_floats, inline, lean_kernel, once
from pgnlm._basics.matrices import Floats
from pgnlm._basics.simd import (
    LANES,
    Vector,
    is_number,
    load,
    maximum,
    prefetch,
    splat,
    splats,
    store,
    where,
)
from pgnlm._basics.windows import Window
from pgnlm._methods.nonlocal_means import dissimilarity
from pgnlm._methods.nonlocal_means.dissimilarity import (
    BOTH_PRESENT,
    INTENSITY,
    OPTICAL,
    POLARIMETRIC,
    Image,
)

# A cell's row sums fit the first-level cache, and its results (3 MB an image) the last-level one.
CELL_SHAPE = (32, 16)


def row_lanes(search: int) -> int:
    """The length of a stored search row: `search` rounded up to whole vectors."""
    return -(-search // LANES) * LANES


class _Layout(NamedTuple):
    search: int
    plane_stride: int
    row_stride: int


class PatchMeans:
    """Computes one image's dissimilarities, cell by cell, into memory that it reuses."""

    def __init__(
        self, image: Image, search: int, patch: int, cell_shape: tuple[int, int], missing: float
    ) -> None:
        """`missing` is the dissimilarity of a candidate that the image lacks."""
        rows, cols = cell_shape
        self._image, self._patch, self._missing = image, patch, missing
        self._lanes = row_lanes(search)
        self._complete = bool(image.present.all())
        self._pixels = image.pixels.reshape(-1)
        self._layout = _Layout(search, image.pixels.shape[2], image.pixels[0].size)
        self._sweep = _sweep_kernel(image.term, image.pixels.shape[1], patch, self._lanes)
        self._rows = aligned_floats((patch + 1) * (cols + patch) * self._lanes)
        self._means = aligned_floats(rows * cols * search * self._lanes)
        self._pairs = aligned_floats(self._means.size)

    def of(self, cell: Window) -> Floats:
        """Flat (cell rows, cell columns, search, row lanes) values, good until the next call."""
        image, patch = self._image, self._patch
        place = (self._pixels, self._layout, *cell)
        self._sweep(*place, image.scale / patch**2, self._rows, self._means)
        reach = self._layout.search // 2 + patch // 2
        if not (self._complete or image.present[cell.grown(reach).slices].all()):
            _sweep_kernel(BOTH_PRESENT, 1, patch, self._lanes)(*place, 1.0, self._rows, self._pairs)
            _allow_for_gaps(*place, patch, self._lanes, self._missing, self._pairs, self._means)
        return self._means


@once
def _sweep_kernel(term: int, planes: int, patch: int, lanes: int) -> Callable[..., None]:
    """A kernel that writes `scale` times the patch sums. Its fixed sizes let the loops unroll."""
    each_plane, each_step = tuple(range(planes)), tuple(range(patch))

    def sweep(
        pixels: Floats,
        layout: _Layout,
        top: int,
        left: int,
        rows: int,
        cols: int,
        scale: float,
        work: Floats,
        means: Floats,
    ) -> None:
        # `work` holds one row of terms, then a ring of the last `patch` rows of sums along a row.
        search, stride, row_stride = layout
        row_size, area = (cols + patch - 1) * lanes, search * lanes
        for down in range(search):
            for y in range(rows + patch - 1):
                centres = (top + y - patch // 2) * row_stride + left - patch // 2
                shift = (down - search // 2) * row_stride - search // 2
                for x in range(cols + patch - 1):
                    centre = splats(pixels, centres + x, stride, each_plane)
                    for across in range(0, lanes, LANES):
                        others = centres + x + shift + across
                        if term == POLARIMETRIC:
                            value = dissimilarity.polarimetric(centre, pixels, others, stride)
                        elif term == OPTICAL:
                            value = dissimilarity.optical(centre, pixels, others, stride)
                        elif term == INTENSITY:
                            value = dissimilarity.intensity(centre, pixels, others, stride)
                        else:
                            value = dissimilarity.both_present(centre, pixels, others)
                        # The maximum turns the NaN of a missing pair into zero.
                        store(work, x * lanes + across, maximum(value, splat(0)))

                newest = (1 + y % patch) * row_size
                if y < patch - 1:
                    for at in range(0, cols * lanes, LANES):
                        store(work, newest + at, _row_sum(work, at, lanes, each_step))
                    continue
                for x in range(cols):
                    out = ((y - patch + 1) * cols + x) * area + down * lanes
                    for across in range(0, lanes, LANES):
                        at = x * lanes + across
                        total = row_sum = _row_sum(work, at, lanes, each_step)
                        for up in range(1, patch):
                            total = total + load(work, (1 + (y - up) % patch) * row_size + at)
                        store(work, newest + at, row_sum)
                        store(means, out + across, total * splat(scale))
                        # These stores are too far apart for the processor to foresee.
                        prefetch(means, out + across + cols * area)

    return lean_kernel(sweep, variant=f"_{term}_{planes}_{patch}_{lanes}")


@inline
def _row_sum(terms: Floats, at: int, lanes: int, each_step: tuple[int, ...]) -> Vector:
    total = load(terms, at)
    for step in range(1, len(each_step)):
        total = total + load(terms, at + step * lanes)
    return total


@lean_kernel
def _allow_for_gaps(
    pixels: Floats,
    layout: _Layout,
    top: int,
    left: int,
    rows: int,
    cols: int,
    patch: int,
    lanes: int,
    missing: float,
    pairs: Floats,
    means: Floats,
) -> None:
    """Make each mean one over the pairs that are present, and mark absent candidates."""
    at, radius = 0, layout.search // 2
    for row in range(top, top + rows):
        for col in range(left, left + cols):
            for down in range(-radius, radius + 1):
                first = (row + down) * layout.row_stride + col - radius
                for candidates in range(first, first + lanes, LANES):
                    mean = load(means, at) * (splat(patch * patch) / load(pairs, at))
                    present = is_number(load(pixels, candidates))
                    store(means, at, where(present, mean, splat(missing)))
                    at += LANES
