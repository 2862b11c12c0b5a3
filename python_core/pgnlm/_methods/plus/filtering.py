"""One tile's way through pgnlm-plus: inputs, network, exchange, and the error that is left."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.jit import inline, lean_kernel
from pgnlm._basics.matrices import Floats
from pgnlm._basics.simd import Vector, sqrt, where
from pgnlm._basics.simd_math import clipped, exp
from pgnlm._basics.windows import Window
from pgnlm._methods import Estimate
from pgnlm._methods.plus import design, exchange, inputs, network, pattern, weights
from pgnlm._methods.plus.design import CONTROLS, GUIDE_PLANES, LOG2_E, OFFSETS, Conditions
from pgnlm._methods.plus.exchange import MARGIN, Layout, Pass
from pgnlm._methods.plus.inputs import Description, Side
from pgnlm._methods.plus.patch import Patch
from pgnlm._methods.plus.raster import Raster, columns, get, in_ring, place, put, splat
from pgnlm._methods.plus.sweep import Sweep

# No pixel depends on one further off, so tiles change nothing.
HALO = exchange.REACH + network.REACH + pattern.REACH
_WIDEST = 1024  # A wider window is filtered in strips, whose rows the cache can hold.
_LIFT = sum(max(offset) + 1 for offset in OFFSETS)


class Ratio(NamedTuple):
    """What goes with a patch that is a date's ratio to the reference of its series.

    `expected` are the powers of the reference's channels. Pixels trade in proportion to the dimmer
    one's, so the date's own `powers` keep their sums.
    """

    powers: Floats
    expected: Floats
    trust: Floats | None


def filter_patch(
    patch: Patch,
    window: Window,
    conditions: Conditions,
    guide: Floats | None = None,
    ratio: Ratio | None = None,
) -> Estimate:
    """The estimate in a window at unit power, with its looks and its standard error in dB.

    `guide` is as in `Side`. A ratio's planes are followed by the date's powers.
    """
    seen = patch.within_reach(window, exchange.REACH + network.REACH)
    periodic = pattern.periodic_part(patch, seen, pattern.faintest_peaks(conditions.waves))
    side = Side(guide, ratio and ratio.trust, periodic, seen)
    strips = window.tiles(window.rows, _WIDEST)
    parts = [_filter_strip(patch, strip, conditions, side, ratio) for strip in strips]
    planes = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=2)
    if ratio is not None:
        expected = ratio.expected[(..., *window.relative_to(patch.area).slices)]
        planes[-2 - len(expected) : -2] *= expected
    return Estimate(planes[:-2], planes[-2:])


def _filter_strip(
    patch: Patch, window: Window, conditions: Conditions, side: Side, ratio: Ratio | None
) -> Floats:
    speckle, sweep = conditions.speckle, Sweep(window, patch.scene_shape)
    margins = network.INPUT_MARGIN, network.INPUTS_UNTIL, MARGIN
    described = inputs.add_steps(sweep, patch, side, speckle, margins)
    outputs = network.add_steps(sweep, described.inputs, conditions)

    channels, shapes = len(ratio.powers) if ratio else 0, np.array(speckle.shape_planes, np.intp)
    first = exchange.SHAPE_AT + len(shapes)
    last = first + len(patch.planes) + channels
    layout = Layout(first, last, channels + (channels > 0), conditions.guided)
    moving = sweep.ring(layout.planes, MARGIN, -_LIFT - 1)
    fixed = sweep.ring(exchange.MASS_AT + layout.masses, MARGIN, -2 * design.LONGEST_STEP)

    def bring(planes: Floats, ring: Raster, at: int) -> None:
        inputs.add_copy(sweep, planes, patch.area, np.arange(at, at + len(planes)), ring, MARGIN)

    bring(patch.planes, moving, first)
    if ratio is not None:
        own = np.divide(
            ratio.powers, ratio.expected, np.zeros_like(ratio.powers), where=patch.valid
        )
        bring(own, moving, last - channels)
        bring(ratio.expected.sum(axis=0, keepdims=True), fixed, exchange.MASS_AT)
        bring(ratio.expected, fixed, exchange.MASS_AT + 1)
    looks, slope = max(float(speckle.looks), 1.0), conditions.fit.slope if conditions.fit else 0.0
    start = outputs, described, shapes, looks, slope, moving, fixed
    sweep.add(_start, *start, margin=MARGIN, target=fixed)
    _add_passes(sweep, moving, fixed, layout, conditions)

    result = Raster.of_zeros(last - first + 2, sweep.window.shape)
    placed = result.part(Window.whole(window.shape).relative_to(sweep.window))
    powers = np.array(patch.mode.diagonal)
    sweep.add(_finish, moving, fixed, layout, powers, looks, placed, margin=0)
    sweep.run()
    return result.planes()[(..., *window.relative_to(sweep.window).slices)]


def _add_passes(
    sweep: Sweep, moving: Raster, fixed: Raster, layout: Layout, conditions: Conditions
) -> None:
    mixings = weights.chosen(conditions)["bandwidths.weight"].reshape(len(OFFSETS), -1)
    usuals = weights.for_scene("usual_bandwidths", conditions).reshape(len(OFFSETS), -1)
    margin, lifted, base = exchange.REACH, 0, np.float32(LOG2_E)
    for offset, mixing, usual in zip(OFFSETS, mixings * base, usuals * base, strict=True):
        step = max(offset)
        margin -= step
        this = Pass(design.edges(offset), step, lifted, sweep.area(margin).row, mixing, usual)
        recent = sweep.ring(exchange.RECENT_PLANES, MARGIN, rows=step + 1)
        work = exchange.run_pass, moving, fixed, recent, layout, this
        sweep.add(*work, margin=margin, early=2 * step)
        lifted += step + 1


@lean_kernel
def _start(
    area: Window,
    outputs: Raster,
    described: Description,
    shapes: NDArray[np.intp],
    looks: float,
    slope: float,
    moving: Raster,
    fixed: Raster,
) -> None:
    """What the passes start from, but for the estimate itself."""
    features, samples = described.features, described.samples
    for row in range(area.row, area.row + area.rows):
        sources = in_ring(outputs, row), in_ring(features, row), in_ring(samples, row)
        targets = in_ring(moving, row), in_ring(fixed, row)
        for col in columns(area, 0):
            given, found, read = sources[0] + col, sources[1] + col, sources[2] + col
            at, held = targets[0] + col, targets[1] + col
            for source, count, target in (
                (design.CLASS_OUT, design.CLASS_FEATURES, exchange.CLASS_AT),
                (design.TEXTURE_OUT, design.TEXTURE_FEATURES, exchange.TEXTURE_AT),
            ):
                _pass_on(outputs, given, source, count, moving, at, target)
            _pass_on(
                outputs, given, design.CONTROLS_OUT, CONTROLS, fixed, held, exchange.CONTROLS_AT
            )
            _pass_on(outputs, given, design.ERRORS_OUT, 2, fixed, held, exchange.ERRORS_AT)
            _pass_on(
                samples, read, inputs.GUIDE_AT, GUIDE_PLANES + 1, fixed, held, exchange.GUIDE_AT
            )
            for plane in range(len(shapes)):
                put(moving, at, exchange.SHAPE_AT + plane, get(features, found, shapes[plane]))
            valid = get(samples, read, inputs.VALID_AT)
            put(fixed, held, exchange.VALID_AT, valid)

            # The modulation: what the periodic pattern and the guide predict of the power.
            predicted = clipped(get(features, found, inputs.DETAIL_AT) * slope, -3, 3)
            logs = _gate(outputs, given, 0) * get(samples, read, inputs.PATTERN_AT) * valid
            logs = clipped(logs + _gate(outputs, given, 1) * predicted, -3, 3)
            modulation = exp(logs)
            put(fixed, held, exchange.MODULATION_AT, modulation)
            put(fixed, held, exchange.INVERSE_AT, 1 / modulation)
            log_power = get(features, found, inputs.LOG_POWER_AT) - logs * math.sqrt(looks)
            put(moving, at, exchange.LOG_POWER_AT, log_power)

            # The power starts between the span and the whitened power, which is less noisy.
            odds = exp(clipped(0 - get(outputs, given, design.BLEND_OUT), -30, 30))
            power = get(features, found, inputs.WHITENED_AT) + odds * get(
                samples, read, inputs.SPAN_AT
            )
            put(moving, at, exchange.POWER_AT, power / ((1 + odds) * modulation))
            put(moving, at, exchange.NOISE_AT, splat(1))


@inline
def _pass_on(
    source: Raster, at: int, first: int, count: int, target: Raster, there: int, plane: int
) -> None:
    for number in range(count):
        put(target, there, plane + number, get(source, at, first + number))


@inline
def _gate(outputs: Raster, at: int, number: int) -> Vector:
    return clipped(get(outputs, at, design.GATES_OUT + number), 0, 2)


@lean_kernel
def _finish(
    area: Window,
    moving: Raster,
    fixed: Raster,
    layout: Layout,
    powers: NDArray[np.intp],
    looks: float,
    result: Raster,
) -> None:
    count = layout.planes - layout.estimate
    for row in range(area.row, area.row + area.rows):
        starts = in_ring(moving, row - _LIFT), in_ring(fixed, row)
        for col in columns(area, 0):
            at, held, target = starts[0] + col, starts[1] + col, place(result, row, col)
            _pass_on(moving, at, layout.estimate, count, result, target, 0)
            # Where noise removal took more than there was, a power must still have a logarithm.
            least = 1e-4 * get(moving, at, exchange.POWER_AT)
            for plane in powers:
                power = get(result, target, plane)
                put(result, target, plane, where(power < 0, least, power))

            noise = get(moving, at, exchange.NOISE_AT)
            of_noise = exp(2 * clipped(get(fixed, held, exchange.ERRORS_AT), -8, 8))
            of_smoothing = exp(2 * clipped(get(fixed, held, exchange.ERRORS_AT + 1), -8, 8))
            variance = (of_noise * (noise * noise) + design.USUAL_SMOOTHING * of_smoothing) / looks
            put(result, target, count, 1 / (noise * noise))
            put(result, target, count + 1, sqrt(variance) * (10 / math.log(10)))
