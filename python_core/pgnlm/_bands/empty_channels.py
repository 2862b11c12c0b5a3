"""Leaves out a channel of power that holds nothing, so that the others are not lost with it."""

from dataclasses import replace
from itertools import islice

import numpy as np

from pgnlm._bands.band import listed
from pgnlm._bands.radar import power_order
from pgnlm._bands.radar_reader import SEARCHED_PIXELS, RadarReader
from pgnlm._basics.sampling import scattered_windows
from pgnlm._basics.scene import Mode

_TILE = 256


def without_empty_channels(radar: RadarReader, *, zero_is_empty: bool) -> RadarReader:
    """`radar` has not been checked. Alone, a channel of zeros is data like any lone zero."""
    if radar.mode.kind != "intensity" or len(radar.parts) < 2:
        return radar
    numbers = range(len(radar.parts))
    empty = [number for number in numbers if not _has_data(_of(radar, [number]), zero_is_empty)]
    if len(empty) in (0, len(numbers)):
        return radar
    names = listed(radar.mode.channels[number] for number in empty)
    kept = _of(radar, [number for number in numbers if number not in empty])
    return replace(kept, warnings=(f"there is no data in {names}: the other channels are kept",))


def _of(radar: RadarReader, numbers: list[int]) -> RadarReader:
    channels = power_order([radar.mode.channels[number] for number in numbers])
    numbers = list(map(radar.mode.channels.index, channels))
    parts, units = tuple(radar.parts[n] for n in numbers), tuple(radar.units[n] for n in numbers)
    return replace(radar, mode=Mode("intensity", channels), parts=parts, units=units)


def _has_data(channel: RadarReader, zero_is_empty: bool) -> bool:
    windows = islice(scattered_windows(channel.shape, _TILE), SEARCHED_PIXELS // _TILE**2)
    for window in windows:
        if np.isfinite(channel.read(window)).any():
            return True
        if not zero_is_empty and (channel.bands[0].read(window) == 0).any():
            return True
    return False
