"""The library opens what the command opens, and writes the same files."""

import pickle
import re
import sys
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import rioxarray
import xarray as xr

from input_files import write_raster
from outputs import FORMATS, pgnlm, read_planes, snapshot, speckle, write_scene
from pgnlm import InputError, InputWarning, Result, Series, estimate, estimate_series, simulate
from pgnlm._basics.matrices import to_planes
from pgnlm._library.xarray.engine import Engine
from pgnlm._workflows.tiling import Plan

BOXCAR = {"method": "boxcar"}
DAYS = ("20200101", "20200113", "20200125")


@pytest.fixture
def radar(tmp_path):
    write_scene(tmp_path / "in.dim", guided=True)
    return tmp_path / "in.dim"


@pytest.fixture
def dates(tmp_path):
    for seed, day in enumerate(DAYS):
        power = abs(np.moveaxis(speckle((40, 56), 2, seed), -1, 0)) ** 2 / 100
        write_raster(tmp_path / "in" / f"{day}.tif", power, ("Sigma0_VV", "Sigma0_VH"))
    return tmp_path / "in"


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("computed", [False, True])
def test_the_files_are_the_commands(tmp_path, radar, name, computed):
    options = ("--search", 7, "--matrix", "T3", "--region", 3, 4, 30, 40, "--diagnostics")
    assert pgnlm("filter", radar, "-o", tmp_path / "a" / name, *options) == 0
    result = estimate(str(radar), search=7, matrix="T3", region=(3, 4, 30, 40))
    if computed:
        assert result.covariance.shape == (30, 40, 3, 3)
    result.write(tmp_path / "b" / name, diagnostics=True)
    assert snapshot(tmp_path / "b") == snapshot(tmp_path / "a")


@pytest.mark.parametrize(("name", "form"), [("out", "tif"), ("out.zarr", None), ("out.nc", None)])
def test_a_series_files_are_the_commands(tmp_path, dates, name, form):
    assert (
        pgnlm("series", dates, "-o", tmp_path / "a" / name, *("--format", form) * bool(form)) == 0
    )
    series = estimate_series(dates)
    assert isinstance(series, Series)
    series.write(tmp_path / "b" / name, format=form)
    assert series.intensity.shape == (3, 40, 56, 2)
    series.write(tmp_path / "c" / name, format=form)
    assert snapshot(tmp_path / "a") == snapshot(tmp_path / "b") == snapshot(tmp_path / "c")


def test_one_date_of_a_series_is_written_alone(tmp_path, dates):
    series = estimate_series(sorted(dates.iterdir()))
    series[1].write(tmp_path / "one.tif")
    expected = np.moveaxis(series[1].intensity, -1, 0)
    np.testing.assert_array_equal(read_planes(tmp_path / "one.tif"), expected)
    series.pop()
    with pytest.raises(InputError, match="list of dates was changed"):
        series.write(tmp_path / "out.nc")


def test_a_path_goes_to_a_path_without_the_whole_result_in_memory(tmp_path):
    shape = 4096, 512
    write_raster(tmp_path / "in.tif", np.moveaxis(speckle(shape, 2), -1, 0), ("VV", "VH"))
    estimate(speckle((9, 9), 2), **BOXCAR)  # Loading the kernels takes memory too.
    tracemalloc.start()
    estimate(tmp_path / "in.tif", threads=1, **BOXCAR).write(tmp_path / "out")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (tmp_path / "out/C2/C11.bin").stat().st_size * 4 / 2


def test_what_is_computed_is_not_computed_again(tmp_path, radar, monkeypatch):
    result = estimate(radar, **BOXCAR)
    covariance = result.covariance
    monkeypatch.setattr(Plan, "estimate", None)
    result.write(tmp_path / "out.tif")
    pickle.loads(pickle.dumps(result)).write(tmp_path / "copy.tif")
    replace(result, covariance=2 * covariance).write(tmp_path / "twice.tif")
    for name, gain in (("out", 1), ("copy", 1), ("twice", 2)):
        found = read_planes(tmp_path / f"{name}.tif")
        np.testing.assert_array_equal(found, gain * to_planes(covariance))


