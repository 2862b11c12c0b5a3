"""Finds the shift at which a guide best fits the radar, and whether it then tells anything."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from pgnlm._basics.jit import aligned_floats, lean_kernel
from pgnlm._basics.matrices import Floats
from pgnlm._basics.simd import multiply_add, store
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._methods.plus.design import GUIDE_PLANES, SHAPE_PLANES, Fit, Speckle
from pgnlm._methods.plus.guide import Preparation
from pgnlm._methods.plus.inputs import LOG_POWER_AT, Side, view
from pgnlm._methods.plus.measure_speckle import pixels_per_sample
from pgnlm._methods.plus.patch import Patch
from pgnlm._methods.plus.raster import LANES, Raster, get, load, place, put, splat
from pgnlm._methods.plus.smoothing import NARROW, WIDE, local_mean

LARGEST_SHIFT = 5
STRENGTHS = (0.01, 0.04, 0.16, 0.64)
SIGNIFICANCE = 3.0  # A gain must exceed this many standard errors to be believed.

Shift = tuple[int, int]
_FEATURES = 1 + SHAPE_PLANES
# The neighbours that predict a pixel: too far off to share its speckle.
_RING = np.array(
    [
        (down, right)
        for down, right in product(range(-5, 6), repeat=2)
        if 8 <= down**2 + right**2 <= 26 and (down + right) % 2 == 0
    ]
)


def examine(
    patches: list[Patch], speckle: Speckle, workers: Workers
) -> tuple[Preparation | None, Fit]:
    """Each patch is a scene of its own. There is no preparation for a guide of no use."""
    patches = [patch for patch in patches if patch.guide is not None]
    guides = [patch.guide for patch in patches if patch.guide is not None]
    plain = Preparation.of(guides) if guides else None
    if plain is None:
        return None, Fit(0.0, STRENGTHS[0], 0.0, 0.0)
    steps = range(-LARGEST_SHIFT, LARGEST_SHIFT + 1)
    shifts = list(product(steps, steps))

    def begin(number: int) -> tuple[GuideTest, Floats]:
        test = GuideTest(patches[number], plain.apply(guides[number]), speckle)
        return test, test.edge_agreement(shifts)

    begun = workers.map("Sampling the guide", begin, range(len(patches)))
    tests, agreements = zip(*begun, strict=True)
    agreement = np.sum(agreements, axis=0)
    likely = dict.fromkeys([(0, 0), *(shifts[index] for index in np.argsort(-agreement)[:3])])
    gains = _mean_gains(tests, [(shift, STRENGTHS[2]) for shift in likely], workers)
    shift = list(likely)[int(np.argmax(gains[:, 0]))]

    aimed = Preparation.of(guides, [test.log_power for test in tests], shift)
    assert aimed is not None
    for test, bands in zip(tests, guides, strict=True):
        test.take_guide(replace(aimed, shift=(0, 0)).apply(bands))
    fit, errors = fit_at(tests, shift, workers)
    believed = errors > SIGNIFICANCE * np.sqrt(pixels_per_sample(speckle.correlation))
    return aimed if believed else None, replace(fit, slope=aimed.slope)


def fit_at(tests: Sequence["GuideTest"], shift: Shift, workers: Workers) -> tuple[Fit, float]:
    """The fit, and the most standard errors by which any strength gains."""
    gains, errors = _mean_gains(tests, [(shift, one) for one in STRENGTHS], workers).T
    gain, strength = float(gains.max()), STRENGTHS[int(gains.argmax())]
    sides = (1, 0), (0, 1), (-1, 0), (0, -1)
    beside = [((shift[0] + down, shift[1] + right), strength) for down, right in sides]
    lost = gain - _mean_gains(tests, beside, workers)[:, 0].mean()
    sharpness = float(np.clip(lost / (abs(gain) + 0.01), 0, 1))
    return Fit(gain, strength, sharpness, 0.0), float((gains / (errors + 1e-12)).max())


def _mean_gains(
    tests: Sequence["GuideTest"], choices: list[tuple[Shift, float]], workers: Workers
) -> np.ndarray:
    """For each shift and strength, the mean gain of a pixel and its standard error."""
    sums = workers.map("Testing the guide", lambda one: [one.sums(*how) for how in choices], tests)
    count, total, squares = np.sum(list(sums), axis=0).T
    mean = total / count
    return np.stack([mean, np.sqrt(np.maximum(squares / count - mean**2, 0) / count)], axis=1)


class GuideTest:
    """A block on which the guide helps to predict each radar pixel from those around it."""

    def __init__(self, patch: Patch, guide: Floats, speckle: Speckle) -> None:
        valid = self._valid = patch.valid
        features = view(
            patch, Side(None, None, np.zeros(valid.shape, "f4"), patch.area), speckle
        ).features
        self.log_power = np.where(
            valid, features[LOG_POWER_AT] / max(speckle.looks, 1) ** 0.5, np.nan
        )
        self._radar = Raster.of_zeros(_FEATURES + 1, valid.shape, LARGEST_SHIFT)
        radar = self._radar.planes()
        used = [LOG_POWER_AT, *speckle.shape_planes]
        radar[: len(used)], radar[_FEATURES], self._used = features[used], valid, len(used)
        # Left and right, the zeros at the ends of the raster's rows serve for the shift as well.
        self._guide = Raster.of_zeros(GUIDE_PLANES + 1, valid.shape, 3 * LARGEST_SHIFT)
        self.take_guide(guide)
        self._unguided = self._errors((0, 0), 0)

    def take_guide(self, guide: Floats) -> None:
        self._guide.planes()[:] = guide
        self._sums: dict[tuple[Shift, float], tuple[float, float, float]] = {}

    def sums(self, shift: Shift, strength: float) -> tuple[float, float, float]:
        """The number of pixels, and the sums of their gains and of the squares of these.

        The features' noise has about unit variance, so half their squared error is a likelihood.
        """
        if (shift, strength) not in self._sums:
            gains = (self._unguided - self._errors(shift, strength)).astype(np.float64) / 2
            self._sums[shift, strength] = gains.size, gains.sum(), np.square(gains).sum()
        return self._sums[shift, strength]

    def edge_agreement(self, shifts: list[Shift]) -> Floats:
        size = [side + 16 for side in self._valid.shape]
        radar, guide = (
            np.fft.rfft2(_edges(one), size) for one in (self._radar.planes(), self._guide.planes())
        )
        agreement = np.fft.irfft2((radar * guide.conj()).sum(axis=0), size)
        return np.array([agreement[down % size[0], right % size[1]] for down, right in shifts])

    def _errors(self, shift: Shift, strength: float) -> Floats:
        placed = self._guide.part(Window(-shift[0], -shift[1], *self._valid.shape))
        errors, weights = Raster.of_zeros(1, self._valid.shape), aligned_floats(len(_RING) * LANES)
        _prediction_errors(self._radar, self._used, placed, float(strength), _RING, weights, errors)
        return np.asarray(errors.planes()[0][self._valid])


@lean_kernel
def _prediction_errors(
    radar: Raster,
    used: int,
    guide: Raster,
    strength: float,
    ring: np.ndarray,
    weights: Floats,
    errors: Raster,
) -> None:
    for row in range(errors.rows):
        for col in range(0, errors.cols, LANES):
            here, seen = place(radar, row, col), place(guide, row, col)
            total = splat(1e-30)
            for index in range(len(ring)):
                also = place(guide, row + ring[index, 0], col + ring[index, 1])
                distance = splat(0)
                for plane in range(GUIDE_PLANES):
                    difference = get(guide, seen, plane) - get(guide, also, plane)
                    distance = multiply_add(difference, difference, distance)
                known = get(guide, seen, GUIDE_PLANES) * get(guide, also, GUIDE_PLANES)
                spread = multiply_add(distance * known, splat(strength), splat(1))
                there = place(radar, row + ring[index, 0], col + ring[index, 1])
                weight = get(radar, there, _FEATURES) / (spread * spread)
                store(weights, index * LANES, weight)
                total += weight
            error = splat(0)
            for plane in range(0, used, 3):  # Three at a time keep the processor busy.
                a = b = c = splat(0)
                for index in range(len(ring)):
                    there = place(radar, row + ring[index, 0], col + ring[index, 1])
                    weight = load(weights, index * LANES)
                    a = multiply_add(weight, get(radar, there, plane), a)
                    b = multiply_add(weight, get(radar, there, plane + 1), b)
                    c = multiply_add(weight, get(radar, there, plane + 2), c)
                a, b = a / total - get(radar, here, plane), b / total - get(radar, here, plane + 1)
                c = c / total - get(radar, here, plane + 2)
                error += a * a + b * b + c * c
            put(errors, place(errors, row, col), 0, error)


def _edges(planes: Floats) -> Floats:
    """Edge strength down and across, relative to that nearby, so that clouds do not dominate.

    The last plane is 1 where the others are known.
    """
    means, known = local_mean(planes[:-1], planes[-1], NARROW), planes[-1]
    sizes, pairs = np.zeros((2, 2, *known.shape), np.float32)
    sizes[0, 1:-1] = np.sqrt(np.square(means[:, 2:] - means[:, :-2]).sum(axis=0))
    sizes[1, :, 1:-1] = np.sqrt(np.square(means[..., 2:] - means[..., :-2]).sum(axis=0))
    pairs[0, 1:-1], pairs[1, :, 1:-1] = known[2:] * known[:-2], known[:, 2:] * known[:, :-2]
    usual = local_mean(sizes, pairs[0] * pairs[1], WIDE)
    return np.asarray(pairs[0] * pairs[1] * ((sizes + 1e-6) / (usual + 1e-6) - 1))
