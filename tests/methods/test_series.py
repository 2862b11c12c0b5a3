"""What a series gains, and that it keeps each date's changes and power."""

import numpy as np
import pytest

import pgnlm
from pgnlm import metrics
from pgnlm._basics.arrays import scene_of_arrays
from pgnlm._basics.parameters import Settings
from pgnlm._basics.scene import ArrayReader, Scene
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._workflows.series import SeriesPlan

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SHAPE = (88, 96)
FIELD, SHIP = np.s_[24:64, 30:70], np.s_[40:43, 44:52]


@pytest.fixture(scope="module")
def truth():
    return pgnlm.simulate("forest", SHAPE, seed=5, texture=0.5).truth


def radar(truth, seed, mode="quad"):
    slc = pgnlm.simulate(truth=truth, seed=seed).slc
    return slc if mode == "quad" else abs(slc[..., :2]) ** 2 * [1, 2]


def decibels(first, second):
    return abs(10 * np.log10(first / second))


def span(matrices):
    return np.einsum("...kk->...", matrices).real.astype(float)


def test_more_dates_give_less_error(truth):
    dates = [radar(truth, seed) for seed in range(5)]
    found = [pgnlm.estimate_series(dates[:count])[0].covariance for count in (1, 2, 5)]
    alone, two, five = (metrics.log_euclidean_error(one, truth) for one in found)
    assert five < two < alone
    assert five < 0.8 * alone
    np.testing.assert_array_equal(
        found[0], pgnlm.estimate(dates[0], method="pgnlm-plus").covariance
    )


@pytest.mark.parametrize("coherence", [0.4, 0.8])
def test_speckle_that_the_dates_share_is_measured_and_not_kept(truth, coherence):
    common = coherence**0.5 * radar(truth, 99)
    dates = [common + (1 - coherence) ** 0.5 * radar(truth, seed) for seed in range(8)]
    alone, two, eight = (pgnlm.estimate_series(dates[:count])[0] for count in (1, 2, 8))
    shared = eight.provenance["series"]["reference"]["shared_speckle"]
    assert 0.5 * coherence**2 < shared < 1.2 * coherence**2
    errors = [metrics.log_euclidean_error(one.covariance, truth) for one in (alone, two, eight)]
    assert errors == sorted(errors, reverse=True)


CHANGES = {
    "flood": (FIELD, lambda c: np.broadcast_to(0.03 * c.mean(axis=(0, 1)), c.shape)),
    "harvest": (FIELD, lambda c: 0.4 * c),
    "ship": (SHIP, lambda c: 300 * c),
    "mechanism": (FIELD, lambda c: c[..., [1, 0, 2], :][..., [1, 0, 2]]),
    "phase": (FIELD, lambda c: c * np.outer([1, 1, -1], [1, 1, -1])),
}


@pytest.mark.parametrize(("mode", "count"), [("quad", 5), ("quad", 2), ("powers", 4)])
@pytest.mark.parametrize("change", CHANGES)
def test_a_change_is_kept_and_leaves_the_other_dates_alone(request, truth, change, mode, count):
    if (change, count) == ("ship", 2):
        reason = "in a pair, a ship costs the other date its detail there, and so over 0.5 dB"
        request.applymarker(pytest.mark.xfail(reason=reason))
    place, alter = CHANGES[change]
    changed = truth.copy()
    changed[place] = alter(truth[place])
    others = [radar(truth, seed, mode) for seed in range(1, count)]
    event = radar(changed, 0, mode)
    with_change = pgnlm.estimate_series([event, *others])
    without = pgnlm.estimate_series([radar(truth, 0, mode), *others])
    samples = pgnlm.estimate(event, method="boxcar", window=1)

    def powers(result):
        return result.intensity[place].mean(axis=(0, 1))

    assert decibels(powers(with_change[0]).sum(), powers(samples).sum()) < 0.5
    assert decibels(powers(with_change[1]), powers(without[1])).max() < 0.5
    totals = (one.intensity.sum(axis=(0, 1), dtype=float) for one in (with_change[0], samples))
    assert decibels(*totals).max() < 0.005
    if mode == "quad":
        for result, true in ((with_change[0], changed), (with_change[1], truth)):
            found, expected = (one[place].mean(axis=(0, 1)) for one in (result.covariance, true))
            tolerance = 0.3 if change == "ship" else 0.08
            assert abs(found - expected).max() < tolerance * span(expected)
    if change == "flood":
        inside = np.s_[32:56, 38:62]
        assert with_change[0].borrowed[inside].mean() < 0.5 * without[0].borrowed[inside].mean()
        assert np.log(span(with_change[0].covariance[inside])).std() < 0.15


def test_a_gap_in_one_date_is_none_in_the_others(truth):
    dates = [radar(truth, seed) for seed in range(3)]
    dates[0][FIELD], dates[1][:10], dates[2][:6] = 0, np.nan, 0
    for result, date in zip(pgnlm.estimate_series(dates), dates, strict=True):
        has_data = abs(date).sum(axis=-1) > 0
        np.testing.assert_array_equal(np.isfinite(result.covariance).all(axis=(2, 3)), has_data)
        assert ((result.borrowed[has_data] >= 0) & (result.borrowed[has_data] <= 1)).all()


