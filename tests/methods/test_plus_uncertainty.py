"""The error that pgnlm-plus states, against a known truth."""

import numpy as np
import pytest

import pgnlm
from unusual_ground import MODES, seen

SHAPE = (96, 112)


def covered(result, powers):
    errors = abs(10 * np.log10(result.intensity / powers))
    return (errors < 1.645 * result.uncertainty[..., None]).mean()


@pytest.mark.parametrize(("looks", "pixels_a_cell"), [(1, 1), (1, 1.6), (10, 1)])
@pytest.mark.parametrize("mode", MODES)
def test_the_interval_covers_a_forest(mode, looks, pixels_a_cell):
    truth = pgnlm.simulate("forest", SHAPE, seed=31).truth
    radar, powers = seen(truth, mode, looks, pixels_a_cell)
    assert 0.8 < covered(pgnlm.estimate(radar, method="pgnlm-plus"), powers) < 0.99


def test_it_is_largest_at_edges_and_has_gaps_where_the_radar_has():
    scene = pgnlm.simulate("fields", SHAPE, seed=32)
    scene.slc[:6, :9] = 0
    found = pgnlm.estimate(scene.slc, method="pgnlm-plus").uncertainty
    np.testing.assert_array_equal(np.isnan(found), ~scene.slc.any(axis=-1))
    edges = np.diff(scene.labels, axis=1) != 0
    assert np.nanmedian(found[:, 1:][edges]) > 1.5 * np.nanmedian(found)


def test_a_series_states_it_for_each_date():
    truth = pgnlm.simulate("forest", SHAPE, seed=33).truth
    dates = [seen(truth, "quad-pol", seed=seed) for seed in range(5)]
    series = pgnlm.estimate_series([radar for radar, _ in dates])
    assert series.uncertainty.shape == (5, *SHAPE)
    assert covered(series[0], dates[0][1]) > 0.85
    assert np.median(series[0].uncertainty) < 1


def test_other_methods_state_none():
    assert pgnlm.estimate(pgnlm.simulate("flat", (8, 8)).slc, method="boxcar").uncertainty is None
