"""Finds the scale, displacement, blur and strength at which a guide best predicts the radar."""

from dataclasses import replace
from itertools import product

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.workers import Workers
from pgnlm._methods.plus.algebra import squared_norm
from pgnlm._methods.plus.guidance import Predictor, Preparation
from pgnlm._methods.plus.samples import Fit, Samples
from pgnlm._methods.plus.smoothing import local_mean

MOST_FEATURES = 4
LARGEST_SHIFT = 5
BLURS = (0.0, 0.6, 1.0, 1.6)
STRENGTHS = (0.015, 0.03, 0.06, 0.12, 0.25, 0.5, 1.0)
# A gain must exceed this many standard errors to be believed.
SIGNIFICANCE = 3.0
_LAG = 4


class Trial:
    """A sample block on which preparations of the guide are tried."""

    def __init__(self, samples: Samples, guide: Floats) -> None:
        fit = Fit(samples, samples.rough_logs())
        self.guide, self.weight = guide, samples.weight
        self.area = samples.speckle.area
        self._predictor = Predictor(fit, samples.weight)
        self._edges = _edges(local_mean(fit.observed(), samples.weight, 1), samples.weight)

    def gain(self, preparation: Preparation) -> Floats:
        return self._predictor.gain(preparation.apply(self.guide))[self.weight > 0]

    def edge_agreement(self, preparation: Preparation, shifts: list[tuple[int, int]]) -> Floats:
        bands, present = preparation.apply(self.guide)
        edges = _edges(local_mean(bands, present, 1), present)
        return np.array([(np.roll(edges, shift, (1, 2)) * self._edges).sum() for shift in shifts])


def best_preparation(trials: list[Trial], workers: Workers) -> tuple[Preparation | None, float]:
    """The preparation and its mean gain in log likelihood, or None for a guide of no use."""
    best = _features([trial.guide for trial in trials])
    if best is None:
        return None, 0.0
    scores: dict[Preparation, tuple[float, float]] = {}

    def score(preparation: Preparation) -> tuple[float, float]:
        gain = np.concatenate([trial.gain(preparation) for trial in trials]).astype(np.float64)
        return float(gain.mean()), float(gain.std() * np.sqrt(trials[0].area / gain.size))

    def choose(candidates: list[Preparation]) -> Preparation:
        new = [candidate for candidate in dict.fromkeys(candidates) if candidate not in scores]
        scores.update(zip(new, workers.map("Testing the guide", score, new), strict=True))
        return max(candidates, key=scores.__getitem__)

    steps = range(-LARGEST_SHIFT, LARGEST_SHIFT + 1)
    shifts = list(product(steps, steps))
    shifts_found = np.argsort(-np.sum([t.edge_agreement(best, shifts) for t in trials], axis=0))
    likely = [(0, 0), *(shifts[index] for index in shifts_found[:4])]
    best = choose([replace(best, shift=shift, strength=0.12) for shift in likely])
    best = choose([replace(best, blur=blur) for blur in BLURS])
    best = choose([replace(best, strength=strength) for strength in STRENGTHS])
    gain, error = scores[best]
    return (best if gain > SIGNIFICANCE * error else None), gain


def _features(guides: list[Floats]) -> Preparation | None:
    """Scale each band by its usual local difference, and keep the main components."""
    differences = np.concatenate(
        [
            (np.roll(guide, _LAG, axis) - guide.astype(np.float64)).reshape(len(guide), -1)
            for guide in guides
            for axis in (1, 2)
        ],
        axis=1,
    )
    differences = differences[:, np.isfinite(differences[0])]
    if not differences.any():
        return None
    # The mean serves a guide without noise, such as a map, whose median difference is zero.
    sizes = np.abs(differences)
    usual = np.median(sizes, axis=1) + 0.05 * sizes.mean(axis=1)
    scales = np.divide(1, usual, out=np.zeros_like(usual), where=usual > 0)
    scaled = differences * scales[:, None]
    tamed = scaled / np.sqrt(1 + (scaled**2).mean(axis=0) / 25)
    axes = np.linalg.eigh(tamed @ tamed.T)[1][:, ::-1][:, :MOST_FEATURES]
    mixing = axes.T * scales / np.sqrt(np.count_nonzero(scales))
    values = np.concatenate([guide[:, np.isfinite(guide[0])] for guide in guides], axis=1)
    return Preparation(
        tuple(np.median(values, axis=1).tolist()), tuple(map(tuple, mixing.tolist()))
    )


def _edges(planes: Floats, weight: Floats) -> Floats:
    """Edge strength down and across, relative to that nearby, so that clouds do not dominate."""
    edges = []
    for axis in (-2, -1):
        known = np.roll(weight, 1, axis) * np.roll(weight, -1, axis)
        size = np.sqrt(squared_norm(np.roll(planes, 1, axis) - np.roll(planes, -1, axis)))
        edges.append(known * ((size + 1e-6) / (local_mean(size, known, 4) + 1e-6) - 1))
    return np.stack(edges)
