import math

import numpy as np
import pytest

import pgnlm
from pgnlm import metrics


def diagonal(*powers):
    return np.diag(powers).astype(np.complex64)[None]


def boxcar(radar, window=5):
    return pgnlm.estimate(radar, method="boxcar", window=window).covariance


def speckled(truth, looks=1, seed=0):
    return truth * np.random.default_rng(seed).gamma(looks, 1 / looks, truth.shape)


@pytest.fixture(scope="module")
def stripes():
    """Three intensities in stripes 40 pixels wide and 10 dB apart."""
    return np.broadcast_to(np.where(np.arange(240) // 40 % 2, 10.0, 1.0)[:, None], (200, 240, 3))


@pytest.mark.parametrize("size", [1, 2, 3])
def test_a_gain_gives_its_logarithm_as_error_and_bias(size):
    truth = pgnlm.simulate("forest", (20, 30)).truth[..., :size, :size]
    estimate = 2 * truth
    estimate[0, 0], estimate[1, 1], truth[2, 2] = np.nan, 0, np.nan
    expected = math.sqrt(size) * math.log(2)
    assert metrics.log_euclidean_error(estimate, truth) == pytest.approx(expected, rel=1e-5)
    assert metrics.power_bias(estimate, truth) == pytest.approx(3.0103, abs=1e-4)


def test_error_sees_off_diagonal_terms_and_floors_eigenvalues():
    singular = np.array([[[1, 1j], [-1j, 1]]])
    expected = math.hypot(math.log(2), math.log(0.002))
    assert metrics.log_euclidean_error(singular, diagonal(1, 1)) == pytest.approx(expected)


def test_polarimetric_bias_of_known_scatterers():
    trihedral, dihedral = (np.outer(k, k)[None] for k in ([1.0, 0, 1], [1.0, 0, -1]))
    assert metrics.polarimetric_bias(dihedral, trihedral)[:3] == pytest.approx((0, 90, 0), abs=1e-4)
    half = metrics.polarimetric_bias(diagonal(1, 0, 1), trihedral)
    assert (half.entropy, half.coherence) == pytest.approx((math.log(2, 3), -1))
    assert metrics.polarimetric_bias(diagonal(1, 3), diagonal(3, 1)).alpha == pytest.approx(45)
    assert np.isnan(metrics.polarimetric_bias(diagonal(1), diagonal(2))).all()


def test_phase_bias_is_taken_on_the_circle():
    def turned(degrees):
        term = 0.5 * np.exp(1j * np.radians(degrees))
        return np.array([[[1, term], [term.conjugate(), 1]]])

    assert metrics.polarimetric_bias(turned(-175), turned(175)).phase == pytest.approx(10)


def test_boxcar_spreads_a_target_over_its_window():
    truth = np.ones((21, 21, 1, 1))
    truth[10, 10] = 101
    loss = metrics.target_loss(boxcar(truth[..., 0, 0]), truth, truth[..., 0, 0] > 1)
    assert loss == pytest.approx(10 * math.log10(101 / 5), abs=1e-4)


def test_homogeneous_areas_avoid_edges_and_missing_pixels(stripes):
    original = speckled(stripes)
    original[:20] = np.nan
    areas = metrics.homogeneous_areas(original)
    assert areas.mean() > 0.3
    assert not areas[:32].any()
    assert not areas[:, [39, 40, 119, 120, 199, 200]].any()


@pytest.mark.parametrize("looks", [1, 9, 100])
def test_looks_of_gamma_speckle(stripes, looks):
    found = metrics.equivalent_looks(speckled(stripes, looks, seed=1), speckled(stripes))
    assert found == pytest.approx(looks, rel=0.05)


def test_the_truth_scores_as_ideal(stripes):
    original = speckled(stripes)
    original[50:60, 50:60] = np.nan
    assert metrics.ratio_mean(stripes, original) == pytest.approx(1, abs=0.01)
    assert metrics.ratio_structure(stripes, original) == pytest.approx(0, abs=0.06)
    assert metrics.edge_preservation(stripes, original) == pytest.approx(1, abs=0.08)
    assert metrics.power_change(stripes, original) == pytest.approx(0, abs=0.05)
    assert metrics.equivalent_looks(stripes, original) == math.inf


def test_a_dark_estimate_shows_in_the_ratio_and_the_power(stripes):
    assert np.all(metrics.ratio_image(stripes / 2, stripes) == 2)
    assert metrics.power_change(stripes / 2, stripes) == pytest.approx(-3.0103, abs=1e-4)


def test_boxcar_blurs_edges_and_leaves_them_in_the_ratio(stripes):
    original = speckled(stripes, looks=4)
    blurred = boxcar(original)
    # Beside a step from 1 to 10, the windows hold two and three bright columns of five.
    expected = math.log(6.4 / 4.6) / math.log(10)
    assert metrics.edge_preservation(blurred, original) == pytest.approx(expected, abs=0.02)
    assert metrics.ratio_structure(blurred, original) > 1


def test_correlated_speckle_is_neither_structure_nor_edge():
    scene = pgnlm.simulate("flat", (256, 256), correlation=(0.5, 0.15))
    assert metrics.ratio_structure(scene.truth, scene.slc) == pytest.approx(0, abs=0.1)
    assert math.isnan(metrics.edge_preservation(scene.truth, scene.slc))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("image", [np.ones((3, 4, 1, 1)), np.full((40, 40, 2, 2), np.nan)])
def test_nothing_to_measure_gives_nan(image):
    for name in ("equivalent_looks", "ratio_structure", "edge_preservation", "power_change"):
        assert math.isnan(getattr(metrics, name)(image, image))
    assert math.isnan(metrics.target_loss(image, image, np.zeros(image.shape[:2], bool)))


@pytest.mark.parametrize("measure", [metrics.log_euclidean_error, metrics.ratio_mean])
def test_unequal_shapes_are_refused(measure):
    with pytest.raises(pgnlm.InputError, match="shape"):
        measure(np.ones((4, 5, 3, 3)), np.ones((5, 4, 3, 3)))


def test_blotches_on_homogeneous_areas_count_as_structure(stripes):
    blotches = 2.0 ** np.random.default_rng(1).normal(size=(25, 30, 1))
    blotchy = stripes * blotches.repeat(8, axis=0).repeat(8, axis=1)
    assert metrics.ratio_structure(blotchy, speckled(stripes)) > 3
