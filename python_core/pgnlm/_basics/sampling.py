"""A bounded, repeatable sample of a scene, for statistics that hold for all of it."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from pgnlm._basics.scene import Block, Scene
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError, warn

# In a huge scene that is nearly empty, the blocks found in this many tries must do.
_MOST_TRIES = 4096
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


def scattered_windows(shape: tuple[int, int], size: int) -> Iterator[Window]:
    """Every tile of the scene once, in an order whose first few are spread all over it."""
    down, across = -(-shape[0] // size), -(-shape[1] // size)
    total = down * across
    stride = round(total * _GOLDEN_RATIO)
    while math.gcd(stride, total) != 1:
        stride += 1
    for step in range(total):
        row, col = divmod((total // 2 + step * stride) % total, across)
        row, col = row * size, col * size
        yield Window(row, col, min(size, shape[0] - row), min(size, shape[1] - col))


def sample_blocks(
    scene: Scene, size: int, count: int, halo: int = 0, *, guided: bool = True
) -> Iterator[Block]:
    """Up to `count` blocks with radar data. A scene with none is refused."""
    found = 0
    for tried, window in enumerate(scattered_windows(scene.shape, size)):
        if found and tried >= _MOST_TRIES:
            return
        block = scene.block(window, halo, guided=guided)
        if block.valid[block.interior].any():
            yield block
            found += 1
            if found == count:
                return
    if not found:
        raise InputError(
            "the radar has no valid pixel: all are zero or not finite",
            "Check the subset, and that terrain correction did not mask the scene as sea",
        )


def cell_sums(image: Any, size: int) -> Any:
    """The sums of square cells. Those at the far edges may be smaller."""
    for axis in (0, 1):
        image = np.add.reduceat(image, np.arange(0, image.shape[axis], size), axis)
    return image


def require_data(scene: Scene) -> None:
    next(sample_blocks(scene, 256, 1, guided=False))


def require_linear_power(scene: Scene, *, signed: bool = False) -> None:
    """Refuse values in dB. Noise removal leaves negative powers too, and those are let pass.

    A `signed` method averages them. Any other drops them, so it takes few, and says so.
    """
    if scene.mode.kind == "slc":
        return
    windows = islice(scattered_windows(scene.shape, 128), 16 if signed else 64)
    tiles = (scene.radar.read(window)[scene.mode.diagonal] for window in windows)
    powers = np.hstack([tile[:, np.isfinite(tile).all(axis=0)] for tile in tiles], dtype=np.float64)
    values = powers[powers != 0]
    negative, known = int((values < 0).sum()), len(values)
    if negative > known / 4 and not _is_noise_subtracted(values):
        raise InputError(
            f"{negative / known:.0%} of the radar's powers are negative",
            "if they are in dB, give 10 ** (dB / 10); if they are i and q, give them as complex "
            "numbers; if they mark no data, make them NaN",
        )
    if signed:
        return
    cure = "use the method pgnlm-plus, which averages them, or leave out the noise removal"
    if negative > known / 4:
        share = f"{negative / known:.0%}"
        raise InputError(
            f"{share} of the radar's powers are negative, as after noise removal", cure
        )
    totals = powers.sum(axis=0)
    dropped = totals[totals < 0]
    if dropped.size and dropped.min() < dropped.max():  # One value all over is fill.
        warn(
            f"{100 * dropped.size / np.count_nonzero(totals):.2g}% of the pixels have a negative "
            "power. This method takes them for no data, so dark ground comes out too bright: "
            + cure
        )


def _is_noise_subtracted(values: np.ndarray) -> bool:
    """Power has a long bright tail and a positive mean. Decibels have a dark tail; i and q none."""
    lowest, middle, highest = np.quantile(values, [0.01, 0.5, 0.99])
    return bool(highest - middle > 1.5 * (middle - lowest) and values.mean() > 0)


def estimate_looks(scene: Scene) -> float:
    """The equivalent number of looks of the input, from the spread of power in small cells.

    Structure only adds variance, so the cells that vary least show the speckle. They are chosen
    on one half of their pixels and measured on the other, lest the choice bias the measure.
    """
    if scene.mode.kind == "slc":
        return 1.0
    cell = 8
    halves = []
    for block in sample_blocks(scene, 128, 16, guided=False):
        powers = block.radar[scene.mode.diagonal].astype(np.float64)
        for power in np.where(block.valid, powers, np.nan):
            rows, cols = power.shape[0] // cell, power.shape[1] // (2 * cell)
            cells = power[: rows * cell, : cols * 2 * cell].reshape(rows, cell, cols, 2, cell)
            cells = cells.transpose(0, 2, 3, 1, 4).reshape(-1, 2, cell * cell)
            cells = cells[(cells.mean(axis=2) > 0).all(axis=1)]
            halves.append(cells.var(axis=2, ddof=1) / cells.mean(axis=2) ** 2)
    variation = np.concatenate(halves)
    if len(variation) < 4:
        raise InputError(
            "the scene has too little unbroken data to find its number of looks", "give looks"
        )
    calm = variation[:, 0] <= np.median(variation[:, 0])
    return float(np.clip(1 / max(np.median(variation[calm, 1]), 1e-3), 1, 1000))
