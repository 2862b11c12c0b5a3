import numpy as np
import pytest
import xarray as xr

import pgnlm
from pgnlm.metrics._trial import split_spectrum

CANOPY_LOSS = 10 ** (-np.array([1.5, 5.5, 1.5], "f4") / 20)
PATCH, MIDDLE = np.s_[20:44, 30:54], np.s_[26:38, 36:48]


def drawn(kind, count, shape=(192, 192), **options):
    truth = pgnlm.simulate(kind, shape).truth
    return [pgnlm.simulate(truth=truth, seed=seed, **options).slc for seed in range(count)]


@pytest.fixture(scope="module")
def cleared():
    """Three dates of two intensities. A patch loses 6 and 10 dB before the last."""
    dates = np.random.default_rng(0).gamma(4, 1 / 4, (3, 64, 80, 2)) * [0.1, 0.02]
    dates[2][PATCH] *= [10**-0.6, 0.1]
    dates[1:, :4, :6] = np.nan
    return dates.astype("f4")


@pytest.fixture(scope="module")
def found(cleared):
    return pgnlm.detect_change(cleared)


def test_a_change_has_its_place_date_size_and_sign(found):
    assert found.changed.dtype == bool
    assert found.changed[PATCH].mean() > 0.98
    assert (found.when[MIDDLE] == 2).all()
    assert (found.until[MIDDLE] == 3).all()
    assert found.db[MIDDLE].mean(axis=(0, 1)) == pytest.approx([-6, -10], abs=0.5)
    assert np.array_equal(found.changed, found.score > 1)
    assert np.array_equal(found.changed, found.when > 0)
    assert not np.nan_to_num(found.db[~found.changed]).any()


def test_ground_with_one_date_has_no_value(found):
    empty = np.zeros((64, 80), bool)
    empty[:4, :6] = True
    assert np.array_equal(np.isnan(found.score), empty)
    assert np.isnan(found.db[empty]).all()
    assert not found.changed[empty].any()


def test_a_result_is_taken_as_it_is(cleared, found):
    series = pgnlm.estimate_series(cleared)
    assert np.array_equal(pgnlm.detect_change(series).score, found.score, equal_nan=True)
    last_two = pgnlm.detect_change(series[1:])
    assert last_two.dates == ("date 1", "date 2")
    assert (last_two.when[MIDDLE] == 1).all()
    with pytest.raises(pgnlm.InputError, match="taken as it is: leave out looks"):
        pgnlm.detect_change(series, looks=4)


def test_a_filter_that_records_no_speckle_gives_a_rough_rate(cleared):
    results = [pgnlm.estimate(date, method="boxcar") for date in cleared]
    with pytest.warns(pgnlm.InputWarning, match="rate of false alarms is rough"):
        change = pgnlm.detect_change(results)
    assert (change.when[MIDDLE] == 2).all()
    assert change.changed[:, 62:].mean() < 0.02


def test_dask_stays_lazy_and_keeps_its_coordinates_and_bits(cleared, found):
    coords = {"time": np.arange("2020-01", "2020-04", dtype="M8[M]"), "x": np.arange(80) * 10.0}
    cube = xr.Dataset(
        {name: (("time", "y", "x"), cleared[..., n]) for n, name in enumerate(("VV", "VH"))}, coords
    )
    change = pgnlm.detect_change(cube.chunk(x=40), radar_unit="intensity")
    assert change.changed.chunks
    assert change.db.channel.values.tolist() == ["vv", "vh"]
    data = change.to_dataset().compute()
    assert " ".join(data) == "changed when until score change_vv change_vh"
    assert (data.x[1], data.change_vh.units) == (10, "dB")
    assert "time" not in data.coords
    assert np.array_equal(data.score, found.score, equal_nan=True)


