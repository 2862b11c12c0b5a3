"""Runs the experiment on each filter's result, with the same folds for all."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._workflows.classify.experiment import Outcome, cross_validate, radar_features
from pgnlm._workflows.classify.folds import Design, make_folds
from pgnlm._workflows.classify.labels import Labels
from pgnlm._workflows.report.candidates import GUIDE, Lineup, renamed

RADAR, BOTH, OPTICAL = "radar", "radar+optical", "optical"


class Trial(NamedTuple):
    name: str
    features: str
    outcome: Outcome


def run_trials(lineup: Lineup, labels: Labels, design: Design) -> list[Trial]:
    """Each result alone, which is also mapped, and with the guide's bands; then those alone."""
    unfiltered, guide = lineup.unfiltered(), lineup.guide()
    valid = np.isfinite(unfiltered.planes[0])
    labels = labels.where(valid.flat[labels.pixels])
    folds = make_folds(labels, design)

    def trial(name: str, kind: str, features: Floats) -> Trial:
        workers = renamed(lineup.workers, f"{name}, {kind}")
        mapped = None if kind == BOTH else valid
        return Trial(name, kind, cross_validate(features, labels, folds, design, workers, mapped))

    trials = []
    for candidate in chain([unfiltered], lineup.filtered()):
        radar = radar_features(candidate.planes, lineup.product.scene.mode)
        trials.append(trial(candidate.name, RADAR, radar))
        if guide is not None:
            trials.append(trial(candidate.name, BOTH, np.concatenate([radar, guide])))
    if guide is not None:
        trials.append(trial(GUIDE, OPTICAL, guide))
    return trials
