"""Training examples for a series: a date's ratio to the reference, made as the filter makes it."""

import functools
from collections.abc import Callable
from dataclasses import asdict

import numpy as np
from numpy.random import Generator, default_rng
from scipy.ndimage import binary_opening, label

import sensors
from changes import dated_ground
from examples import Example, as_surveyed, described, emphasis_on, patch_of
from ground import SHAPE, complex_normal
from periodic import pattern_of, waves_in
from pgnlm._basics.scene import ArrayReader, Mode, Scene
from pgnlm._basics.windows import Window
from pgnlm._methods.plus.design import Conditions, Speckle
from pgnlm._methods.plus.filtering import filter_patch
from pgnlm._methods.plus.inputs import Side
from pgnlm._methods.plus.measure_speckle import cells_of_patches, measure
from pgnlm._methods.plus.patch import Patch
from pgnlm._methods.series.basis import basis_for
from pgnlm._methods.series.mean import Level, MeanOfDates
from pgnlm._methods.series.reference import speckle_of_mean
from sensors import POWERS, Observation
from sources import Image, Sources

COUNTS = (2, 2, 2, 3, 3, 4, 4, 5, 5, 7, 12)
PER_SERIES = 2
WHOLE = Window.whole(SHAPE)


def make_ratio_example(seed: int, number: int, sources: Sources) -> Example:
    return _series(seed, number // PER_SERIES, sources)[number % PER_SERIES]


@functools.lru_cache(256)
def _series(seed: int, number: int, sources: Sources) -> list[Example]:
    rng = default_rng([seed, number, 2])
    sensor, draw = rng.integers(2**60), _shared_speckle(rng)
    grounds = dated_ground(rng, sources, rng.choice(COUNTS))
    dates = [
        _scaled(rng, sensors.observe(default_rng(sensor), one, draw, sensors.SERIES))
        for one in grounds
    ]
    speckle = dates[0].speckle
    mode = Mode("C" if speckle.phases else "intensity", ("HH", "HV", "VV")[: speckle.size])
    own = speckle.planes
    reference, looks = _reference([date.samples[own] for date in dates], mode, speckle)
    chosen = rng.permutation(min(len(dates), 4))[:PER_SERIES]
    return [
        _ratio(rng, dates[n], dates[other], reference, looks, mode)
        for n, other in zip(chosen, chosen[::-1], strict=True)
    ]


def _shared_speckle(rng: Generator) -> Callable[..., np.ndarray]:
    """Draws each date's speckle. In some series, the dates are coherent."""
    coherence = rng.uniform(0.2, 0.9) if rng.random() < 0.15 else 0.0
    common = functools.cache(functools.partial(complex_normal, rng))

    def draw(*shape: int) -> np.ndarray:
        return coherence**0.5 * common(*shape) + (1 - coherence) ** 0.5 * complex_normal(
            rng, *shape
        )

    return draw


def _scaled(rng: Generator, date: Observation) -> Observation:
    """At unit power, and with its own gaps."""
    scale = np.float32(sensors.gaps(rng) / np.median(date.samples[POWERS].sum(axis=0)))
    return date._replace(samples=date.samples * scale, truth=date.truth * scale)


def _reference(dates: list[Image], mode: Mode, speckle: Speckle) -> tuple[Image, float]:
    scenes = [Scene(mode, ArrayReader(np.moveaxis(date, 0, -1))) for date in dates]
    mean = MeanOfDates(scenes, [Level(1.0, None, speckle.looks)] * len(dates)).read(WHOLE)[:-1]
    valid, mean = np.isfinite(mean[0]), np.nan_to_num(mean)
    patch = Patch.alone(mode, mean, valid)
    found = asdict(measure(cells_of_patches([patch], speckle), speckle, None) or speckle)
    found["independent_looks"] = len(dates) * speckle.looks
    statistics = speckle_of_mean(found, [asdict(speckle)] * len(dates))
    of_mean = Speckle.of(mode, statistics["looks"], statistics["correlation"])
    planes = filter_patch(patch, WHOLE, Conditions(of_mean)).planes
    return np.where(valid, planes, np.float32("nan")), statistics["looks"]


def _ratio(
    rng: Generator,
    date: Observation,
    other: Observation,
    reference: Image,
    looks: float,
    mode: Mode,
) -> Example:
    speckle, valid = date.speckle, date.samples[POWERS].sum(axis=0) > 0
    own = speckle.planes
    shown = sensors.with_faults(rng, date.samples, speckle) * valid
    speckle = as_surveyed(rng, speckle, shown, valid)
    basis, _ = basis_for(shown[own], valid, reference, mode)
    ratios = np.zeros((3, 9, *SHAPE), np.float32)
    for ratio, planes in zip(ratios, (shown, date.samples, date.truth), strict=True):
        ratio[own] = basis.divided(planes[own])
    expected = np.where(valid, basis.powers, np.float32(1))
    patch = patch_of(ratios[0], valid, speckle)
    side = Side(
        basis.as_guide(valid),
        basis.trust,
        pattern_of(rng, patch, waves_in(ratios[2], valid)),
        WHOLE,
    )
    seen = described(patch, side, speckle, 0.0, expected.sum(axis=0))
    emphasis = emphasis_on(date.targets, valid, speckle)
    conditions = Conditions(speckle, dates=looks / speckle.looks)
    probe = np.zeros_like(date.samples)
    channel = rng.integers(speckle.size)
    if areas := _changed_areas(rng, *(one.truth[POWERS[channel]] for one in (date, other))):
        # The channel's power is linear in the ratio's planes.
        for plane, unit in zip(own, np.eye(len(own), dtype=np.float32), strict=True):
            units = np.broadcast_to(unit[:, None, None], (len(own), *SHAPE))
            probe[plane] = basis.multiplied(units, WHOLE)[mode.diagonal[channel]]
        powers = (probe * ratios[1]).sum(axis=0)
        probe *= np.mean([area / powers[area].sum() for area in areas], axis=0)
    return Example(*seen, ratios[1], ratios[2], probe, emphasis, conditions, False)


def _changed_areas(rng: Generator, power: Image, other: Image) -> list[np.ndarray]:
    """Pieces, six pixels wide or more, all 2 dB brighter or all darker than on another date."""
    both = (power > 0) & (other > 0)
    change = np.log(np.where(both, power, 1) / np.where(both, other, 1))
    change = both * (change - np.median(change))
    for sign in rng.permutation([-1, 1]):
        labels, count = label(binary_opening(sign * change > 0.46, np.ones((6, 6))))
        if count:
            return [labels == number + 1 for number in range(count)]
    return []
