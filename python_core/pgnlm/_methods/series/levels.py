"""The factors that bring dates to one level, measured on ground that they share.

A date's own usual power would not do: it may cover other ground, or be half under water.
"""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.sampling import cell_sums, sample_blocks, scattered_windows
from pgnlm._basics.scene import Block, Scene

_SAMPLE_SIZE, _SAMPLE_COUNT, _CELL = 96, 8, 12


def widest(dates: Sequence[Scene]) -> int:
    """The date that covers most of the scene."""
    windows = list(islice(scattered_windows(dates[0].shape, _SAMPLE_SIZE), _SAMPLE_COUNT))
    return int(np.argmax([sum(date.block(one).valid.sum() for one in windows) for date in dates]))


def ratio(date: Scene, other: Scene) -> float | None:
    """The commonest ratio of a date's power to another's. None if they share no ground."""
    logs = []
    for block in sample_blocks(date, _SAMPLE_SIZE, _SAMPLE_COUNT):
        pair = block, other.block(block.window)
        shared = pair[0].valid & pair[1].valid
        ours, theirs = (cell_sums(_span(one).astype(np.float64) * shared, _CELL) for one in pair)
        logs.append(np.log(ours[ours > 0] / theirs[ours > 0]))
    ordered = np.sort(np.concatenate(logs))
    if not len(ordered):
        return None
    # Unchanged ground makes the tightest cluster, even where it is the lesser part.
    third = len(ordered) // 3
    first = int(np.argmin(ordered[third:] - ordered[: len(ordered) - third]))
    return float(np.exp(ordered[first : first + third + 1].mean()))


def _span(block: Block) -> Floats:
    return np.asarray(block.planes()[block.mode.diagonal].sum(axis=0))
