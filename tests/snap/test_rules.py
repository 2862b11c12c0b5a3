"""The node's rules that need no SNAP."""

import numpy as np
import pytest

from _pgnlm_node import colours
from _pgnlm_node.messages import in_snap_words, worded
from pgnlm._basics.scene import Mode


def test_messages_name_the_nodes_parameters():
    message = "give --radar-unit db, --search 5 or --no-guide; i--q"
    assert in_snap_words(message) == "give radarUnit db, searchSize 5 or useGuide=false; i--q"


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("in bursts: apply TOPSAR-Deburst first", "apply TOPSAR-Deburst first (in bursts)"),
        ("apart: here, and there. Give another", "Give another (apart: here, and there)"),
        ("the guide covers half: the rest is alone", "the guide covers half: the rest is alone"),
    ],
)
def test_the_cure_comes_first(message, expected):
    assert worded(message) == expected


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
