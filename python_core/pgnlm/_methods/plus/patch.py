"""A block's pixels as the filter takes them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pgnlm._basics.matrices import Floats, Mask
from pgnlm._basics.scene import Block, Mode
from pgnlm._basics.windows import Window
from pgnlm._methods.plus.raster import within

# In units of the usual power: float32 must hold a power's square.
_BRIGHTEST = 1e18
_ROWS = 16  # So few at a time stay in the cache from one step to the next.
# Of the removed noise: the least that a power is said to be, since it must have a logarithm.
_FAINTEST = np.float32(0.003)


class Units(NamedTuple):
    """The scene's usual power, and the noise that was subtracted from each of its channels.

    The noise is added back while the filter works, so that speckle multiplies the power again.
    """

    power: float
    removed_noise: Sequence[float]

    @classmethod
    def of(cls, statistics: Mapping[str, Any]) -> "Units":
        return cls(statistics["power"], statistics["removed_noise"])

    def restored(self, planes: Floats, mode: Mode) -> Floats:
        """Planes at unit power in the scene's units again, in place."""
        planes *= np.float32(self.power)
        for plane, noise in zip(mode.diagonal, map(np.float32, self.removed_noise), strict=True):
            if noise:
                np.maximum(planes[plane] - noise, _FAINTEST * noise, out=planes[plane])
        return planes


class Patch(NamedTuple):
    """An area of the scene, with the radar at unit power. Nothing beyond the scene is in it."""

    area: Window
    mode: Mode
    planes: Floats
    valid: Mask
    guide: Floats | None
    scene_shape: tuple[int, int]

    @classmethod
    def of(cls, block: Block, units: Units) -> "Patch":
        read = block.window.grown(block.halo)
        area = within(read, block.scene_shape)
        known = (..., *area.relative_to(read).slices)
        planes = np.empty((len(block.mode.band_names()), *area.shape), np.float32)
        for row in range(0, area.rows, _ROWS):
            rows = np.s_[:, row : row + _ROWS]
            with np.errstate(over="ignore"):
                part = replace(block, radar=block.radar[known][rows]).planes()
                (part / np.float32(units.power)).clip(-_BRIGHTEST, _BRIGHTEST, out=planes[rows])
        guide = None if block.guide is None else block.guide[known]
        valid = np.ascontiguousarray(block.valid[known])
        for plane, noise in zip(block.mode.diagonal, units.removed_noise, strict=True):
            if noise:
                planes[plane] += np.float32(noise / units.power) * valid
        return cls(area, block.mode, planes, valid, guide, block.scene_shape)

    @classmethod
    def alone(cls, mode: Mode, planes: Floats, valid: Mask, guide: Floats | None = None) -> "Patch":
        """Planes that are a scene of their own."""
        return cls(Window.whole(valid.shape), mode, planes, valid, guide, valid.shape)

    def only(self, kept: Mask) -> "Patch":
        """With gaps in the place of the other pixels."""
        if kept[self.valid].all():
            return self
        return self._replace(planes=self.planes * kept, valid=self.valid & kept)

    def within_reach(self, window: Window, reach: int) -> Window:
        return within(window.grown(reach), self.scene_shape)

    def span(self) -> Floats:
        return np.asarray(sum(self.planes[plane] for plane in self.mode.diagonal))
