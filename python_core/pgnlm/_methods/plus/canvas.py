"""The arrays that the steps work on: a block's data inside an empty margin."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Block
from pgnlm._basics.windows import Window
from pgnlm._methods.plus.components import CELL
from pgnlm._methods.plus.pipeline import SEARCH_RADIUS
from pgnlm._methods.plus.samples import Samples
from pgnlm._methods.plus.speckle import Speckle

# Powers are kept below this many times the scene's usual one, so their squares fit float32.
_BRIGHTEST = 1e12


class Canvas:
    """Leaves out the block's reflected border, whose mirrored speckle would pass for structure."""

    def __init__(self, block: Block) -> None:
        self._block = block
        whole = block.window.grown(block.halo)
        top, left = max(whole.row, 0), max(whole.col, 0)
        bottom = min(whole.row + whole.rows, block.scene_shape[0])
        right = min(whole.col + whole.cols, block.scene_shape[1])
        inside = Window(top, left, bottom - top, right - left)

        # Kernels treat the rows as one line, so the right margin serves as the left one too.
        first_row, first_col = (top - SEARCH_RADIUS - 1) // CELL * CELL, left // CELL * CELL
        rows, cols = bottom + SEARCH_RADIUS + 1 - first_row, right + SEARCH_RADIUS - first_col
        window = Window(first_row, first_col, rows + -rows % CELL, cols + -cols % CELL)
        self.shape = window.shape
        self.interior = block.window.relative_to(window).slices
        self._source = inside.relative_to(whole).slices
        self._target = inside.relative_to(window).slices

    def place(self, planes: NDArray[Any], fill: float = 0) -> Floats:
        placed = np.full((len(planes), *self.shape), fill, np.float32)
        placed[:, self._target[0], self._target[1]] = planes[:, self._source[0], self._source[1]]
        return placed

    def samples(self, speckle: Speckle, power: float) -> Samples:
        planes = self.place(self._block.planes())
        # Subtracting a noise floor can leave a weak channel below zero.
        for plane in speckle.algebra.diagonal:
            np.maximum(planes[plane], 0, out=planes[plane])
        excess = speckle.algebra.trace(planes).astype(np.float64) / _BRIGHTEST
        planes /= np.maximum(excess, power).astype(np.float32)
        planes *= speckle.algebra.frobenius
        return Samples(planes, self.place(self._block.valid[None])[0], speckle)

    def guide(self) -> Floats | None:
        return None if self._block.guide is None else self.place(self._block.guide, np.nan)
