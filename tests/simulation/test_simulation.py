import numpy as np
import pytest

from pgnlm._errors import InputError
from pgnlm._simulation import simulate


def outer_products(scene):
    vectors = scene.slc * [1, np.sqrt(2), 1]
    return vectors[..., :, None] * vectors[..., None, :].conj()


@pytest.mark.parametrize("kind", ["fields", "forest", "flat"])
def test_speckle_has_the_true_covariance(kind):
    scene = simulate(kind, (150, 170), seed=3)
    assert (scene.slc.dtype, scene.truth.dtype) == (np.complex64, np.complex64)
    assert (scene.guide.shape, scene.guide.dtype) == ((150, 170, 4), np.float32)
    whitened = np.linalg.solve(scene.truth, outer_products(scene))
    np.testing.assert_allclose(whitened.mean(axis=(0, 1)), np.eye(3), atol=0.06)


def test_the_seed_decides_the_scene():
    first, again, other = (simulate(shape=(60, 70), seed=seed) for seed in (1, 1, 2))
    np.testing.assert_array_equal(first.slc, again.slc)
    np.testing.assert_array_equal(first.guide, again.guide)
    assert (first.labels != other.labels).mean() > 0.5


def test_speckle_has_the_correlation_asked_for():
    power = abs(simulate("flat", (200, 220), correlation=(0.6, 0.2)).slc[..., 0]) ** 2
    down = np.corrcoef(power[1:].ravel(), power[:-1].ravel())[0, 1]
    across = np.corrcoef(power[:, 1:].ravel(), power[:, :-1].ravel())[0, 1]
    assert (down, across) == pytest.approx((0.6, 0.2), abs=0.03)


def test_texture_is_part_of_the_truth():
    power = simulate("flat", texture=0.5).truth[..., 0, 0].real
    assert power.std() / power.mean() == pytest.approx(0.5, abs=0.02)


def test_targets_are_bright_and_steady():
    scene = simulate()
    span = np.trace(scene.truth, axis1=2, axis2=3).real
    seen = np.trace(outer_products(scene), axis1=2, axis2=3).real
    assert np.median(span[scene.targets]) > 30 * np.median(span)
    np.testing.assert_allclose(seen[scene.targets], span[scene.targets], rtol=0.5)


def test_guide_options_change_the_guide_alone():
    clear = simulate(clouds=0)
    shifted = simulate(clouds=0, guide_shift=(2, 3))
    np.testing.assert_array_equal(shifted.guide[2:, 3:], clear.guide[:-2, :-3])
    cloudy = simulate(clouds=0.3)
    assert (cloudy.guide != clear.guide).any(axis=-1).mean() > 0.25
    assert 0.2 < (cloudy.guide[..., 0] > 0.3).mean() < 0.3
    coarse = simulate(guide_coarseness=4)
    np.testing.assert_array_equal(coarse.guide[::4, ::4], coarse.guide[3::4, 3::4])
    np.testing.assert_array_equal(cloudy.slc, clear.slc)


def test_fresh_speckle_over_a_singular_truth_with_holes():
    truth = np.tile(np.array([[2, 0, 2j], [0, 1, 0], [-2j, 0, 2]]), (90, 100, 1, 1))
    truth[0, 0], truth[0, 1] = np.nan, 0
    scene = simulate(truth=truth)
    assert scene.guide is None
    assert np.isnan(scene.slc[0, 0]).all()
    assert not scene.slc[0, 1].any()
    np.testing.assert_allclose(outer_products(scene)[1:].mean(axis=(0, 1)), truth[1, 1], atol=0.08)


@pytest.mark.parametrize("kind", ["fields", "forest", "flat"])
def test_a_scene_of_one_pixel(kind):
    assert np.isfinite(simulate(kind, (1, 1)).slc).all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"kind": "moon"}, "fields, forest, flat"),
        ({"shape": (0, 5)}, "shape"),
        ({"seed": -1}, "seed"),
        ({"correlation": (1, 0)}, "correlation"),
        ({"texture": -1}, "texture"),
        ({"clouds": 2}, "clouds"),
        ({"guide_coarseness": 0}, "coarseness"),
        ({"guide_shift": (0.5, 0)}, "shift"),
        ({"truth": np.ones((4, 4, 2, 2))}, "3, 3"),
        ({"truth": -np.ones((4, 4, 3, 3))}, "dB"),
    ],
)
def test_bad_options_name_the_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        simulate(**options)
