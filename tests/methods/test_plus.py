"""pgnlm-plus against known truth."""

import json

import numpy as np
import pytest

import pgnlm
from pgnlm import metrics
from pgnlm._basics.matrices import PAULI

SHAPE = (96, 112)
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def plus(radar, guide=None, **options):
    return pgnlm.estimate(radar, guide, method="pgnlm-plus", **options)


def error(result, truth):
    return metrics.log_euclidean_error(result.covariance, truth)


def span(matrices):
    return np.trace(matrices, axis1=-2, axis2=-1).real


def decibels(first, second):
    return np.abs(10 * np.log10(first / second))


def multilook(truth, looks):
    vectors = [pgnlm.simulate(truth=truth, seed=seed).slc for seed in range(looks)]
    vectors = np.array(vectors) * [1, np.sqrt(2), 1]
    return np.einsum("lijp,lijq->ijpq", vectors, vectors.conj()) / looks


@pytest.fixture(scope="module")
def fields():
    return pgnlm.simulate("fields", SHAPE, seed=21)


@pytest.fixture(scope="module")
def guided(fields):
    return plus(fields.slc, fields.guide)


@pytest.fixture(scope="module")
def unguided(fields):
    return plus(fields.slc)


def in_mode(scene, mode):
    """The scene's radar and truth as another kind of input."""
    vectors = scene.slc * [1, np.sqrt(2), 1]
    pair = scene.truth[..., 1:, 1:]
    return {
        "quad": lambda: (scene.slc, scene.truth),
        "dual": lambda: (vectors[..., 1:], pair),
        "single": lambda: (vectors[..., :1], scene.truth[..., :1, :1]),
        "intensity": lambda: (abs(vectors[..., 0]) ** 2, scene.truth[..., :1, :1]),
        "intensities": lambda: (abs(vectors[..., 1:]) ** 2, pair * np.eye(2)),
        "C2": lambda: (multilook(scene.truth, 4)[..., 1:, 1:], pair),
        "C3": lambda: (multilook(scene.truth, 4), scene.truth),
    }[mode]()


@pytest.mark.parametrize("kind", ["fields", "forest"])
@pytest.mark.parametrize("mode", ["quad", "dual", "single", "intensity", "intensities", "C2", "C3"])
def test_every_mode_halves_the_error_of_boxcar_and_keeps_the_power(kind, mode):
    scene = pgnlm.simulate(kind, SHAPE, seed=22)
    radar, truth = in_mode(scene, mode)
    result = plus(radar, scene.guide)
    assert error(result, truth) < 0.5 * error(pgnlm.estimate(radar, method="boxcar"), truth)
    assert abs(metrics.power_bias(result.covariance, truth)) < 0.2


def test_it_beats_the_published_method_even_without_the_guide(fields, guided, unguided):
    published = error(pgnlm.estimate(fields.slc, fields.guide), fields.truth)
    assert error(unguided, fields.truth) < 0.7 * published
    assert error(guided, fields.truth) < 0.8 * error(unguided, fields.truth)


def test_matrices_are_hermitian_and_positive(guided):
    covariance = guided.covariance
    np.testing.assert_array_equal(covariance, covariance.conj().swapaxes(-1, -2))
    assert np.linalg.eigvalsh(covariance).min() > 0


@pytest.mark.parametrize("contrast", [15, 30, 60])
def test_a_point_target_is_kept_and_not_smeared(contrast):
    scene = pgnlm.simulate("flat", (48, 56), seed=1)
    ground = span(scene.truth[0, 0])
    slc = scene.slc.copy()
    slc[20, 30] = np.array([1, 0, -1]) * np.sqrt(ground / 2 * 10 ** (contrast / 10))
    result = plus(slc)
    power = span(result.covariance)
    assert 10 * np.log10(power[20, 30] / ground) == pytest.approx(contrast, abs=0.5)
    assert result.looks[20, 30] == pytest.approx(1, abs=0.1)
    power[20, 30] = ground
    assert decibels(power[17:24, 27:34], ground).max() < 0.6


def test_texture_is_kept():
    scene = pgnlm.simulate("flat", SHAPE, texture=0.8)
    truth = np.log(span(scene.truth))
    assert (np.log(span(plus(scene.slc).covariance)) - truth).std() < 0.7 * truth.std()


