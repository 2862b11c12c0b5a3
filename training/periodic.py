"""What an example is shown of its periodic ground, and how it is judged on it."""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import maximum_filter, uniform_filter

from ground import SHAPE, SIDE
from pgnlm._basics.windows import Window
from pgnlm._methods.plus.patch import Patch
from pgnlm._methods.plus.pattern import FINEST, HOP, TAPER, faintest_peaks, periodic_part
from sensors import POWERS
from sources import Image

# A faint pattern costs little divergence when it is erased, but it is what a user looks for.
EMPHASIS = 0.3


def waves_in(truth: Image, valid: np.ndarray) -> list[list[int]]:
    """The bins of the truth's pattern, if that is a good part of the ground."""
    roots = abs(truth[POWERS].sum(axis=0)) ** 0.25
    relative = np.where(valid, roots / roots[valid].mean() - 1, 0).clip(-0.3, 0.3)
    powers = abs(np.fft.fft2(relative * np.outer(TAPER, TAPER))) ** 2
    lobes, areas = (side**2 * uniform_filter(powers, side, mode="wrap") for side in (3, 7))
    peaks = (40 * powers > 15 * (areas - lobes)) & (
        powers == maximum_filter(powers, 7, mode="wrap")
    )
    peaks[np.ix_([-1, 0, 1], [-1, 0, 1])] = False
    if lobes[peaks].sum() < 0.35 * powers.sum() or relative.std() < 0.015:
        return []
    return np.argwhere(
        maximum_filter(peaks, 3, mode="wrap") & (powers > powers[peaks].max() / 4)
    ).tolist()


def pattern_of(rng: Generator, patch: Patch, waves: list[list[int]]) -> Image:
    """With the blocks anywhere. A survey often knows the waves, and may know some of other ground.

    Periodic ground is often repeated on all sides, so that it fills the blocks as a scene does.
    """
    area = Window(*rng.integers(HOP, size=2).tolist(), *SHAPE)
    patch = patch._replace(area=area)
    if waves and rng.random() < 0.7:
        planes, valid = (np.tile(one, (3, 3)) for one in (patch.planes, patch.valid))
        patch = patch._replace(area=area.grown(SIDE), planes=planes, valid=valid)
    if rng.random() < 0.2:
        waves = rng.integers(-FINEST, FINEST + 1, (3 * (rng.random() < 0.15), 2)).tolist()
    return periodic_part(patch, area, faintest_peaks(waves))


def probe_of_pattern(truth: Image, valid: np.ndarray) -> Image:
    """Its product with an estimate sums to less than 1 by a part of the pattern that was lost."""
    probe, span = np.zeros_like(truth), truth[POWERS].sum(axis=0)[valid].clip(1e-9)
    wave = np.log(span / np.median(span)).clip(-1, 1)
    wave -= wave.mean()
    for plane in POWERS:
        probe[plane][valid] = (1 / len(wave) + EMPHASIS * wave / np.square(wave).sum()) / span
    return probe
