"""A confusion matrix, and the figures that are read from it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


def confusion_of(true: NDArray[Any], found: NDArray[Any], count: int) -> NDArray[np.int64]:
    """(true class, predicted class), in pixels."""
    return np.bincount(true * count + found, minlength=count**2).reshape(count, count)


@dataclass(frozen=True)
class Accuracy:
    """Figures from 0 to 1. That of a class which never occurs is NaN."""

    confusion: NDArray[Any]

    @property
    def overall(self) -> float:
        return float(_ratio(self.confusion.trace(), self.confusion.sum()))

    @property
    def precision(self) -> NDArray[Any]:
        """The user's accuracy: the share of a mapped class that is right."""
        return _ratio(self.confusion.diagonal(), self.confusion.sum(axis=0))

    @property
    def recall(self) -> NDArray[Any]:
        """The producer's accuracy: the share of a true class that is found."""
        return _ratio(self.confusion.diagonal(), self.confusion.sum(axis=1))

    @property
    def f1(self) -> NDArray[Any]:
        both = self.confusion.sum(axis=0) + self.confusion.sum(axis=1)
        return _ratio(2 * self.confusion.diagonal(), both)

    @property
    def kappa(self) -> float:
        """Cohen's: the accuracy beyond that of chance."""
        shares = _ratio(self.confusion, self.confusion.sum())
        chance = shares.sum(axis=0) @ shares.sum(axis=1)
        return float(_ratio(self.overall - chance, 1 - chance))


def _ratio(part: Any, whole: Any) -> NDArray[Any]:
    return np.asarray(part / np.where(whole > 0, whole, np.nan))
