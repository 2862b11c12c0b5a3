"""The published methods on dual-pol, compact-pol and single-channel scenes with a known truth."""

import numpy as np
import pytest

import pgnlm
from pgnlm.metrics import log_euclidean_error, power_bias

ROOT2 = np.sqrt(2)
# Each takes [HH, sqrt(2) HV, VV] to the channels that such a radar records.
PROJECTIONS = {
    "VV, VH": np.array([[0, 0, 1], [0, 1 / ROOT2, 0]]),
    "HH, VV": np.array([[1, 0, 0], [0, 0, 1]]),
    "RH, RV": np.array([[1, -1j / ROOT2, 0], [0, 1 / ROOT2, -1j]]) / ROOT2,
    "VV": np.array([[0, 0, 1]]),
}


def observed(scene, channels):
    projection = PROJECTIONS[channels]
    slc = (scene.slc * [1, ROOT2, 1]) @ projection.T
    return slc, projection @ scene.truth @ projection.conj().T


@pytest.mark.parametrize("channels", PROJECTIONS)
def test_the_guided_filter_beats_boxcar_on_a_canopy(channels):
    scene = pgnlm.simulate("forest", seed=3)
    slc, truth = observed(scene, channels)
    radar, method = (abs(slc) ** 2, "gnlm") if channels == "VV" else (slc, "pgnlm")
    guided = pgnlm.estimate(radar, scene.guide, method=method).covariance
    boxcar = pgnlm.estimate(radar, method="boxcar").covariance
    assert log_euclidean_error(guided, truth) < 0.9 * log_euclidean_error(boxcar, truth)
    assert abs(power_bias(guided, truth)) < 0.6


@pytest.mark.parametrize("guided", [False, True])
def test_a_phase_ramp_draws_no_stripes_in_the_power(guided):
    scene = pgnlm.simulate("flat", (256, 512), correlation=(0.5, 0.12))
    slc, truth = observed(scene, "VV, VH")
    # Like the sweep of a TOPS burst: the frequency runs through the whole band every 64 rows.
    ramp = np.exp(1j * np.pi * np.arange(256)[:, None, None] ** 2 / 64)
    guide = scene.guide if guided else None

    def power_by_phase_of_sweep(radar):
        span = pgnlm.estimate(radar, guide).intensity.sum(axis=-1)
        return 10 * np.log10(span.reshape(4, 4, 16, 512).mean(axis=(0, 2, 3)))

    ramped = power_by_phase_of_sweep(slc * ramp)
    assert np.ptp(ramped - power_by_phase_of_sweep(slc)) < 0.05
    assert abs(ramped - 10 * np.log10(np.trace(truth[0, 0]).real)).max() < 0.2


def test_gnlm_leaves_no_hole_at_samples_near_zero():
    intensity = np.random.default_rng(0).exponential(size=(50, 60))
    places = [12, 25, 26, 40], [45, 20, 20, 33]
    intensity[places] = 1e-15, 1e-9, 1e-12, 1e-6
    found = pgnlm.estimate(intensity, method="gnlm").intensity
    assert found[places].min() > 0.6
    assert found.min() > 0.1


def test_gnlm_filters_each_channel_alone_and_bears_a_zero_in_one():
    intensity = np.random.default_rng(0).gamma(4, size=(50, 60, 2))
    intensity[20, 30, 0] = 0
    options = {"method": "gnlm", "looks": 4, "thresholds": (1.2, None)}
    both = pgnlm.estimate(intensity, **options).intensity
    alone = pgnlm.estimate(intensity[..., 1], **options).intensity
    np.testing.assert_array_equal(both[..., 1:], alone)
    assert both[20, 30, 0] == pytest.approx(4, rel=0.3)
