"""Finds the dates that do not lie on the others, or show other ground, from a sample.

The speckle of two dates is unrelated, so what their fine detail has in common is the ground's.
Its cross-correlation peaks at the shift between them.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.sampling import cell_sums
from pgnlm._basics.scene import Scene
from pgnlm._basics.windows import Window

SAMPLE_SIZE, SAMPLE_COUNT = 96, 8
REACH = 8
# A little under half a pixel, so that half a pixel is found in spite of the noise.
LEAST_SHIFT = 0.4
# A larger shift is seldom the same all over a scene, so the date is filtered apart.
MOST_SHIFT = 1.5
_FIXED = -1
# In standard errors. The peak is the best of 289 shifts, and there may be hundreds of dates.
_PEAK, _LEAN = 7.0, 5.0
_FEWEST_PIXELS = 1000
# A date is unrelated if its pattern correlates less than this with the others'.
_RELATED = 0.08
# A pattern is the ground's if neighbouring cells correlate more than this.
_GROUND = 0.15
_CELL, _FEWEST_CELLS = 4, 400
# Detail is kept in bytes, so that hundreds of dates take little memory.
_STEPS = 32

Array = NDArray[Any]
Shift = tuple[float, float]


class Sample(NamedTuple):
    """A date's log power less its local mean, in each window of a sample, and zero in gaps.

    `detail` is by pixel. `pattern` is by cell, where speckle has mostly averaged out.
    """

    detail: Array
    pattern: Array

    @classmethod
    def of(cls, date: Scene, windows: Sequence[Window]) -> "Sample":
        logs = np.full((len(windows), SAMPLE_SIZE, SAMPLE_SIZE), np.nan, np.float32)
        for image, window in zip(logs, windows, strict=True):
            block = date.block(window, guided=False)
            span = block.planes()[date.mode.diagonal].sum(axis=0)
            np.log(span, out=image[: window.rows, : window.cols], where=block.valid)
        cells = np.array([cell_sums(image, _CELL) for image in logs]) / _CELL**2
        detail = np.clip(np.round(_less_local_mean(logs) * _STEPS), -127, 127)
        return cls(detail.astype(np.int8), _less_local_mean(cells).astype(np.float16))


class Arrangement(NamedTuple):
    """Dates by their numbers.

    Attributes:
        groups: those that lie on each other. The first is the main one.
        shifts: how far a date lies down and right of the others, in pixels.
        offsets: the whole pixels of a small shift, which the date keeps its group by.
    """

    groups: list[list[int]]
    shifts: dict[int, Shift]
    offsets: dict[int, tuple[int, int]]


def arrange(samples: Mapping[int, Sample], fixed: Sample | None = None) -> Arrangement:
    """`fixed` is that of earlier dates. It belongs to the main group, and is never moved."""
    found = Arrangement([], {}, {})
    waiting = [({} if fixed is None else {_FIXED: fixed}) | dict(samples)]
    while waiting:
        group = waiting.pop(0)
        while apart := _misplaced(group, found) or _unrelated(group):
            waiting.append({number: samples[number] for number in apart})
            for number in apart:
                del group[number]
                found.offsets.pop(number, None)
        found.groups.append([number for number in group if number != _FIXED])
    return found


def _misplaced(group: dict[int, Sample], found: Arrangement) -> list[int]:
    """Moves the samples that lie a little off, and returns the first dates that lie further."""
    settled = {_FIXED}
    while len(group) > 1:
        shifts = {n: s for n, s in _shifts(group).items() if math.hypot(*s) >= LEAST_SHIFT}
        shifts = {number: shift for number, shift in shifts.items() if number not in settled}
        if not shifts or (_FIXED not in group and len(set(group) - settled) == 1):
            return []
        worst, alike = _worst(shifts, len(group))
        if len(alike) == len(group):
            return []
        for number in alike:
            down, right = (round(part, 1) + 0.0 for part in shifts[number])
            found.shifts.setdefault(number, (down, right))
        if max(map(abs, worst)) > MOST_SHIFT:
            return alike
        for number in alike:
            rows, cols = map(round, shifts[number])
            if (rows or cols) and number not in found.offsets:
                found.offsets[number] = rows, cols
                detail = np.roll(group[number].detail, (-rows, -cols), (1, 2))
                group[number] = group[number]._replace(detail=detail)
        settled.update(alike)
    return []


def _worst(shifts: dict[int, Shift], count: int) -> tuple[Shift, list[int]]:
    """The largest shift, and the dates that share it. Those that most dates share come last."""
    choices = [
        (one, [n for n, own in shifts.items() if math.dist(own, one) < math.hypot(*own)])
        for one in reversed(shifts.values())
    ]
    return max(choices, key=lambda c: (2 * len(c[1]) <= count, round(math.hypot(*c[0]), 1)))


def _less_local_mean(images: Array, radius: int = 3) -> Array:
    known = np.isfinite(images)
    sums = np.array([np.where(known, images, 0), known], np.float64)
    for axis in (2, 3):
        padding = [(radius + 1, radius) if each == axis else (0, 0) for each in range(4)]
        running = np.moveaxis(np.pad(sums, padding).cumsum(axis), axis, 0)
        sums = np.moveaxis(running[2 * radius + 1 :] - running[: -2 * radius - 1], 0, axis)
    return np.where(known, images - sums[0] / np.maximum(sums[1], 1), 0)


def _shifts(samples: dict[int, Sample]) -> dict[int, Shift]:
    size, lags = (SAMPLE_SIZE + 2 * REACH,) * 2, np.arange(-REACH, REACH + 1)
    total = sum(sample.detail.astype(np.float64) for sample in samples.values())
    of_all, shifts = np.fft.rfft2(total, size), {}
    for number, sample in samples.items():
        if np.count_nonzero((total - sample.detail) * sample.detail) < _FEWEST_PIXELS:
            continue
        own = np.fft.rfft2(sample.detail.astype(np.float64), size)
        surface = np.fft.irfft2((own * (of_all - own).conj()).sum(axis=0), size)
        if shift := _peak(surface[np.ix_(lags, lags)]):
            shifts[number] = shift
    return shifts


def _peak(surface: Array) -> Shift | None:
    """None unless the peak, and its distance from the middle, are far beyond chance."""
    row, col = divmod(int(surface.argmax()), len(surface))
    # The ground's own correlation is symmetric, so the rest shows what chance gives.
    uneven = surface - surface[::-1, ::-1]
    chance = max(1.4826 * float(np.median(np.abs(uneven))) / math.sqrt(2), 1.0)
    if not (0 < row < 2 * REACH and 0 < col < 2 * REACH) or surface[row, col] < _PEAK * chance:
        return None
    shift = (
        row - REACH + _vertex(surface[row - 1 : row + 2, col]),
        col - REACH + _vertex(surface[row, col - 1 : col + 2]),
    )
    if (largest := max(map(abs, shift))) == 0:
        return None
    down, right = (REACH + round(part / min(largest, 1)) for part in shift)
    return shift if uneven[down, right] > _LEAN * chance else None


def _vertex(three: Array) -> float:
    before, at, after = map(float, three)
    return (after - before) / max(2 * (2 * at - before - after), 1e-12)


def _unrelated(samples: dict[int, Sample]) -> list[int]:
    """On featureless ground all dates are unrelated, and no harm is done."""
    total = sum(sample.pattern.astype(np.float64) for sample in samples.values())
    found = []
    for number, sample in samples.items():
        own = sample.pattern.astype(np.float64)
        others = total - own
        shared = (own != 0) & (others != 0)
        own, others = own * shared, others * shared
        if shared.sum() < _FEWEST_CELLS or not (_is_ground(own) or _is_ground(others)):
            continue
        least = max(_RELATED, 3 / math.sqrt(shared.sum()))
        if np.vdot(own, others) < least * np.linalg.norm(own) * np.linalg.norm(others):
            found.append(number)
    found = [number for number in found if number != _FIXED]
    return found[1:] if len(found) == len(samples) else found


def _is_ground(pattern: Array) -> bool:
    """Neighbouring cells of speckle are unrelated, and those of the ground are alike."""
    beside = np.vdot(pattern[:, 1:], pattern[:, :-1]) + np.vdot(pattern[..., 1:], pattern[..., :-1])
    return bool(beside > 2 * _GROUND * np.vdot(pattern, pattern))
