"""A block's pixels as the filter takes them."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import Floats, Mask
from pgnlm._basics.scene import Block, Mode
from pgnlm._basics.windows import Window
from pgnlm._methods.plus.design import COARSEST, Speckle
from pgnlm._methods.plus.sheet import coarser, finer, within

# In units of the usual power: float32 must hold a power's square.
_BRIGHTEST = 1e18


class Patch(NamedTuple):
    """An area of the scene, with the radar at unit power. Nothing beyond the scene is in it."""

    area: Window
    mode: Mode
    planes: Floats
    valid: Mask
    guide: Floats | None

    @classmethod
    def of(cls, block: Block, power: float) -> "Patch":
        read = block.window.grown(block.halo)
        area = within(read, block.scene_shape)
        known = (..., *area.relative_to(read).slices)
        with np.errstate(over="ignore"):
            planes = replace(block, radar=block.radar[known]).planes() / np.float32(power)
        guide = None if block.guide is None else block.guide[known]
        return cls(
            area,
            block.mode,
            planes.clip(-_BRIGHTEST, _BRIGHTEST, out=planes),
            block.valid[known],
            guide,
        )

    def on_grid(self, window: Window, reach: int) -> "Patch":
        """What lies within reach of a window, filled out to whole pixels of the coarsest grid."""
        wanted = _aligned(window).grown(reach).relative_to(self.area)
        part = within(wanted, self.area.shape)
        area = _aligned(part._replace(row=part.row + self.area.row, col=part.col + self.area.col))
        guide = None if self.guide is None else self.placed(self.guide, area, np.nan)
        planes, valid = self.placed(self.planes, area, 0), self.placed(self.valid, area, False)
        return Patch(area, self.mode, planes, valid, guide)

    def placed(self, planes: NDArray[Any], area: Window, fill: float) -> NDArray[Any]:
        """Planes that cover this patch, on another area."""
        target = within(self.area.relative_to(area), area.shape)
        source = within(area.relative_to(self.area), self.area.shape)
        canvas = np.full((*planes.shape[:-2], *area.shape), fill, planes.dtype)
        canvas[(..., *target.slices)] = planes[(..., *source.slices)]
        return canvas


def speckle_of(mode: Mode, looks: float, correlation: tuple[float, ...] = (0.0,) * 4) -> Speckle:
    return Speckle(
        min(mode.size, 3), mode.kind != "intensity" and mode.size > 1, looks, correlation
    )


def _aligned(area: Window) -> Window:
    return finer(coarser(area, COARSEST), COARSEST)
