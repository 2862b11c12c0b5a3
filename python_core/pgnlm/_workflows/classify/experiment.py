"""The paper's experiment: its features, and a random forest for each fold."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import Floats, Mask
from pgnlm._basics.scene import Mode
from pgnlm._basics.workers import Workers
from pgnlm._workflows.classify.accuracy import Accuracy, confusion_of
from pgnlm._workflows.classify.folds import Design, Fold
from pgnlm._workflows.classify.forest import Forest
from pgnlm._workflows.classify.labels import NONE, Labels, Numbers
from pgnlm._workflows.features.equations import choose, compute, has_phase

_CHUNK = 16384


@dataclass(frozen=True)
class Outcome:
    """`confusions` is (folds, true class, predicted class), in pixels."""

    confusions: Numbers
    class_map: NDArray[np.int8] | None

    @property
    def accuracies(self) -> NDArray[np.float64]:
        """In per cent, for each fold."""
        right = np.trace(self.confusions, axis1=1, axis2=2)
        return np.asarray(100 * right / self.confusions.sum(axis=(1, 2)))

    @property
    def accuracy(self) -> float:
        return float(self.accuracies.mean())

    @property
    def spread(self) -> float:
        return float(self.accuracies.std(ddof=1))

    @property
    def confusion(self) -> Numbers:
        return np.asarray(self.confusions.sum(axis=0))

    @property
    def balanced_accuracy(self) -> float:
        """The mean over the classes of the share found, in per cent."""
        return float(100 * np.nanmean(Accuracy(self.confusion).recall))


def radar_features(planes: Floats, mode: Mode) -> Floats:
    """The paper's five, or the like of a C2, or else the intensities."""
    return compute(planes, mode, choose(mode, ["paper"])) if has_phase(mode) else planes


def cross_validate(
    features: Floats,
    labels: Labels,
    folds: list[Fold],
    design: Design,
    workers: Workers,
    mapped: Mask | None = None,
) -> Outcome:
    """Train and test a forest for each fold, on (features, rows, columns).

    The `mapped` pixels get a class: a labelled one from the forest that did not see its area,
    any other from the first forest.
    """
    table, count = _standardised(features), len(labels.names)
    class_map = np.full(len(table), NONE, np.int8)

    def run(fold: Fold) -> Numbers:
        train, test = labels.where(fold.train), labels.where(fold.test)
        forest = Forest.grow(table[train.pixels], train.classes, design.trees, design.seed)
        pixels = test.pixels if mapped is None else labels.pixels[fold.held_out]
        if mapped is not None and fold is folds[0]:
            pixels = np.union1d(pixels, np.flatnonzero(mapped & (labels.image() == NONE)))
        for part in np.array_split(pixels, -(-len(pixels) // _CHUNK)):
            class_map[part] = forest.votes(table[part], count).argmax(axis=1)
        return confusion_of(test.classes, class_map[test.pixels], count)

    confusions = np.array(list(workers.map("Classifying", run, folds)))
    return Outcome(confusions, None if mapped is None else class_map.reshape(mapped.shape))


def _standardised(features: Floats) -> Floats:
    """(pixels, features) of about unit size: the trees take values within 1e-7 to be equal."""
    table = features.reshape(len(features), -1).T.copy()
    for column in table.T:
        sizes = np.abs(column[np.isfinite(column) & (column != 0)])
        if sizes.size:
            column /= np.median(sizes)
    return table
