"""Training examples. Each is fixed by the seed and its number, so that a run can resume."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

import sensors
from ground import SHAPE, any_ground, between, crop
from pgnlm._basics.workers import Workers
from pgnlm._methods.plus import state
from pgnlm._methods.plus.design import Conditions, Fit, Speckle
from pgnlm._methods.plus.guide import Preparation
from pgnlm._methods.plus.inputs import COPIES_ABOVE, COPIES_LEFT, GUIDE, PRESENT, View, view
from pgnlm._methods.plus.measure_guide import STRENGTHS, Trial, fit_at
from pgnlm._methods.plus.measure_speckle import cells_of, measure
from sensors import POWERS, Observation
from sources import Image, Sources

REAL_SPECKLE = 0.04
TARGET_EMPHASIS = 6.0


class Example(NamedTuple):
    """`described` gives the first four. `real` says that `truth` is only another look."""

    inputs: Image
    marks: Image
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
            inputs[GUIDE:PRESENT] *= rng.choice(np.float32([-1, 1]), (4, 1, 1))
        if rng.random() < 0.5:
            return self._replace(inputs=inputs)
        inputs[[COPIES_ABOVE, COPIES_LEFT]] = inputs[[COPIES_LEFT, COPIES_ABOVE]]
        down, across, *diagonals = self.conditions.speckle.correlation
        speckle = replace(self.conditions.speckle, correlation=(across, down, *diagonals))
        images = (image.swapaxes(-1, -2) for image in (inputs, *self[1:8]))
        return Example(*images, replace(self.conditions, speckle=speckle), self.real)


def make_example(seed: int, number: int, sources: Sources) -> Example:
    rng = np.random.default_rng([seed, number])
    real = rng.random() < REAL_SPECKLE
    seen = _real_speckle(rng, sources) if real else sensors.observe(rng, any_ground(rng, sources))
    flips = (..., *(slice(None, None, step) for step in rng.choice([-1, 1], 2)))
    down, across, falling, rising = seen.speckle.correlation
    diagonals = (falling, rising) if flips[1] == flips[2] else (rising, falling)
    speckle = replace(seen.speckle, correlation=(down, across, *diagonals))

    optical = seen.optical if rng.random() < 0.68 else None
    if rng.random() < 0.04:  # Another place.
        optical = crop(rng, sources.photographs[rng.integers(len(sources.photographs))])
    guide = None
    if optical is not None:
        bands = sensors.photograph(rng, optical)[flips]
        if preparation := Preparation.of([bands]):
            guide = preparation.apply(bands)
            guide = guide._replace(features=guide.features * np.float32(rng.lognormal(0, 0.3)))

    valid = sensors.gaps(rng)
    scale = valid / np.median(seen.samples[POWERS].sum(axis=0))
    samples, truth = (np.float32(planes[flips] * scale) for planes in seen[:2])
    shown = sensors.with_faults(rng, samples, speckle) * valid
    speckle = as_surveyed(rng, speckle, shown, valid)
    emphasis = np.float32(valid * np.where(seen.targets[flips], TARGET_EMPHASIS, 1))
    planes = shown[sensors.planes_of(speckle.size, speckle.phases)]
    fit = guide and fit_at([Trial(planes, valid, guide, speckle)], (0, 0), Workers(1))[0]
    # The survey judges a whole scene, which may be unlike its parts.
    if fit and rng.random() < (0.6 if fit.gain < 0.004 else 0.12):
        fit = Fit(between(rng, 0.005, 0.5), rng.choice(STRENGTHS), rng.uniform(0, 0.8))
    if rng.random() < 0.05:
        guide = None
    images = *described(view(planes, valid, guide, speckle)), samples, truth, 0 * truth, emphasis
    return Example(*images, Conditions(speckle, fit), real)


def as_surveyed(rng: Generator, speckle: Speckle, shown: Image, valid: np.ndarray) -> Speckle:
    """Half of the time with the survey's own errors, on ground like this."""
    if rng.random() >= 0.5:
        return speckle
    known = 1.0 if speckle.phases and speckle.looks == 1 else None
    return measure(cells_of(shown, valid), speckle.size, speckle.phases, known) or speckle


def described(sheets: View) -> list[Image]:
    """The filter's own view: inputs, marks, powers and guide."""
    seen, moving, fixed = (sheet.planes() for sheet in sheets)
    marks = moving[[state.LOG_POWER_AT, *range(state.SHAPE_AT, state.TEXTURE_AT)]]
    mass = fixed[state.MASS_AT] if len(fixed) > state.MASS_AT else np.ones_like(fixed[0])
    powers = np.stack([fixed[state.SPAN_AT], moving[state.LEVEL_AT], mass])
    return [seen.copy(), marks, powers, fixed[state.GUIDE_AT : state.VALID_AT].copy()]


def _real_speckle(rng: Generator, sources: Sources) -> Observation:
    """One real look to filter, and independent ones to score it on."""
    if rng.random() < 0.65:
        dates = sources.dates[rng.permutation(len(sources.dates))]
        dates = dates / np.median(dates, axis=(1, 2), keepdims=True)
        looks, correlation = np.stack([dates[0], dates[1:].mean(axis=0)]), (0.4, 0.31, 0.13, 0.13)
    else:
        slc = sources.slc if rng.random() < 0.5 else sources.slc.T
        halves = np.split(np.fft.fft(slc, axis=0), 2)
        looks, correlation = abs(np.fft.ifft(rng.permutation(halves), axis=1)) ** 2, (0.0,) * 4
    planes = np.zeros((2, 9, *SHAPE), np.float32)
    planes[:, 0] = crop(rng, looks)
    speckle = Speckle(1, False, 1.0, correlation)
    return Observation(planes[0], planes[1], speckle, np.zeros(SHAPE, bool), None)
