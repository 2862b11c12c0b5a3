"""What the network sees: each sample against its surroundings, free of units."""

import math
from typing import NamedTuple

import numpy as np

from pgnlm._basics.jit import inline, lean_kernel
from pgnlm._basics.matrices import Floats, Mask, diagonal_planes
from pgnlm._basics.simd import LANES, Vector, absolute, maximum, splat, sqrt, where
from pgnlm._basics.simd_math import clipped, log
from pgnlm._methods.plus.design import (
    GUIDE_PLANES,
    HEADROOM,
    INPUTS,
    LONGEST_STEP,
    SHAPE_PLANES,
    TINY,
    Speckle,
)
from pgnlm._methods.plus.guide import Guide
from pgnlm._methods.plus.sheet import Sheet, get, place, put
from pgnlm._methods.plus.smoothing import NARROW, WIDE, blur
from pgnlm._methods.plus.state import (
    ESTIMATE_AT,
    FIXED_PLANES,
    GUIDE_AT,
    LEVEL_AT,
    LOG_POWER_AT,
    NOISE_AT,
    PRESENT_AT,
    SHAPE_AT,
    SPAN_AT,
    VALID_AT,
)
from pgnlm._methods.plus.whitening import Matrix, whiten

REACH = NARROW + WIDE
# Of the local power, added under a logarithm, whose dark tail is otherwise very long.
DARKEST = 0.02

# The network's inputs.
POWER, SPAN, VALID, COPIES_ABOVE, COPIES_LEFT, SHAPE = range(6)
GUIDE = SHAPE + SHAPE_PLANES
PRESENT = GUIDE + GUIDE_PLANES

# The local sums. Those of the matrix wait for the narrow ones, and those of the guide come last.
_NARROW_AT, _WIDE_AT, _MATRIX_AT, _GUIDE_AT = 0, 2, 4, 13


class View(NamedTuple):
    """The network's inputs, and the two sheets of `state.py` but for what the network adds."""

    inputs: Sheet
    moving: Sheet
    fixed: Sheet


def as_matrix(planes: Floats, speckle: Speckle) -> Floats:
    """Any mode's planes as those of a 3 x 3 matrix, with zeros for what it lacks."""
    if speckle.phases and speckle.size == 3:
        return planes
    matrix = np.zeros((9, *planes.shape[1:]), np.float32)
    if speckle.phases and speckle.size == 2:
        matrix[[0, 1, 2, 5]] = planes
    elif len(planes) <= 3:
        matrix[diagonal_planes(3)[: len(planes)]] = planes
    else:  # As HV and VH are joined.
        matrix[diagonal_planes(3)] = planes[0], sum(planes[1:-1]), planes[-1]
    return matrix


def view(
    planes: Floats, valid: Mask, guide: Guide | None, speckle: Speckle, channels: int = 0
) -> View:
    """`planes` are near unit power, and zero where not valid. The width is a multiple of eight.

    A series needs room for the masses and ratios of its `channels`.
    """
    moving = Sheet.of_zeros(
        ESTIMATE_AT + len(planes) + channels, valid.shape, LONGEST_STEP, HEADROOM
    )
    fixed = Sheet.of_zeros(FIXED_PLANES + channels + (channels > 0), valid.shape, LONGEST_STEP)
    moving.planes()[ESTIMATE_AT:][: len(planes)] = planes
    fixed.planes()[VALID_AT] = valid
    matrix = moving.from_plane(ESTIMATE_AT)
    if (embedded := as_matrix(planes, speckle)) is not planes:
        matrix = Sheet.of_zeros(9, valid.shape)
        matrix.planes()[:] = embedded

    sums = Sheet.of_zeros(_GUIDE_AT + (GUIDE_PLANES + 1) * (guide is not None), valid.shape)
    _roots(matrix, fixed, sums)
    blur(sums, _NARROW_AT, 2, NARROW)
    _tamed(matrix, fixed, sums)
    blur(sums, _WIDE_AT, _GUIDE_AT - _WIDE_AT, WIDE)
    inputs = Sheet.of_zeros(INPUTS, valid.shape)
    _describe_radar(
        matrix, sums, speckle.size, max(float(speckle.looks), 1.0), inputs, moving, fixed
    )
    if guide is not None:
        for target in (fixed.planes()[GUIDE_AT:], sums.planes()[_GUIDE_AT:]):
            target[:GUIDE_PLANES], target[GUIDE_PLANES] = guide
        blur(sums, _GUIDE_AT, GUIDE_PLANES + 1, WIDE)
        _describe_guide(fixed, sums, inputs)
    return View(inputs, moving, fixed)


@lean_kernel
def _roots(matrix: Sheet, fixed: Sheet, sums: Sheet) -> None:
    """Local power is the mean of fourth roots, which neither zeros nor ships move far."""
    for row in range(sums.rows):
        for col in range(0, sums.cols, LANES):
            sample, here = _sample(matrix, row, col), place(fixed, row, col)
            span, valid = (
                sample[0] + sample[5] + sample[8] + splat(TINY),
                get(fixed, here, VALID_AT),
            )
            put(fixed, here, SPAN_AT, span)
            root, target = sqrt(sqrt(span)) * valid, place(sums, row, col)
            for first in (_NARROW_AT, _WIDE_AT):
                put(sums, target, first, root)
                put(sums, target, first + 1, valid)


