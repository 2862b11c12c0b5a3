import numpy as np
import pytest
from sklearn import ensemble, metrics

from pgnlm._workflows.classify.accuracy import Accuracy, confusion_of
from pgnlm._workflows.classify.forest import Forest


@pytest.mark.parametrize("extra", [False, True])
def test_the_votes_are_scikit_learn_s(extra):
    rng = np.random.default_rng(0)
    table = rng.normal(size=(900, 4)).astype(np.float32)
    classes = np.array([0, 2, 3])[(table[:, :3] + rng.normal(size=(900, 3))).argmax(axis=1)]
    if not extra:
        table[::7, 1] = np.nan
    forest = Forest.grow(table[:400], classes[:400], 12, 5, extra=extra)
    kind = ensemble.ExtraTreesClassifier if extra else ensemble.RandomForestClassifier
    expected = kind(12, random_state=5).fit(table[:400], classes[:400]).predict_proba(table)
    np.testing.assert_allclose(forest.votes(table, 4)[:, [0, 2, 3]], 12 * expected, atol=1e-9)
    assert forest.is_sound(4, 4)
    assert not forest.is_sound(3, 4) and not forest.is_sound(4, 3)


def test_the_accuracy_figures_are_scikit_learn_s():
    rng = np.random.default_rng(1)
    true = rng.choice(3, 500, p=[0.6, 0.3, 0.1])
    found = np.where(rng.random(500) < 0.7, true, rng.choice(3, 500))
    accuracy = Accuracy(confusion_of(true, found, 4))
    expected = metrics.precision_recall_fscore_support(true, found)[:3]
    ours = np.array([accuracy.precision, accuracy.recall, accuracy.f1])
    np.testing.assert_allclose(ours[:, :3], expected)
    assert np.isnan(ours[:, 3]).all()
    assert accuracy.kappa == pytest.approx(metrics.cohen_kappa_score(true, found))
    assert accuracy.overall == pytest.approx(np.mean(true == found))