@pytest.mark.parametrize("chunks", [None, 25])
def test_an_xarray_result_is_written_on_its_grid(tmp_path, chunks):
    path = write_raster(tmp_path / "in.tif", np.moveaxis(speckle((40, 56), 2), -1, 0), ("VV", "VH"))
    guide = write_raster(tmp_path / "red.tif", 1 + np.random.default_rng(0).random((40, 56), "f4"))
    options = {"search": 7, "region": ("map", 500100, 5999700, 500400, 5999900)}
    estimate(path, guide, **options).write(tmp_path / "file.tif")
    with rioxarray.open_rasterio(path, chunks=chunks) as data:
        estimate(data, guide, **options).write(tmp_path / "array.tif")
    with rioxarray.open_rasterio(guide) as optical:
        estimate(path, optical, **options).write(tmp_path / "mixed.tif")
    expected, *others = (
        xr.load_dataarray(tmp_path / f"{name}.tif", engine="rasterio")
        for name in ("file", "array", "mixed")
    )
    assert expected.shape == (4, 20, 30)
    for found in others:
        xr.testing.assert_equal(found, expected)
        assert found.rio.crs == expected.rio.crs


def test_arrays_are_written_too(tmp_path):
    series = estimate_series([speckle((40, 56), 2, seed) for seed in range(2)])
    with pytest.warns(InputWarning, match="does not name its two channels"):
        series.write(tmp_path / "out")
    found = read_planes(tmp_path / "out" / "date_1")
    np.testing.assert_array_equal(found, to_planes(series[1].covariance))


def test_the_dataset_is_the_files(tmp_path, radar):
    result = estimate(radar, **BOXCAR)
    result.write(tmp_path / "out.nc", diagnostics=True)
    data = result.to_dataset()
    stored = xr.load_dataset(tmp_path / "out.nc", engine="h5netcdf", decode_coords="all")
    xr.testing.assert_equal(data.drop_vars("spatial_ref"), stored.drop_vars("crs"))
    assert (data.rio.crs, data.C12_real.units) == ("EPSG:32633", "real")
    data.rio.to_raster(tmp_path / "saved.tif")
    data.C11.rio.to_raster(tmp_path / "C11.tif")
    with rioxarray.open_rasterio(tmp_path / "saved.tif") as saved:
        assert saved.long_name == tuple(data)
        assert saved.rio.transform() == stored.rio.transform()


def test_a_series_dataset_has_its_times(dates):
    series = estimate_series(dates)
    data = series.to_dataset()
    assert list(data.time.dt.strftime("%Y%m%d")) == list(DAYS)
    np.testing.assert_array_equal(data.Intensity_VH, series.intensity[..., 1])
    assert data.borrowed.dims == ("time", "y", "x")
    lazy = estimate_series(xr.open_dataset(dates, engine=Engine, chunks={})).to_dataset()
    assert lazy.Intensity_VV.chunks
    xr.testing.assert_equal(lazy, data)


def test_the_engine_reads_only_what_is_asked_for(tmp_path, radar):
    slc = write_scene(radar, guided=True)
    data = xr.open_dataset(radar, engine=Engine, drop_variables="nir")
    assert (list(data), data.rio.crs) == (["HH", "HV", "VH", "VV", "red"], "EPSG:32633")
    assert not data.HH.variable._in_memory
    np.testing.assert_array_equal(data.HV[30:5:-3, 9], slc[30:5:-3, 9, 1])
    np.testing.assert_array_equal(data.VV[[9, 7], 10:], slc[[9, 7], 10:, 3])
    assert np.isnan(pickle.loads(pickle.dumps(data)).HH[0, 0])
    expected = estimate(radar, guide_bands="red", search=7).covariance
    np.testing.assert_array_equal(estimate(data, data[["red"]], search=7).covariance, expected)


