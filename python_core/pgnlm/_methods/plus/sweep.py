"""Runs a chain of kernels down a window, a band of rows at a time.

Each step keeps only the rows that later steps still need, so all of them stay in the cache. Rows
and columns are those of the scene, on a grid whose pixels are 2 ** `grid` wide.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from pgnlm._basics.windows import Window
from pgnlm._methods.plus.design import COARSEST, LONGEST_STEP
from pgnlm._methods.plus.raster import Raster, aligned, within

BAND = 16
_ALIGNMENT = 2 * COARSEST  # The network makes two by two pixels at once, on every grid.


class _Step(NamedTuple):
    kernel: Callable[..., None]
    arguments: tuple[Any, ...]
    area: Window
    margin: int
    grid: int
    target: Raster | None


class Sweep:
    """A step's `margin` is how far around the window its result is needed, in the scene's pixels.

    So it also runs that many rows ahead of the last step.
    """

    def __init__(self, window: Window, scene_shape: tuple[int, int], band: int = BAND) -> None:
        self.window, self._band = aligned(window, _ALIGNMENT), band
        self._shape = aligned(Window.whole(scene_shape), COARSEST).shape
        self._steps: list[_Step] = []

    def area(self, margin: int, grid: int = 0) -> Window:
        return Window(*(n >> grid for n in within(self.window.grown(margin), self._shape)))

    def ring(
        self, planes: int, margin: int, until: int = 0, grid: int = 0, rows: int = 0
    ) -> Raster:
        """Zeros for a step's result. `until` is the last reader's margin, less its reach."""
        area = aligned(self.area(margin, grid), 16)
        rows = rows or -((until - margin - self._band) >> grid)
        ring = Raster.of_zeros(planes, (rows, area.cols))
        return ring._replace(origin=ring.origin - area.col)

    def add(
        self,
        kernel: Callable[..., None],
        *arguments: Any,
        margin: int,
        grid: int = 0,
        target: Raster | None = None,
        early: int = 0,
    ) -> None:
        """The kernel takes an area, then the arguments. It starts `early` rows above its margin.

        Its `target` gets zeros below the scene.
        """
        area = self.area(margin, grid)
        area = area._replace(row=area.row - early, rows=area.rows + early)
        self._steps.append(_Step(kernel, arguments, area, margin, grid, target))

    def run(self) -> None:
        start = min((step.area.row << step.grid) - step.margin for step in self._steps)
        bottom = self.window.row + self.window.rows
        for top in range(start - start % _ALIGNMENT, bottom, self._band):
            for kernel, arguments, area, margin, grid, target in self._steps:
                first, last = top + margin >> grid, top + self._band + margin >> grid
                row, end = max(first, area.row), min(last, area.row + area.rows)
                if row < end:
                    kernel(Window(row, area.col, end - row, area.cols), *arguments)
                edge = self._shape[0] >> grid
                if target is not None and last > edge:
                    rows = target.values.reshape(target.rows, -1)
                    for row in range(max(first, edge), min(last, edge + LONGEST_STEP + 1)):
                        rows[row % target.rows] = 0
