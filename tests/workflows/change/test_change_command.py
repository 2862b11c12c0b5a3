import json

import numpy as np
import pytest
import rasterio
import xarray as xr
from PIL import Image

import pgnlm
from label_files import GRID
from outputs import read_planes
from pgnlm._formats.write import write_product

PATCH, MIDDLE = np.s_[20:44, 30:54], np.s_[26:38, 36:48]


def write_dates(folder, times=("20200101", "20200113", "20200125")):
    dates = np.random.default_rng(0).gamma(4, 1 / 4, (3, 2, *GRID.shape)) * [[[0.1]], [[0.02]]]
    dates[..., 60:, :] *= 5  # Ground that shows the dates to lie on each other.
    dates[(2, ..., *PATCH)] *= 0.1
    paths = [folder / f"s_{time}.tif" for time in times]
    for path, planes in zip(paths, dates, strict=True):
        write_product(path, planes, ["Sigma0_VV", "Sigma0_VH"], GRID)
    return paths


@pytest.fixture(scope="module")
def dates(tmp_path_factory):
    return write_dates(tmp_path_factory.mktemp("dates"))


@pytest.fixture(scope="module")
def written(command, dates, tmp_path_factory):
    command("change", *dates, "-o", path := tmp_path_factory.mktemp("change") / "out.tif")
    return path


def test_the_product_has_its_values_units_place_and_provenance(written):
    with rasterio.open(written) as file:
        assert " ".join(file.descriptions) == "changed when until score change_vv change_vh"
        assert (file.crs, file.transform[:6], file.units[4]) == (GRID.crs, GRID.transform, "dB")
        planes, record = file.read(), json.loads(file.tags()["PGNLM"])
    changed, when, until, _, *sizes = planes[(..., *MIDDLE)].mean(axis=(1, 2))
    assert (changed, when, until) == (1, 2, 3)
    assert sizes == pytest.approx([-10, -10], abs=0.5)
    assert record["change"]["dates"] == ["20200101", "20200113", "20200125"]
    assert record["change"]["false_alarms"] == 0.01
    assert record["filter"]["parameters"]["method"] == "pgnlm-plus"


def test_tiles_and_threads_change_no_bit(command, dates, written, tmp_path):
    command("change", *dates, "--tile-size", 50, "--threads", 3, "-o", tmp_path / "out.tif")
    assert np.array_equal(read_planes(tmp_path / "out.tif"), read_planes(written))


@pytest.mark.parametrize("result", [("cube.nc",), ("dates", "--format", "dim")], ids=str)
def test_a_written_series_gives_what_its_raw_dates_give(command, dates, written, tmp_path, result):
    command("series", *dates, "-o", tmp_path / result[0], *result[1:])
    command("change", tmp_path / result[0], "-o", tmp_path / "out.tif")
    assert np.array_equal(read_planes(tmp_path / "out.tif"), read_planes(written))


def test_a_cube_that_xarray_opened_keeps_its_calibration(command, dates, written, tmp_path):
    command("series", *dates, "-o", tmp_path / "cube.zarr")
    change = pgnlm.detect_change(xr.open_zarr(tmp_path / "cube.zarr"))
    assert np.array_equal(change.score, read_planes(written)[3])


def test_the_library_writes_the_same_before_and_after_it_computes(dates, written, tmp_path):
    change = pgnlm.detect_change(pgnlm.estimate_series(dates))
    change.write(tmp_path / "before.tif")
    assert np.array_equal(change.when, read_planes(written)[1])
    change.write(tmp_path / "after.tif")
    for name in ("before.tif", "after.tif"):
        assert np.array_equal(read_planes(tmp_path / name), read_planes(written))
    assert change.to_dataset().x[0] == GRID.transform[2] + 5


def test_a_region_is_the_same_from_raw_dates_and_from_a_result(command, dates, tmp_path):
    command("change", *dates, "--region", 10, 20, 50, 60, "-o", tmp_path / "out.tif")
    series = pgnlm.estimate_series(dates, region=(10, 20, 50, 60))
    assert series.covariance.shape[1:3] == (50, 60)
    assert np.array_equal(pgnlm.detect_change(series).score, read_planes(tmp_path / "out.tif")[3])


def test_the_picture_shows_the_date_and_the_size_on_grey_ground(command, dates, tmp_path):
    command("change", *dates, "-o", tmp_path / "out.png")
    with Image.open(tmp_path / "out.png") as picture:
        assert "violet for 20200113 to red for 20200125" in picture.info["Description"]
        when, size, ground = (picture.getpixel((6 + col, 24 + 64))[:3] for col in (84, 330, 180))
    assert (when, size) == ((235, 40, 30), (190, 0, 30))
    assert len(set(ground)) == 1


def test_bad_input_is_refused_in_one_line(refusal, dates, tmp_path):
    out = "-o", tmp_path / "out.tif"
    assert "two dates or more" in refusal("change", dates[0], *out)
    assert "1% is 0.01" in refusal("change", *dates, "--false-alarms", 1, *out)
    passes = write_dates(tmp_path, ("20200101T053000", "20200107T173000", "20200113T053000"))
    assert "give the dates of one orbit" in refusal("change", *passes, *out)
    assert not list(tmp_path.glob("*out*"))
