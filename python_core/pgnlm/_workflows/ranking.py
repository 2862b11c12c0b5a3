"""Ranks filters on a scene by their held-out gain. Needs only numpy and numba."""

import math
import textwrap
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from html import escape
from itertools import chain, repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import Floats
from pgnlm._basics.parameters import Settings
from pgnlm._basics.scene import Scene, covariance_of
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError, InputWarning
from pgnlm._workflows.contenders import filter_first, window_of
from pgnlm.metrics._other_dates import trial_on_dates
from pgnlm.metrics._splits import NoScore
from pgnlm.metrics._trial import Filter, Trial

MAP_CELL = 8
_STAGE = "Scoring"
_MOST_MAP_CELLS = 512
_MOST_WHOLE = 400 * 400
# However sure it is, a smaller difference in nats a pixel is of no use to anyone.
_LEAST_DIFFERENCE = 0.005
# With a smaller share of the pixels, much of what passes for detail is speckle.
_LEAST_DETAIL = 0.01


class Gain(NamedTuple):
    """A mean in nats a pixel, with its standard error from blocks."""

    mean: float
    error: float

    @property
    def is_clear(self) -> bool:
        return abs(self.mean) > max(2 * self.error, _LEAST_DIFFERENCE)

    def __str__(self) -> str:
        return f"{round(self.mean, 3) + 0.0:+.3f} ± {self.error:.3f}"


class Standing(NamedTuple):
    """Tied filters share a rank. `cells` is the gain in squares of the region, NaN if unscored."""

    name: str
    rank: int
    gain: Gain
    from_guide: Gain | None
    cells: Floats
    on_detail: Gain | None = None
    window: str = ""

    @property
    def loses_detail(self) -> bool:
        """On detail its gain is clearly lower than on the whole, and under half of that."""
        if self.on_detail is None:
            return False
        fall = Gain(self.gain.mean - self.on_detail.mean, self.on_detail.error)
        return fall.mean > 0 and fall.is_clear and self.on_detail.mean < self.gain.mean / 2

    @property
    def guide_effect(self) -> str:
        if self.from_guide is None:
            return ""
        word = "helped" if self.from_guide.mean > 0 else "harmed"
        return f"{word if self.from_guide.is_clear else 'no clear effect'} ({self.from_guide})"


@dataclass(frozen=True, repr=False)
class Verdict:
    """The filters, best first, and how they were scored. With none, `basis` says why."""

    basis: str
    standings: list[Standing] = field(default_factory=list)
    cell: int = MAP_CELL

    @property
    def headline(self) -> str:
        losers = [each.name for each in self.standings if each.loses_detail]
        if not losers:
            return self._winner
        return f"{self._winner} Edges, lines or points are lost by {_with_and(losers)}."

    @property
    def _winner(self) -> str:
        if not self.standings:
            return "There is no held-out score here, so no filter is ranked."
        first = self.standings[0]
        leaders = [each.name for each in self.standings if each.rank == 1]
        if len(self.standings) == 1:
            word = "better than" if first.gain.mean > 0 else "worse than"
            word = word if first.gain.is_clear else "tied with"
            return f"{first.name} is {word} a 5 x 5 boxcar here."
        best = f"{', in a tie' * (len(leaders) > 1)}: {_with_and(leaders)}"
        beaten = first.gain.is_clear and first.gain.mean < 0
        return f"Best on this scene{best}." + " A 5 x 5 boxcar is better still." * beaten

    def rows(self) -> list[list[str]]:
        """A table with its headings. An equals sign marks a tie."""
        ranks = [each.rank for each in self.standings]
        rows = [["Rank", "Filter", "Window", "Gain", "On detail", "The guide"]]
        for each in self.standings:
            rank = f"{each.rank}{'=' * (ranks.count(each.rank) > 1)}"
            detail = f"{each.on_detail or ''}{', loses detail' * each.loses_detail}"
            rows.append([rank, each.name, each.window, str(each.gain), detail, each.guide_effect])
        filled = [column for column in zip(*rows, strict=True) if any(column[1:])]
        return [list(row) for row in zip(*filled, strict=True)]

    def _repr_html_(self) -> str:
        lines = [
            "".join(f'<{tag} style="text-align: left">{escape(cell)}</{tag}>' for cell in row)
            for tag, row in zip(chain(["th"], repeat("td")), self.rows(), strict=False)
        ]
        table = "".join(f"<tr>{line}</tr>" for line in lines)
        headline, basis = escape(self.headline), escape(self.basis)
        return f"<p><b>{headline}</b></p><table>{table}</table><p>{basis}</p>"

    def __repr__(self) -> str:
        rows = self.rows()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join([self.headline, *table, textwrap.fill(self.basis, 96)])


