"""The filter itself: in each pass, a pixel trades part of its matrix with four neighbours.

What one pixel gives, another gets, so every element keeps its sum over the scene. No share is
negative, so every matrix stays positive semi-definite.
"""

from pgnlm._basics.jit import inline, lean_kernel
from pgnlm._basics.matrices import Floats
from pgnlm._basics.simd import (
    LANES,
    Vector,
    maximum,
    minimum,
    multiply_add,
    prefetch,
    splat,
    sqrt,
)
from pgnlm._basics.simd_math import clipped, exp
from pgnlm._basics.windows import Window
from pgnlm._methods.plus import design, weights
from pgnlm._methods.plus.design import (
    BANDWIDTHS,
    CONTROLS,
    COVER,
    GUIDE_PLANES,
    LOG_BANDWIDTHS,
    LONGEST_STEP,
    OFFSETS,
    SHAPE_PLANES,
    TEXTURE,
    TINY,
    Conditions,
)
from pgnlm._methods.plus.sheet import Sheet, get, place, put, within
from pgnlm._methods.plus.state import (
    CONTROLS_AT,
    COVER_AT,
    ESTIMATE_AT,
    GUIDE_AT,
    LEVEL_AT,
    LOG_POWER_AT,
    MASS_AT,
    NOISE_AT,
    PRESENT_AT,
    SHAPE_AT,
    SPAN_AT,
    TEXTURE_AT,
    VALID_AT,
)

REACH = sum(map(max, OFFSETS))

# Bandwidths and edges are kept for this many rows only, each in the place of an older one.
_RING = LONGEST_STEP + 1
_SHARE, _WEIGHT, _TAKEN, _GIVEN, _PER_EDGE = range(5)
# How fast two estimates stop having samples in common as they move apart. A fit to simulations.
_PARTING = 3.5

Four = tuple[Vector, Vector, Vector, Vector]


def run(moving: Sheet, fixed: Sheet, outputs: Sheet, tile: Window, conditions: Conditions) -> Sheet:
    """The moving sheet after all passes, which holds within the tile."""
    shape, planes = (moving.rows, moving.cols), moving.row_step // moving.plane_step
    masses = fixed.row_step // fixed.plane_step - MASS_AT
    area = within(tile.grown(REACH), shape)
    _take_outputs(outputs.part(area), moving.part(area), fixed.part(area))

    widths = Sheet.of_zeros(BANDWIDTHS, (_RING, moving.cols))
    edges = Sheet.of_zeros(2 * _PER_EDGE, (_RING, moving.cols))
    mixings = weights.chosen(conditions)["bandwidths.weight"].reshape(-1, BANDWIDTHS, CONTROLS)
    usuals = weights.for_scene("usual_bandwidths", conditions).reshape(len(OFFSETS), BANDWIDTHS)
    reach = REACH
    for offset, mixing, usual in zip(OFFSETS, mixings, usuals, strict=True):
        reach -= max(offset)
        area = within(tile.grown(reach), shape)
        # The result overwrites rows that the pass has left behind, which are still in the cache.
        result = moving._replace(origin=moving.origin - (max(offset) + 1) * moving.row_step)
        sheets = moving.part(area), fixed.part(area), result.part(area)
        _one_pass(*sheets, planes, masses, design.edges(offset), mixing, usual, widths, edges)
        moving = result
    return moving


@lean_kernel
def _take_outputs(outputs: Sheet, moving: Sheet, fixed: Sheet) -> None:
    for row in range(outputs.rows):
        for col in range(0, outputs.cols, LANES):
            source, target, held = (
                place(outputs, row, col),
                place(moving, row, col),
                place(fixed, row, col),
            )
            for plane in range(COVER):
                put(moving, target, COVER_AT + plane, get(outputs, source, plane))
            for plane in range(TEXTURE):
                put(moving, target, TEXTURE_AT + plane, get(outputs, source, COVER + plane))
            for plane in range(CONTROLS):
                control = get(outputs, source, COVER + TEXTURE + plane)
                put(fixed, held, CONTROLS_AT + plane, control)
            # The level starts between the span and the whitened power, which is less noisy.
            odds = exp(
                clipped(splat(0) - get(outputs, source, COVER + TEXTURE + CONTROLS), -30, 30)
            )
            span, whitened = get(fixed, held, SPAN_AT), get(moving, target, LEVEL_AT)
            put(moving, target, LEVEL_AT, (whitened + odds * span) / (splat(1) + odds))


