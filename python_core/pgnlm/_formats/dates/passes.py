"""Makes one date of all that a pass gave: its frames, its bursts, its channels and its copies."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from pgnlm._bands.moments import best_moment, has_clock, is_one_pass
from pgnlm._bands.mosaic import FirstWithData
from pgnlm._basics.sampling import scattered_windows
from pgnlm._basics.scene import Scene
from pgnlm._basics.windows import Window
from pgnlm._formats.dates.channels import Channels, all_channels
from pgnlm._formats.dates.date import Date
from pgnlm._formats.read.downloads import LeftOut

_SAMPLE_SIZE, _SAMPLE_COUNT = 64, 48
# Frames overlap by less than this share of their pixels, unless they show the same speckle.
_SEAM = 0.2
# Of two passes' speckle. In towns, which keep theirs, it reaches 0.6.
_SAME_SPECKLE = 0.8


def join_passes(images: Sequence[Date], left_out: LeftOut) -> list[Date]:
    """The images are on one grid."""
    passes: list[list[Date]] = []
    for image in images:
        for members in passes:
            if not _may_share_a_pass(members[0], image):
                continue
            kinds = {_relation(member, image) for member in members}
            if "copy" in kinds:
                left_out.add(image.origin, "as they repeat another input")
            elif "other" in kinds:
                continue
            else:
                members.append(image)
            break
        else:
            passes.append([image])
    return list(map(_joined, passes))


def _may_share_a_pass(first: Date, second: Date) -> bool:
    if not (first.time and second.time) or first.orbit.contradicts(second.orbit):
        return False
    if first.mode != second.mode and {first.mode.kind, second.mode.kind} != {"intensity"}:
        return False
    return is_one_pass(first.time, second.time)


def _relation(first: Date, second: Date) -> Literal["copy", "part", "other"]:
    """Two images of a day may be of two passes, and only their pixels tell."""
    if not set(first.mode.channels) & set(second.mode.channels):
        return "part"
    ours, theirs, share = _shared_sample(first, second)
    same_place = (first.frames, first.mode) == (second.frames, second.mode)
    if same_place and share and np.array_equal(ours, theirs, equal_nan=True):
        return "copy"
    assert first.time is not None
    is_same_moment = first.time == second.time and has_clock(first.time)
    is_frame = share < _SEAM and first.product.grid.transform is not None
    return "part" if is_same_moment or is_frame or _agree(ours, theirs) else "other"


def _shared_sample(first: Date, second: Date) -> tuple[Any, Any, float]:
    """Powers from where both lie, and the share of the smaller one's pixels that both have."""
    whole = Window.whole(first.reader.shape)
    frames = [(date.frames or (whole,))[0] for date in (first, second)]
    if min((area := frames[0].overlap(frames[1]).overlap(whole)).shape) <= 0:
        return np.zeros(0), np.zeros(0), 0.0
    tiles = islice(scattered_windows(area.shape, _SAMPLE_SIZE), _SAMPLE_COUNT)
    windows = [Window(area.row + tile.row, area.col + tile.col, *tile.shape) for tile in tiles]
    channel = next(name for name in first.mode.channels if name in second.mode.channels)
    ours, theirs = (
        np.concatenate([_power(date, channel, window).ravel() for window in windows])
        for date in (first, second)
    )
    both, fewest = np.isfinite(ours + theirs).sum(), min(np.isfinite([ours, theirs]).sum(axis=1))
    smaller = min(frame.rows * frame.cols for frame in frames)
    return ours, theirs, float(both / max(fewest, 1) * area.rows * area.cols / smaller)


def _power(date: Date, channel: str, window: Window) -> NDArray[Any]:
    block = Scene(date.mode, date.reader).block(window)
    plane = date.mode.channels.index(channel) if date.mode.kind == "intensity" else 0
    power = block.planes()[plane]
    return np.where(block.valid & (power > 0), power, np.nan)


def _agree(ours: Any, theirs: Any) -> bool:
    steps = np.diff(np.log([ours, theirs]))
    steps = steps[:, np.isfinite(steps).all(axis=0)]
    product = float(steps[0] @ steps[1])
    return product > _SAME_SPECKLE * float(np.prod(np.linalg.norm(steps, axis=1)))


def _joined(members: Sequence[Date]) -> Date:
    first, *others = members
    if not others:
        return first
    if all(other.mode == first.mode for other in others):
        date = first.read_by(
            FirstWithData(first.reader.shape, [member.reader for member in members])
        )
    else:
        mode = all_channels([member.mode for member in members])
        scenes = [member.product.scene for member in members]
        date = first.read_by(Channels(first.reader.shape, mode, scenes), mode)
    products = [member.product for member in members]
    product = replace(
        date.product,
        files=tuple(dict.fromkeys(file for each in products for file in each.files)),
        warnings=tuple(dict.fromkeys(text for each in products for text in each.warnings)),
    )
    return replace(
        date,
        origin=" and ".join(member.origin for member in members),
        time=best_moment(*(member.time for member in members)),
        product=product,
        frames=tuple(frame for member in members for frame in member.frames),
        parts=len(members),
    )
