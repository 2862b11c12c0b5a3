"""Features, folds and the random forest."""

import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import StratifiedGroupKFold

from pgnlm._basics.matrices import Floats, Mask, elements
from pgnlm._basics.scene import Mode
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError, warn
from pgnlm._workflows.classify.labels import NONE, Labels, Numbers

# Testing is much cheaper than training, so it may use more pixels.
_TESTED_PER_TRAINED = 4
_CHUNK = 16384


@dataclass(frozen=True)
class Design:
    """`samples` is the most pixels that a forest learns from. `gap` is in pixels."""

    folds: int = 4
    trees: int = 200
    samples: int = 5000
    gap: int = 4
    seed: int = 0


class Fold(NamedTuple):
    """Flat pixel indices. `held_out` is all of the fold's areas, and `test` a sample of it."""

    train: Numbers
    test: Numbers
    held_out: Numbers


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
        totals = self.confusion.sum(axis=1)
        return float(100 * np.mean(self.confusion.diagonal()[totals > 0] / totals[totals > 0]))


def radar_features(planes: Floats, mode: Mode) -> Floats:
    """C11, C22, C33, |C13| and arg C13; for C2 the like with C12; else the intensities."""
    powers = planes[mode.diagonal]
    if mode.kind == "intensity" or mode.size == 1:
        return powers
    first = elements(mode.size).index((0, mode.size - 1, "real"))
    real, imag = planes[first : first + 2]
    return np.stack([*powers, np.hypot(real, imag), np.arctan2(imag, real)])


def make_folds(labels: Labels, valid: Mask, design: Design) -> list[Fold]:
    """Deal whole areas into folds, and train on no pixel within `gap` of a tested one."""
    rng = np.random.default_rng(design.seed)
    usable = valid & (labels.classes != NONE)
    pixels = np.flatnonzero(usable)
    classes, areas = labels.classes.flat[pixels], labels.areas.flat[pixels]
    _check_labels(labels.names, classes, areas, design.folds)
    folds = []
    for tested_areas in _deal(classes, areas, design):
        held_out = usable & np.isin(labels.areas, tested_areas)
        near = maximum_filter(held_out, 2 * design.gap + 1)
        train, test = np.flatnonzero(usable & ~near), np.flatnonzero(held_out)
        if not train.size or not test.size:
            raise InputError(
                "a fold has no pixel to learn from or to test: give more areas, fewer --folds or "
                "a smaller --gap"
            )
        most_tested = design.samples * _TESTED_PER_TRAINED
        folds.append(
            Fold(_sample(rng, train, design.samples), _sample(rng, test, most_tested), test)
        )
    return folds


def _check_labels(names: list[str], classes: Numbers, areas: Numbers, folds: int) -> None:
    present = np.unique(classes)
    if len(present) < 2:
        raise InputError(
            f"{'only one' if len(present) else 'no'} class is labelled where the radar has data: "
            "check that the labels overlap it, and give --unlabelled -1 if 0 is a class"
        )
    if (count := len(np.unique(areas))) < folds:
        raise InputError(
            f"the labels lie in {count} area{'s' * (count > 1)}, too few for {folds} folds: give "
            "more polygons, a smaller --area-size or fewer --folds"
        )
    for index in present:
        if len(np.unique(areas[classes == index])) == 1:
            warn(f"class {names[index]} lies in one area, so it is never found when that is tested")


def _deal(classes: Numbers, areas: Numbers, design: Design) -> list[Numbers]:
    """The areas of each fold, with the classes spread as evenly as whole areas allow."""
    splitter = StratifiedGroupKFold(design.folds, shuffle=True, random_state=design.seed)
    # The splitter walks the pixels in Python, so it gets a sample that has every area.
    _, first = np.unique(areas, return_index=True)
    some = np.union1d(first, np.arange(0, len(areas), max(len(areas) // 50_000, 1)))
    if np.bincount(classes[some]).max() < design.folds:
        raise InputError("too few pixels are labelled: label more, or use fewer --folds")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class")
        splits = list(splitter.split(some, classes[some], areas[some]))
    return [np.unique(areas[some[test]]) for _, test in splits]


def _sample(rng: np.random.Generator, pixels: Numbers, most: int) -> Numbers:
    return pixels if len(pixels) <= most else np.sort(rng.choice(pixels, most, replace=False))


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
    table, classes = _standardised(features), labels.classes.ravel()
    count = len(labels.names)
    class_map = np.full(classes.shape, NONE, np.int8)

    def run(fold: Fold) -> Any:
        forest = RandomForestClassifier(design.trees, random_state=design.seed)
        forest.fit(table[fold.train], classes[fold.train])
        if mapped is None:
            found = forest.predict(table[fold.test])
        else:
            pixels = fold.held_out
            if fold is folds[0]:
                pixels = np.union1d(pixels, np.flatnonzero(mapped & (labels.classes == NONE)))
            for part in np.array_split(pixels, -(-len(pixels) // _CHUNK)):
                class_map[part] = forest.predict(table[part])
            found = class_map[fold.test]
        pairs = classes[fold.test] * count + found
        return np.bincount(pairs, minlength=count**2).reshape(count, count)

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