@lean_kernel
def _one_pass(
    moving: Sheet,
    fixed: Sheet,
    result: Sheet,
    planes: int,
    masses: int,
    offsets: tuple[tuple[int, int], tuple[int, int]],
    mixing: Floats,
    usual: Floats,
    widths: Sheet,
    edges: Sheet,
) -> None:
    """Bandwidths, edges and results follow each other down the rows, so the cache holds them."""
    step = max(offsets[0][0], offsets[1][0])
    for row in range(-2 * step, moving.rows):
        for col in range(-LANES, moving.cols + LANES, LANES):
            _bandwidths(fixed, row + step, col, mixing, usual, widths)
            if col % (2 * LANES) == 0:  # A cache line holds two vectors.
                _fetch(fixed, row + step + 1, col, MASS_AT + masses if masses else SPAN_AT)
            else:
                _fetch(moving, row + step + 1, col, planes)
        for edge in range(2):
            down, right = offsets[edge]
            if row >= -down:
                for col in range(min(-right, 0), moving.cols + max(-right, 0), LANES):
                    _edge(moving, fixed, widths, row, col, down, right, edges, edge * _PER_EDGE)
        if row >= 0:
            for col in range(0, moving.cols, LANES):
                _trade(moving, fixed, edges, row, col, offsets, planes, masses, result)


@inline
def _fetch(sheet: Sheet, row: int, col: int, planes: int) -> None:
    """The processor cannot foresee so many short rows by itself."""
    for plane in range(planes):
        prefetch(sheet.values, place(sheet, row, col) + plane * sheet.plane_step)


@inline
def _bandwidths(
    fixed: Sheet, row: int, col: int, mixing: Floats, usual: Floats, widths: Sheet
) -> None:
    here, target = place(fixed, row, col), _in_ring(widths, row, col)
    for term in range(BANDWIDTHS):
        logs = splat(usual[term])
        for control in range(CONTROLS):
            factor = splat(mixing[term, control])
            logs = multiply_add(factor, get(fixed, here, CONTROLS_AT + control), logs)
        put(widths, target, term, exp(clipped(logs, LOG_BANDWIDTHS[0], LOG_BANDWIDTHS[1])))


@inline
def _edge(
    moving: Sheet,
    fixed: Sheet,
    widths: Sheet,
    row: int,
    col: int,
    down: int,
    right: int,
    edges: Sheet,
    first: int,
) -> None:
    """How much a pixel i and its later neighbour j trade."""
    i, j = place(moving, row, col), place(moving, row + down, col + right)
    cover = _distance(moving, i, j, COVER_AT, COVER)
    shape = _distance(moving, i, j, SHAPE_AT, SHAPE_PLANES)
    texture = _distance(moving, i, j, TEXTURE_AT, TEXTURE)
    power = _distance(moving, i, j, LOG_POWER_AT, 1)
    level_i, level_j = (
        maximum(get(moving, i, LEVEL_AT), splat(TINY)),
        maximum(get(moving, j, LEVEL_AT), splat(TINY)),
    )

    i, j = place(fixed, row, col), place(fixed, row + down, col + right)
    guide = _distance(fixed, i, j, GUIDE_AT, GUIDE_PLANES) * _both(fixed, i, j, PRESENT_AT)
    valid = _both(fixed, i, j, VALID_AT)

    i, j = _in_ring(widths, row, col), _in_ring(widths, row + down, col + right)
    unlike = _both(widths, i, j, 0) + _both(widths, i, j, 1) * cover
    unlike += _both(widths, i, j, 2) * shape + _both(widths, i, j, 3) * power
    unlike += _both(widths, i, j, 4) * guide
    unequal = _both(widths, i, j, 5) + _both(widths, i, j, 6) * texture
    unequal += _both(widths, i, j, 7) * power + _both(widths, i, j, 8) * guide

    # Of the share, `weight` moves whole matrices. The rest moves equal levels each way, and so
    # mixes the shapes while each pixel keeps its power.
    share = _affinity(unlike) * valid * splat(0.25)
    weight = share * _affinity(unequal)
    swapped = (share - weight) * minimum(level_i, level_j)
    target = _in_ring(edges, row, col)
    put(edges, target, first + _SHARE, share)
    put(edges, target, first + _WEIGHT, weight)
    put(edges, target, first + _TAKEN, weight + swapped / level_j)
    put(edges, target, first + _GIVEN, weight + swapped / level_i)


@inline
def _affinity(cost: Vector) -> Vector:
    """(1 + cost)^-4, cut off where it could no longer matter and would be slow to compute."""
    root = splat(1) / (splat(1) + minimum(cost, splat(3e3)))
    return (root * root) * (root * root)


