"""Puts a guide on the radar's grid, with values that do not depend on the window asked for.

GDAL's warper fits its approximations and its kernel's width to each window, so with it the tile
size would change the result. Here everything hangs on lattices fixed to the two grids.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.jit import inline, kernel
from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Reader
from pgnlm._basics.windows import Window

Positions = NDArray[np.float64]
# Rows and columns of the radar to (2, ...) rows and columns of the guide, NaN where unknown.
# All count from the upper left corner of the first pixel, whose centre is at (0.5, 0.5).
Locate = Callable[[Positions, Positions], Positions]

# Radar pixels between exactly located points. At 10 m, the error between them is millimetres.
_STEP = 32
_SNAP = 1e-3
_PIECE = 512
_STRIP_PIXELS = 1 << 20


def resampled(guide: Reader, shape: tuple[int, int], locate: Locate) -> Reader:
    """Bilinear, after a mean over blocks if the guide is at least twice as fine as the radar.

    A pixel whose centre falls on a guide pixel's centre is copied, so equal grids stay as they are.
    """
    row, col = shape[0] / 2, shape[1] / 2
    near = locate(np.array([row, row + 1, row]), np.array([col, col, col + 1]))
    spans = np.nan_to_num(np.hypot(near[:, 1] - near[:, 0], near[:, 2] - near[:, 0]))
    down, across = (
        min(max(int(span + 0.01), 1), size) for span, size in zip(spans, guide.shape, strict=True)
    )
    if down == across == 1:
        return _Bilinear(shape, guide, locate)

    def locate_block(rows: Positions, cols: Positions) -> Positions:
        fine = locate(rows, cols)
        return np.array([fine[0] / down, fine[1] / across])

    return _Bilinear(shape, _BlockMean(guide, down, across), locate_block)


@dataclass(frozen=True)
class Stacked:
    """Bands from several grids, blanked where any of the masks' readers is NaN."""

    shape: tuple[int, int]
    readers: Sequence[Reader]
    masks: Sequence[Reader] = ()

    def read(self, window: Window) -> NDArray[Any]:
        planes = np.concatenate([reader.read(window) for reader in self.readers])
        for mask in self.masks:
            np.copyto(planes, np.nan, where=np.isnan(mask.read(window)))
        return planes


