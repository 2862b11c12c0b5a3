"""Trains the classifier of a map on labelled pixels, and tests it on areas that it did not see."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import Floats
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError, warn
from pgnlm._workflows.classify.accuracy import confusion_of
from pgnlm._workflows.classify.classifier import Classifier
from pgnlm._workflows.classify.folds import Design, make_folds, require_two_classes
from pgnlm._workflows.classify.labels import NONE, Labels, Numbers
from pgnlm._workflows.classify.predictors import Predictors

_TILE = 256


@dataclass(frozen=True)
class Training:
    """Reads only the tiles that hold labels, a few at a time."""

    predictors: Predictors
    region: Window
    workers: Workers

    def learn(
        self, labels: Labels, design: Design, smooth: int
    ) -> tuple[Classifier, NDArray[Any] | None]:
        """A classifier from all the labels, and the confusion of its likes on held-out areas."""
        table = self._table(labels)
        has_radar = np.isfinite(table[:, 0])
        labels, table = labels.where(has_radar), table[has_radar]
        require_two_classes(labels)
        self._warn_of_unseen_classes(labels, table)
        try:
            folds = make_folds(labels, design)
        except InputError as error:
            warn(f"the map's accuracy is not measured, since {error}")
            folds = []

        def train(chosen: Numbers) -> Classifier:
            return Classifier.train(
                table[chosen],
                labels.classes[chosen],
                radar_count=self.predictors.radar_count,
                class_count=len(labels.names),
                smooth=smooth,
                design=design,
            )

        chosen = [np.arange(len(table)), *(fold.train for fold in folds)]
        classifier, *others = self.workers.map("Training", train, chosen)
        tester = np.zeros(len(table), int)
        for index, fold in enumerate(folds):
            tester[fold.held_out] = index
        return classifier, self.test(labels, others, tester) if folds else None

    def test(
        self, labels: Labels, classifiers: Sequence[Classifier], tester: Numbers
    ) -> NDArray[Any]:
        """The confusion in labelled pixels. `tester` says which classifier gets each of them."""
        found = np.full(len(labels.pixels), NONE)

        def test(piece: tuple[Window, Numbers]) -> None:
            window, members = piece
            predictors, around = self.predictors.read_around(window, classifiers[0].smooth)
            for index in np.unique(tester[members]):
                own = members[tester[members] == index]
                wanted = np.zeros(around.shape, bool)
                wanted[places := self._places(labels, own, around)] = True
                found[own] = classifiers[index].classify(predictors, wanted)[0][places]

        list(self.workers.map("Testing", test, self._pieces(labels)))
        tested = found != NONE
        confusion = confusion_of(labels.classes[tested], found[tested], len(labels.names))
        return np.asarray(np.rint(confusion * labels.weights[:, None]), np.int64)

    def _table(self, labels: Labels) -> Floats:
        """(labelled pixels, predictors)"""

        def read(piece: tuple[Window, Numbers]) -> Floats:
            window, members = piece
            rows, cols = self._places(labels, members, window)
            return self.predictors.read(window)[:, rows, cols].T

        pieces = self._pieces(labels)
        table = np.concatenate(list(self.workers.map("Sampling", read, pieces)))
        return table[np.argsort(np.concatenate([members for _, members in pieces]))]

    def _pieces(self, labels: Labels) -> list[tuple[Window, Numbers]]:
        """The labelled pixels of each tile, with the least window that holds them."""
        rows, cols = np.divmod(labels.pixels, self.region.cols)
        tiles = rows // _TILE * self.region.cols + cols // _TILE
        order = np.argsort(tiles, kind="stable")
        pieces = []
        for members in filter(len, np.split(order, np.flatnonzero(np.diff(tiles[order])) + 1)):
            top, left = int(rows[members].min()), int(cols[members].min())
            size = int(rows[members].max()) + 1 - top, int(cols[members].max()) + 1 - left
            pieces.append((Window(self.region.row + top, self.region.col + left, *size), members))
        return pieces

    def _places(self, labels: Labels, members: Numbers, window: Window) -> tuple[Numbers, Numbers]:
        rows, cols = np.divmod(labels.pixels[members], self.region.cols)
        return rows + self.region.row - window.row, cols + self.region.col - window.col

    def _warn_of_unseen_classes(self, labels: Labels, table: Floats) -> None:
        clear = np.isfinite(table).all(axis=1)
        if not clear.any():
            raise InputError("no label lies where the optical bands have data", "omit --optical")
        for index, name in enumerate(labels.names):
            if index not in labels.classes:
                warn(f"class {name} has no label where the radar has data, so it is not mapped")
            elif index not in labels.classes[clear]:
                warn(
                    f"class {name} has no label where the optical bands have data, so it is "
                    "mapped only where they have none"
                )