def test_rain_on_the_whole_scene_is_told_and_can_be_taken_out(cleared):
    wet = cleared * np.array([[1, 1], [2, 1.5], [1, 1]], "f4")[:, None, None]
    with pytest.warns(pgnlm.InputWarning, match=r"up to 3\.\d dB .* relative takes it out"):
        assert (pgnlm.detect_change(wet).when[:, 62:] == 1).all()
    change = pgnlm.detect_change(wet, relative=True)
    assert change.changed[:, 62:].mean() < 0.1
    assert (change.when[MIDDLE] == 2).all()
    levels = np.array(change.provenance["change"]["levels"])
    assert levels[1] - levels[0] == pytest.approx([3.0, 1.76], abs=0.2)


def test_five_quad_pol_dates_find_a_canopy_loss_and_keep_their_false_alarms():
    dates, lost = drawn("forest", 5, correlation=(0.45, 0.12)), np.zeros((192, 192), bool)
    assert 0.002 < pgnlm.detect_change(dates).changed.mean() < 0.02
    for row, col in np.ndindex(3, 3):
        lost[24 + 64 * row :][:16, 24 + 64 * col :][:, :16] = True
    for date in dates[3:]:
        date[lost] *= CANOPY_LOSS
    assert (pgnlm.detect_change(dates).when[lost] == 3).mean() > 0.85


@pytest.mark.parametrize(("channels", "rate"), [(2, 0.01), (1, 0.01), (1, 0.1)])
def test_two_dates_keep_the_rate_that_is_asked(channels, rate):
    dates = [date[..., :channels] for date in drawn("fields", 2, (288, 288), correlation=(0.4, 0))]
    assert rate / 3 < pgnlm.detect_change(dates, false_alarms=rate).changed.mean() < 2 * rate


def test_subtracted_noise_keeps_the_rate():
    dates = np.random.default_rng(0).gamma(4, 1 / 4, (2, 200, 200, 2)) * [0.1, 0.02]
    dates[:, 100:] *= 4
    assert pgnlm.detect_change(dates - 0.015).changed.mean() < 0.02


def test_a_change_of_mechanism_alone_is_found_in_c3_and_t3_alike():
    dates = drawn("flat", 2, (64, 80))
    dates[1][PATCH][..., 2] *= -1
    c3, t3 = (pgnlm.detect_change(pgnlm.estimate_series(dates, matrix=m)) for m in ("C3", "T3"))
    assert c3.changed[MIDDLE].all()
    assert t3.score == pytest.approx(c3.score, rel=0.02, abs=0.01)


def test_real_ground_without_change_keeps_its_false_alarms(shared_data):
    slc = np.load(shared_data / "arrays" / "tsx-merlin-sample.npz")["slc"]
    halves = [np.moveaxis(half, 0, -1) for half in split_spectrum(np.moveaxis(slc, -1, 0), 0)]
    assert pgnlm.detect_change(halves).changed.mean() < 0.03
    marsh = np.load(shared_data / "arrays" / "s1-dates-marais1.npz")["series"][:4]
    assert pgnlm.detect_change(marsh, relative=True).changed.mean() < 0.02


@pytest.mark.parametrize(
    ("make", "options", "words"),
    [
        (lambda dates: dates[:1], {}, "two dates or more"),
        (lambda dates: dates[0], {}, "is one date"),
        (lambda dates: 3, {}, "give a list"),
        (lambda dates: [dates[0], dates[1, :50]], {}, "coregister"),
        (lambda dates: [dates[0], dates[1, ..., :1]], {}, "same channels"),
        (lambda dates: [dates[0], pgnlm.estimate(dates[1], method="boxcar")], {}, "in one form"),
        (list, {"false_alarms": 1}, "false_alarms must be from 0.0001 to 0.5"),
        (list, {"false_alarms": np.nan}, "false_alarms must be"),
        (list, {"false_alarms": "1%"}, "false_alarms must be"),
    ],
)
def test_bad_input_is_refused_in_one_line(cleared, make, options, words):
    with pytest.raises(pgnlm.InputError, match=words) as caught:
        pgnlm.detect_change(make(cleared), **options)
    assert "\n" not in str(caught.value)


def test_dates_that_share_no_ground_are_refused(cleared):
    dates = cleared[:2].copy()
    dates[0, :, 40:] = dates[1, :, :40] = np.nan
    with pytest.raises(pgnlm.InputError, match="no pixel has data on two dates"):
        pgnlm.detect_change(dates)
