"""What `estimate_series` takes and returns, as numpy, xarray and Dask."""

import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from outputs import speckle
from pgnlm import InputError, InputWarning, estimate, estimate_series
from pgnlm._workflows import series
from pgnlm._workflows.tiling import Plan

TIMES = np.array(["2020-01-01", "2020-01-13", "2020-01-25"], "M8[ns]")


def cube(shape=(40, 56)):
    return xr.DataArray(
        [speckle(shape, 2, seed) for seed in range(3)],
        {
            "time": TIMES,
            "y": -10.0 * np.arange(shape[0]),
            "x": 10.0 * np.arange(shape[1]),
            "pol": ["VV", "VH"],
            "orbit": ("time", [5, 180, 355]),
        },
        ("time", "y", "x", "pol"),
    )


@pytest.fixture(scope="module")
def expected():
    return estimate_series(cube().values)


def test_the_result_is_a_list_and_a_stack(expected):
    assert len(expected) == 3
    assert expected.covariance.shape == (3, 40, 56, 2, 2)
    for name in ("covariance", "intensity", "looks", "borrowed"):
        np.testing.assert_array_equal(getattr(expected, name)[1], getattr(expected[1], name))
    assert expected[1].provenance["series"]["date"] == "date 1"
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(expected))[2].looks, expected[2].looks)


@pytest.mark.parametrize(
    "form",
    [
        lambda data: data.transpose("y", "pol", "x", "time"),
        lambda data: data.to_dataset("pol"),
        list,
        lambda data: [data.isel(time=[index]) for index in range(3)],
    ],
    ids=["array", "dataset", "list", "list of cubes"],
)
def test_xarray_keeps_its_time(expected, form):
    found = estimate_series(form(cube()))
    assert found.covariance.dims == ("time", "y", "x", "channel_i", "channel_j")
    np.testing.assert_array_equal(found.covariance, expected.covariance)
    np.testing.assert_array_equal(found.borrowed.time, TIMES)
    assert list(found.intensity.orbit) == [5, 180, 355]
    assert found[1].covariance.time == TIMES[1]
    assert len(json.loads(found.covariance.attrs["pgnlm"])["series"]["dates"]) == 3


def test_dask_stays_lazy_and_changes_no_bit(monkeypatch):
    data = cube((24, 330))
    guide = abs(data.isel(pol=0, drop=True)).mean("time")
    wanted = estimate_series(data.values, guide.values)
    with monkeypatch.context() as patch:
        patch.setattr(Plan, "estimate", None)
        lazy = estimate_series(data.chunk(time=1, x=110), guide).covariance
    assert lazy.chunks[:3] == ((1, 1, 1), (24,), (110, 110, 110))
    np.testing.assert_array_equal(lazy, wanted.covariance)


def test_one_date_gives_what_estimate_gives():
    data = cube().isel(time=[0])
    alone = estimate(data, method="pgnlm-plus")
    for dates in (data, data.values, data.chunk()):
        (found,) = estimate_series(dates)
        np.testing.assert_array_equal(found.covariance, alone.covariance)
        assert found.provenance["statistics"] == alone.provenance["statistics"]


def test_an_empty_date_changes_no_other(expected):
    dates = list(cube().values)
    with pytest.warns(InputWarning, match="no valid pixel in date 0"):
        found = estimate_series([np.full_like(dates[0], np.nan), *dates])
    assert np.isnan(found[0].covariance).all()
    np.testing.assert_array_equal(found.covariance[1:], expected.covariance)


def test_a_sliver_of_a_date_is_filtered():
    dates = abs(cube().values) ** 2
    dates[1, :, :-3] = np.nan
    found = estimate_series(dates).intensity
    np.testing.assert_array_equal(np.isfinite(found), dates > 0)


def test_the_mean_is_the_same_in_smaller_pieces(monkeypatch, expected):
    monkeypatch.setattr(series.stages, "_MOST_SAMPLES", 1)
    np.testing.assert_array_equal(estimate_series(cube().values).covariance, expected.covariance)


