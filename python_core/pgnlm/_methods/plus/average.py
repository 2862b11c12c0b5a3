"""The weighted mean over a search area, by likeness in the radar and in the guide."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgnlm._jit import kernel
from pgnlm._matrices import Floats
from pgnlm._methods.plus.algebra import flat

# The guide's distance counts up to here, so the radar can overrule it.
GUIDE_CAP = 4.0

_ONE, _EIGHT, _LOWEST = np.float32(1), np.float32(8), np.float32(-5)
_CHUNK = 512


class Guide(NamedTuple):
    """Bands scaled so that a squared distance of 1 matters, and each pixel's trust, 0 to 1."""

    bands: Floats
    trust: Floats

    @classmethod
    def absent(cls, shape: tuple[int, ...]) -> "Guide":
        return cls(np.zeros((0, *shape), np.float32), np.zeros(shape, np.float32))


class Likeness(NamedTuple):
    """Pixel j is unlike pixel i by sharpness_i (|query_i - key_j|^2 - |query_i - key_i|^2)."""

    query: Floats
    key: Floats
    sharpness: Floats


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
        flat(np.stack([weight, likeness.sharpness, guide.trust])),
        flat(likeness.query),
        flat(likeness.key),
        flat(guide.bands),
        np.float32(GUIDE_CAP),
        area[:, 0] * weight.shape[1] + area[:, 1],
        (1 / (1 + (area**2).sum(axis=1) / width**2)).astype(np.float32),
        flat(sums),
    )
    return Sums(sums[:-2], sums[-2], sums[-1])


@kernel
def _accumulate(
    values: Floats,
    factors: Floats,
    query: Floats,
    key: Floats,
    bands: Floats,
    cap: np.float32,
    offsets: NDArray[np.int64],
    nearness: Floats,
    sums: Floats,
) -> None:
    pixels, reach = values.shape[1], offsets[-1]
    work = np.zeros((4, _CHUNK), np.float32)
    for start in range(reach, pixels - reach, _CHUNK):
        count = min(_CHUNK, pixels - reach - start)
        own, radar, optical, w = work[0, :count], work[1, :count], work[2, :count], work[3, :count]
        sharpness, trust = factors[1, start:], factors[2, start:]
        total, squares = sums[-2, start:], sums[-1, start:]
        _distances(query, key, start, start, own)
        for k in range(len(offsets)):
            there, near = start + offsets[k], nearness[k]
            _distances(query, key, start, there, radar)
            _distances(bands, bands, start, there, optical)
            weight = factors[0, there:]
            for i in range(count):
                distance = sharpness[i] * (radar[i] - own[i]) + trust[i] * min(optical[i], cap)
                # The upper bound keeps the squared weight clear of slow denormal numbers.
                decay = _EIGHT / (_EIGHT + min(max(distance, _LOWEST), np.float32(400)))
                for _ in range(3):
                    decay *= decay
                w[i] = decay * near * weight[i]
            for i in range(count):
                total[i] += w[i]
                squares[i] += w[i] * w[i]
            for plane in range(len(values)):
                value, out = values[plane, there:], sums[plane, start:]
                for i in range(count):
                    out[i] += w[i] * value[i]


@kernel
def _distances(query: Floats, key: Floats, here: int, there: int, out: Floats) -> None:
    out.fill(0)
    for plane in range(len(query)):
        a, b = query[plane, here:], key[plane, there:]
        for i in range(len(out)):
            gap = a[i] - b[i]
            out[i] += gap * gap