def test_a_common_phase_ramp_changes_nothing(fields, guided):
    rows, cols = np.indices(SHAPE)
    ramp = np.exp(1j * (0.02 * rows**2 + 0.7 * cols))[..., None]
    assert error(plus(fields.slc * ramp, fields.guide), guided.covariance) < 1e-3


@pytest.mark.parametrize("gain", [1e-9, 1e9])
def test_units_change_nothing(fields, guided, gain):
    result = plus(fields.slc * gain, (fields.guide + 1) * gain * np.array([1, 10, 100, -1]))
    assert metrics.log_euclidean_error(result.covariance / gain**2, guided.covariance) < 1e-3


def test_t3_gives_the_same_as_c3(fields):
    c3 = multilook(fields.truth, 3)
    from_t3 = plus(PAULI @ c3 @ PAULI.T, input_matrix="T3")
    assert error(from_t3, plus(c3).covariance) < 1e-3


BAD_GUIDES = {
    "cloudy": lambda: pgnlm.simulate("fields", SHAPE, seed=21, clouds=0.8).guide,
    "far off": lambda: pgnlm.simulate("fields", SHAPE, seed=21, guide_shift=(9, -8)).guide,
    "elsewhere": lambda: pgnlm.simulate("fields", SHAPE, seed=5).guide,
    "noise": lambda: np.random.default_rng(0).normal(size=(*SHAPE, 3)),
    "constant": lambda: np.ones(SHAPE),
    "missing": lambda: np.full(SHAPE, np.nan),
}


@pytest.mark.filterwarnings("ignore::pgnlm.InputWarning")
@pytest.mark.parametrize("fault", BAD_GUIDES)
def test_a_bad_guide_does_no_harm(fields, unguided, fault):
    result = plus(fields.slc, BAD_GUIDES[fault]())
    assert error(result, fields.truth) < 1.05 * error(unguided, fields.truth)


def test_a_useless_guide_is_left_out_with_a_warning(fields, unguided):
    with pytest.warns(pgnlm.InputWarning, match="leaves it out"):
        result = plus(fields.slc, BAD_GUIDES["elsewhere"]())
    assert not result.provenance["statistics"]["guided"]
    np.testing.assert_array_equal(result.covariance, unguided.covariance)


def test_a_shifted_guide_is_moved_back(fields, guided):
    result = plus(fields.slc, pgnlm.simulate("fields", SHAPE, seed=21, guide_shift=(3, -2)).guide)
    assert list(result.provenance["statistics"]["guide"]["shift"]) == [-3, 2]
    assert error(result, fields.truth) < 1.2 * error(guided, fields.truth)


def test_optical_structure_does_not_show_where_the_radar_is_flat(fields):
    flat = pgnlm.simulate("flat", SHAPE, seed=2)
    radar = np.hstack([fields.slc, flat.slc])
    with_guide, without = plus(radar, np.hstack([fields.guide] * 2)), plus(radar)
    assert with_guide.provenance["statistics"]["guided"]
    power = 10 * np.log10(span(with_guide.covariance))[:, SHAPE[1] :]
    steps = np.abs(np.diff(power, axis=1))[:, 15:]
    optical_edges = np.diff(fields.labels, axis=1)[:, 15:] != 0
    assert steps[optical_edges].mean() < 0.05
    inside = np.s_[:, SHAPE[1] + 15 :]
    errors = [
        metrics.log_euclidean_error(result.covariance[inside], flat.truth[:, 15:])
        for result in (with_guide, without)
    ]
    assert errors[0] < errors[1] + 0.02


def test_threads_change_nothing(fields, guided):
    np.testing.assert_array_equal(
        plus(fields.slc, fields.guide, threads=1).covariance, guided.covariance
    )


def test_no_data_stays_so_and_does_not_darken_its_neighbours():
    scene = pgnlm.simulate("flat", SHAPE, seed=3)
    rows, cols = np.indices(SHAPE)
    empty = (rows + cols < 70) | (np.random.default_rng(0).random(SHAPE) < 0.05)
    slc = np.where(empty[..., None], np.where(rows % 2, np.nan, 0)[..., None], scene.slc)
    power = span(plus(slc).covariance)
    np.testing.assert_array_equal(np.isnan(power), empty)
    shore = ~empty & (rows + cols < 73)
    assert decibels(power[shore].mean(), span(scene.truth[0, 0])) < 0.3


