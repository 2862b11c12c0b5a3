"""The sizes that the weights were trained for. A change here needs a new training."""

import math
from dataclasses import dataclass

import numpy as np

from pgnlm._basics.matrices import Floats

# What the network sees of a pixel: see `inputs.py`.
SHAPE_PLANES, GUIDE_PLANES = 8, 4
INPUTS = 5 + SHAPE_PLANES + GUIDE_PLANES + 1
CONDITIONS = 14

# Channels at full, half, quarter and eighth resolution.
WIDTHS = (24, 40, 64, 64)
COARSEST = 2 ** (len(WIDTHS) - 1)

# What it gives: features of cover and of texture, controls of the bandwidths, and a blend.
COVER, TEXTURE, CONTROLS = 4, 2, 9
OUTPUTS = COVER + TEXTURE + CONTROLS + 1
BANDWIDTHS = 9
LOG_BANDWIDTHS = (-12.0, 6.0)

# In each pass a pixel trades with the four neighbours at this offset and its quarter turns.
# They point many ways, so that a thin line at any angle meets itself.
OFFSETS = (
    *((1, 0), (1, 1), (2, 1), (1, 2), (3, 0), (3, 3), (5, 1)),
    *((4, 7), (1, 4), (3, 2), (2, 0), (1, 1), (1, 0)),
)
LONGEST_STEP = max(map(max, OFFSETS))
# The spare rows that the passes need above their planes, since each writes a little higher up.
HEADROOM = sum(max(offset) + 1 for offset in OFFSETS) + LONGEST_STEP

# Added to powers, in units of the scene's usual one, so that zeros divide and have a logarithm.
TINY = 1e-12


@dataclass(frozen=True)
class Speckle:
    """A scene's noise.

    `size` is the number of channels, up to 3, and `phases` whether their cross products are known.
    `correlation` is that of neighbouring intensities: down, across, down and right, down and left.
    """

    size: int
    phases: bool
    looks: float
    correlation: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Fit:
    """How well a guide fits the radar. `measure_guide.py` finds it.

    `gain` is the log likelihood that a pixel gains when its neighbours are weighted by the guide at
    `strength`. `sharpness` is the share of it that is lost if the guide is one pixel off.
    """

    gain: float
    strength: float
    sharpness: float


@dataclass(frozen=True)
class Conditions:
    """What the network is told of the whole scene.

    `dates` marks a date's ratio to the reference of a series, which has weights of its own. It is
    the reference's looks over the date's.
    """

    speckle: Speckle
    fit: Fit | None = None
    dates: float | None = None

    def as_array(self) -> Floats:
        speckle, fit = self.speckle, self.fit
        kind = [speckle.size == 1, speckle.size == 2, speckle.size == 3, speckle.phases]
        looks = min(max(speckle.looks, 1), 1000)
        noise = [math.log(looks) / 3, 1 / looks, *(2 * value for value in speckle.correlation)]
        guide = [0.0] * 4
        if fit is not None:
            gain = math.log1p(100 * min(max(fit.gain, 0), 100)) / 3
            guide = [1.0, gain, math.log(fit.strength) / 3 + 1, 4 * fit.sharpness]
        if self.dates is not None:
            dates = min(max(self.dates, 1), 16)
            guide = [1.0, math.log(dates) / 3, 1 / dates, 0.0]
        return np.array([*kind, *noise, *guide], np.float32)


def edges(offset: tuple[int, int]) -> tuple[tuple[int, int], tuple[int, int]]:
    """The two of a pass's four neighbours that come later in the order of rows."""
    down, right = offset
    return offset, (right, -down) if right else (0, down)
