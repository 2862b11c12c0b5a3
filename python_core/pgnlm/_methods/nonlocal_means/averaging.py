"""The weights, and the weighted mean of each pixel's predictors."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.jit import aligned_floats, inline, lean_kernel
from pgnlm._basics.matrices import Floats, Mask, deinterleave, interleave
from pgnlm._basics.parameters import Settings
from pgnlm._basics.simd import LANES, lane_sum, load, multiply_add, splat, store, where
from pgnlm._basics.simd_math import exp
from pgnlm._basics.windows import Window
from pgnlm._methods import Estimate
from pgnlm._methods.nonlocal_means.dissimilarity import Image
from pgnlm._methods.nonlocal_means.patches import CELL_SHAPE, PatchMeans, row_lanes
from pgnlm._methods.nonlocal_means.selection import Selection, new_selection, select

DIAGNOSTICS = ("looks", "accepted", "weight_sum")


class Scales(NamedTuple):
    """The radar test's threshold, and what the weights divide each dissimilarity by."""

    t_pol: float
    radar: float
    guide: float


class _Averaging(NamedTuple):
    """Exponents per unit of dissimilarity, the values to average, and working memory."""

    radar_rate: np.float32
    guide_rate: np.float32
    unguided_rate: np.float32
    candidates: int
    values: Floats  # (rows, columns, planes), flat
    offsets: NDArray[np.int64]  # from a pixel's values to each candidate's
    weights: Floats
    mean: Floats


def guided_mean(
    planes: Floats,
    valid: Mask,
    radar: Image,
    guide: Image | None,
    area: Window,
    settings: Settings,
    scales: Scales,
) -> Estimate:
    """Average `planes` for the pixels in `area`, which must leave room for search and patch."""
    search, patch = settings.search, settings.patch
    cells = area.tiles(*CELL_SHAPE)
    radar_means = PatchMeans(radar, search, patch, cells[0].shape, missing=np.nan)
    guide_means = guide and PatchMeans(guide, search, patch, cells[0].shape, missing=scales.guide)
    guided = guide.present if guide else np.zeros_like(valid)
    selection = new_selection(search, settings.max_predictors, scales.t_pol)
    work = _new_averaging(planes, settings, scales)
    out = np.zeros((*area.shape, len(planes) + len(DIAGNOSTICS)), np.float32)
    for cell in cells:
        if valid[cell.slices].any():
            d_pol = radar_means.of(cell)
            d_opt = guide_means.of(cell) if guide_means and guided[cell.slices].any() else d_pol
            _average_cell(selection, work, d_pol, d_opt, valid, guided, *cell, *area[:2], out)
    out = deinterleave(out)
    return Estimate(out[: len(planes)], out[len(planes) :])


def _new_averaging(planes: Floats, settings: Settings, scales: Scales) -> _Averaging:
    count, _, cols = planes.shape
    down, across = np.indices((settings.search, row_lanes(settings.search))) - settings.search // 2
    lam, gamma = settings.lam, settings.gamma
    rates = [lam * gamma / scales.radar, lam * (1 - gamma) / scales.guide, lam / scales.radar]
    radar_rate, guide_rate, unguided_rate = np.minimum(rates, 1e38).astype(np.float32)
    return _Averaging(
        radar_rate,
        guide_rate,
        unguided_rate,
        settings.search**2,
        interleave(planes, spare=2 * LANES),
        ((down * cols + across) * count).ravel(),
        aligned_floats(down.size + LANES),
        aligned_floats(count + 2 * LANES),
    )


@lean_kernel
def _average_cell(
    selection: Selection,
    work: _Averaging,
    d_pol: Floats,
    d_opt: Floats,
    valid: Mask,
    guided: Mask,
    top: int,
    left: int,
    rows: int,
    cols: int,
    area_top: int,
    area_left: int,
    out: Floats,
) -> None:
    planes = out.shape[2] - len(DIAGNOSTICS)
    for row in range(top, top + rows):
        for col in range(left, left + cols):
            if not valid[row, col]:
                continue
            start = ((row - top) * cols + col - left) * selection.limit.size
            ranking = d_opt if guided[row, col] else d_pol
            count, passed = select(selection, d_pol, ranking, start)
            total, squares = _weigh(work, selection, count, d_pol, start, guided[row, col])
            _sum_values(
                work, selection.chosen, count, (row * valid.shape[1] + col) * planes, planes
            )
            y, x = row - area_top, col - area_left
            for plane in range(planes):
                out[y, x, plane] = work.mean[plane] / total
            out[y, x, planes] = total * total / squares
            out[y, x, planes + 1] = (passed + 1) / work.candidates
            out[y, x, planes + 2] = total


@inline
def _weigh(
    work: _Averaging, selection: Selection, count: int, d_pol: Floats, start: int, guided: bool
) -> tuple[np.float32, np.float32]:
    """w = exp(-lambda (gamma d_pol / T_pol + (1 - gamma) d_opt / T_opt)); gamma = 1 if unguided.

    Returns the sums of w and of w^2, with the centre's weight of 1.
    """
    weights, chosen, d_opt = work.weights, selection.chosen, selection.keys
    radar_rate = work.radar_rate if guided else work.unguided_rate
    guide_rate = work.guide_rate if guided else np.float32(0)
    for at in range(np.uint64(count)):
        candidate = chosen[at]
        weights[at] = (
            radar_rate * d_pol[np.uint64(start + candidate)] + guide_rate * d_opt[candidate]
        )
    store(weights, count, splat(np.inf))
    total = squares = splat(0)
    for at in range(0, count, LANES):
        exponent = load(weights, at)
        # Smaller weights count for nothing, and their squares would be slow denormal numbers.
        weight = where(exponent < splat(40), exp(splat(0) - exponent), splat(0))
        store(weights, at, weight)
        total = total + weight
        squares = multiply_add(weight, weight, squares)
    return np.float32(1) + lane_sum(total), np.float32(1) + lane_sum(squares)


@inline
def _sum_values(
    work: _Averaging, chosen: NDArray[np.uint32], count: int, centre: int, planes: int
) -> None:
    """Sum of w times the values, sixteen planes at a time. Lanes past the last are ignored."""
    values, weights, offsets = work.values, work.weights, work.offsets
    for first in range(0, planes, 2 * LANES):
        low, high = load(values, centre + first), load(values, centre + first + LANES)
        for at in range(np.uint64(count)):
            weight, predictor = splat(weights[at]), centre + first + offsets[chosen[at]]
            low = multiply_add(weight, load(values, predictor), low)
            high = multiply_add(weight, load(values, predictor + LANES), high)
        store(work.mean, first, low)
        store(work.mean, first + LANES, high)
