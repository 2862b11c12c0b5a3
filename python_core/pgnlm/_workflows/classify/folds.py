"""Cross-validation by whole areas, so that a forest is never tested where it learnt."""

import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import Mask
from pgnlm._errors import InputError, warn
from pgnlm._workflows.classify.labels import Labels, Numbers

# Testing is much cheaper than training, so it may use more pixels.
_TESTED_PER_TRAINED = 4


@dataclass(frozen=True)
class Design:
    """`samples` is the most pixels that a forest learns from. `gap` is in pixels."""

    folds: int = 4
    trees: int = 200
    samples: int = 5000
    gap: int = 4
    seed: int = 0


class Fold(NamedTuple):
    """Indices of labelled pixels. `held_out` is all of the fold's areas, and `test` a sample."""

    train: Numbers
    test: Numbers
    held_out: Numbers


def require_two_classes(labels: Labels) -> None:
    if (count := len(np.unique(labels.classes))) < 2:
        raise InputError(
            f"{'only one' if count else 'no'} class is labelled where the radar has data",
            "check that the labels overlap it, and give --unlabelled -1 if 0 is a class",
        )


def make_folds(labels: Labels, design: Design) -> list[Fold]:
    """Deal whole areas into folds, and train on no pixel within `gap` of a tested one."""
    rng = np.random.default_rng(design.seed)
    require_two_classes(labels)
    _check_areas(labels, design.folds)
    folds = []
    for tested_areas in _deal(labels.classes, labels.areas, design):
        held_out = np.isin(labels.areas, tested_areas)
        test = np.flatnonzero(held_out)
        train = np.flatnonzero(~_near(labels, held_out, design.gap))
        if not train.size or not test.size:
            raise InputError(
                "a fold has no pixel to learn from or to test",
                "give more areas, fewer --folds or a smaller --gap",
            )
        most_tested = design.samples * _TESTED_PER_TRAINED
        folds.append(
            Fold(_sample(rng, train, design.samples), _sample(rng, test, most_tested), test)
        )
    return folds


def _near(labels: Labels, chosen: Mask, gap: int) -> Mask:
    """Which labelled pixels lie within `gap` rows and columns of a chosen one."""
    height, width = labels.shape
    rows, cols = np.divmod(labels.pixels, width)
    first, last = np.maximum(cols - gap, 0), np.minimum(cols + gap, width - 1)
    others, near = labels.pixels[chosen], np.zeros(len(rows), bool)
    for step in range(-min(gap, height), min(gap, height) + 1):
        start = (rows + step) * width
        near |= others.searchsorted(start + last, "right") > others.searchsorted(start + first)
    return near


def _check_areas(labels: Labels, folds: int) -> None:
    if (count := len(np.unique(labels.areas))) < folds:
        raise InputError(
            f"the labels lie in {count} area{'s' * (count > 1)}, too few for {folds} folds",
            "give more polygons, a smaller --area-size or fewer --folds",
        )
    for index, name in enumerate(labels.names):
        if len(np.unique(labels.areas[labels.classes == index])) == 1:
            warn(f"class {name} lies in one area, so it is never found when that is tested")


def _deal(classes: Numbers, areas: NDArray[Any], design: Design) -> list[NDArray[Any]]:
    """The areas of each fold, with the classes spread as evenly as whole areas allow."""
    from sklearn.model_selection import StratifiedGroupKFold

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