def test_a_hole_in_the_guide_is_filtered_nearly_as_without_one(fields, unguided):
    guide = fields.guide.copy()
    guide[:, 56:] = np.nan
    result = plus(fields.slc, guide)

    def part_error(result, part):
        return metrics.log_euclidean_error(result.covariance[:, part], fields.truth[:, part])

    hole, rest = slice(56, None), slice(56)
    assert part_error(result, hole) == pytest.approx(part_error(unguided, hole), rel=0.05)
    assert part_error(result, rest) < 0.9 * part_error(unguided, rest)


def test_speckle_correlation_is_measured_and_recorded():
    scene = pgnlm.simulate("forest", SHAPE, correlation=(0.5, 0.2))
    statistics = json.loads(json.dumps(plus(scene.slc).provenance))["statistics"]
    assert statistics["correlation"][:2] == pytest.approx([0.5, 0.2], abs=0.06)
    assert statistics["repeated_pixels"] == 0


def test_repeated_pixels_are_not_taken_for_structure():
    scene = pgnlm.simulate("flat", (48, 56))
    result = plus(scene.slc.repeat(2, axis=0).repeat(2, axis=1))
    statistics = result.provenance["statistics"]
    assert statistics["repeated_pixels"] == pytest.approx(0.75, abs=0.02)
    assert 3.5 < statistics["pixels_per_sample"] < 5.5
    assert error(result, np.broadcast_to(scene.truth[0, 0], result.covariance.shape)) < 0.25


@pytest.mark.parametrize("looks", [1, 4, 12])
def test_looks_are_measured_despite_texture_unless_given(looks):
    c3 = multilook(pgnlm.simulate("forest", (64, 80), texture=0.4).truth, looks)
    assert plus(c3).provenance["statistics"]["looks"] == pytest.approx(looks, rel=0.15)
    assert plus(c3, looks=7).provenance["statistics"]["looks"] == 7


@pytest.mark.filterwarnings("ignore::pgnlm.InputWarning")
@pytest.mark.parametrize("shape", [(3, 3), (1, 40), (30, 2)])
def test_a_tiny_scene_keeps_its_power(shape):
    scene = pgnlm.simulate("flat", shape)
    power = span(plus(scene.slc, scene.guide).covariance)
    assert decibels(power.mean(), (abs(scene.slc) ** 2 @ [1, 2, 1]).mean()) < 1


def test_complex_data_has_one_look_whatever_is_given(fields, unguided):
    with pytest.warns(pgnlm.InputWarning, match="one look"):
        result = plus(fields.slc, looks=4)
    np.testing.assert_array_equal(result.covariance, unguided.covariance)


def test_negative_powers_and_indefinite_matrices_do_no_damage(fields):
    powers = abs(fields.slc) ** 2 - 0.003
    found = plus(powers, looks=1).intensity
    assert np.nanmin(found) > 0
    assert decibels(np.nanmean(found[..., 0]), powers[..., 0].mean()) < 0.3
    c3 = multilook(fields.truth, 1)
    rounded = np.where(np.eye(3), c3, c3.round(2))
    assert error(plus(rounded), fields.truth) < 1.3 * error(plus(c3), fields.truth)


def test_a_single_pixel_gets_a_finite_estimate():
    assert 1 < span(plus(np.ones((1, 1, 3), complex)).covariance)[0, 0] < 8


def test_an_empty_channel_stays_empty():
    scene = pgnlm.simulate("flat", (64, 72))
    result = plus(scene.slc * [1, 0, 1])
    truth = scene.truth[0, 0].diagonal().real
    assert decibels(result.intensity.mean(axis=(0, 1))[::2], truth[::2]).max() < 0.4
    assert result.intensity[..., 1].max() < 1e-3 * truth[0]


def test_matrices_without_speckle_pass_through(fields):
    assert error(plus(fields.truth), fields.truth) < 0.05


def test_rotterdam_loses_no_power_and_less_structure_than_under_boxcar(shared_data):
    import rasterio

    folder = shared_data / "snap-written" / "rotterdam-collocated.data"

    def band(part, channel):
        with rasterio.open(next(folder.glob(f"{part}_{channel}*.img"))) as source:
            return source.read(1)

    slc = np.stack([band("i", name) + 1j * band("q", name) for name in ("HH", "HV", "VV")], -1)
    found, boxcar = plus(slc).covariance, pgnlm.estimate(slc, method="boxcar").covariance
    assert abs(metrics.power_change(found, slc)) < 0.05
    assert abs(metrics.ratio_structure(found, slc)) < abs(metrics.ratio_structure(boxcar, slc))