@inline
def _trade(
    moving: Sheet,
    fixed: Sheet,
    edges: Sheet,
    row: int,
    col: int,
    offsets: tuple[tuple[int, int], tuple[int, int]],
    planes: int,
    masses: int,
    result: Sheet,
) -> None:
    (down, right), (other_down, other_right) = offsets
    here, target = place(moving, row, col), place(result, row, col)
    steps = down * moving.row_step + right, other_down * moving.row_step + other_right
    own, second = _in_ring(edges, row, col), _PER_EDGE * edges.plane_step
    earlier = _in_ring(edges, row - down, col - right)
    places = (
        own,
        own + second,
        earlier,
        _in_ring(edges, row - other_down, col - other_right) + second,
    )

    shares = _four(edges, places, _SHARE, _SHARE)
    kept = _rest(shares)
    for plane in range(COVER_AT, TEXTURE_AT):
        put(result, target, plane, _mixed(moving, here, plane, steps, kept, shares))
    shares = _four(edges, places, _WEIGHT, _WEIGHT)
    kept = _rest(shares)
    for plane in range(TEXTURE_AT, NOISE_AT):
        put(result, target, plane, _mixed(moving, here, plane, steps, kept, shares))
    noise = _noise_left(moving, here, steps, kept, shares, down * down + right * right)
    put(result, target, NOISE_AT, noise)
    taken, given = _four(edges, places, _TAKEN, _GIVEN), _four(edges, places, _GIVEN, _TAKEN)
    held = place(fixed, row, col)
    apart = down * fixed.row_step + right, other_down * fixed.row_step + other_right
    first = ESTIMATE_AT
    for group in range(max(masses, 1)):  # The matrix, and in a series each channel.
        shares, kept = taken, _rest(given)
        if masses:
            lighter = _lighter(fixed, held, MASS_AT + group, apart)
            shares, kept = _each_times(taken, lighter), _rest(_each_times(given, lighter))
        last = planes - max(masses - 1, 0) + group
        for plane in range(first, last):
            put(result, target, plane, _mixed(moving, here, plane, steps, kept, shares))
        first = last


@inline
def _lighter(fixed: Sheet, here: int, plane: int, steps: tuple[int, int]) -> Four:
    """Ratios trade in proportion to the smaller mass, so that mass times ratio keeps its sum."""
    own = maximum(get(fixed, here, plane), splat(TINY * TINY))
    (a, b, c, d), per = _neighbours(fixed, here, plane, steps), splat(1) / own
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
def _noise_left(
    moving: Sheet, here: int, steps: tuple[int, int], kept: Vector, shares: Four, apart: int
) -> Vector:
    """Between that of independent terms and that of identical ones, by how far they overlap."""
    others = _neighbours(moving, here, NOISE_AT, steps)
    a, b, c, d = (
        shares[0] * others[0],
        shares[1] * others[1],
        shares[2] * others[2],
        shares[3] * others[3],
    )
    own = kept * get(moving, here, NOISE_AT)
    independent, total = (a * a + b * b) + (c * c + d * d) + own * own, (a + b) + (c + d) + own
    overlap = exp(total * total * splat(-_PARTING * apart))
    return sqrt(multiply_add(overlap, total * total - independent, independent))


@inline
def _mixed(
    moving: Sheet, here: int, plane: int, steps: tuple[int, int], kept: Vector, shares: Four
) -> Vector:
    a, b, c, d = _neighbours(moving, here, plane, steps)
    later = multiply_add(shares[0], a, multiply_add(shares[1], b, kept * get(moving, here, plane)))
    return multiply_add(shares[2], c, multiply_add(shares[3], d, later))


@inline
def _neighbours(sheet: Sheet, here: int, plane: int, steps: tuple[int, int]) -> Four:
    later = get(sheet, here + steps[0], plane), get(sheet, here + steps[1], plane)
    return (
        later[0],
        later[1],
        get(sheet, here - steps[0], plane),
        get(sheet, here - steps[1], plane),
    )


@inline
def _four(edges: Sheet, places: tuple[int, int, int, int], later: int, earlier: int) -> Four:
    """A value of the two edges that start at a pixel, and one of the two that end there."""
    a, b, c, d = places
    return (
        get(edges, a, later),
        get(edges, b, later),
        get(edges, c, earlier),
        get(edges, d, earlier),
    )


@inline
def _rest(shares: Four) -> Vector:
    return maximum(splat(1) - ((shares[0] + shares[1]) + (shares[2] + shares[3])), splat(0))


@inline
def _distance(sheet: Sheet, i: int, j: int, first: int, count: int) -> Vector:
    total = splat(0)
    for plane in range(first, first + count):
        difference = get(sheet, i, plane) - get(sheet, j, plane)
        total = multiply_add(difference, difference, total)
    return total


@inline
def _both(sheet: Sheet, i: int, j: int, plane: int) -> Vector:
    return get(sheet, i, plane) * get(sheet, j, plane)


@inline
def _in_ring(ring: Sheet, row: int, col: int) -> int:
    return place(ring, (row + 2 * _RING) % _RING, col)
