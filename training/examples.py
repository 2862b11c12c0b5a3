"""Training examples. Each is fixed by the seed and its number, so that a run can resume."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

import real_speckle
import sensors
from ground import SHAPE, any_ground, between, crop
from periodic import pattern_of, probe_of_pattern, waves_in
from pgnlm._basics.scene import Mode
from pgnlm._basics.workers import Workers
from pgnlm._methods.plus import inputs as layout
from pgnlm._methods.plus.design import Conditions, Fit, Speckle
from pgnlm._methods.plus.guide import Preparation
from pgnlm._methods.plus.inputs import COPIES_ABOVE, COPIES_LEFT, GUIDE, PRESENT, Side, view
from pgnlm._methods.plus.measure_guide import STRENGTHS, GuideTest, fit_at
from pgnlm._methods.plus.measure_speckle import cells_of, measure
from pgnlm._methods.plus.patch import Patch
from sensors import POWERS, Observation
from sources import Image, Sources

# The shares of the examples that have real speckle.
BY_SPECTRUM, BY_DATES = 0.08, 0.04
# How much more a point target counts, by the number of channels. With few, speckle has peaks that
# look the same, and would stay as dots.
TARGET_EMPHASIS = {1: 1.0, 2: 3.0, 3: 6.0}


class Example(NamedTuple):
    """`described` gives the first four. `real` says that `truth` is only another look."""

    inputs: Image
    features: Image
    powers: Image
    guide: Image
    samples: Image
    truth: Image
    probe: Image  # Its product with the estimate should sum to 1, unless it is all zeros.
    emphasis: Image  # 0 where there are no data.
    conditions: Conditions
    real: bool

    def turned(self, rng: Generator) -> "Example":
        """Perhaps transposed, and with other signs of the guide's features."""
        inputs = self.inputs.copy()
        if self.conditions.dates is None:  # The signs of a reference's features mean something.
            inputs[GUIDE + 1 : PRESENT] *= rng.choice(np.float32([-1, 1]), (3, 1, 1))
        if rng.random() < 0.5:
            return self._replace(inputs=inputs)
        inputs[[COPIES_ABOVE, COPIES_LEFT]] = inputs[[COPIES_LEFT, COPIES_ABOVE]]
        down, across, *diagonals = self.conditions.speckle.correlation
        speckle = replace(self.conditions.speckle, correlation=(across, down, *diagonals))
        images = (image.swapaxes(-1, -2) for image in (inputs, *self[1:8]))
        return Example(*images, replace(self.conditions, speckle=speckle), self.real)


def make_example(seed: int, number: int, sources: Sources) -> Example:
    rng = np.random.default_rng([seed, number])
    seen, real = _observed(rng, sources)
    flips = (..., *(slice(None, None, step) for step in rng.choice([-1, 1], 2)))
    down, across, falling, rising = seen.speckle.correlation
    diagonals = (falling, rising) if flips[1] == flips[2] else (rising, falling)
    speckle = replace(seen.speckle, correlation=(down, across, *diagonals))

    valid = sensors.gaps(rng)
    scale = valid / np.median(seen.samples[POWERS].sum(axis=0))
    samples, truth = (np.float32(planes[flips] * scale) for planes in seen[:2])
    shown = sensors.with_faults(rng, samples, speckle) * valid
    speckle = as_surveyed(rng, speckle, shown, valid)
    emphasis = emphasis_on(seen.targets[flips], valid, speckle)
    patch = patch_of(shown, valid, speckle)

    waves = [] if real else waves_in(truth, valid)
    probe = probe_of_pattern(truth, valid) if waves else 0 * truth

    guide = fit = None
    if (bands := _optical_bands(rng, seen, real, sources)) is not None:
        logs = _logs_as_surveyed(rng, samples, samples if real else truth, bands[flips], valid)
        if preparation := Preparation.of([bands[flips]], [logs]):
            guide, gain = preparation.apply(bands[flips]), np.float32(rng.lognormal(0, 0.3))
            guide[:-1] *= gain
            fit = _fit_as_surveyed(rng, patch, guide, speckle)
            fit = replace(fit, slope=fit.slope or preparation.slope / gain * rng.lognormal(0, 0.15))
    side = Side(guide, None, pattern_of(rng, patch, waves), patch.area)
    images = (
        *described(patch, side, speckle, fit.slope if fit else 0),
        samples,
        truth,
        probe,
        emphasis,
    )
    return Example(*images, Conditions(speckle, fit), real)


