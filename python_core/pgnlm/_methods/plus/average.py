"""The weighted mean over a search area, by likeness in the radar and in the guide."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.jit import inline, lean_kernel
from pgnlm._basics.matrices import Floats
from pgnlm._basics.simd import LANES, Vector, load, maximum, multiply_add, splat, store, where
from pgnlm._methods.plus.algebra import flat

# The guide's distance counts up to here, so the radar can overrule it.
GUIDE_CAP = 8.0


class Guide(NamedTuple):
    """Bands scaled so that a squared distance of 1 matters, and each pixel's trust, 0 to 1."""

    bands: Floats
    trust: Floats

    @classmethod
    def absent(cls, shape: tuple[int, ...]) -> "Guide":
        return cls(np.zeros((0, *shape), np.float32), np.zeros(shape, np.float32))


class Likeness(NamedTuple):
    """Pixel j is unlike pixel i by sharpness (|query_i - key_j|^2 - |query_i - key_i|^2)."""

    query: Floats
    key: Floats
    sharpness: float


class Sums(NamedTuple):
    values: Floats
    weights: Floats
    squared_weights: Floats


def search_area(radius: int, every: int = 1) -> NDArray[np.int64]:
    """(down, across) of a disc without its centre. Beyond the nearest eight, one in `every`."""
    down, across = np.mgrid[-radius : radius + 1, -radius : radius + 1]
    square = down**2 + across**2
    chosen = (square <= 2) | ((down + 2 * across) % every == 0)
    return np.argwhere(chosen & (square > 0) & (square <= radius * (radius + 1))) - radius


def weighted_sums(
    values: Floats,
    weight: Floats,
    likeness: Likeness,
    guide: Guide,
    area: NDArray[np.int64],
    width: float,
) -> Sums:
    """Sum `values` with w = weight_j (1 + d / 8)^-8 / (1 + r^2 / width^2).

    d is the radar's distance plus the guide's, and r the distance on the ground. The arrays
    need a margin without weight, as wide as the search area's radius.
    """
    sums = np.zeros((len(values) + 2, *weight.shape), np.float32)
    _accumulate(
        flat(values),
        flat(weight[None]),
        flat(likeness.query),
        flat(likeness.key),
        np.float32(likeness.sharpness),
        flat(guide.bands),
        flat(guide.trust[None]),
        area[:, 0] * weight.shape[1] + area[:, 1],
        (1 / (1 + (area**2).sum(axis=1) / width**2)).astype(np.float32),
        np.empty((len(area), LANES), np.float32),
        flat(sums),
    )
    return Sums(sums[:-2], sums[-2], sums[-1])


@lean_kernel
def _accumulate(
    values: Floats,
    weight: Floats,
    query: Floats,
    key: Floats,
    sharpness: np.float32,
    bands: Floats,
    trust: Floats,
    offsets: NDArray[np.int64],
    nearness: Floats,
    weights: Floats,
    sums: Floats,
) -> None:
    pixels, reach = values.shape[1], offsets[-1]
    for here in range(reach, pixels - reach - LANES + 1, LANES):
        own = _distance(query, key, here, here)
        for k in range(len(offsets)):
            there = here + offsets[k]
            radar = _distance(query, key, here, there) - own
            optical = _at_most(_distance(bands, bands, here, there), splat(GUIDE_CAP))
            store(weights, k * LANES, splat(sharpness) * radar + load(trust, here) * optical)

        total = squares = splat(0)
        for k in range(len(offsets)):
            prior = splat(nearness[k]) * load(weight, here + offsets[k])
            w = _decay(load(weights, k * LANES)) * prior
            store(weights, k * LANES, w)
            total, squares = total + w, multiply_add(w, w, squares)
        store(sums, len(values) * pixels + here, total)
        store(sums, (len(values) + 1) * pixels + here, squares)

        for start in range(here, len(values) * pixels, pixels):
            store(sums, start, _weighted_sum(values, start, offsets, weights))


@inline
def _distance(query: Floats, key: Floats, here: int, there: int) -> Vector:
    total = splat(0)
    for plane in range(len(query)):
        start = plane * query.shape[1]
        gap = load(query, start + here) - load(key, start + there)
        total = multiply_add(gap, gap, total)
    return total


@inline
def _decay(distance: Vector) -> Vector:
    """(1 + d / 8)^-8. The upper bound keeps its square clear of slow denormal numbers."""
    root = splat(8) / (splat(8) + _at_most(maximum(distance, splat(-5)), splat(400)))
    square = root * root
    fourth = square * square
    return fourth * fourth


@inline
def _at_most(value: Vector, limit: Vector) -> Vector:
    return where(value < limit, value, limit)


@inline
def _weighted_sum(values: Floats, start: int, offsets: NDArray[np.int64], w: Floats) -> Vector:
    """Offsets come in opposite pairs, and two sums run side by side twice as fast as one."""
    before = after = splat(0)
    half = len(offsets) // 2
    for k in range(half):
        later = half + k
        before = multiply_add(load(w, k * LANES), load(values, start + offsets[k]), before)
        after = multiply_add(load(w, later * LANES), load(values, start + offsets[later]), after)
    return before + after
