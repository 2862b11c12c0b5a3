"""A forest of decision trees as plain arrays, which can be loaded without running code."""

import threading
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.jit import kernel
from pgnlm._basics.matrices import Floats

Integers = NDArray[np.int32]

LEAF = -1
# Pixels that descend a tree together. Their predictors stay in the cache.
_BATCH = 512
# scikit-learn swaps the warning filters as it fits. Two threads that do so lose them.
_FITTING = threading.Lock()


class Forest(NamedTuple):
    """The nodes of all trees, each before its children.

    Attributes:
        roots: the first node of each tree.
        predictor: which predictor a node tests, or LEAF.
        threshold: a value that is no larger goes to the left child.
        children: (nodes, 3): the left child, the right one, and that for a missing value. A leaf
            has its class in their place.
    """

    roots: Integers
    predictor: Integers
    threshold: Floats
    children: Integers

    @classmethod
    def grow(
        cls, table: Floats, classes: NDArray[Any], trees: int, seed: int, *, extra: bool = False
    ) -> "Forest":
        """Learn from (pixels, predictors): a random forest, or with `extra` extra-trees."""
        from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier

        kind = ExtraTreesClassifier if extra else RandomForestClassifier
        with _FITTING:
            fitted = kind(trees, random_state=seed).fit(table, classes)
        grown = [estimator.tree_ for estimator in fitted.estimators_]
        roots = np.cumsum([0, *(tree.node_count for tree in grown[:-1])])
        parts = [
            _nodes(tree, root, fitted.classes_) for tree, root in zip(grown, roots, strict=True)
        ]
        return cls(roots.astype(np.int32), *map(np.concatenate, zip(*parts, strict=True)))

    def votes(self, table: Floats, class_count: int) -> Integers:
        """How many trees give each of (pixels, predictors) each class."""
        votes = np.zeros((len(table), class_count), np.int32)
        _vote(*self, np.ascontiguousarray(table, np.float32), votes)
        return votes

    def is_sound(self, predictor_count: int, class_count: int) -> bool:
        """Whether every walk stays inside the arrays and ends. The kernel checks nothing."""
        count = self.predictor.size
        shapes = (self.roots.size,), (count,), (count,), (count, 3)
        types = map(np.dtype, ("int32", "int32", "float32", "int32"))
        if [(each.shape, each.dtype) for each in self] != list(zip(shapes, types, strict=True)):
            return False
        leaf = (self.predictor == LEAF)[:, None]
        least = np.where(leaf, 0, np.arange(count)[:, None] + 1)
        limit = np.where(leaf, class_count, count)
        return bool(
            self.roots.size
            and ((self.roots >= 0) & (self.roots < count)).all()
            and ((self.predictor >= LEAF) & (self.predictor < predictor_count)).all()
            and ((self.children >= least) & (self.children < limit)).all()
        )


def _nodes(tree: Any, root: int, classes: NDArray[Any]) -> tuple[Integers, Floats, Integers]:
    left, right = tree.children_left, tree.children_right
    children = root + np.column_stack([left, right, np.where(tree.missing_go_to_left, left, right)])
    leaf = left < 0
    children[leaf] = classes[tree.value[leaf, 0].argmax(axis=1)][:, None]
    # Rounded down, a threshold parts float32 values just as it did in float64.
    threshold = tree.threshold.astype(np.float32)
    too_high = threshold > tree.threshold
    threshold[too_high] = np.nextafter(threshold[too_high], np.float32(-np.inf))
    return np.where(leaf, LEAF, tree.feature).astype(np.int32), threshold, children.astype(np.int32)


@kernel
def _vote(
    roots: Integers,
    predictor: Integers,
    threshold: Floats,
    children: Integers,
    table: Floats,
    votes: Integers,
) -> None:
    """A batch goes down one level at a time, so the processor never has to guess a branch."""
    nodes, walking = np.empty(_BATCH, np.uint32), np.empty(_BATCH, np.uint32)
    for start in range(0, len(table), _BATCH):
        batch = table[start : start + _BATCH]
        for root in roots:
            for pixel in range(len(batch)):
                nodes[pixel], walking[pixel] = root, pixel
            count = len(batch) if predictor[root] != LEAF else 0
            while count:
                walkers, count = count, 0
                for walker in range(walkers):
                    own = walking[walker]
                    node = nodes[own]
                    value = batch[own, np.uint32(predictor[node])]
                    side = np.uint32((value > threshold[node]) + 2 * (value != value))
                    nodes[own], walking[count] = children[node, side], own
                    count += predictor[nodes[own]] != LEAF
            for pixel in range(len(batch)):
                votes[start + pixel, children[nodes[pixel], 0]] += 1