def rank_filters(
    scene: Scene,
    region: Window,
    filters: Mapping[str, Settings | Filter],
    workers: Workers,
    other_dates: Sequence[Scene] = (),
) -> Verdict:
    """Score each named filter on a region, or on a sample of a large one.

    Other dates do the scoring if there are any, and else half of the spectrum does.
    A filter that uses the guide is scored without it too. The scene is read on the calling
    thread, and `workers.progress` may raise to cancel.
    """
    if not filters:
        return Verdict("Only methods that are run here can be scored: name some.")
    try:
        if other_dates:
            trial = trial_on_dates([scene, *other_dates], region, _MOST_WHOLE)
        else:
            trial = Trial.of(scene, region, _MOST_WHOLE)
        blocks = Blocks(trial.places, trial.block)
        scores: dict[str, tuple[NDArray[Any], Gain | None]] = {}
        for name, settings in filters.items():
            scores[name] = _score(trial, blocks, settings, _at(workers, len(scores), len(filters)))
            if workers.progress is not None:
                workers.progress(_STAGE, len(scores), len(filters))
    except NoScore as refusal:
        return Verdict(f"{str(refusal)[0].upper()}{str(refusal)[1:]}.")
    cell = max(MAP_CELL, math.ceil(max(region.shape) / _MOST_MAP_CELLS))
    cells = Blocks(trial.places, cell)
    ranks = ranks_with_ties({name: gains for name, (gains, _) in scores.items()}, blocks)
    detail, standings = trial.detail(), []
    has_detail = detail.mean() >= _LEAST_DETAIL
    for name, rank in ranks.items():
        gains, from_guide = scores[name]
        on_detail = blocks.gain(np.where(detail, gains, np.nan)) if has_detail else None
        mapped, window = cells.means(gains, region.shape), window_of(filters[name])
        standings.append(
            Standing(name, rank, blocks.gain(gains), from_guide, mapped, on_detail, window)
        )
    return Verdict(f"{_basis(trial, blocks.count)} {_about_detail(detail)}", standings, cell)


class Blocks:
    """Sorts values at (2, pixels) rows and columns into squares."""

    def __init__(self, places: NDArray[Any], side: int) -> None:
        rows, cols = places // side
        across = int(cols.max()) + 1
        numbers, self._index = np.unique(rows * across + cols, return_inverse=True)
        self._side, self._squares = side, np.divmod(numbers, across)
        self.count = len(numbers)

    def gain(self, values: NDArray[Any]) -> Gain:
        """Neighbours' scores are not independent, so the error is from the spread of blocks."""
        sums, counts = self._totals(values)
        blocks, total = int((counts > 0).sum()), counts.sum()
        mean = float(sums.sum() / total)
        if blocks < 2:
            return Gain(mean, math.inf)
        spread = ((sums - mean * counts) ** 2).sum() * blocks / (blocks - 1)
        return Gain(mean, float(math.sqrt(spread) / total))

    def means(self, values: NDArray[Any], shape: tuple[int, int]) -> Floats:
        sums, counts = self._totals(values)
        image = np.full([math.ceil(length / self._side) for length in shape], np.nan, np.float32)
        image[self._squares] = sums / np.where(counts > 0, counts, np.nan)
        return image

    def _totals(self, values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        known = np.isfinite(values)
        return np.bincount(self._index, np.where(known, values, 0)), np.bincount(self._index, known)


def ranks_with_ties(gains: Mapping[str, NDArray[Any]], blocks: Blocks) -> dict[str, int]:
    """Best first. A filter shares the rank of the last leader that it is not clearly behind.

    Filters are compared block by block, which is far surer than their own errors suggest.
    """
    order = sorted(gains, key=lambda name: -blocks.gain(gains[name]).mean)
    ranks, leader = {order[0]: 1}, order[0]
    for place, name in enumerate(order[1:], 2):
        if blocks.gain(gains[leader] - gains[name]).is_clear:
            leader, ranks[name] = name, place
        else:
            ranks[name] = ranks[leader]
    return ranks


def _at(workers: Workers, done: int, total: int) -> Workers:
    """Workers whose many short stages are all reported as one step of the scoring."""
    if (progress := workers.progress) is None:
        return workers
    return Workers(workers.threads, lambda *_: progress(_STAGE, done, total))


def _score(
    trial: Trial, blocks: Blocks, settings: Settings | Filter, workers: Workers
) -> tuple[NDArray[Any], Gain | None]:
    """The gain at each pixel, and what the guide adds to it."""
    if not isinstance(settings, Settings):
        return trial.gains(settings), None
    guided = []

    def run(look: Scene) -> NDArray[Any]:
        whole, others = Window.whole(look.shape), getattr(look, "others", ())
        try:
            with warnings.catch_warnings():
                # What is worth saying of the scene is said when the scene itself is filtered.
                warnings.simplefilter("ignore", InputWarning)
                plan, estimate = filter_first(look, others, whole, settings, workers)
        except InputError as error:
            raise NoScore(f"{settings.method} cannot filter the sample: {error}") from None
        guided.append(plan.is_guided)
        return covariance_of(estimate.planes, look.mode)

    gains = trial.gains(run)
    if not any(guided):
        return gains, None
    return gains, blocks.gain(gains - trial.gains(lambda look: run(replace(look, guide=None))))


def _with_and(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _about_detail(detail: NDArray[Any]) -> str:
    if (share := detail.mean()) < _LEAST_DETAIL:
        return "Too few edges, lines and points stand out from the speckle to be scored apart."
    return f"Detail is the {share:.0%} of the pixels that lie on edges, lines and points."


def _basis(trial: Trial, blocks: int) -> str:
    sample = f" on {blocks} squares of {trial.block} pixels" if trial.sampled else ""
    unit = "Gain is over a 5 x 5 boxcar, in nats a pixel, with its standard error."
    return f"{unit} {trial.how.format(sample=sample)}"
