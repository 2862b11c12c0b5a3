"""Splits a scene whose speckle is not the same everywhere: a mosaic, a filled gap, a noise floor.

The survey finds the kinds of speckle by how much neighbouring pixels differ. Each pixel then goes
to the kind that its surroundings match, and each part is filtered as if the others were gaps.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import Floats, Mask
from pgnlm._basics.windows import Window
from pgnlm._methods import Estimate, Statistics
from pgnlm._methods.plus.design import Speckle
from pgnlm._methods.plus.measure_speckle import contrast, looks_like_speckle, powers_of
from pgnlm._methods.plus.patch import Patch
from pgnlm._methods.plus.smoothing import local_mean

_AROUND = 15
REACH = _AROUND + 1
# No radar is this smooth, so such ground was filled in. One look has a roughness of a half.
FILLED = 0.02
_SMOOTHEST, _UNEVEN, _MUCH_ROUGHER = FILLED / 10, 2.0, 3.0
# Of a cell's log roughness. Two parts must lie `_APART` times the scatter apart.
_LEAST_SCATTER, _APART = 0.04, 4.0
_FEWEST_CELLS, _LEAST_SHARE = 3, 0.02


@dataclass(frozen=True)
class Group:
    """The cells of one part, in halves as `measure_speckle` takes them."""

    members: Mask
    roughness: float


def groups_of(cells: Floats, kind: Speckle) -> list[Group]:
    """The smoothest first. Rough ground that is not speckle stays with the group below it."""
    quarters = _roughness_of_quarters(powers_of(cells, kind.size))
    logs = np.log(quarters.mean(axis=1)).repeat(2)
    # A cell on a seam would pass for a third kind of speckle, or spoil the measure of a part's.
    even = (quarters.max(axis=1) < _UNEVEN * quarters.min(axis=1)).repeat(2)
    # Where speckle is coarse, a cell holds little of it, and its roughness is less certain.
    scatter = float(np.median(np.log(quarters).std(axis=1, ddof=1))) / 2
    valleys = _valleys(logs[even][::2], max(scatter, _LEAST_SCATTER)) if even.any() else []
    groups: list[Group] = []
    for low, high in pairwise([-np.inf, *valleys, np.inf]):
        members = (logs > low) & (logs <= high) & (even if valleys else True)
        middle = np.median(logs[members])
        # Far smoother cells that make no peak of their own are scraps of a fill.
        members &= logs > middle - (
            _APART * max(scatter, _LEAST_SCATTER) if groups else np.log(_MUCH_ROUGHER)
        )
        group = Group(members, float(np.exp(middle)))
        if not groups or _is_another_speckle(cells, group, groups[-1], kind):
            groups.append(group)
        else:
            groups[-1] = Group(groups[-1].members | members, groups[-1].roughness)
    if len(groups) == 1:
        return [Group(logs > np.log(groups[0].roughness / _MUCH_ROUGHER), groups[0].roughness)]
    return groups


def _roughness_of_quarters(powers: Floats) -> Floats:
    """(cells, 4): the mean size of the contrast between next neighbours."""
    quarters = np.stack(np.split(powers, 2, axis=-1), axis=2)
    neighbours = np.stack([quarters[..., :-1, 1:], quarters[..., 1:, :-1]])
    steps, axes = abs(contrast(quarters[..., 1:, 1:], neighbours)), (0, 1, 4, 5)
    means = np.nansum(steps, axes) / np.isfinite(steps).sum(axes).clip(1)
    return np.asarray(means.reshape(-1, 4).clip(_SMOOTHEST))


def _is_another_speckle(cells: Floats, group: Group, smoother: Group, kind: Speckle) -> bool:
    # Beside real speckle, rougher ground is most often texture. Beside a fill it is the scene.
    is_fill = smoother.roughness < FILLED or (
        group.roughness > _MUCH_ROUGHER * smoother.roughness
        and not looks_like_speckle(cells[:, smoother.members], kind)
    )
    return looks_like_speckle(cells[:, group.members], kind, leniently=is_fill)


def _valleys(logs: NDArray[np.float64], scatter: float) -> list[float]:
    """Where the histogram falls to under half of the peaks on both sides."""
    levels = np.arange(logs.min() - scatter, logs.max() + scatter, scatter / 2)
    density = np.exp(-0.5 * ((levels[:, None] - logs) / scatter) ** 2).sum(axis=1)
    lowest_peak = 0.6 * max(_FEWEST_CELLS, _LEAST_SHARE * len(logs))
    valleys: list[float] = []
    peak = None
    for index in range(1, len(levels) - 1):
        if density[index] < max(lowest_peak, density[index - 1], density[index + 1]):
            continue
        if peak is not None:
            between = density[peak:index]
            deep = between.min() < min(density[peak], density[index]) / 2
            if deep and levels[index] - levels[peak] > _APART * scatter:
                valleys.append(
                    float(np.median(levels[peak:index][between <= between.min() + 0.01]))
                )
            elif density[index] <= density[peak]:
                continue
        peak = index
    return valleys


def each_part(
    patch: Patch,
    window: Window,
    statistics: Statistics,
    filter_part: Callable[[Patch, Window, Speckle], Estimate],
    rough: Patch | None = None,
) -> Estimate:
    """Filter a window part by part. The parts are told from `rough`, if not from the patch."""
    parts = statistics.get("parts") or [statistics]
    speckles = [Speckle.of(patch.mode, part["looks"], part["correlation"]) for part in parts]
    if len(parts) == 1:
        return filter_part(patch, window, speckles[0])
    numbers = _part_numbers(rough or patch, [part["roughness"] for part in parts])

    def one(number: int, area: Window) -> Estimate:
        return filter_part(patch.only(numbers == number), area, speckles[number])

    inner = window.relative_to(patch.area).slices
    return by_number(numbers[inner], patch.valid[inner], window, one)


def by_number(
    numbers: NDArray[np.generic], valid: Mask, window: Window, estimate: Callable[..., Estimate]
) -> Estimate:
    """Each valid pixel of a window from `estimate(number, area)`, run where its number occurs."""
    whole = None
    for number in np.unique(numbers[valid] if valid.any() else numbers[:1, :1]):
        wanted = (numbers == number) & (valid if valid.any() else True)
        rows, cols = (np.flatnonzero(wanted.any(axis=axis)).tolist() for axis in (1, 0))
        part = Window(rows[0], cols[0], rows[-1] + 1 - rows[0], cols[-1] + 1 - cols[0])
        found = estimate(
            number, part._replace(row=window.row + part.row, col=window.col + part.col)
        )
        whole = whole or Estimate(*(np.zeros((len(one), *window.shape), "f4") for one in found))
        for target, planes in zip(whole, found, strict=True):
            np.copyto(target[(..., *part.slices)], planes, where=wanted[part.slices])
    assert whole is not None
    return whole


def _part_numbers(patch: Patch, roughnesses: Sequence[float]) -> NDArray[np.intp]:
    """A seam goes to the rougher part, since speckle that is left does more harm than blur."""
    powers, valid = patch.planes[patch.mode.diagonal], patch.valid
    steps, pairs = np.zeros((2, *valid.shape), np.float32)
    for here, there in (np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1]):
        for power in powers:
            known = valid[here] & valid[there] & ((power[here] != 0) | (power[there] != 0))
            steps[here] += abs(contrast(power[here], power[there])) * known
            pairs[here] += known
    (roughness,) = local_mean((steps / np.maximum(pairs, 1))[None], pairs, _AROUND)
    limits = [max(np.sqrt(low * high), high / 3) for low, high in pairwise(roughnesses)]
    return np.asarray(np.searchsorted(np.array(limits, np.float32), roughness))
