"""Which candidates become a pixel's predictors.

Sorting, or keeping a heap, would cost more than all the dissimilarities. Instead a cheap bound
leaves about 1.4 times as many candidates as are wanted, and a bisection cuts those to the exact
number. Both only count values below a limit, eight at a time and with no branch to mispredict.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.jit import aligned_floats, inline
from pgnlm._basics.matrices import Floats
from pgnlm._basics.simd import (
    LANES,
    bits,
    count_bits,
    lane_max,
    lane_min,
    load,
    lowest_bit,
    maximum,
    minimum,
    splat,
    store,
    where,
)
from pgnlm._methods.nonlocal_means.patches import row_lanes

_WORD = 64
_LARGEST = np.finfo(np.float32).max


class Selection(NamedTuple):
    """Tables and working memory. Candidates are numbered as `PatchMeans` stores them."""

    wanted: int  # predictors besides the centre
    limit: Floats  # T_pol, or -1 for the centre and for spare lanes
    nearness: Floats  # each candidate's place in the order that breaks ties
    keys: Floats  # what candidates are ranked by; infinite if refused
    group_minima: Floats
    short_keys: Floats
    chosen: NDArray[np.uint32]


def new_selection(search: int, max_predictors: int, t_pol: float) -> Selection:
    down, across = np.indices((search, row_lanes(search))) - search // 2
    squared_distance = (down**2 + across**2).ravel()
    limit = aligned_floats(down.size)
    limit[:] = np.where((across.ravel() <= search // 2) & (squared_distance > 0), t_pol, -1)
    nearness = squared_distance.argsort(kind="stable").argsort().astype(np.float32)
    keys = aligned_floats(-(-down.size // _WORD) * _WORD)
    keys[:] = np.inf
    wanted = min(max_predictors, search**2) - 1
    groups = min(row_lanes(2 * wanted + 1), down.size)
    chosen = np.zeros(keys.size + _WORD, np.uint32)
    short_keys = aligned_floats(keys.size + _WORD)
    return Selection(wanted, limit, nearness, keys, aligned_floats(groups), short_keys, chosen)


@inline
def select(work: Selection, d_pol: Floats, ranking: Floats, start: int) -> tuple[int, int]:
    """Put one pixel's predictors in `work.chosen`. Returns their count and how many passed.

    They are the `wanted` candidates of lowest `ranking` among those with d_pol < T_pol.
    """
    passed = _test_radar(work, d_pol, ranking, start)
    if work.wanted == 0:
        return 0, passed
    # If `wanted` groups have a key within the bound, then at least `wanted` keys are.
    bound, _ = _cut(work.group_minima, work.group_minima.size, work.wanted, work.wanted // 16)
    count = _list_within(work.keys, bound, work.chosen)
    if count > work.wanted:
        _keep_best(work, count)
    return min(count, work.wanted), passed


@inline
def _test_radar(work: Selection, d_pol: Floats, ranking: Floats, start: int) -> int:
    """Fill `keys`, and deal them out to groups that each remember their lowest."""
    limit, keys, minima = work.limit, work.keys, work.group_minima
    for group in range(0, minima.size, LANES):
        store(minima, group, splat(np.inf))
    passed = 0
    for first in range(0, limit.size, minima.size):
        for group in range(0, min(minima.size, limit.size - first), LANES):
            at = first + group
            passes = load(d_pol, start + at) < load(limit, at)
            key = where(passes, load(ranking, start + at), splat(np.inf))
            store(keys, at, key)
            store(minima, group, minimum(key, load(minima, group)))
            passed += count_bits(bits(passes))
    return passed


@inline
def _count_within(values: Floats, size: int, bound: np.float32) -> int:
    count = 0
    for at in range(0, size, LANES):
        count += count_bits(bits(load(values, at) <= splat(bound)))
    return count


@inline
def _cut(values: Floats, size: int, wanted: int, slack: int) -> tuple[np.float32, int]:
    """A bound with `wanted` to `wanted + slack` values within it, and how many there are.

    There are more only if the bound is a tie, and fewer only if no more are finite.
    """
    lowest, highest = splat(_LARGEST), splat(0)
    for at in range(0, size, LANES):
        value = load(values, at)
        lowest = minimum(value, lowest)
        highest = maximum(where(value <= splat(_LARGEST), value, splat(0)), highest)
    count = _count_within(values, size, _LARGEST)
    if count < wanted:
        return _LARGEST, count
    # Positive floats sort like their bit patterns. Halving those ends within 31 steps.
    low = np.int64(np.float32(lane_min(lowest)).view(np.int32)) - 1
    high = np.int64(np.float32(lane_max(highest)).view(np.int32))
    while count > wanted + slack and high - low > 1:
        middle = (low + high) >> 1
        within = _count_within(values, size, np.int32(middle).view(np.float32))
        enough = within >= wanted
        low = low if enough else middle
        high = middle if enough else high
        count = within if enough else count
    return np.int32(high).view(np.float32), count


@inline
def _list_within(keys: Floats, bound: np.float32, found: NDArray[np.uint32]) -> int:
    count = 0
    for first in range(0, keys.size, _WORD):
        word = 0
        for at in range(0, _WORD, LANES):
            word |= bits(load(keys, first + at) <= splat(bound)) << at
        end = count + count_bits(word)
        # Eight at a time, needed or not: a loop of the exact length is mispredicted each time.
        while True:
            for step in range(8):
                found[np.uint64(count + step)] = first + lowest_bit(word)
                word &= word - 1
            count += 8
            if word == 0:
                break
        count = end
    return count


@inline
def _keep_best(work: Selection, count: int) -> None:
    """Shorten the first `count` of `chosen` to `wanted`, in their order."""
    keys, short, chosen = work.keys, work.short_keys, work.chosen
    for at in range(np.uint64(count)):
        short[at] = keys[chosen[at]]
    store(short, count, splat(np.inf))
    bound, within = _cut(short, count, work.wanted, 0)
    if within > work.wanted:
        for at in range(np.uint64(count)):
            tied = work.nearness[chosen[at]] if short[at] == bound else np.float32(np.inf)
            short[at] = 0 if short[at] < bound else tied
        bound, _ = _cut(short, count, work.wanted, 0)
    kept = 0
    for at in range(np.uint64(count)):
        chosen[np.uint64(kept)] = chosen[at]
        kept += short[at] <= bound