@dataclass(frozen=True)
class _BlockMean:
    fine: Reader
    down: int
    across: int

    @property
    def shape(self) -> tuple[int, int]:
        return -(-self.fine.shape[0] // self.down), -(-self.fine.shape[1] // self.across)

    def read(self, window: Window) -> Floats:
        left = window.col * self.across
        cols = min(window.cols * self.across, self.fine.shape[1] - left)
        end = min((window.row + window.rows) * self.down, self.fine.shape[0])
        step = max(_STRIP_PIXELS // (cols * self.down), 1) * self.down
        strips = (
            self.fine.read(Window(top, left, min(step, end - top), cols))
            for top in range(window.row * self.down, end, step)
        )
        return np.concatenate([_block_mean(s, self.down, self.across) for s in strips], axis=1)


@dataclass(frozen=True)
class _Bilinear:
    shape: tuple[int, int]
    guide: Reader
    locate: Locate

    def read(self, window: Window) -> Floats:
        if max(window.shape) <= _PIECE:
            return self._read_piece(window)
        # A long window on a rotated grid would otherwise need most of the guide at once.
        planes = np.empty((len(self.guide.read(Window(0, 0, 1, 1))), *window.shape), np.float32)
        for piece in window.tiles(_PIECE):
            planes[(slice(None), *piece.relative_to(window).slices)] = self._read_piece(piece)
        return planes

    def _read_piece(self, window: Window) -> Floats:
        axes = (
            np.arange(start // _STEP, (start + size - 1) // _STEP + 2) * _STEP + 0.5
            for start, size in ((window.row, window.rows), (window.col, window.cols))
        )
        nodes = np.ascontiguousarray(self.locate(*np.meshgrid(*axes, indexing="ij")) - 0.5)
        first = (window.row % _STEP, window.col % _STEP)
        positions, (top, left, bottom, right) = _positions(
            nodes, first, window.shape, self.guide.shape
        )
        if bottom < top:
            top = left = bottom = right = 0
        pixels = self.guide.read(Window(top, left, bottom + 1 - top, right + 1 - left))
        return _interpolate(np.ascontiguousarray(pixels, np.float32), top, left, positions)


@kernel
def _positions(
    nodes: Positions, first: tuple[int, int], shape: tuple[int, int], limits: tuple[int, int]
) -> tuple[Positions, tuple[int, int, int, int]]:
    """Each pixel's place among the guide's pixel centres (NaN outside), and the bounds of all."""
    positions = np.empty((2, *shape))
    line = np.empty((2, nodes.shape[2]))
    top, left, bottom, right = float(limits[0]), float(limits[1]), -1.0, -1.0
    for row in range(shape[0]):
        node, part = divmod(first[0] + row, _STEP)
        for axis in range(2):
            for index in range(nodes.shape[2]):
                above, below = nodes[axis, node, index], nodes[axis, node + 1, index]
                line[axis, index] = _between(above, below, part / _STEP)
        for col in range(shape[1]):
            node, part = divmod(first[1] + col, _STEP)
            y = _settled(_between(line[0, node], line[0, node + 1], part / _STEP), limits[0])
            x = _settled(_between(line[1, node], line[1, node + 1], part / _STEP), limits[1])
            if math.isnan(x + y):
                y = x = math.nan
            else:
                top, left, bottom, right = min(top, y), min(left, x), max(bottom, y), max(right, x)
            positions[0, row, col], positions[1, row, col] = y, x
    return positions, (int(top), int(left), math.ceil(bottom), math.ceil(right))


@inline
def _between(start: Any, end: Any, share: Any) -> Any:
    return start + (end - start) * share


@inline
def _settled(position: float, size: int) -> float:
    if not -0.5 <= position < size - 0.5:
        return math.nan
    nearest = float(int(position + 0.5))
    return nearest if abs(position - nearest) < _SNAP else min(max(position, 0.0), size - 1.0)


@kernel
def _interpolate(pixels: Floats, top: int, left: int, positions: Positions) -> Floats:
    """NaN wherever a pixel that has any weight is NaN."""
    planes = np.full((len(pixels), *positions.shape[1:]), np.nan, np.float32)
    for row in range(np.uintp(planes.shape[1])):
        for col in range(np.uintp(planes.shape[2])):
            y, x = positions[0, row, col], positions[1, row, col]
            if math.isnan(y):
                continue
            down, across = np.float32(y - int(y)), np.float32(x - int(x))
            r0, c0 = np.uintp(int(y) - top), np.uintp(int(x) - left)
            r1, c1 = r0 + np.uintp(down > 0), c0 + np.uintp(across > 0)
            for band in range(np.uintp(len(pixels))):
                upper = _between(pixels[band, r0, c0], pixels[band, r0, c1], across)
                lower = _between(pixels[band, r1, c0], pixels[band, r1, c1], across)
                planes[band, row, col] = _between(upper, lower, down)
    return planes


@kernel
def _block_mean(fine: Floats, down: int, across: int) -> Floats:
    """The last blocks may be smaller."""
    bands, rows, cols = fine.shape
    means = np.empty((bands, -(-rows // down), -(-cols // across)), np.float32)
    for band in range(bands):
        for row in range(means.shape[1]):
            bottom = min((row + 1) * down, rows)
            for col in range(means.shape[2]):
                right = min((col + 1) * across, cols)
                total = 0.0
                for y in range(row * down, bottom):
                    for x in range(col * across, right):
                        total += fine[band, y, x]
                means[band, row, col] = total / ((bottom - row * down) * (right - col * across))
    return means
