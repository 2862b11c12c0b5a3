import math
import warnings
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pgnlm
from pgnlm._basics.windows import Window
from pgnlm._formats.opening import open_product
from pgnlm._formats.product import Source
from pgnlm.metrics import held_out_gain
from pgnlm.metrics._looks import split_spectrum
from pgnlm.metrics._loss import wishart_loss
from pgnlm.metrics._splits import Split, find_splits
from radar_speckle import OFF_CENTRE, TAPERED, WHITE, focused, on_map, steered

pytestmark = pytest.mark.filterwarnings("error")


def boxcar(window, **options):
    return lambda slc, guide: pgnlm.estimate(slc, method="boxcar", window=window, **options)


def copying(slc, guide):
    """Keeps half of the speckle."""
    return (boxcar(1)(slc, guide).covariance + boxcar(9)(slc, guide).covariance) / 2


def dark(slc, guide):
    return boxcar(9)(slc, guide).covariance / 2


FILTERS = [boxcar(3), boxcar(5), boxcar(9), boxcar(41), copying, dark]


def divergence(estimator, slc, truth):
    found = estimator(slc, None)
    found = getattr(found, "covariance", found)[4:-4, 4:-4]
    values, vectors = np.linalg.eigh(found.astype(complex))
    values = np.maximum(values, 1e-3 * values.sum(axis=-1, keepdims=True))
    along = np.einsum("...ji,...jk,...ki->...i", vectors.conj(), truth[4:-4, 4:-4], vectors).real
    return (np.log(values) + along / values).sum(axis=-1).mean()


def assert_ranks_as_the_truth(slc, truth):
    """Of two filters that differ by a fifth of a nat, the better one has the higher gain."""
    scores = [(held_out_gain(each, slc), -divergence(each, slc, truth)) for each in FILTERS]
    clear = [(a, b) for a, b in combinations(scores, 2) if abs(a[1] - b[1]) > 0.2]
    assert len(clear) >= 8
    assert all((a[0] > b[0]) == (a[1] > b[1]) for a, b in clear), scores


def splits_of(slc):
    return find_splits([np.moveaxis(slc, -1, 0)])


@pytest.fixture(scope="module")
def truth():
    return pgnlm.simulate("forest", (192, 192), seed=2).truth


@pytest.fixture(scope="module")
def flat():
    return pgnlm.simulate("flat", (128, 144))


@pytest.mark.parametrize("bands", [WHITE, TAPERED, OFF_CENTRE])
def test_it_ranks_filters_as_the_true_divergence_does(truth, bands):
    slc = focused(truth[:128, :145], bands)
    assert splits_of(slc) == [Split(0), Split(1)]
    assert_ranks_as_the_truth(slc, truth[:128, :145])


@pytest.mark.parametrize("size", [1, 2, 3])
def test_on_white_speckle_it_is_the_difference_of_divergences(flat, size):
    truth = flat.truth[..., :size, :size]
    slc = focused(truth)
    expected = divergence(boxcar(5), slc, truth) - divergence(boxcar(15), slc, truth)
    assert held_out_gain(boxcar(15), slc) == pytest.approx(expected, rel=0.2)
    assert held_out_gain(boxcar(5), slc) == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize(("bands", "step"), [(WHITE, 1), (WHITE, 0.5), (OFF_CENTRE, 0.7)])
def test_it_holds_after_terrain_correction_by_nearest_neighbour(truth, bands, step):
    slc = on_map(focused(truth, bands), 150, (step, step))
    assert all((split.steps != (1, 1)) == (step < 1) for split in splits_of(slc))
    assert_ranks_as_the_truth(slc, on_map(truth, 150, (step, step)))


@pytest.mark.parametrize("azimuth", [0, 1])
def test_tops_is_split_in_range_only(truth, azimuth):
    slc = steered(focused(truth, TAPERED), azimuth)
    assert splits_of(slc) == [Split(1 - azimuth)]
    assert_ranks_as_the_truth(slc, truth)


def test_terrain_corrected_tops_holds_too():
    truth = pgnlm.simulate("forest", (160, 400), seed=2).truth
    slc = on_map(steered(focused(truth, TAPERED)), 140, (0.72, 2.3))
    assert_ranks_as_the_truth(slc, on_map(truth, 140, (0.72, 2.3)))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.integers(1, 90), st.integers(1, 90), st.integers(1, 4), st.floats(0, 1), st.integers(-12, 12)
)
def test_any_scene_gives_a_gain_or_one_warning(rows, cols, channels, gaps, decades):
    rng = np.random.default_rng(0)
    slc = rng.standard_normal((rows + 9, cols + 9, channels, 2)) @ [1, 1j] * 10.0**decades
    slc[rng.random(slc.shape[:2]) < gaps**3] = np.nan
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        gain = held_out_gain(boxcar(5), slc)
    assert [each.category for each in caught] == [pgnlm.InputWarning] * math.isnan(gain)
    assert not abs(gain) > 1e-3


