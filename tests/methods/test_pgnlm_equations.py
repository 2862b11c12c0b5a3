"""The compiled estimator against a plain transcription of the paper."""

import numpy as np
import pytest

import pgnlm
import reference
from reference import smooth_guide, speckle


def assert_matches(slc, guide, unequal_share=0.0, **options):
    """`unequal_share` allows for pixels where float32 puts a near-tie the other way round."""
    result = pgnlm.estimate(slc, guide, **options)
    options.pop("thresholds", None)
    expected = reference.pgnlm(slc, guide, result.thresholds, **options)
    valid = np.isfinite(expected.weight_sum)
    np.testing.assert_array_equal(np.isfinite(result.covariance).all(axis=(2, 3)), valid)
    span = np.trace(expected.estimate, axis1=2, axis2=3).real
    equal = abs(result.covariance - expected.estimate).max(axis=(2, 3)) < 1e-5 * span
    for name in ("accepted", "weight_sum", "looks"):
        equal &= np.isclose(getattr(result, name), getattr(expected, name), rtol=1e-5)
    assert 1 - equal[valid].mean() <= unequal_share
    return result


def test_defaults_with_a_guide():
    assert_matches(speckle((45, 52), 4), smooth_guide((45, 52)), unequal_share=0.005)


def test_defaults_without_a_guide():
    result = assert_matches(speckle((52, 45)), None, unequal_share=0.01)
    assert np.isnan(result.thresholds[1])


@pytest.mark.parametrize(
    "options",
    [
        {"max_predictors": 1},
        {"max_predictors": 2},
        {"max_predictors": 9, "gamma": 0.0},
        {"max_predictors": 30, "gamma": 1.0, "lam": 7.5},
        {"max_predictors": 121, "lam": 0.0},
        {"max_predictors": 5000},
        {"max_predictors": 12, "patch": 1},
    ],
    ids=str,
)
def test_other_parameters(options):
    shape = (37, 23)
    guide = smooth_guide(shape)
    assert_matches(speckle(shape), guide, search=11, thresholds=(1.97, 0.3), **options)


def test_two_channels_get_no_root_two():
    assert_matches(speckle((21, 30), 2), None, search=11, max_predictors=20, unequal_share=0.02)


@pytest.mark.parametrize("levels", [2, 40])
def test_ties_go_to_the_nearest_candidate(levels):
    coarse = np.random.default_rng(3).integers(levels, size=(4, 5, 4))
    guide = np.kron(coarse, np.ones((9, 9, 1))).astype(np.float32)
    assert_matches(speckle((36, 45)), guide, search=11, max_predictors=7, thresholds=(1.97, 50))


def test_gaps_in_radar_and_guide():
    slc, guide = speckle((40, 57), 4), smooth_guide((40, 57))
    slc[np.add(*np.indices((40, 57))) < 17] = 0
    slc[20, 30, 1], slc[25, 40, 3], slc[30, 10, 0] = np.nan, np.inf, 0
    guide[12:26, 35:50], guide[33, 20, 2] = np.nan, np.inf
    finite = np.where(np.isfinite(guide), guide, np.nan)
    result = assert_matches(slc, finite, search=11, max_predictors=20, unequal_share=0.002)
    again = pgnlm.estimate(slc, guide, search=11, max_predictors=20)
    np.testing.assert_array_equal(again.covariance, result.covariance)
    assert np.isfinite(result.covariance[30, 10]).all()


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (7, 2), (12, 17)])
def test_scenes_smaller_than_the_search_area(shape):
    # Reflection makes mirrored patches that tie but for rounding, so none may be cut off.
    options = {"thresholds": (1.97, 0.3), "max_predictors": 1521}
    assert_matches(speckle(shape), smooth_guide(shape), **options)


@pytest.mark.parametrize("percentiles", [(50, 50), (20, 85)])
def test_thresholds_are_percentiles_along_the_diagonal(percentiles):
    slc, guide = speckle((150, 171)), smooth_guide((150, 171))
    slc[40:60, 30:55], guide[90:110, 100:120] = 0, np.nan
    values = reference.diagonal_values(slc, guide, search=11)
    expected = [np.percentile(v, p) for v, p in zip(values, percentiles, strict=True)]
    result = pgnlm.estimate(slc, guide, search=11, percentiles=percentiles)
    assert result.thresholds == pytest.approx(expected, rel=1e-5)


def test_the_reference_set_has_the_size_that_the_paper_gives():
    from pgnlm._basics.arrays import scene_of_arrays
    from pgnlm._basics.parameters import Settings
    from pgnlm._basics.workers import Workers
    from pgnlm._methods.nonlocal_means.thresholds import reference_dissimilarities

    scene = scene_of_arrays(speckle((384, 524)), smooth_guide((384, 524)))
    d_pol, d_opt = reference_dissimilarities(scene, Settings(), Workers())
    assert d_pol.size == d_opt.size == 520_182


def test_convention_of_a_constant_field():
    covariance = pgnlm.estimate(np.ones((9, 12, 4)) * [1, 2j, 2j, 3]).covariance
    k = np.array([1, 2j * np.sqrt(2), 3])
    np.testing.assert_allclose(
        covariance, np.broadcast_to(np.outer(k, k.conj()), (9, 12, 3, 3)), rtol=1e-5
    )


@pytest.mark.parametrize("guided", [True, False])
def test_gnlm(guided):
    from pgnlm._methods.nonlocal_means.gnlm import homogeneous_mean

    intensity = abs(speckle((34, 41), 2)) ** 2
    guide = smooth_guide((34, 41)) if guided else None
    options = {"search": 11, "patch": 5, "max_predictors": 20}
    result = pgnlm.estimate(intensity, guide, method="gnlm", looks=1, **options)
    assert homogeneous_mean(1) == pytest.approx(1 - np.log(2))
    for channel in range(2):
        x = intensity[..., channel]
        expected = reference.gnlm(x, guide, result.thresholds, 1 - np.log(2), **options)
        equal = np.isclose(result.intensity[..., channel], expected, rtol=1e-4)
        assert equal[7:-7, 7:-7].mean() > 0.95
