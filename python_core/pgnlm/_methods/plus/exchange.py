"""The filter itself: in each pass, a pixel trades part of its matrix with four neighbours.

What one pixel gives, another gets, so every element keeps its sum over the scene. No share is
negative, so every matrix stays positive semi-definite. `equations.py` says the same in plain numpy.
"""

from typing import NamedTuple

from pgnlm._basics.jit import inline, lean_kernel
from pgnlm._basics.matrices import Floats
from pgnlm._basics.simd import Vector, maximum, minimum, multiply_add, sqrt
from pgnlm._basics.simd_math import clipped, rough_exp2
from pgnlm._basics.windows import Window
from pgnlm._methods.plus.design import (
    BANDWIDTHS,
    CLASS_FEATURES,
    CONTROLS,
    GUIDE_PLANES,
    LOG2_E,
    LOG_BANDWIDTHS,
    OFFSETS,
    TEXTURE_FEATURES,
    TINY,
)
from pgnlm._methods.plus.raster import Raster, columns, get, in_ring, put, splat, splats

REACH = sum(map(max, OFFSETS))
MARGIN = REACH + REACH % 2

# The planes that each pass averages further. The polarimetric shape and the estimate follow.
NOISE_AT = 0  # The standard deviation that is left of unit noise.
POWER_AT = 1  # The power that a pixel holds on to while it shares its shape.
LOG_POWER_AT, TEXTURE_AT = 2, 3
CLASS_AT = TEXTURE_AT + TEXTURE_FEATURES
SHAPE_AT = CLASS_AT + CLASS_FEATURES

# The planes that stay fixed.
CONTROLS_AT, GUIDE_AT = 0, CONTROLS
PRESENT_AT, VALID_AT, MODULATION_AT, INVERSE_AT = range(GUIDE_AT + GUIDE_PLANES, CONTROLS + 8)
ERRORS_AT = INVERSE_AT + 1
# Only in a series: the power that one unit of a pixel's ratio stands for, in the whole matrix and
# then in each channel. The channels' own ratios are the last moving planes.
MASS_AT = ERRORS_AT + 2

# What a pass keeps of its last few rows: a pixel's bandwidths, and the shares of its two edges.
_PER_POWER = BANDWIDTHS
_SHARE, _WEIGHT, _TAKEN, _GIVEN, _PER_EDGE = range(5)
_EDGES = _PER_POWER + 1
RECENT_PLANES = _EDGES + 2 * _PER_EDGE
# How fast two estimates stop having samples in common as they move apart. A fit to simulations.
_PARTING = 4.0

Four = tuple[Vector, Vector, Vector, Vector]
Places = tuple[int, int, int]  # Of one pixel: in the moving, the fixed and the recent planes.


class Layout(NamedTuple):
    """The first moving plane of the estimate, how many there are, and how many masses."""

    estimate: int
    planes: int
    masses: int
    guided: bool


class Pass(NamedTuple):
    """A pass writes `step` + 1 rows higher than it reads, over rows that it has left behind.

    The logarithms of its bandwidths, to base 2, are `usual` + `mixing` controls.
    """

    offsets: tuple[tuple[int, int], tuple[int, int]]
    step: int
    lifted: int  # By the passes before it.
    top: int
    mixing: Floats
    usual: Floats


@lean_kernel
def run_pass(
    area: Window, moving: Raster, fixed: Raster, recent: Raster, layout: Layout, this: Pass
) -> None:
    """Bandwidths, edges and results follow each other down the rows, so the cache holds them."""
    (down, across), (other_down, other_across) = this.offsets
    for row in range(area.row, area.row + area.rows):
        ahead = _places(moving, fixed, recent, this, row + this.step, 0)
        for col in columns(area, this.step):
            _bandwidths(moving, fixed, recent, _moved(ahead, col), layout.guided, this)
        if row < this.top - this.step:
            continue
        own = _places(moving, fixed, recent, this, row, 0)
        first = _places(moving, fixed, recent, this, row + down, across)
        second = _places(moving, fixed, recent, this, row + other_down, other_across)
        for col in columns(area, this.step):
            for edge in range(2):
                i, j = _moved(own, col), _moved(second if edge else first, col)
                _edge(moving, fixed, recent, i, j, layout, _EDGES + edge * _PER_EDGE)
        if row < this.top:
            continue
        third = _places(moving, fixed, recent, this, row - down, -across)
        fourth = _places(moving, fixed, recent, this, row - other_down, -other_across)
        target = in_ring(moving, row - this.lifted - this.step - 1)
        around, apart = (first, second, third, fourth), down * down + across * across
        for col in columns(area, 0):
            _trade(moving, fixed, recent, own, around, col, layout, apart, target + col)