def to_alone(dates, truth, place):
    """The first date's error in the series, over its error when filtered alone."""
    results = pgnlm.estimate_series(dates)[0], pgnlm.estimate_series(dates[:1])[0]
    joint, alone = (
        metrics.log_euclidean_error(one.covariance[place], truth[place]) for one in results
    )
    return joint / alone


@pytest.mark.parametrize(("count", "others"), [(2, np.nan), (8, np.nan), (2, 0.15)])
def test_a_date_is_no_worse_than_alone_where_the_others_are_missing_or_dark(truth, count, others):
    dates = [radar(truth, seed) for seed in range(count)]
    for date in dates[1:]:
        date[:, 48:] *= others
    assert to_alone(dates, truth, np.s_[:, 48:]) < 1.06
    assert to_alone(dates, truth, np.s_[:, :44]) < 0.95
    borrowed = pgnlm.estimate_series(dates)[0].borrowed
    assert borrowed[:, 56:].max() < 0.1 < borrowed[:, :40].mean()


@pytest.mark.parametrize("covered", [48, 8])
def test_no_stripe_of_speckle_is_left_where_the_other_dates_end(covered):
    dates = np.random.default_rng(0).exponential(size=(10, *SHAPE, 2))
    dates[1:, :, covered:] = np.nan
    assert np.log(pgnlm.estimate_series(dates)[0].intensity).std(axis=0).max() < 0.12


def test_a_date_that_covers_only_the_bright_ground_still_helps(truth):
    coast = truth.copy()
    coast[:, :56] *= 0.02
    dates = [radar(coast, seed) for seed in range(2)]
    whole = to_alone(dates, coast, np.s_[:, 60:])
    dates[1][:, :56] = 0
    assert to_alone(dates, coast, np.s_[:, 60:]) < whole + 0.03 < 0.98
    levels = [one.provenance["statistics"]["level"] for one in pgnlm.estimate_series(dates)]
    assert decibels(*levels) < 0.5


def test_dates_count_by_their_looks(truth):
    many = sum(
        pgnlm.estimate(radar(truth, n), method="boxcar", window=1).covariance for n in range(9)
    )
    results = pgnlm.estimate_series([many / 9, radar(truth, 9)])
    alone = pgnlm.estimate(many / 9, method="pgnlm-plus")
    errors = [metrics.log_euclidean_error(one.covariance, truth) for one in (*results, alone)]
    assert errors[0] < errors[2]
    assert errors[1] < 1.15 * errors[2]


def test_the_units_of_one_date_change_no_other(truth):
    dates = [radar(truth, seed, "powers") for seed in range(3)]
    plain, scaled = (
        pgnlm.estimate_series(dates),
        pgnlm.estimate_series([1e6 * dates[0], *dates[1:]]),
    )
    np.testing.assert_allclose(scaled[0].intensity, 1e6 * plain[0].intensity, rtol=0.01)
    np.testing.assert_allclose(scaled[1].intensity, plain[1].intensity, rtol=0.01)


def test_noise_subtracted_dates_and_an_empty_channel_stay_unbiased():
    dates = np.random.default_rng(0).gamma(4, 0.25, (4, *SHAPE, 3)) - [0, 0.8, 0]
    dates[..., 2] = 0
    for result, date in zip(pgnlm.estimate_series(dates), dates, strict=True):
        assert (
            decibels(result.intensity.mean(axis=(0, 1))[:2], date.mean(axis=(0, 1))[:2]).max() < 0.2
        )
        assert not result.intensity[..., 2].any()


def test_tiles_change_no_bit():
    truth = pgnlm.simulate("fields", (131, 250), seed=2).truth
    arrays = [radar(truth, seed) for seed in range(3)]
    arrays[1][40:, 90:200] = arrays[2][75:, 150:] = 0  # The reference runs for 1, 2 and 3 dates.
    dates = [scene_of_arrays(array, None) for array in arrays]
    series = SeriesPlan.survey(dates, "abc", None, Settings(method="pgnlm-plus"), Workers(1))
    whole, mean = Window.whole(truth.shape[:2]), series.mean_of(dates, None)
    reference = series.reference.estimate(mean, whole).planes
    date = Scene(dates[0].mode, dates[0].radar, ArrayReader(np.moveaxis(reference, 0, -1)))
    for plan, scene in ((series.reference, mean), (series.dates[0], date)):
        expected = plan.estimate(scene, whole).planes
        for tile in whole.tiles(99, 61):
            np.testing.assert_array_equal(
                plan.estimate(scene, tile).planes, expected[(..., *tile.slices)]
            )


def test_a_mean_of_very_many_looks_is_not_taken_for_filtered_radar():
    dates = np.random.default_rng(0).gamma(150, 1 / 150, (30, 48, 48)).astype(np.float32)
    scenes = [scene_of_arrays(date, None) for date in dates]
    settings, names = Settings(method="pgnlm-plus"), list(map(str, range(30)))
    plan = SeriesPlan.survey(scenes, names, None, settings, Workers(1))  # A warning would fail it.
    assert plan.reference.statistics["looks"] > 500
