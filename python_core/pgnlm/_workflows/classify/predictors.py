"""What the forest of a map sees of each pixel."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from pgnlm._basics.matrices import Floats, elements
from pgnlm._basics.sampling import scattered_windows
from pgnlm._basics.scene import Mode, Reader
from pgnlm._basics.windows import Window
from pgnlm._workflows.features.equations import Pixels, has_phase

# Noise removal can leave a channel with no power. It gets this share of the others'.
_LEAST_SHARE = 1e-4
_LEVEL_BLOCK, _LEVEL_BLOCKS, _LEVEL_TRIES = 64, 32, 4096


def radar_predictors(planes: Floats, mode: Mode) -> Floats:
    """The logs of the powers and the span, the powers' shares of it, and the complex coherences."""
    powers = planes[mode.diagonal]
    least = np.maximum(_LEAST_SHARE * np.abs(powers).sum(axis=0), np.finfo(np.float32).tiny)
    powers = np.maximum(powers, least)
    if mode.size == 1:
        return np.asarray(np.log(powers))
    span, amplitudes = powers.sum(axis=0), np.sqrt(powers)
    places = elements(mode.size) if has_phase(mode) else []
    coherences = [
        planes[index] / (amplitudes[row] * amplitudes[col])
        for index, (row, col, _) in enumerate(places)
        if row != col
    ]
    return np.stack([*np.log(powers), np.log(span), *(powers / span), *coherences])


def predictors_of_a_date(mode: Mode) -> int:
    return len(radar_predictors(np.ones((len(mode.band_names()), 1), np.float32), mode))


@dataclass(frozen=True)
class Predictors:
    """Each date's estimate (C3, C2 or intensities), and the optical bands if they are wanted."""

    mode: Mode
    dates: Sequence[Reader]
    optical: Reader | None = None

    @classmethod
    def of(cls, mode: Mode, inputs: Sequence[Reader], *, optical: bool) -> "Predictors":
        """With `optical`, the last input is the optical bands."""
        return cls(mode, inputs[:-1], inputs[-1]) if optical else cls(mode, inputs)

    @property
    def radar_count(self) -> int:
        return len(self.dates) * predictors_of_a_date(self.mode)

    def read(self, window: Window) -> Floats:
        """The radar's, then the optical ones. A date with no data gets the mean of the others."""
        radar = np.stack([radar_predictors(date.read(window), self.mode) for date in self.dates])
        known = np.isfinite(radar).all(axis=1, keepdims=True)
        if not known.all():
            count = known.sum(axis=0, dtype=np.float32)
            mean = radar.sum(axis=0, where=known) / np.where(count > 0, count, np.nan)
            np.copyto(radar, mean, where=~known)
        planes = radar.reshape(-1, *window.shape)
        if self.optical is None:
            return planes
        return np.concatenate([planes, self.optical.read(window)], dtype=np.float32)

    def read_around(self, window: Window, width: int) -> tuple[Floats, Window]:
        """Those within a square of `width` about any pixel of the window, and where they lie."""
        around = window.grown(width // 2).overlap(Window.whole(self.dates[0].shape))
        return self.read(around), around

    def levels(self, region: Window) -> list[list[float]]:
        """The 1st, 50th and 99th percentiles in dB of the radar's span, then of the optical sum."""

        def span(window: Window) -> Floats:
            return np.stack([Pixels(date.read(window), self.mode).span for date in self.dates])

        def brightness(window: Window) -> Floats:
            assert self.optical is not None
            return np.asarray(np.abs(self.optical.read(window)).sum(axis=0, dtype=np.float32))

        levels = []
        for measure in [span, brightness][: 1 + (self.optical is not None)]:
            blocks = islice(scattered_windows(region.shape, _LEVEL_BLOCK), _LEVEL_TRIES)
            images = (measure(Window(region.row + r, region.col + c, *n)) for r, c, *n in blocks)
            found = list(islice(filter(len, (each[each > 0] for each in images)), _LEVEL_BLOCKS))
            shares = np.percentile(np.concatenate(found), (1, 50, 99)) if found else np.empty(0)
            levels.append((10 * np.log10(shares)).tolist())
        return levels
