"""IDAN, the intensity-driven adaptive neighbourhood (Vasile and others, 2006), as SNAP has it.

The seed is a median, which lies below the mean of speckle, so the result is too dark.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.jit import inline, lean_kernel
from pgnlm._basics.matrices import Floats, deinterleave
from pgnlm._basics.parameters import Settings
from pgnlm._basics.scene import Block
from pgnlm._basics.simd import LANES, Vector, lane_sum, load, maximum, minimum, splat, store
from pgnlm._errors import InputError
from pgnlm._methods import Estimate, Statistics
from pgnlm._methods.local.adaptive import DIAGNOSTICS, Pixels, Places, blend, pixels_of, survey

__all__ = ["DIAGNOSTICS", "apply", "halo", "survey"]


class _Growth(NamedTuple):
    size: int
    strict: float  # the limit on a pixel's distance from the first seed
    loose: float  # and from the second
    powers: Floats  # (pixels, LANES), flat: the diagonal elements, then zeros
    ordered: Floats  # the 3 x 3 square's powers, sorted
    square: NDArray[np.intp]  # offsets of the 3 x 3 square, row by row
    visitor: NDArray[np.int32]  # the centre that last looked at each pixel
    members: Places
    rejected: Places


def halo(settings: Settings, statistics: Statistics) -> int:
    """A neighbourhood that follows a thin line gains one pixel a step."""
    return settings.neighbourhood + 1


def apply(block: Block, settings: Settings, statistics: Statistics) -> Estimate:
    planes, valid = block.planes(), block.valid & block.inside
    pixels = pixels_of(block, planes, valid, statistics)
    diagonal = planes[block.mode.diagonal]
    if len(diagonal) > LANES:
        raise InputError(f"idan takes up to {LANES} channels, not {len(diagonal)}", "choose fewer")
    powers = np.zeros((*valid.shape, LANES), np.float32)
    powers[..., : len(diagonal)] = np.moveaxis(np.maximum(diagonal, 0), 0, -1)
    down, across = np.indices((3, 3)) - 1
    limit = math.sqrt(pixels.speckle_variance) * len(diagonal) / 3
    room = 9 * (settings.neighbourhood + 10)
    growth = _Growth(
        settings.neighbourhood,
        2 * limit,
        6 * limit,
        powers.ravel(),
        np.empty(9 * LANES, np.float32),
        (down * pixels.cols + across).ravel(),
        np.full(valid.size, -1, np.int32),
        np.empty(room, np.uint32),
        np.empty(room, np.uint32),
    )
    out = np.zeros((*block.window.shape, pixels.planes + 1), np.float32)
    _filter(pixels, growth, block.halo, out)
    planes = deinterleave(out)
    return Estimate(planes[:-1], planes[-1:])


@lean_kernel
def _filter(pixels: Pixels, growth: _Growth, halo: int, out: Floats) -> None:
    for row in range(out.shape[0]):
        for col in range(out.shape[1]):
            centre = (row + halo) * pixels.cols + col + halo
            if not pixels.valid[centre]:
                continue
            seed = _median(pixels, growth, centre)
            count, rejects = _grow(pixels, growth, centre, seed)
            count = _reconsider(growth, seed, count, rejects)
            if count == 0:
                growth.members[0], count = centre, 1
            blend(pixels, centre, growth.members, count)
            for plane in range(out.shape[2]):
                out[row, col, plane] = pixels.result[plane]


@inline
def _median(pixels: Pixels, growth: _Growth, centre: int) -> Vector:
    """The upper median of each power over the 3 x 3 square, by an insertion sort of all at once."""
    count = 0
    for offset in growth.square:
        if pixels.valid[centre + offset]:
            value = load(growth.powers, (centre + offset) * LANES)
            for at in range(0, count * LANES, LANES):
                held = load(growth.ordered, at)
                store(growth.ordered, at, minimum(held, value))
                value = maximum(held, value)
            store(growth.ordered, count * LANES, value)
            count += 1
    return load(growth.ordered, count // 2 * LANES)


@inline
def _distance(growth: _Growth, place: int, seed: Vector) -> np.float32:
    """The sum of |p - seed| / seed over the powers. A power of zero matches a seed of zero."""
    relative = (load(growth.powers, place * LANES) - seed) / seed
    size = maximum(maximum(relative, splat(0) - relative), splat(0))
    return np.float32(lane_sum(size))


@inline
def _grow(pixels: Pixels, growth: _Growth, centre: int, seed: Vector) -> tuple[int, int]:
    """Grow ring by ring from the centre. Returns how many were accepted and rejected."""
    count, rejects = _consider(pixels, growth, centre, centre, seed, 0, 0)
    ring_start = count
    count, rejects = _look_around(pixels, growth, centre, centre, seed, count, rejects)
    while ring_start < count < growth.size:
        ring_end = count
        for at in range(ring_start, ring_end):
            place = growth.members[np.uint64(at)]
            count, rejects = _look_around(pixels, growth, centre, place, seed, count, rejects)
            if count > growth.size:
                break
        ring_start = ring_end
    return count, rejects


@inline
def _look_around(
    pixels: Pixels,
    growth: _Growth,
    centre: int,
    around: int,
    seed: Vector,
    count: int,
    rejects: int,
) -> tuple[int, int]:
    for offset in growth.square:
        count, rejects = _consider(pixels, growth, centre, around + offset, seed, count, rejects)
    return count, rejects


@inline
def _consider(
    pixels: Pixels, growth: _Growth, centre: int, pixel: int, seed: Vector, count: int, rejects: int
) -> tuple[int, int]:
    place = np.uint32(pixel)
    new = (growth.visitor[place] != centre) & pixels.valid[place]
    near = _distance(growth, pixel, seed) < growth.strict
    growth.visitor[place] = centre
    # Filed under both headings and counted under one, as a branch here is unpredictable.
    growth.members[np.uint64(count)] = growth.rejected[np.uint64(rejects)] = place
    return count + (new & near), rejects + (new & ~near)


@inline
def _reconsider(growth: _Growth, seed: Vector, count: int, rejects: int) -> int:
    """Add the rejected pixels that are near the members' mean. Returns the new count."""
    if count > 0:
        total = splat(0)
        for at in range(np.uint64(count)):
            total = total + load(growth.powers, growth.members[at] * LANES)
        seed = total / splat(count)
    for at in range(np.uint64(rejects)):
        place = growth.members[np.uint64(count)] = growth.rejected[at]
        count += int(_distance(growth, place, seed) < growth.loose)
    return count
