"""A trial in which one date is filtered and another does the scoring.

Dates have independent speckle, as two halves of a spectrum do, and any mode has them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import Floats, Mask, elements
from pgnlm._basics.sampling import scattered_windows
from pgnlm._basics.scene import ArrayReader, Mode, Scene, covariance_of
from pgnlm._basics.windows import Window
from pgnlm.metrics._looks import box_mean
from pgnlm.metrics._loss import wishart_loss
from pgnlm.metrics._splits import SMALLEST_SIDE, NoScore
from pgnlm.metrics._trial import (
    FEWEST_PIECES,
    PIECE,
    REFERENCE_WINDOW,
    Round,
    Trial,
    block_for,
    mosaic,
)

MOST_DATES = 12
# Ground has changed where the dates' mean powers in such a square differ by more than this.
_CHANGE_WIDTH, _CHANGE_DB = 9, 3.0
_SPLIT = (
    "Each filter saw one date and was scored on another{sample}, where the ground had not changed "
    "by over 3 dB. Smaller changes favour the smoother filters."
)


@dataclass(frozen=True)
class DatedLook(Scene):
    """`others` are the dates that a series may join with it: all but the one that scores."""

    others: tuple[Scene, ...] = ()


def trial_on_dates(dates: Sequence[Scene], region: Window, most_whole: int) -> Trial:
    """The first date has the guide. The others come in the order in which they are preferred."""
    first, sampled = dates[0], region.rows * region.cols > most_whole
    windows = list(islice(_pieces(first, region), FEWEST_PIECES)) if sampled else [region]
    if not windows:
        raise NoScore("the date that is filtered has too little data here")
    guide = None if first.guide is None else _reader(_joined(first.guide.read, windows, np.nan))
    looks = [
        Scene(date.mode, _reader(_joined(date.radar.read, windows, np.nan)))
        for date in dates[:MOST_DATES]
    ]
    places = _joined(lambda window: np.mgrid[window.slices].astype(np.int32), windows, 0)
    for partner in looks[1:]:
        others = tuple(look for look in looks[1:] if look is not partner)
        pairs = [(looks[0], partner), (partner, looks[0])][: 1 if sampled else 2]
        rounds = [
            _round(DatedLook(seen.mode, seen.radar, guide, others), unseen, places)
            for seen, unseen in pairs
        ]
        if len(rounds[0].reference) >= SMALLEST_SIDE**2 / 2:
            return Trial(region, _SPLIT, rounds, block_for(region, PIECE * sampled), sampled)
    raise NoScore("no other date shares enough unchanged ground with the first")


def _pieces(scene: Scene, region: Window) -> Iterator[Window]:
    for row, col, rows, cols in scattered_windows(region.shape, PIECE):
        window = Window(region.row + row, region.col + col, rows, cols)
        if scene.block(window, guided=False).valid.sum() >= SMALLEST_SIDE**2:
            yield window


def _joined(read: Any, windows: Sequence[Window], fill: float) -> NDArray[Any]:
    """The windows side by side, filled out to one shape."""
    rows, cols = np.max([window.shape for window in windows], axis=0)
    images = []
    for window in windows:
        planes = read(window)
        planes = planes.astype(np.result_type(planes, np.float32)) if fill else planes
        padding = (0, 0), (0, rows - window.rows), (0, cols - window.cols)
        images.append(np.pad(planes, padding, constant_values=fill))
    return mosaic(images, "constant")


def _reader(planes: NDArray[Any]) -> ArrayReader:
    return ArrayReader(np.moveaxis(planes, 0, -1))


def _round(look: DatedLook, scoring: Scene, places: NDArray[np.int32]) -> Round:
    mode, whole = look.mode, Window.whole(look.shape)
    seen, unseen = (scene.block(whole, guided=False) for scene in (look, scoring))
    planes, valid = seen.planes(), seen.valid & unseen.valid
    held_out, scored = unseen.planes(), valid
    if valid.any():
        ours, theirs = (
            box_mean(each[mode.diagonal], valid, _CHANGE_WIDTH) for each in (planes, held_out)
        )
        gains = _gains(ours, theirs, valid)
        with np.errstate(divide="ignore", invalid="ignore"):
            change = 10 * np.log10(ours.sum(axis=0) / np.tensordot(gains, theirs, 1))
        held_out, scored = _scaled(held_out, gains, mode), valid & (abs(change) <= _CHANGE_DB)
    sample = covariance_of(held_out[:, scored], mode)
    boxcar = covariance_of(box_mean(planes, seen.valid, REFERENCE_WINDOW)[:, scored], mode)
    return Round(look, scored, sample, wishart_loss(boxcar, sample), places[:, scored])


def _gains(ours: Floats, theirs: Floats, valid: Mask) -> Floats:
    """For each channel, what takes out a change of the whole scene, such as rain brings."""
    usable = valid & (ours > 0) & (theirs > 0)
    ratios = [a[where] / b[where] for a, b, where in zip(ours, theirs, usable, strict=True)]
    return np.array([np.median(each) if each.size else 1 for each in ratios], np.float32)


def _scaled(planes: Floats, gains: Floats, mode: Mode) -> Floats:
    if mode.kind != "intensity":
        gains = np.sqrt([gains[row] * gains[col] for row, col, _ in elements(mode.size)])
    return planes * gains[:, None, None]
