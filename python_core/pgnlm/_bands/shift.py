"""Measures how far the guide's edges lie from the radar's."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.scene import Block

REACH = 12
CELL = 32
# Smoothing and differencing use up three pixels on each side.
_RIM = 3
HALO = REACH + _RIM

_LEAST_CELLS = 8
# In standard errors. The best of 625 shifts reaches 3 or 4 by chance.
_LEAST_EVIDENCE = 5.0

Array = NDArray[Any]


class Shift(NamedTuple):
    """The move, down and right in radar pixels, that puts the guide on the radar."""

    rows: float
    cols: float

    def __str__(self) -> str:
        down, right = ("down", "up")[self.rows < 0], ("right", "left")[self.cols < 0]
        rows, cols = abs(self.rows), abs(self.cols)
        return (
            f"{rows:g} row{'s' * (rows != 1)} {down} and {cols:g} column{'s' * (cols != 1)} {right}"
        )


def measure_shift(blocks: Sequence[Block]) -> Shift | None:
    """None unless the match is far above chance and both halves of the sample agree on it.

    The blocks need a guide and a halo of HALO.
    """
    surfaces = [surface for block in blocks for surface in _match_cells(block)]
    if len(surfaces) < _LEAST_CELLS:
        return None
    cells = np.array(surfaces)
    total = cells.sum(axis=0)
    peak = _peak(total)
    if min(peak) == 0 or max(peak) == 2 * REACH:
        return None
    # Most shifts are wrong, so their spread is what chance gives.
    chance = 1.4826 * np.median(np.abs(total - np.median(total)))
    if total[peak] - np.median(total) <= _LEAST_EVIDENCE * chance or not _is_sharp(cells, peak):
        return None
    halves = (cells[: len(cells) // 2], cells[len(cells) // 2 :])
    if any(np.abs(np.subtract(_peak(half.sum(axis=0)), peak)).max() > 1 for half in halves):
        return None
    row, col = peak
    fine = (
        row + _vertex(total[row - 1 : row + 2, col]),
        col + _vertex(total[row, col - 1 : col + 2]),
    )
    return Shift(*(round(REACH - position, 1) + 0.0 for position in fine))


def _peak(surface: Array) -> tuple[int, int]:
    return divmod(int(surface.argmax()), len(surface[0]))


def _vertex(three: Array) -> float:
    before, at, after = map(float, three)
    return (after - before) / max(2 * (2 * at - before - after), 1e-12)


def _is_sharp(cells: Array, peak: tuple[int, int]) -> bool:
    """Whether the peak beats every shift three pixels away. Along a lone edge, it does not."""
    rows, cols = np.indices(cells.shape[1:])
    far = np.hypot(rows - peak[0], cols - peak[1]) >= 3
    lead = cells[:, peak[0], peak[1], None] - cells[:, far]
    error = lead.std(axis=0, ddof=1) / np.sqrt(len(cells))
    return bool((lead.mean(axis=0) > 2 * error).all())


def _match_cells(block: Block) -> list[Array]:
    """For each cell with data, how well the edges agree at every shift."""
    assert block.guide is not None
    planes = block.radar
    power = np.abs(planes) ** 2 if block.mode.kind == "slc" else planes[block.mode.diagonal]
    with np.errstate(divide="ignore", invalid="ignore"):
        radar = _edges(np.log(_smoothed(np.where(block.valid, power, np.nan))))
        guide = _edges(_smoothed(block.guide))
    surfaces = []
    size = (CELL + 2 * REACH,) * 2
    for top in range(0, block.window.rows, CELL):
        for left in range(0, block.window.cols, CELL):
            cell = radar[REACH:-REACH, REACH:-REACH][top : top + CELL, left : left + CELL]
            around = guide[top : top + size[0], left : left + size[1]]
            if min(np.count_nonzero(cell), np.count_nonzero(around)) > CELL * CELL // 4:
                spectrum = np.fft.fft2(around, size) * np.fft.fft2(cell, size).conj()
                surfaces.append(np.fft.ifft2(spectrum).real[: 2 * REACH + 1, : 2 * REACH + 1])
    return surfaces


def _smoothed(planes: Array) -> Array:
    for _ in range(4):
        planes = planes[:, 1:] + planes[:, :-1]
        planes = planes[:, :, 1:] + planes[:, :, :-1]
    return planes


def _edges(planes: Array) -> Array:
    """Edges as complex numbers of twice their angle, so that which side is brighter is lost.

    Their strength levels off, lest a few bright targets decide. Zero where there is no data.
    """
    across = planes[:, 1:-1, 2:] - planes[:, 1:-1, :-2]
    down = planes[:, 2:, 1:-1] - planes[:, :-2, 1:-1]
    present = np.isfinite(across + down).all(axis=0)
    if not present.any():
        return np.zeros(present.shape, np.complex64)
    gradient = np.where(present, across + 1j * down, 0)
    strength = np.abs(gradient)
    usual = strength[:, present].mean(axis=1)[:, None, None]
    edges = (gradient**2 / np.maximum(strength**2 + 4 * usual**2, 1e-30)).mean(axis=0)
    return np.where(present, edges - edges[present].mean(), 0)