def test_texture_and_edges_are_not_taken_for_shared_speckle():
    assert len(splits_of(pgnlm.simulate("fields", (128, 128), texture=1).slc)) == 2
    squares = np.where((np.indices((128, 128)) // 16).sum(axis=0) % 2, 30.0, 1.0)
    assert len(splits_of(focused(squares[..., None, None]))) == 2


def test_repeats_that_are_not_exact_are_found_by_their_speckle(flat):
    repeated = flat.slc.repeat(2, 0).repeat(2, 1)
    repeated *= np.random.default_rng(0).uniform(0.99, 1.01, repeated.shape[:2])[..., None]
    with pytest.warns(pgnlm.InputWarning, match="share their speckle.*radar geometry"):
        assert math.isnan(held_out_gain(copying, repeated))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda slc: slc[:20, :20].repeat(8, 0).repeat(8, 1), "repeat.*before Terrain-Correction"),
        (lambda slc: steered(steered(focused(slc[..., :1, None] * 0 + 1, TAPERED)), 1), "moves"),
        (lambda slc: slc[:20], "too little"),
        (lambda slc: slc[:1, :1], "too little"),
        (lambda slc: slc * 0, "too little"),
        (lambda slc: slc * 0 + 1, "repeat"),
    ],
)
def test_a_scene_without_two_looks_gives_nan_and_the_cause(flat, spoil, words):
    with pytest.warns(pgnlm.InputWarning, match=words):
        assert math.isnan(held_out_gain(boxcar(9), spoil(flat.slc)))


@pytest.mark.parametrize("fill", [0, np.nan])
def test_gaps_stay_gaps_and_hardly_move_the_gain(flat, fill):
    slc = flat.slc.copy()
    slc[np.tri(128, 144, -50, bool)] = slc[30:33] = slc[::9, ::11] = fill
    before = slc.copy()

    def estimator(look, guide):
        assert np.array_equal(look[-1, 0], [fill] * 3, equal_nan=True)
        return boxcar(15)(look, guide)

    whole = held_out_gain(boxcar(15), flat.slc)
    assert held_out_gain(estimator, slc) == pytest.approx(whole, abs=0.05)
    assert np.array_equal(slc, before, equal_nan=True)


def test_the_estimator_gets_the_forms_that_were_given_with_the_guide_in_place():
    power = np.where(np.indices((96, 97)).sum(axis=0) // 12 % 2, 4.0, 1.0)
    slc, shapes = focused(power[..., None, None])[..., 0], []

    def oracle(look, guide):
        shapes.append((look.shape, guide.shape))
        return guide

    assert held_out_gain(oracle, slc, power) > 0.02
    assert shapes == [((48, 97),) * 2] * 2 + [((96, 48),) * 2] * 2
    assert held_out_gain(oracle, slc, np.roll(power, 2, axis=0)) < 0


def test_four_channels_t3_and_scale_make_no_difference(flat):
    expected = pytest.approx(held_out_gain(boxcar(9), flat.slc), abs=2e-3)
    assert held_out_gain(boxcar(9, matrix="T3"), flat.slc) == expected
    assert held_out_gain(boxcar(9), flat.slc[..., [0, 1, 1, 2]] * 1e6) == expected


def test_mistakes_are_named(flat):
    with pytest.raises(pgnlm.InputError, match="single-look complex"):
        held_out_gain(boxcar(5), flat.truth)
    with pytest.raises(pgnlm.InputError, match=r"shape \(64, 144, 3, 3\)"):
        held_out_gain(lambda slc, guide: abs(slc) ** 2, flat.slc)
    halving = np.outer([1, 0.5**0.5, 1], [1, 0.5**0.5, 1])
    with pytest.warns(pgnlm.InputWarning, match="sqrt"):
        held_out_gain(lambda *look: boxcar(9)(*look).covariance * halving, flat.slc)
    with pytest.warns(pgnlm.InputWarning, match="100.0% of the scored"):
        assert math.isnan(held_out_gain(lambda *look: -dark(*look), flat.slc))


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(1, 3), st.integers(1, 6), st.integers(-15, 15), st.integers(0, 99))
def test_the_loss_is_that_of_the_floored_eigenvalues(size, looks, decades, seed):
    vectors = np.random.default_rng(seed).standard_normal((2, 30, size, looks, 2)) @ [1, 1j]
    estimate, sample = vectors @ vectors.conj().swapaxes(-1, -2) * 10.0**decades
    values, axes = np.linalg.eigh(estimate)
    values = np.maximum(values, 1e-3 * values.sum(axis=1, keepdims=True))
    along = np.einsum("pji,pjk,pki->pi", axes.conj(), sample, axes).real
    assert np.allclose(wishart_loss(estimate, sample), (np.log(values) + along / values).sum(1))


@pytest.mark.parametrize("axis", [0, 1])
def test_looks_keep_the_power_and_a_target_in_its_place(axis):
    power = np.ones((128, 128, 1, 1))
    plain = np.moveaxis(focused(power, OFF_CENTRE), -1, 0)
    for look in split_spectrum(plain, axis):
        assert np.mean(abs(look) ** 2) == pytest.approx(1, rel=0.06)
    power[40, 90] = 1e5
    for look in split_spectrum(np.moveaxis(focused(power, OFF_CENTRE), -1, 0), axis):
        assert np.unravel_index(abs(look).argmax(), look.shape)[1:] == [(20, 90), (40, 45)][axis]


def test_real_scenes_score_as_documented(shared_data):
    scene = open_product(Source(shared_data / "snap-written" / "rotterdam-collocated.dim")).scene
    port = np.moveaxis(scene.radar.read(Window.whole(scene.shape)), 0, -1)
    assert splits_of(port) == [Split(0), Split(1)]
    assert held_out_gain(boxcar(15), port) == pytest.approx(-0.79, abs=0.03)
    # Its phases were drawn at random, while its amplitudes are still correlated.
    scrambled = np.load(shared_data / "arrays" / "pisar-tsukuba.npz")["slc"]
    with pytest.warns(pgnlm.InputWarning, match="altered phases"):
        assert math.isnan(held_out_gain(boxcar(15), scrambled))