def emphasis_on(targets: np.ndarray, valid: np.ndarray, speckle: Speckle) -> Image:
    return np.float32(valid * np.where(targets, TARGET_EMPHASIS[speckle.size], 1))


def as_surveyed(rng: Generator, speckle: Speckle, shown: Image, valid: np.ndarray) -> Speckle:
    """Half of the time with the survey's own errors, on ground like this.

    It thins oversampled data before it measures, and an example is too small for that.
    """
    if rng.random() >= 0.5 or max(speckle.correlation) > 0.7:
        return speckle
    known = 1.0 if speckle.phases and speckle.looks == 1 else None
    return measure(cells_of(shown, valid), speckle, known) or speckle


def patch_of(planes: Image, valid: np.ndarray, speckle: Speckle) -> Patch:
    mode = Mode("C" if speckle.phases else "intensity", ("HH", "HV", "VV")[: speckle.size])
    return Patch.alone(mode, planes[speckle.planes], valid)


def described(
    patch: Patch, side: Side, speckle: Speckle, slope: float, mass: Image | float = 1.0
) -> list[Image]:
    """The filter's own view: inputs, features, powers and guide."""
    inputs, features, samples = view(patch, side, speckle)
    powers = (
        samples[layout.SPAN_AT],
        features[layout.WHITENED_AT],
        np.broadcast_to(mass, SHAPE),
        side.pattern * patch.valid,
        (features[layout.DETAIL_AT] * slope).clip(-3, 3),
    )
    return [
        inputs.copy(),
        features[[layout.LOG_POWER_AT, *range(layout.LOG_POWER_AT)]],
        np.stack(powers, dtype=np.float32),
        samples[layout.GUIDE_AT : layout.TRUST_AT].copy(),
    ]


def _observed(rng: Generator, sources: Sources) -> tuple[Observation, bool]:
    kind = rng.random()
    if kind < BY_SPECTRUM + BY_DATES:
        make = real_speckle.by_spectrum if kind < BY_SPECTRUM else real_speckle.by_dates
        return make(rng, sources), True
    seen = sensors.observe(rng, any_ground(rng, sources))
    if rng.random() < 0.05:  # No speckle at all: the survey then takes the ground for some.
        near = rng.uniform(0.3, 0.8, 2)
        speckle = replace(
            seen.speckle, looks=between(rng, 15, 1000), correlation=(*near, *near**1.6)
        )
        return seen._replace(samples=seen.truth, speckle=speckle), False
    return sensors.as_mosaic(rng, seen) if rng.random() < 0.04 else seen, False


def _optical_bands(rng: Generator, seen: Observation, real: bool, sources: Sources) -> Image | None:
    kind = rng.random()
    if kind < 0.04:  # Another place.
        photograph = sources.photographs[rng.integers(len(sources.photographs))]
        return sensors.photograph(rng, crop(rng, photograph))
    if kind < 0.13 and not real:
        return sensors.likeness(rng, seen.truth, seen.speckle.size)
    if kind > 0.7 or seen.optical is None:
        return None
    return np.float32(seen.optical) if kind < 0.28 else sensors.photograph(rng, seen.optical)


def _logs_as_surveyed(
    rng: Generator, samples: Image, truth: Image, bands: Image, valid: np.ndarray
) -> Image:
    """What the guide is fitted to. A whole scene gives less noise, but has other ground too."""
    noisy, true = (np.log(one[POWERS].sum(axis=0).clip(1e-9)) for one in (samples, truth))
    logs = true + (noisy - true).clip(-3, 3) * rng.uniform(0.1, 0.8)
    if rng.random() < 0.35:
        other = np.tensordot(rng.normal(size=len(bands)), np.nan_to_num(bands), 1)
        logs = logs + other / (other.std() + 1e-30) * between(rng, 0.03, 0.6)
    return np.float32(np.where(valid, logs, np.nan))


def _fit_as_surveyed(rng: Generator, patch: Patch, guide: Image, speckle: Speckle) -> Fit:
    fit = fit_at([GuideTest(patch, guide, speckle)], (0, 0), Workers(1))[0]
    # The survey judges a whole scene, which may be unlike its parts.
    if rng.random() < (0.6 if fit.gain < 0.004 else 0.12):
        gain = between(rng, 0.005, 1.0)
        slope = gain**0.5 * between(rng, 0.1, 1) * (fit.gain < 0.004)  # 0 keeps the example's own.
        return Fit(gain, rng.choice(STRENGTHS), rng.uniform(0, 0.8), slope)
    return fit
