"""Change as a stage of the pipeline."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Mode, Reader
from pgnlm._basics.windows import Window
from pgnlm._workflows.change.calibration import Calibration
from pgnlm._workflows.change.equations import REACH, levelled, mean_ground, strongest_run
from pgnlm._workflows.features.equations import Pixels, channel_names, decibels
from pgnlm._workflows.pipeline import Stage

# All dates are compared at once, so a window is made in pieces with no more samples than this.
_MOST_SAMPLES = 1 << 22


def band_names(mode: Mode) -> tuple[str, ...]:
    return ("changed", "when", "until", "score", *(f"change_{n}" for n in channel_names(mode)))


def stacked(estimates: Sequence[Reader], window: Window, mode: Mode) -> Floats:
    """(dates, planes, rows, columns), without the estimates' diagnostics."""
    dates = np.empty((len(estimates), len(mode.band_names()), *window.shape), np.float32)
    for planes, estimate in zip(dates, estimates, strict=True):
        planes[:] = estimate.read(window)[: len(planes)]
    return dates


@dataclass(frozen=True)
class Changes(Stage):
    """Its inputs are each date's estimate, as C3, C2 or intensities, in the order of time.

    `calibration` is None until it has been made from those inputs. They are read only inside
    `region`, since a result may hold no more.
    """

    mode: Mode
    region: Window
    calibration: Calibration | None

    @property
    def halo(self) -> int:
        return REACH

    @property
    def bands(self) -> tuple[str, ...]:
        return band_names(self.mode)

    @property
    def diagnostics(self) -> tuple[str, ...]:
        """The mean ground, on which a picture draws the changes."""
        return ("span_db",)

    def compute(self, inputs: Sequence[Reader], window: Window) -> Floats:
        planes = np.full((len(self.bands) + 1, *window.shape), np.nan, np.float32)
        side = math.isqrt(_MOST_SAMPLES // (len(inputs) * len(self.mode.band_names())))
        for piece in window.overlap(self.region).tiles(max(side, 16)):
            around = piece.grown(REACH).overlap(self.region)
            found = self._test(stacked(inputs, around, self.mode))
            window.paste(planes, piece, found[(..., *piece.relative_to(around).slices)])
        return planes

    def _test(self, dates: Floats) -> Floats:
        assert self.calibration is not None
        if self.calibration.relative:
            dates = levelled(dates, self.mode, self.calibration.levels)
        run = strongest_run(dates, self.mode)
        score = run.contrast / np.float32(self.calibration.threshold)
        changed = score > 1
        when, until, *sizes = np.where(changed, [run.first, run.until, *run.decibels], 0)
        ground = decibels(Pixels(mean_ground(dates), self.mode).span)
        planes = np.stack([changed, when, until, score, *sizes, ground], dtype=np.float32)
        return np.where(np.isnan(score), np.float32(np.nan), planes)