def test_the_engine_is_registered():
    project = (Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8")
    assert f'"xarray.backends"]\npgnlm = "{Engine.__module__}:Engine"' in project


@pytest.mark.parametrize(
    "name", ["snap-written/rotterdam-collocated.dim", "airsar-sf-t3", "nd-sentinel1-c2/slc.dim"]
)
@pytest.mark.filterwarnings("ignore::pgnlm.InputWarning")
def test_a_real_product_gives_the_same_through_the_engine(shared_data, name):
    options = {**BOXCAR, "region": (0, 0, 40, 50)}
    expected = estimate(shared_data / name, **options)
    found = estimate(xr.open_dataset(shared_data / name, engine=Engine), **options)
    np.testing.assert_array_equal(found.covariance, expected.covariance)
    assert found.provenance["input"] == expected.provenance["input"]


def test_the_input_options_are_the_commands(tmp_path):
    amplitude = abs(np.moveaxis(speckle((40, 56), 2), -1, 0))
    radar = write_raster(tmp_path / "in.tif", amplitude)
    guide = write_raster(tmp_path / "g.tif", 1 + np.random.default_rng(0).random((3, 40, 56), "f4"))
    mask = write_raster(tmp_path / "m.tif", np.zeros((40, 56), "u1"))
    flags = ("--radar-bands", "VH=2", "--radar-unit", "amplitude", "--guide-bands", "1,3")
    flags += ("--guide", guide, "--guide-mask", mask, "--guide-shift", 0, 0.5, "--method", "gnlm")
    assert pgnlm("filter", radar, "-o", tmp_path / "a/out.tif", *flags, "--search", 7) == 0
    options = {"radar_bands": "VH=2", "radar_unit": "amplitude", "guide_bands": [1, 3]}
    options |= {"guide_mask": mask, "guide_shift": (0, 0.5), "method": "gnlm", "search": 7}
    estimate(radar, guide, **options).write(tmp_path / "b/out.tif")
    assert snapshot(tmp_path / "b") == snapshot(tmp_path / "a")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda path: estimate(path, radar_unit="volts"), "radar_unit must be one of"),
        (lambda path: estimate(path, region=(0, 0, 99, 9)), "^region 0 0 99 9 is not a window"),
        (lambda path: estimate(path, region=7), "^region takes"),
        (lambda path: estimate(path, path, use_guide=False), "use_guide=False contradicts"),
        (lambda path: estimate(path, np.ones((40, 56)), guide_shift=(1, 1)), "guide_shift needs"),
        (lambda path: estimate(path, np.ones((4, 5))), "radar's grid"),
        (lambda path: estimate(path, input_matrix="T3"), "for arrays"),
        (lambda path: estimate_series([path, speckle((9, 9))]), "some dates are paths"),
        (lambda path: estimate(path, **BOXCAR).write(path), "holds the input"),
        (lambda path: estimate(path, **BOXCAR).write("x.tif", format="png"), "^format must be"),
        (lambda path: Result(*[None] * 6).to_dataset(), "not made by pgnlm.estimate"),
    ],
)
def test_refusals_name_the_keywords(radar, call, words):
    with pytest.raises(InputError, match=words):
        call(radar)


def test_nothing_is_replaced_unasked_or_made_from_a_changed_input(tmp_path, radar):
    result = estimate(radar, **BOXCAR)
    result.write(tmp_path / "out.tif")
    with pytest.raises(InputError, match="overwrite=True") as refusal:
        result.write(tmp_path / "out.tif")
    assert "exists" in refusal.value.cause
    write_scene(radar, seed=1)
    for use in (lambda: result.write(tmp_path / "out.tif", overwrite=True), lambda: result.looks):
        with pytest.raises(InputError, match="changed or moved"):
            use()


def test_a_notebook_gets_a_bar_for_files_and_none_for_arrays(tmp_path, radar, monkeypatch, capsys):
    estimate(radar, **BOXCAR).write(tmp_path / "script")
    monkeypatch.setitem(sys.modules, "ipykernel", None)
    estimate(speckle((9, 9)), **BOXCAR)
    estimate(radar, progress=False, **BOXCAR).write(tmp_path / "quiet")
    assert not capsys.readouterr().err
    estimate(radar, **BOXCAR).write(tmp_path / "notebook")
    assert re.search(r"\rFiltering: \[#+\] 100%\n", capsys.readouterr().err)


def test_a_notebook_shows_a_picture_and_a_summary(tmp_path, dates):
    slc = simulate("flat", (20, 600)).slc
    wide = write_raster(tmp_path / "wide.tif", np.moveaxis(slc, -1, 0), ("HH", "HV", "VV"))
    pending = estimate(wide, **BOXCAR)
    assert repr(pending) == "<pgnlm.Result: C3, 20 x 600 pixels, boxcar>"
    for result, words in (
        (pending, "The middle 20 x 512 pixels"),
        (estimate(slc, matrix="T3", **BOXCAR), "One pixel in 2"),
        (estimate_series(dates), "3, of which the first"),
    ):
        assert words in (page := result._repr_html_())
        assert "data:image/png" in page
    assert "covariance" not in vars(pending)