@inline
def _places(
    moving: Raster, fixed: Raster, recent: Raster, this: Pass, row: int, col: int
) -> Places:
    rows = in_ring(moving, row - this.lifted), in_ring(fixed, row), in_ring(recent, row)
    return _moved(rows, col)


@inline
def _moved(places: Places, cols: int) -> Places:
    return places[0] + cols, places[1] + cols, places[2] + cols


@inline
def _bandwidths(
    moving: Raster, fixed: Raster, recent: Raster, at: Places, guided: bool, this: Pass
) -> None:
    for term in range(0, BANDWIDTHS, 3):  # Three at a time keep the processor busy.
        a, b, c = splats(this.usual, term, 1, (0, 1, 2))
        for control in range(CONTROLS):
            value = get(fixed, at[1], CONTROLS_AT + control)
            p, q, r = splats(this.mixing, term * CONTROLS + control, CONTROLS, (0, 1, 2))
            a, b, c = (
                multiply_add(p, value, a),
                multiply_add(q, value, b),
                multiply_add(r, value, c),
            )
        put(recent, at[2], term, _bandwidth(a))
        put(recent, at[2], term + 1, _bandwidth(b))
        put(recent, at[2], term + 2, _bandwidth(c))
    put(recent, at[2], _PER_POWER, 1 / maximum(get(moving, at[0], POWER_AT), TINY))


@inline
def _bandwidth(exponent: Vector) -> Vector:
    return rough_exp2(clipped(exponent, LOG_BANDWIDTHS[0] * LOG2_E, LOG_BANDWIDTHS[1] * LOG2_E))


@inline
def _edge(
    moving: Raster, fixed: Raster, recent: Raster, i: Places, j: Places, layout: Layout, first: int
) -> None:
    """How much a pixel i and its later neighbour j trade."""
    classes = _distance(moving, i[0], j[0], CLASS_AT, SHAPE_AT)
    shape = _distance(moving, i[0], j[0], SHAPE_AT, layout.estimate)
    texture = _distance(moving, i[0], j[0], TEXTURE_AT, CLASS_AT)
    power = _distance(moving, i[0], j[0], LOG_POWER_AT, TEXTURE_AT)
    u, v = i[2], j[2]
    unlike = multiply_add(_both(recent, u, v, 1), classes, _both(recent, u, v, 0))
    unlike = multiply_add(_both(recent, u, v, 3), power, unlike)
    unlike = multiply_add(_both(recent, u, v, 2), shape, unlike)
    unequal = multiply_add(_both(recent, u, v, 6), texture, _both(recent, u, v, 5))
    unequal = multiply_add(_both(recent, u, v, 7), power, unequal)
    if layout.guided:
        guide = _distance(fixed, i[1], j[1], GUIDE_AT, PRESENT_AT)
        guide *= _both(fixed, i[1], j[1], PRESENT_AT)
        unlike = multiply_add(_both(recent, u, v, 4), guide, unlike)
        unequal = multiply_add(_both(recent, u, v, 8), guide, unequal)

    # Of the share, `weight` moves whole matrices. The rest moves equal powers each way, and so
    # mixes the shapes while each pixel keeps its power.
    share = _affinity(unlike) * (_both(fixed, i[1], j[1], VALID_AT) * 0.25)
    weight = share * _affinity(unequal)
    per_i, per_j = get(recent, u, _PER_POWER), get(recent, v, _PER_POWER)
    swapped = (share - weight) / maximum(maximum(per_i, per_j), TINY * TINY)
    # A pixel that is expected to be brighter gives less of what it has, and so stays brighter.
    least = minimum(get(fixed, i[1], MODULATION_AT), get(fixed, j[1], MODULATION_AT))
    of_i, of_j = least * get(fixed, i[1], INVERSE_AT), least * get(fixed, j[1], INVERSE_AT)
    put(recent, u, first + _SHARE, share)
    put(recent, u, first + _WEIGHT, weight)
    put(recent, u, first + _TAKEN, multiply_add(swapped, per_j, weight) * of_j)
    put(recent, u, first + _GIVEN, multiply_add(swapped, per_i, weight) * of_i)


@inline
def _affinity(cost: Vector) -> Vector:
    """(1 + cost)^-4, cut off where it could no longer matter and would be slow to compute."""
    root = 1 / (1 + minimum(cost, 3e3))
    return (root * root) * (root * root)


