"""The sizes that the weights were trained for. A change here needs a new training."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Mode

# What the network sees of a pixel: see `inputs.py`.
SHAPE_PLANES, GUIDE_PLANES = 8, 4
INPUTS = 5 + SHAPE_PLANES + GUIDE_PLANES + 4
CONDITIONS, GUIDE_CONDITIONS = 16, 4

# Channels at full, half, quarter and eighth resolution.
WIDTHS = (24, 40, 64, 64)
COARSEST = 2 ** (len(WIDTHS) - 1)

# What it gives: features of the class of ground and of its texture, controls of the bandwidths,
# the blend of two powers, the gates of the two modulations, and the two parts of the error.
CLASS_FEATURES, TEXTURE_FEATURES, CONTROLS = 4, 2, 9
OUTPUT_SIZES = (CLASS_FEATURES, TEXTURE_FEATURES, CONTROLS, 1, 2, 2)
CLASS_OUT, TEXTURE_OUT, CONTROLS_OUT, BLEND_OUT, GATES_OUT, ERRORS_OUT, OUTPUTS = accumulate(
    OUTPUT_SIZES, initial=0
)
# The variance of a log power that smoothing leaves in one look, unless the network says otherwise.
USUAL_SMOOTHING = 0.02
BANDWIDTHS = 9
LOG_BANDWIDTHS = (-12.0, 6.0)

# In each pass a pixel trades with the four neighbours at this offset and its quarter turns.
# They point many ways, so that a thin line at any angle meets itself.
OFFSETS = (
    *((1, 0), (1, 1), (2, 1), (1, 2), (3, 0), (3, 3), (5, 1)),
    *((4, 7), (1, 4), (3, 2), (2, 0), (1, 1), (1, 0)),
)
LONGEST_STEP = max(map(max, OFFSETS))

# Added to powers, in units of the scene's usual one, so that zeros divide and have a logarithm.
TINY = 1e-12
LOG2_E = math.log2(math.e)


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

    @classmethod
    def of(cls, mode: Mode, looks: float, correlation: Sequence[float] = (0.0,) * 4) -> "Speckle":
        phases = mode.kind != "intensity" and mode.size > 1
        return cls(min(mode.size, 3), phases, looks, tuple(correlation))

    @property
    def planes(self) -> list[int]:
        """Which of a 3 x 3 matrix's nine planes the mode has."""
        if self.phases:
            return [0, 1, 2, 5] if self.size == 2 else list(range(9))
        return [0, 5, 8][: self.size]

    @property
    def shape_planes(self) -> list[int]:
        """Which of the eight planes of the polarimetric shape it has."""
        if self.phases:
            return [0, 2, 3] if self.size == 2 else list(range(SHAPE_PLANES))
        return list(range(self.size - 1))


@dataclass(frozen=True)
class Fit:
    """How well a guide fits the radar. `measure_guide.py` finds it.

    `gain` is the log likelihood that a pixel gains when its neighbours are weighted by the guide at
    `strength`. `sharpness` is the share of it that is lost if the guide is one pixel off.
    `slope` is that of `guide.Preparation`.
    """

    gain: float
    strength: float
    sharpness: float
    slope: float


@dataclass(frozen=True)
class Conditions:
    """What the network is told of the whole scene.

    `dates` marks a date's ratio to the reference of a series, which has weights of its own. It is
    the reference's looks over the date's.
    """

    speckle: Speckle
    fit: Fit | None = None
    dates: float | None = None
    waves: tuple[tuple[int, ...], ...] = ()  # Those of `measure_waves`, which it sees only in use.

    @property
    def guided(self) -> bool:
        return self.fit is not None or self.dates is not None

    def as_array(self) -> Floats:
        """The guide's come last. They count only where the guide has data."""
        speckle, fit = self.speckle, self.fit
        kind = [speckle.size == 1, speckle.size == 2, speckle.size == 3, speckle.phases]
        looks = min(max(speckle.looks, 1), 1000)
        noise = [math.log(looks) / 3, 1 / looks, *(2 * value for value in speckle.correlation)]
        series = guide = [0.0] * 4
        if self.dates is not None:
            dates = min(max(self.dates, 1), 16)
            series = [1.0, math.log(dates) / 3, 1 / dates, 0.0]
        oversampling = [-math.log(1 - value) / 2 for value in speckle.correlation[:2]]
        if fit is not None:
            gain = math.log1p(100 * min(max(fit.gain, 0), 100)) / 3
            slope = math.log1p(10 * fit.slope * math.sqrt(looks)) / 2
            guide = [gain, math.log(fit.strength) / 3 + 1, 4 * fit.sharpness, slope]
        return np.array([*kind, *noise, *series, *oversampling, *guide], np.float32)


def edges(offset: tuple[int, int]) -> tuple[tuple[int, int], tuple[int, int]]:
    """The two of a pass's four neighbours that come later in the order of rows."""
    down, right = offset
    return offset, (right, -down) if right else (0, down)
