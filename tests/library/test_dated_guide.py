"""Each date of a series takes its own view from a guide of several dates."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from outputs import pgnlm
from pgnlm import estimate, estimate_series

pytestmark = pytest.mark.filterwarnings("ignore:the guide does not help")

TIMES = np.datetime64("2021-03-01T05:30", "ns") + np.timedelta64(12, "D") * np.arange(4)
PLACE = {"y": 5999995 - 10.0 * np.arange(90), "x": 500005 + 10.0 * np.arange(100)}
DIMS = ("time", "y", "x")


def cube(times, **bands):
    return xr.Dataset({name: (DIMS, one) for name, one in bands.items()}, {"time": times, **PLACE})


@pytest.fixture(scope="module")
def fields():
    """Small fields that each go their own way: the truth, the radar, and views a day later."""
    rng = np.random.default_rng(0)
    rows, cols = np.indices((90, 100))
    field = (rows + cols // 3) // 11 * 12 + cols // 9
    logs = (rng.normal(0, 0.8, 144) + rng.normal(0, 0.4, (4, 144)))[:, field]
    truth = np.float32(0.1 * np.exp(logs))
    radar = truth * rng.standard_exponential(truth.shape, np.float32)
    red, near = np.float32(3 + logs * [[[[-1]]], [[[1]]]] + rng.normal(0, 0.05, (2, *logs.shape)))
    classes = np.full(truth.shape, 4, np.uint8)
    classes[0, :25] = classes[:, -8:, :8] = 9
    red[classes == 9] = near[classes == 9] = 20
    optical = cube(TIMES + np.timedelta64(1, "D"), B04=red, B08=near, SCL=classes)
    return truth, cube(TIMES, Sigma0_VV=radar), optical


@pytest.fixture(scope="module")
def guided(fields):
    return estimate_series(*fields[1:])


def errors(series, truth):
    return np.log(series.intensity.values[..., 0] / truth)[:, 25:].std(axis=(1, 2))


def test_its_own_view_serves_a_date_better_than_the_middle_one(fields, guided):
    truth, radar, optical = fields
    shared = estimate_series(radar, optical.isel(time=2))
    assert (errors(guided, truth) < 0.95 * errors(shared, truth))[[0, 1, 3]].all()
    assert len(guided.provenance["series"]["groups"]) == 1
    assert all(date.provenance["statistics"]["own_view"] for date in guided)


def test_clouds_leave_no_gap_and_each_date_keeps_its_power(fields, guided):
    found, given = guided.intensity.values[..., 0], fields[1].Sigma0_VV.values
    assert_allclose(found.sum((1, 2), "f8"), given.sum((1, 2), "f8"), rtol=1e-4)


def test_what_lies_under_a_cloud_does_not_matter(fields, guided):
    _, radar, optical = fields
    other = optical.assign(B04=optical.B04.where(optical.SCL != 9, 7))
    assert_array_equal(estimate_series(radar, other).intensity, guided.intensity)


def test_a_view_that_tells_nothing_is_left_out(fields):
    _, radar, optical = fields
    noise = np.random.default_rng(1).random(optical.B04.shape, np.float32)
    found = estimate_series(radar, cube(TIMES, B04=noise))
    assert_array_equal(found.intensity, estimate_series(radar).intensity)


def test_a_date_with_no_other_of_its_orbit_takes_its_own_view(fields):
    _, radar, optical = fields
    radar = radar.assign_coords(time=TIMES + np.array([12, 0, 0, 0], "m8[h]"))
    with pytest.warns(UserWarning, match="each orbit"):
        found = estimate_series(radar, optical)[0]
    alone = estimate(radar.isel(time=0), optical, method="pgnlm-plus")
    assert_array_equal(found.intensity, alone.intensity)


def test_files_tiles_and_dask_give_the_same(fields, guided, tmp_path):
    _, radar, optical = fields
    for name, data in (("s1", radar), ("s2", optical)):
        data.to_netcdf(tmp_path / f"{name}.nc", engine="h5netcdf")
    guide, out = tmp_path / "s2.nc", tmp_path / "out.zarr"
    pgnlm("series", tmp_path / "s1.nc", "--guide", guide, "-o", out, "--tile-size", 64)
    right = guided.intensity.values[..., 0]
    assert_array_equal(xr.load_dataset(out, engine="zarr").Intensity_VV, right)
    assert_array_equal(
        estimate_series(radar.chunk(x=50), optical.chunk(x=50)).intensity[..., 0], right
    )


def test_an_appended_date_takes_its_own_view(fields, guided, tmp_path):
    truth, radar, optical = fields
    optical.to_netcdf(guide := tmp_path / "s2.nc", engine="h5netcdf")
    for name, dates in (("old", slice(3)), ("new", slice(3, 4))):
        radar.isel(time=dates).to_netcdf(path := tmp_path / f"{name}.nc", engine="h5netcdf")
        pgnlm("series", path, "--guide", guide, "-o", tmp_path / "out.zarr", "--append")
    last = xr.load_dataset(tmp_path / "out.zarr", engine="zarr").Intensity_VV.values[-1]
    assert np.log(last / truth[-1])[25:].std() < 1.05 * errors(guided, truth)[-1]
