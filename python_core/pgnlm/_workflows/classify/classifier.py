"""The classifier of a map: forests vote on each pixel, and the votes are summed in a window."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import Floats, Mask
from pgnlm._workflows.classify.folds import Design
from pgnlm._workflows.classify.forest import Forest
from pgnlm._workflows.classify.labels import NONE, Numbers


@dataclass(frozen=True)
class Classifier:
    """Gives each pixel a class and a confidence.

    Attributes:
        forests: one for the radar alone, then perhaps one that also sees the optical bands. The
            first serves where those have no data.
        smooth: the width of the window whose votes decide a pixel.
    """

    forests: Sequence[Forest]
    class_count: int
    smooth: int

    @classmethod
    def train(
        cls,
        table: Floats,
        classes: Numbers,
        *,
        radar_count: int,
        class_count: int,
        smooth: int,
        design: Design,
    ) -> "Classifier":
        """Learn from (pixels, predictors), of which the first `radar_count` are the radar's."""

        def grow(table: Floats, classes: Numbers) -> Forest:
            return Forest.grow(table, classes, design.trees, design.seed, extra=True)

        forests = [grow(table[:, :radar_count], classes)]
        clear = np.isfinite(table).all(axis=1)
        if table.shape[1] > radar_count and clear.any():
            forests.append(grow(table[clear], classes[clear]))
        return cls(forests, class_count, smooth)

    def classify(self, predictors: Floats, wanted: Mask | None = None) -> tuple[Numbers, Floats]:
        """Each pixel's class, or NONE, and the share of the votes that it won.

        If some pixels are `wanted`, the others are left unfinished.
        """
        has_radar = np.isfinite(predictors[0])
        voting = has_radar if wanted is None else has_radar & (_sums(wanted, self.smooth) > 0)
        clear = np.isfinite(predictors).all(axis=0) & (len(self.forests) > 1)
        votes = np.zeros((*voting.shape, self.class_count), np.int32)
        for forest, pixels in zip(self.forests, (voting & ~clear, voting & clear), strict=False):
            votes[pixels] = forest.votes(predictors[:, pixels].T, self.class_count)
        votes = _sums(votes, self.smooth)
        share = votes.max(axis=-1) / np.where(has_radar, votes.sum(axis=-1).clip(1), np.nan)
        return np.where(has_radar, votes.argmax(axis=-1), NONE), share.astype(np.float32)


def _sums(image: NDArray[Any], width: int) -> NDArray[np.int32]:
    """Over a square about each pixel. Whole numbers add up alike in any tile."""
    for _ in range(2):
        sums = image.astype(np.int32)
        for step in range(1, width // 2 + 1):
            sums[step:] += image[:-step]
            sums[:-step] += image[step:]
        image = sums.swapaxes(0, 1)
    return image
