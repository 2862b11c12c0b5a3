"""The node's rules that need no SNAP."""

from types import SimpleNamespace

import numpy as np
import pytest

from _pgnlm_node import colours
from _pgnlm_node.messages import in_snap_words, worded
from _pgnlm_node.progress import Cancelled, interruptible
from pgnlm._basics.scene import Mode
from pgnlm._errors import InputError, InputWarning
from pgnlm.metrics import _loss


def test_messages_name_parameters_in_gpt_and_labels_in_desktop():
    message = "give --radar-unit db, --search 5 or guideBands (--no-guide); i--q of myScene"
    assert in_snap_words(message, labels=False) == (
        "give radarUnit db, searchSize 5 or guideBands (useGuide=false); i--q of myScene"
    )
    assert in_snap_words(message, labels=True) == (
        "give 'Radar unit' db, 'Search area' 5 or 'Guide bands' (turn 'Use the guide' off); i--q "
        "of myScene"
    )


def test_only_a_refusal_has_its_cure_first():
    assert worded(InputError("in bursts", "deburst them")) == "deburst them (in bursts)"
    assert worded(InputError("it is empty")) == "it is empty"
    assert worded(InputWarning("it smeared. Use another")) == "it smeared. Use another"


def test_cancelling_stops_the_scoring_of_a_filter_midway():
    answers = iter([False] * 6 + [True])
    monitor = SimpleNamespace(isCanceled=lambda: next(answers))
    matrices = np.ones((100_000, 1, 1), complex)
    with pytest.raises(Cancelled), interruptible(monitor, "pgnlm.metrics"):
        _loss.wishart_loss(matrices, matrices)
    assert (_loss.wishart_loss(matrices, matrices) == 1).all()


@pytest.mark.parametrize(
    "mode",
    [
        Mode("slc", ("HH", "HV", "VH", "VV")),
        Mode("T", ("HH", "HV", "VV")),
        Mode("slc", ("VV", "VH")),
        Mode("intensity", ("VV", "VH")),
        Mode("intensity", ("HH", "HV", "VH", "VV")),
        Mode("slc", ("HH",)),
    ],
    ids=str,
)
def test_the_views_band_maths_gives_the_overviews_colours(mode):
    names = mode.band_names()
    planes = np.random.default_rng(0).uniform(0, 0.3, (len(names), 2, 3)).astype(np.float32)
    planes[mode.diagonal] += 1
    bands = dict(zip(names, planes, strict=True), log10=np.log10)
    shown = [eval(expression, bands) for expression in colours.expressions(mode)]
    np.testing.assert_allclose(shown, colours.decibels(mode, planes), atol=1e-4)


def test_dual_pol_shows_both_powers_and_their_ratio():
    planes = np.array([0.1, 0, 0, 0.01], np.float32)
    # A float32 logarithm is good to a few units in its last place, and processors differ there.
    shown = colours.decibels(Mode("slc", ("VV", "VH")), planes)
    np.testing.assert_allclose(shown, [-10, -20, 10], rtol=1e-6)
