"""Sets the threshold of change from a sample of the scene, so that no constant fits one filter.

The same test runs on a series that is drawn without change. The contrast that its false alarms
exceed is the threshold. Real ground is never quite still, so that is raised by the `unrest`:

    threshold = drawn quantile x (real median contrast / drawn median contrast)
"""

import math
from collections.abc import Iterable, Sequence
from itertools import cycle, islice
from numbers import Real
from typing import NamedTuple

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.sampling import scattered_windows
from pgnlm._basics.scene import Mode, Reader
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError, Notice, warn
from pgnlm._workflows.change.equations import levelled, strongest_run
from pgnlm._workflows.change.unchanged import DateSpeckle, filtered_without_change

FALSE_ALARMS, FEWEST_FALSE_ALARMS, MOST_FALSE_ALARMS = 0.01, 0.0001, 0.5
# Beyond this unrest, the usual pixel is taken to have changed.
MOST_UNREST = 20.0

_BLOCK, _BLOCKS_A_SIDE = 72, 4
# One draw holds about 800 false alarms of 1%. A lower rate takes more draws, up to this many.
_MOST_DRAWS = 20


class Calibration(NamedTuple):
    """JSON values.

    Attributes:
        threshold: the contrast above which a pixel has changed.
        unrest: the usual pixel's contrast over that of speckle alone, or None if that is unknown.
        levels: the whole scene's change in dB, for each date and channel.
        relative: whether the levels are taken out before the test.
    """

    threshold: float
    unrest: float | None
    levels: list[list[float]]
    relative: bool


def check_false_alarms(share: object) -> None:
    if not (isinstance(share, Real) and FEWEST_FALSE_ALARMS <= float(share) <= MOST_FALSE_ALARMS):
        raise InputError(
            f"--false-alarms must be from {FEWEST_FALSE_ALARMS} to {MOST_FALSE_ALARMS}, not "
            f"{share!r}",
            "it is a share of the pixels, so 1% is 0.01",
        )


def sample_windows(dates: Sequence[Reader], region: Window) -> list[Window]:
    """Blocks all over the region in which two dates have data. The dates may be raw or filtered."""

    def is_shared(window: Window) -> bool:
        count = np.zeros(window.shape, int)
        for date in dates:
            planes = date.read(window)
            count += np.isfinite(planes).all(axis=0) & planes.any(axis=0)
            if count.max() > 1:
                return True
        return False

    windows = (
        each._replace(row=each.row + region.row, col=each.col + region.col)
        for each in scattered_windows(region.shape, _BLOCK)
    )
    if not (found := list(islice(filter(is_shared, windows), _BLOCKS_A_SIDE**2))):
        raise InputError("no pixel has data on two dates", "give dates that cover the same ground")
    return found


def calibrate(
    blocks: Sequence[Floats],
    mode: Mode,
    speckles: Sequence[DateSpeckle] | None,
    false_alarms: float,
    relative: bool,
    workers: Workers,
) -> Calibration:
    """`blocks` are the estimates at `sample_windows`, each (dates, planes, rows, columns).

    Without `speckles`, the drawn series gives only the shape of the contrast's distribution.
    """
    powers = [block[:, mode.diagonal].reshape(len(block), mode.size, -1) for block in blocks]
    levels = _levels(np.concatenate(powers, axis=2))
    real = _contrasts((levelled(block, mode, levels) for block in blocks), mode)

    ground = levelled(_mosaic(blocks), mode, levels)
    assumed = speckles or [DateSpeckle()] * len(ground)
    draws = range(min(math.ceil(FALSE_ALARMS / false_alarms), _MOST_DRAWS))
    series = (filtered_without_change(ground, mode, assumed, seed, workers) for seed in draws)
    drawn = _contrasts(series, mode)

    unrest = float(np.median(real) / np.median(drawn))
    factor = min(max(unrest, 1.0), MOST_UNREST) if speckles else unrest
    # Dates that are copies of each other differ by rounding alone.
    threshold = _rounded(max(float(np.quantile(drawn, 1 - false_alarms)) * factor, 1e-9))
    if not speckles:
        warn(
            "the dates' speckle is not recorded, so the usual pixel is taken as unchanged and the "
            "rate of false alarms is rough. Unfiltered dates, or results of pgnlm-plus, do better"
        )
    elif unrest > MOST_UNREST:
        warn("most of the ground has changed, so faint changes are not told apart", Notice)
    if not relative:
        _tell_of_levels(levels, real > threshold, _contrasts(blocks, mode) > threshold)
    return Calibration(threshold, _rounded(unrest) if speckles else None, levels, relative)


def _contrasts(blocks: Iterable[Floats], mode: Mode) -> Floats:
    contrast = np.concatenate([strongest_run(each, mode).contrast.ravel() for each in blocks])
    return np.asarray(contrast[np.isfinite(contrast)])


def _levels(powers: Floats) -> list[list[float]]:
    """The median over the pixels of each date's power, in dB over the pixel's mean of all dates."""
    decibels = np.ma.masked_invalid(10 * np.log10(np.where(powers > 0, powers, np.nan)))
    levels = np.zeros((*powers.shape[:2], 1), np.float32)
    for _ in range(3):  # With gaps, a pixel's mean depends on the levels of the dates that it has.
        ground = (decibels - levels).mean(axis=0)
        levels = np.ma.median(decibels - ground, axis=2, keepdims=True).filled(0)
    return [[round(float(level), 3) for level in date] for date in levels[..., 0]]


def _mosaic(blocks: Sequence[Floats]) -> Floats:
    """A small scene is repeated, so that the drawn series is always as large."""
    whole = Window.whole((_BLOCK * _BLOCKS_A_SIDE,) * 2)
    mosaic = np.empty((*blocks[0].shape[:2], *whole.shape), np.float32)
    # A sliver at the scene's edge would count as much as a whole block.
    largest = max(block.size for block in blocks)
    wide = [block for block in blocks if 4 * block.size >= largest]
    for place, block in zip(whole.tiles(_BLOCK), cycle(wide)):
        missing = [(0, 0), (0, 0), *((0, _BLOCK - size) for size in block.shape[2:])]
        mosaic[(..., *place.slices)] = np.pad(block, missing, "symmetric")
    return mosaic


def _tell_of_levels(levels: list[list[float]], without: np.ndarray, within: np.ndarray) -> None:
    """Of the sample's pixels that change `without` the levels, and with them."""
    if within.mean() > 2 * without.mean() + 0.02:
        step = np.ptp(levels, axis=0).max()
        warn(
            f"the whole scene changes by up to {step:.1f} dB between dates, as with rain or the "
            "seasons, and that counts as change: --relative takes it out"
        )


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
