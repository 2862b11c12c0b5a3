"""The small-matrix functions of pgnlm-plus against numpy's."""

import numpy as np
import pytest

from pgnlm._basics.matrices import to_matrices, to_planes
from pgnlm._basics.scene import Mode
from pgnlm._methods.plus.algebra import Algebra, Tangent
from pgnlm._methods.plus.smoothing import blur, gaussian
from pgnlm._methods.plus.speckle import Speckle


def algebra_of(size):
    return Algebra.of(Mode("C", ("HH", "HV", "VV")[:size]))


def wishart(size, looks, shape=(8, 16), seed=0):
    parts = np.random.default_rng(seed).normal(size=(2, *shape, size, looks))
    vectors = parts[0] + 1j * parts[1]
    return vectors @ vectors.conj().swapaxes(-1, -2) / (2 * looks)


def function_of(matrices, function):
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., None, :]) @ vectors.conj().swapaxes(-1, -2)


@pytest.mark.parametrize("size", [1, 2, 3])
def test_logarithm_whitening_and_step_match_numpy(size):
    algebra = algebra_of(size)
    estimate, sample = wishart(size, 5), wishart(size, 1, seed=1)
    estimate[0, 0] = np.eye(size)

    def planes(matrices):
        return to_planes(matrices) * algebra.frobenius

    def check(found, expected):
        np.testing.assert_allclose(to_matrices(found / algebra.frobenius), expected, atol=1e-3)

    logs = algebra.log(planes(estimate))
    check(logs, function_of(estimate, np.log))
    tangent = Tangent(algebra, logs)
    check(tangent.covariance(), estimate)
    root = function_of(estimate, np.sqrt)
    check(tangent.whiten(planes(root @ sample @ root)), sample)
    moved = function_of(root @ function_of(0.005 * sample, np.exp) @ root, np.log)
    check(tangent.moved(planes(0.005 * sample)), moved)


@pytest.mark.parametrize(("size", "looks"), [(1, 1), (2, 1), (3, 1), (3, 6)])
def test_residuals_of_speckle_have_the_stated_mean_and_variance(size, looks):
    speckle = Speckle(algebra_of(size), looks)
    whitened = to_planes(wishart(size, looks, (200, 200))) * speckle.algebra.frobenius
    residual = speckle.residual(whitened)
    np.testing.assert_allclose(residual.mean(axis=(1, 2)), 0, atol=0.02)
    variances = residual.var(axis=(1, 2))
    assert variances[0] == pytest.approx(speckle.power_variance, rel=0.03)
    shapes = (size**2 - 1) * speckle.shape_variance
    assert variances[1:].sum() == pytest.approx(shapes, rel=0.03, abs=1e-6)


@pytest.mark.parametrize("sigma", [0, 0.7, 8])
def test_blur_is_a_convolution_with_zeros_outside(sigma):
    image = np.random.default_rng(0).random((45, 51))
    expected = image
    for axis in (0, 1):
        expected = np.apply_along_axis(np.convolve, axis, expected, gaussian(sigma), "same")
    np.testing.assert_allclose(blur(image, sigma), expected, atol=1e-5)
