"""Images of power that hold only some of a series' channels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pgnlm._bands.meaning import CHANNELS
from pgnlm._bands.radar import power_order
from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Mode, Scene
from pgnlm._basics.windows import Window


def all_channels(modes: Sequence[Mode]) -> Mode:
    return Mode("intensity", power_order([name for mode in modes for name in mode.channels]))


def on_all_channels(dates: Sequence[Scene], mode: Mode | None = None) -> list[Scene]:
    """With NaN for those that a date lacks. Channels that have only numbers cannot be matched."""
    modes = [date.mode for date in dates]
    mode = mode or all_channels(modes)
    is_named = set(mode.channels) <= set(CHANNELS) and all(m.kind == mode.kind for m in modes)
    if mode.kind != "intensity" or not is_named:
        return list(dates)
    return [
        Scene(mode, Channels(date.shape, mode, [date]))
        if date.mode != mode and set(date.mode.channels) <= set(mode.channels)
        else date
        for date in dates
    ]


@dataclass(frozen=True)
class Channels:
    """Each pixel of each channel is that of the first image that has it."""

    shape: tuple[int, int]
    mode: Mode
    images: Sequence[Scene]

    def read(self, window: Window) -> Floats:
        planes = np.full((self.mode.size, *window.shape), np.nan, np.float32)
        for image in self.images:
            for name, plane in zip(image.mode.channels, image.radar.read(window), strict=True):
                target = planes[self.mode.channels.index(name)]
                np.copyto(target, plane, where=np.isnan(target))
        return planes
