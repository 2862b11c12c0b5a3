"""What the network sees: each sample against its surroundings, free of units."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.jit import inline, lean_kernel
from pgnlm._basics.matrices import Floats
from pgnlm._basics.simd import Vector, absolute, maximum, sqrt, where
from pgnlm._basics.simd_math import clipped, log
from pgnlm._basics.windows import Window
from pgnlm._methods.plus.design import GUIDE_PLANES, INPUTS, SHAPE_PLANES, TINY, Conditions, Speckle
from pgnlm._methods.plus.patch import Patch
from pgnlm._methods.plus.raster import Raster, columns, get, in_ring, put
from pgnlm._methods.plus.smoothing import NARROW, WIDE, sum_row
from pgnlm._methods.plus.sweep import Sweep
from pgnlm._methods.plus.whitening import Matrix, whiten

REACH = NARROW + WIDE
# Of the local power, added under a logarithm, whose dark tail is otherwise very long.
DARKEST = 0.02

# The network's inputs.
POWER, SPAN, VALID, COPIES_ABOVE, COPIES_LEFT, SHAPE = range(6)
GUIDE = SHAPE + SHAPE_PLANES
PRESENT, GUIDE_AGREES, PATTERN, PATTERN_AGREES = range(GUIDE + GUIDE_PLANES, INPUTS)

# The samples: nine planes of a matrix, and then these. Local sums have the same order.
SPAN_AT, ROOT_AT, VALID_AT, GUIDE_AT = range(9, 13)
PRESENT_AT, TRUST_AT, PATTERN_AT, _SAMPLE_PLANES = range(GUIDE_AT + GUIDE_PLANES, 20)

# What the passes start from: the eight planes of the polarimetric shape, and then these.
LOG_POWER_AT, WHITENED_AT, DETAIL_AT, _FEATURE_PLANES = range(SHAPE_PLANES, SHAPE_PLANES + 4)


class Side(NamedTuple):
    """What goes with a patch's samples.

    `guide` holds the guide's features and then 1 where they are known, on the patch's area. The
    network is told `trust` in the place of that last plane. `pattern` covers `pattern_area`.
    """

    guide: Floats | None
    trust: Floats | None
    pattern: Floats
    pattern_area: Window


class Description(NamedTuple):
    inputs: Raster
    features: Raster
    samples: Raster


def planes_in_use(conditions: Conditions) -> NDArray[np.intp]:
    shape = [SHAPE + plane for plane in conditions.speckle.shape_planes]
    guide = range(GUIDE, PATTERN) if conditions.guided else []
    return np.array([*range(SHAPE), *shape, *guide, PATTERN, PATTERN_AGREES])


def add_steps(
    sweep: Sweep, patch: Patch, side: Side, speckle: Speckle, margins: tuple[int, int, int]
) -> Description:
    """`margins` are that of the inputs, until which they are kept, and until which the rest is."""
    margin, inputs_until, until = margins
    samples = sweep.ring(_SAMPLE_PLANES, margin + REACH, min(until, margin - WIDE))
    tamed = sweep.ring(9, margin + WIDE, margin - WIDE)
    inputs = sweep.ring(INPUTS, margin, inputs_until)
    features = sweep.ring(_FEATURE_PLANES, margin, until)
    sums, line = (sweep.ring(n, margin + REACH, rows=1) for n in (TRUST_AT, 1))

    def read(planes: NDArray[np.generic], area: Window, targets: object) -> None:
        add_copy(sweep, planes, area, np.array(targets), samples, margin + REACH)

    read(joined(patch.planes, speckle), patch.area, speckle.planes)
    read(patch.valid[None], patch.area, [VALID_AT])
    read(side.pattern[None], side.pattern_area, [PATTERN_AT])
    summed = [ROOT_AT, VALID_AT]
    if side.guide is not None:
        read(side.guide, patch.area, range(GUIDE_AT, TRUST_AT))
        read(side.guide[-1:] if side.trust is None else side.trust[None], patch.area, [TRUST_AT])
        summed += range(GUIDE_AT, TRUST_AT)
    own = np.array(speckle.planes)
    sweep.add(_roots, samples, margin=margin + REACH, target=samples)
    sweep.add(_tame, samples, own, sums, line, tamed, margin=margin + WIDE, target=tamed)
    local = samples, tamed, np.array([*own, *summed]), sums, line
    noise = speckle.size, max(float(speckle.looks), 1.0), side.guide is not None
    sweep.add(_describe, *local, *noise, inputs, features, margin=margin, target=inputs)
    return Description(inputs, features, samples)


def joined(planes: Floats, speckle: Speckle) -> Floats:
    """More than three intensities are seen as three, as HV and VH are joined."""
    if len(planes) == len(speckle.planes):
        return planes
    return np.stack([planes[0], sum(planes[1:-1]), planes[-1]])


def add_copy(
    sweep: Sweep,
    planes: NDArray[np.generic],
    covered: Window,
    targets: NDArray[np.intp],
    ring: Raster,
    margin: int,
) -> None:
    """A step that brings planes into a ring, with zeros beyond the area that they cover."""
    sweep.add(_copy, np.ascontiguousarray(planes), covered, targets, ring, margin=margin)


@lean_kernel
def _copy(
    area: Window, planes: Floats, covered: Window, targets: NDArray[np.intp], ring: Raster
) -> None:
    left = max(area.col, covered.col)
    cols = min(area.col + area.cols, covered.col + covered.cols) - left
    for row in range(area.row, area.row + area.rows):
        inside = covered.row <= row < covered.row + covered.rows
        for plane in range(len(targets)):
            target = ring.values[in_ring(ring, row) + targets[plane] * ring.plane_step + left :]
            source = planes[plane, row - covered.row if inside else 0, left - covered.col :]
            for col in range(cols):
                target[col] = np.float32(source[col]) if inside else np.float32(0)


@lean_kernel
def _roots(area: Window, samples: Raster) -> None:
    """Local power is the mean of fourth roots, which neither zeros nor ships move far.

    A power that noise removal left negative is seen by its size.
    """
    for row in range(area.row, area.row + area.rows):
        start = in_ring(samples, row)
        for col in columns(area, 0):
            at = start + col
            for plane in (0, 5, 8):
                put(samples, at, plane, absolute(get(samples, at, plane)))
            span = get(samples, at, 0) + get(samples, at, 5) + get(samples, at, 8) + TINY
            put(samples, at, SPAN_AT, span)
            put(samples, at, ROOT_AT, sqrt(sqrt(span)) * get(samples, at, VALID_AT))


@inline
def _local_power(sums: Raster, at: int) -> Vector:
    root = get(sums, at, ROOT_AT) / maximum(get(sums, at, VALID_AT), 1)
    return (root * root) * (root * root) + TINY


@lean_kernel
def _tame(
    area: Window, samples: Raster, own: NDArray[np.intp], sums: Raster, line: Raster, tamed: Raster
) -> None:
    """Samples for the local mean matrix, in which a bright one counts little more than others."""
    for row in range(area.row, area.row + area.rows):
        for plane in range(ROOT_AT, VALID_AT + 1):
            start = sums.origin + plane * sums.plane_step
            sum_row(samples, row, plane, area, NARROW, line, sums, start)
        source, target = in_ring(samples, row), in_ring(tamed, row)
        for col in columns(area, 0):
            scale = 1 / (
                get(samples, source + col, SPAN_AT) + _local_power(sums, sums.origin + col)
            )
            for plane in own:
                put(tamed, target + col, plane, get(samples, source + col, plane) * scale)


@lean_kernel
def _describe(
    area: Window,
    samples: Raster,
    tamed: Raster,
    summed: NDArray[np.intp],
    sums: Raster,
    line: Raster,
    size: int,
    looks: float,
    guided: bool,
    inputs: Raster,
    features: Raster,
) -> None:
    # Times `sharpness`, speckle is about as strong at any number of looks.
    sharpness, unbiased = math.sqrt(looks), 1 + 1 / (size * looks)
    for row in range(area.row, area.row + area.rows):
        for plane in summed:
            source, start = tamed if plane < 9 else samples, sums.origin + plane * sums.plane_step
            sum_row(source, row, plane, area, WIDE, line, sums, start)
        starts = in_ring(samples, row), in_ring(inputs, row), in_ring(features, row)
        upper = in_ring(samples, row - 1)
        for col in columns(area, 0):
            here, seen, kept, at = (
                starts[0] + col,
                starts[1] + col,
                starts[2] + col,
                sums.origin + col,
            )
            span, valid = get(samples, here, SPAN_AT), get(samples, here, VALID_AT)
            local, gain = _local_power(sums, at), valid * sharpness
            total = get(sums, at, 0) + get(sums, at, 5) + get(sums, at, 8)
            mean = _matrix(sums, at, 1 / (total + TINY))
            power, shape, slow = whiten(_matrix(samples, here, valid), mean, size)
            power += TINY

            contrast = _soft(log(power / local + DARKEST) * gain * 1.5)
            pattern = _soft(get(samples, here, PATTERN_AT) * gain * 4)
            above, before = get(samples, upper + col, SPAN_AT), get(samples, here - 1, SPAN_AT)
            put(inputs, seen, POWER, contrast)
            put(inputs, seen, SPAN, _soft(log(span / local + 1e-4) * gain))
            put(inputs, seen, VALID, valid)
            put(inputs, seen, COPIES_ABOVE, where(absolute(span - above) <= 0, valid, 0))
            put(inputs, seen, COPIES_LEFT, where(absolute(span - before) <= 0, valid, 0))
            put(inputs, seen, PATTERN, pattern)
            put(inputs, seen, PATTERN_AGREES, _soft(pattern * contrast))
            put(features, kept, LOG_POWER_AT, log(power + local * DARKEST) * gain)
            put(features, kept, WHITENED_AT, power)
            per_power = 1 / power
            for plane in range(SHAPE_PLANES if size > 1 else 0):
                residual = clipped(shape[plane] * per_power, -3, 3) * unbiased
                put(inputs, seen, SHAPE + plane, _soft(residual * gain))
                put(features, kept, plane, (slow[plane] + residual) * gain)
            if guided:
                known = get(samples, here, PRESENT_AT) * valid
                share = 1 / maximum(get(sums, at, PRESENT_AT), 1)
                for plane in range(GUIDE_PLANES):
                    source_plane = GUIDE_AT + plane
                    detail = get(samples, here, source_plane) - get(sums, at, source_plane) * share
                    put(inputs, seen, GUIDE + plane, _soft(detail) * known)
                    if plane == 0:
                        put(features, kept, DETAIL_AT, detail * known)
                put(inputs, seen, PRESENT, get(samples, here, TRUST_AT) * known)
                put(inputs, seen, GUIDE_AGREES, _soft(get(inputs, seen, GUIDE) * contrast))


@inline
def _soft(values: Vector) -> Vector:
    """Linear near zero and a square root far from it, so that no contrast swamps the network."""
    return values / sqrt(1 + absolute(values) * 0.5)


@inline
def _matrix(raster: Raster, at: int, scale: Vector) -> Matrix:
    return (
        _three(raster, at, 0, scale) + _three(raster, at, 3, scale) + _three(raster, at, 6, scale)
    )


@inline
def _three(raster: Raster, at: int, first: int, scale: Vector) -> Matrix:
    a, b, c = get(raster, at, first), get(raster, at, first + 1), get(raster, at, first + 2)
    return a * scale, b * scale, c * scale


class View(NamedTuple):
    """The planes of a `Description`, whole."""

    inputs: Floats
    features: Floats
    samples: Floats


def view(patch: Patch, side: Side, speckle: Speckle) -> View:
    """Of a small patch that is a scene of its own, for the survey and the training."""
    rows, cols = patch.area.shape
    sweep = Sweep(patch.area, (rows, cols), band=rows + 32 + -rows % 16)
    rings = add_steps(sweep, patch, side, speckle, (0, 0, 0))
    sweep.run()
    return View(*(ring.planes()[:, :rows, :cols] for ring in rings))
