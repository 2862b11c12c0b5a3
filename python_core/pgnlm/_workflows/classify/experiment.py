"""The paper's experiment: its features, and a random forest for each fold."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Mode
from pgnlm._basics.workers import Workers
from pgnlm._workflows.classify.accuracy import Accuracy, confusion_of
from pgnlm._workflows.classify.folds import Design, Fold
from pgnlm._workflows.classify.forest import Forest
from pgnlm._workflows.classify.labels import Labels, Numbers
from pgnlm._workflows.features.equations import choose, compute, has_phase

_CHUNK = 16384


@dataclass(frozen=True)
class Outcome:
    """`confusions` is (folds, true class, predicted class), in pixels."""

    confusions: Numbers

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


@dataclass(frozen=True)
class Forests:
    """One for each fold. They see features over `sizes`: trees take values within 1e-7 as equal."""

    of_folds: list[Forest]
    sizes: Floats
    class_count: int

    def classify(self, table: Floats, folds: NDArray[Any]) -> Numbers:
        """Each of (pixels, features) by the forest of its fold."""
        classes = np.empty(len(table), int)
        for fold, forest in enumerate(self.of_folds):
            own = np.flatnonzero(folds == fold)
            for part in np.array_split(own, len(own) // _CHUNK + 1):
                votes = forest.votes(table[part] / self.sizes, self.class_count)
                classes[part] = votes.argmax(axis=1)
        return classes


def cross_validate(
    table: Floats, labels: Labels, folds: list[Fold], design: Design, workers: Workers
) -> tuple[Outcome, Forests]:
    """Train and test a forest for each fold, on (labelled pixels, features)."""
    sizes, count = np.array(list(map(_size, table.T)), np.float32), len(labels.names)

    def run(fold: Fold) -> tuple[Numbers, Forest]:
        known = labels.classes[fold.train]
        forest = Forest.grow(table[fold.train] / sizes, known, design.trees, design.seed)
        found = forest.votes(table[fold.test] / sizes, count).argmax(axis=1)
        return confusion_of(labels.classes[fold.test], found, count), forest

    confusions, forests = zip(*workers.map("Classifying", run, folds), strict=True)
    return Outcome(np.array(confusions)), Forests(list(forests), sizes, count)


def _size(feature: Floats) -> float:
    sizes = np.abs(feature[np.isfinite(feature) & (feature != 0)])
    return float(np.median(sizes)) if sizes.size else 1.0
