"""How much of the radar the guide covers and whether it lies right, from a bounded sample."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from pgnlm._bands.shift import CELL, HALO, Shift, measure_shift
from pgnlm._basics.sampling import require_data, sample_blocks
from pgnlm._basics.scene import Block, Scene
from pgnlm._errors import InputError

_BLOCKS = 32
_GOOD_COVER = 0.98


@dataclass(frozen=True)
class Inspection:
    """`cover` is the share of the radar's valid pixels that have a guide."""

    cover: float
    shift: Shift | None

    @property
    def is_misplaced(self) -> bool:
        return self.shift is not None and math.hypot(*self.shift) > 1

    @property
    def cover_text(self) -> str:
        return f"about {self.cover:.0%} of the radar's pixels"

    @property
    def cover_warning(self) -> str | None:
        if self.cover >= _GOOD_COVER:
            return None
        return (
            f"the guide covers {self.cover_text}: under clouds, in its gaps and beyond its edge, "
            "the radar is filtered alone"
        )


def inspect_guide(scene: Scene) -> Inspection:
    blocks = list(sample_blocks(scene, 2 * CELL, _BLOCKS, HALO))
    valid = covered = 0
    for block in blocks:
        assert block.guide is not None
        inside = block.valid[block.interior]
        valid += int(inside.sum())
        covered += int((inside & ~np.isnan(block.guide[0][block.interior])).sum())
    # From north to south, so that the sample's two halves are different places.
    blocks.sort(key=lambda block: block.window)
    return Inspection(covered / valid, measure_shift([_unmirrored(b, scene) for b in blocks]))


def first_with_data(dates: Sequence[Scene]) -> Scene:
    """The date against which a series' guide is inspected."""
    for date in dates[:-1]:
        with suppress(InputError):
            require_data(date)
            return date
    return dates[-1]


def _unmirrored(block: Block, scene: Scene) -> Block:
    """The reflection at the scene's border is an edge that radar and guide would share."""
    inside = np.zeros_like(block.valid)
    top, left, *_ = block.window.grown(block.halo)
    inside[max(-top, 0) : scene.shape[0] - top, max(-left, 0) : scene.shape[1] - left] = True
    return replace(block, valid=block.valid & inside)