@inline
def _local_power(sums: Sheet, at: int, first: int) -> Vector:
    root = get(sums, at, first) / maximum(get(sums, at, first + 1), splat(1))
    return (root * root) * (root * root) + splat(TINY)


@lean_kernel
def _tamed(matrix: Sheet, fixed: Sheet, sums: Sheet) -> None:
    """Samples for the local mean matrix, in which a bright one counts little more than others."""
    for row in range(sums.rows):
        for col in range(0, sums.cols, LANES):
            sample, target = _sample(matrix, row, col), place(sums, row, col)
            span = get(fixed, place(fixed, row, col), SPAN_AT)
            scale = splat(1) / (span + _local_power(sums, target, _NARROW_AT))
            for plane in range(9):
                put(sums, target, _MATRIX_AT + plane, sample[plane] * scale)


@lean_kernel
def _describe_radar(
    matrix: Sheet, sums: Sheet, size: int, looks: float, inputs: Sheet, moving: Sheet, fixed: Sheet
) -> None:
    # Times `sharpness`, speckle is about as strong at any number of looks.
    sharpness, unbiased = splat(math.sqrt(looks)), splat(1 + 1 / (size * looks))
    for row in range(sums.rows):
        for col in range(0, sums.cols, LANES):
            at, here = place(sums, row, col), place(fixed, row, col)
            seen, mark = place(inputs, row, col), place(moving, row, col)
            span, valid = get(fixed, here, SPAN_AT), get(fixed, here, VALID_AT)
            local = _local_power(sums, at, _WIDE_AT)
            power, shape, slow = whiten(_sample(matrix, row, col), _mean_matrix(sums, at), size)
            power += splat(TINY)
            gain = sharpness * valid

            put(inputs, seen, POWER, _soft(log(power / local + splat(DARKEST)) * gain * splat(1.5)))
            put(inputs, seen, SPAN, _soft(log(span / local + splat(1e-4)) * gain))
            put(inputs, seen, VALID, valid)
            above, left = get(fixed, here - fixed.row_step, SPAN_AT), get(fixed, here - 1, SPAN_AT)
            put(
                inputs,
                seen,
                COPIES_ABOVE,
                where(absolute(span - above) <= splat(0), valid, splat(0)),
            )
            put(
                inputs, seen, COPIES_LEFT, where(absolute(span - left) <= splat(0), valid, splat(0))
            )
            put(moving, mark, LOG_POWER_AT, log(power + local * splat(DARKEST)) * gain)
            put(moving, mark, LEVEL_AT, power)
            put(moving, mark, NOISE_AT, splat(1))
            per_power = splat(1) / power
            for plane in range(SHAPE_PLANES):
                residual = clipped(shape[plane] * per_power, -3, 3) * unbiased
                put(inputs, seen, SHAPE + plane, _soft(residual * gain))
                put(moving, mark, SHAPE_AT + plane, (slow[plane] + residual) * gain)


@lean_kernel
def _describe_guide(fixed: Sheet, sums: Sheet, inputs: Sheet) -> None:
    for row in range(sums.rows):
        for col in range(0, sums.cols, LANES):
            at, here, seen = place(sums, row, col), place(fixed, row, col), place(inputs, row, col)
            known = get(fixed, here, PRESENT_AT) * get(fixed, here, VALID_AT)
            count = maximum(get(sums, at, _GUIDE_AT + GUIDE_PLANES), splat(1))
            for plane in range(GUIDE_PLANES):
                detail = (
                    get(fixed, here, GUIDE_AT + plane) - get(sums, at, _GUIDE_AT + plane) / count
                )
                put(inputs, seen, GUIDE + plane, _soft(detail) * known)
            put(inputs, seen, PRESENT, known)


@inline
def _soft(values: Vector) -> Vector:
    """Linear near zero and a square root far from it, so that no contrast swamps the network."""
    return values / sqrt(splat(1) + absolute(values) * splat(0.5))


@inline
def _sample(matrix: Sheet, row: int, col: int) -> Matrix:
    """A power that noise removal left negative is seen by its size."""
    a, b, c, d, e, f, g, h, i = _nine(matrix, place(matrix, row, col), 0, splat(1))
    return absolute(a), b, c, d, e, absolute(f), g, h, absolute(i)


@inline
def _mean_matrix(sums: Sheet, at: int) -> Matrix:
    """With a span of one."""
    span = get(sums, at, _MATRIX_AT) + get(sums, at, _MATRIX_AT + 5) + get(sums, at, _MATRIX_AT + 8)
    return _nine(sums, at, _MATRIX_AT, splat(1) / (span + splat(TINY)))


@inline
def _nine(sheet: Sheet, at: int, first: int, scale: Vector) -> Matrix:
    return (
        _three(sheet, at, first, scale)
        + _three(sheet, at, first + 3, scale)
        + _three(sheet, at, first + 6, scale)
    )


@inline
def _three(sheet: Sheet, at: int, first: int, scale: Vector) -> Matrix:
    a, b, c = get(sheet, at, first), get(sheet, at, first + 1), get(sheet, at, first + 2)
    return a * scale, b * scale, c * scale