@inline
def _trade(
    moving: Raster,
    fixed: Raster,
    recent: Raster,
    own: Places,
    around: tuple[Places, Places, Places, Places],
    col: int,
    layout: Layout,
    apart: int,
    target: int,
) -> None:
    a, b, c, d = around
    here, others = own[0] + col, (a[0] + col, b[0] + col, c[0] + col, d[0] + col)
    one, other = _EDGES * recent.plane_step + col, (_EDGES + _PER_EDGE) * recent.plane_step + col
    edges = own[2] + one, own[2] + other, c[2] + one, d[2] + other

    shares = _four(recent, edges, _WEIGHT, _WEIGHT)
    kept = _rest(shares)
    noises = _four(moving, others, NOISE_AT, NOISE_AT)
    noise = noise_left(kept * get(moving, here, NOISE_AT), noises, shares, apart)
    put(moving, target, NOISE_AT, noise)
    _mix(moving, here, others, POWER_AT, CLASS_AT, kept, shares, target)
    shares = _four(recent, edges, _SHARE, _SHARE)
    _mix(moving, here, others, CLASS_AT, layout.estimate, _rest(shares), shares, target)

    taken, given = _four(recent, edges, _TAKEN, _GIVEN), _four(recent, edges, _GIVEN, _TAKEN)
    if not layout.masses:
        _mix(moving, here, others, layout.estimate, layout.planes, _rest(given), taken, target)
    first, held = layout.estimate, (a[1] + col, b[1] + col, c[1] + col, d[1] + col)
    for group in range(layout.masses):  # The matrix, and then each channel.
        lighter = _lighter(fixed, own[1] + col, held, MASS_AT + group)
        kept, last = _rest(_each_times(given, lighter)), layout.planes - layout.masses + 1 + group
        _mix(moving, here, others, first, last, kept, _each_times(taken, lighter), target)
        first = last


@inline
def _lighter(fixed: Raster, here: int, others: tuple[int, int, int, int], plane: int) -> Four:
    """Ratios trade in proportion to the smaller mass, so that mass times ratio keeps its sum."""
    own = maximum(get(fixed, here, plane), TINY * TINY)
    (a, b, c, d), per = _four(fixed, others, plane, plane), 1 / own
    return (
        minimum(a, own) * per,
        minimum(b, own) * per,
        minimum(c, own) * per,
        minimum(d, own) * per,
    )


@inline
def _each_times(first: Four, second: Four) -> Four:
    return first[0] * second[0], first[1] * second[1], first[2] * second[2], first[3] * second[3]


@inline
def noise_left(own: Vector, others: Four, shares: Four, apart: int) -> Vector:
    """Between that of independent terms and that of identical ones, by how far they overlap."""
    a, b, c, d = _each_times(shares, others)
    independent, total = (a * a + b * b) + (c * c + d * d) + own * own, (a + b) + (c + d) + own
    overlap = rough_exp2(maximum(total * total * (-_PARTING * LOG2_E * apart), -60))
    return sqrt(multiply_add(overlap, total * total - independent, independent))


@inline
def _mix(
    moving: Raster,
    here: int,
    others: tuple[int, int, int, int],
    first: int,
    last: int,
    kept: Vector,
    shares: Four,
    target: int,
) -> None:
    for plane in range(first, last):
        a, b, c, d = _four(moving, others, plane, plane)
        later = multiply_add(shares[1], b, kept * get(moving, here, plane))
        later = multiply_add(shares[3], d, multiply_add(shares[0], a, later))
        put(moving, target, plane, multiply_add(shares[2], c, later))


@inline
def _four(raster: Raster, places: tuple[int, int, int, int], later: int, earlier: int) -> Four:
    """A plane at the first two places, and a plane at the other two."""
    a, b, c, d = places
    return (
        get(raster, a, later),
        get(raster, b, later),
        get(raster, c, earlier),
        get(raster, d, earlier),
    )


@inline
def _rest(shares: Four) -> Vector:
    return maximum(1 - ((shares[0] + shares[1]) + (shares[2] + shares[3])), 0)


@inline
def _distance(raster: Raster, i: int, j: int, first: int, last: int) -> Vector:
    total = splat(0)
    for plane in range(first, last):
        difference = get(raster, i, plane) - get(raster, j, plane)
        total = multiply_add(difference, difference, total)
    return total


@inline
def _both(raster: Raster, i: int, j: int, plane: int) -> Vector:
    return get(raster, i, plane) * get(raster, j, plane)