def in_system(date, code):
    return date.assign_attrs(crs=f"EPSG:{code}")


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda d: [d[0], d[1].assign_coords(x=d.x + 23)], r"x of date 1 \(2020-01-13\)"),
        (lambda d: [in_system(d[0], 32633), in_system(d[1], 32634)], "date 1 .* coordinate system"),
        (lambda d: [d[0], d[1].assign_coords(pol=["HH", "HV"])], "date 1 .* same channels"),
        (lambda d: [d.values[0], d.values[1, 1:]], "date 1 has 39 x 56"),
        (lambda d: [abs(d.values[0]), -500 - abs(d.values[1])], "date 1: .* negative"),
        (lambda d: d.drop_vars("time").rename(time="band"), "name that of the dates time"),
        (lambda d: d.values[0], "is one date"),
        (lambda d: d.values * 0, "no date has a valid pixel"),
        (lambda d: d[:0], "no dates"),
        (lambda d: [], "no dates"),
    ],
)
def test_refusals_say_what_is_wrong(make, words):
    with pytest.raises(InputError, match=words):
        estimate_series(make(cube()))


def powers(**labels):
    data = (abs(cube()) ** 2 / 100).assign_coords(**labels)
    return data.to_dataset("pol").rename(VV="Sigma0_VV", VH="Sigma0_VH")


@pytest.mark.parametrize("is_lazy", [False, True])
def test_dates_of_different_extents_are_filtered_on_their_union(is_lazy):
    whole = cube().chunk(x=20) if is_lazy else cube()
    found = estimate_series([whole[0, :, 9:], whole[1, 5:], whole[2, :, :40]]).intensity
    gaps = cube()
    gaps[0, :, :9] = gaps[1, :5] = gaps[2, :, 40:] = np.nan
    xr.testing.assert_equal(found, estimate_series(gaps).intensity)


def test_the_orbits_of_a_cube_are_filtered_apart():
    states = {"sat:orbit_state": ("time", ["ascending", "descending", "ascending"])}
    found = estimate_series(powers(**states))
    assert [date.provenance["series"]["orbit"] for date in found] == states["sat:orbit_state"][1]
    pair = estimate_series(powers().isel(time=[0, 2]))
    np.testing.assert_array_equal(found.intensity[::2], pair.intensity)


def test_a_sliver_has_its_cubes_unit_and_a_missing_channel_spares_the_other():
    decibels = 10 * np.log10(powers().where(powers() > 0))
    decibels.Sigma0_VH[:2] = decibels.Sigma0_VV[0] = np.nan
    decibels.Sigma0_VV[0, 0, :4] = [2.1, 0.4, 0.7, 1.2]
    with pytest.warns(InputWarning, match="no data in VH|a channel is missing"):
        found = estimate_series(decibels).intensity
    right = (10 ** (decibels.Sigma0_VV / 10)).mean(("y", "x"))
    np.testing.assert_allclose(found[..., 0].mean(("y", "x")), right, rtol=1e-3)


def test_a_guide_of_several_dates_gives_the_nearest_clear_view():
    radar, red = cube()[1], abs(cube()[..., 0]).drop_vars("pol").astype("f4")
    clouded = red.where((red.time != TIMES[1]) | (red.x > 200))
    nearest = red[1].where(red.x > 200, red[2]).values
    options = {"method": "pgnlm", "search": 7, "thresholds": (2, 1)}
    found = estimate(radar, clouded.assign_coords(time=TIMES - np.timedelta64(1, "D")), **options)
    np.testing.assert_array_equal(found.intensity, estimate(radar, nearest, **options).intensity)


def test_estimate_names_the_function_for_several_dates():
    with pytest.raises(InputError, match="estimate_series"):
        estimate(cube())


def test_the_manuals_example_runs():
    page = (Path(__file__).parents[2] / "docs/series.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert (names["last"].shape, names["borrowed"].shape) == ((64, 80, 3, 3), (3, 64, 80))
