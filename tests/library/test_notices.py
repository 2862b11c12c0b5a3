"""What a newcomer is told, and that arrays, xarray objects and files are read alike."""

import warnings

import numpy as np
import pytest
import rasterio
import rioxarray
import xarray as xr

from input_files import write_raster
from outputs import pgnlm, speckle, write_scene
from pgnlm import InputError, InputWarning, estimate, estimate_series, simulate
from pgnlm._library.xarray.engine import Engine
from pgnlm._methods import Estimate, plus
from pgnlm._methods import series as of_a_date

SLC = simulate("flat", (40, 56)).slc
POWER = np.random.default_rng(0).gamma(4, 0.02, (2, 40, 56)).astype(np.float32)
COPY = {"method": "boxcar", "window": 1}


def said(run, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        outcome = run(*arguments, **options)
    assert {each.filename for each in caught} <= {__file__}
    return [str(each.message) for each in caught], outcome


@pytest.mark.parametrize("radar", [abs(SLC) ** 2, SLC[..., None] * SLC[..., None, :].conj()])
def test_what_the_default_refuses_goes_to_pgnlm_plus(radar):
    (notice,), result = said(estimate, radar)
    assert notice.startswith("method pgnlm-plus is used")
    none, named = said(estimate, radar, method="pgnlm-plus")
    assert not none
    np.testing.assert_array_equal(result.covariance, named.covariance)


def test_with_no_guide_the_default_stays_and_names_the_better_choice():
    (notice,), result = said(estimate, SLC, search=7)
    assert "pgnlm-plus is the better choice" in notice
    assert result.provenance["parameters"]["method"] == "pgnlm"
    assert not said(estimate, SLC, method="pgnlm", search=7)[0]
    assert not said(estimate, SLC, POWER[0], search=7)[0]


def test_the_command_gives_the_same_notices(tmp_path, capsys):
    write_scene(tmp_path / "in.dim")
    assert pgnlm("filter", tmp_path / "in.dim", "-o", tmp_path / "a.tif", "--search", 7) == 0
    assert "Note: with no guide" in capsys.readouterr().err
    assert pgnlm("filter", tmp_path / "a.tif", "-o", tmp_path / "b.tif", "--window", 3) == 0
    lines = capsys.readouterr().err
    assert "Note: method pgnlm-plus is used" in lines
    assert "warning: --window has no effect on method pgnlm-plus" in lines
    assert "warning: the radar was already filtered by pgnlm," in lines


def test_a_parameter_that_the_method_does_not_use_is_named():
    assert said(estimate, SLC, method="boxcar", lam=3)[0] == ["lam has no effect on method boxcar"]


def test_a_result_that_comes_back_is_known(tmp_path):
    plain = estimate(SLC, method="boxcar")
    labelled = estimate(xr.DataArray(SLC, dims=("y", "x", "pol")), method="boxcar")
    plain.write(tmp_path / "out.tif")
    stored = xr.open_dataset(tmp_path / "out.tif", engine=Engine)
    for radar in (
        *(plain.covariance, plain.intensity[5:], labelled.covariance, labelled.intensity),
        *(plain.to_dataset(), tmp_path / "out.tif", stored),
    ):
        assert "already filtered by boxcar" in said(estimate, radar, method="boxcar")[0][-1]
    assert not said(estimate, estimate(SLC, **COPY).covariance, method="boxcar")[0]


def test_decibels_get_one_treatment(tmp_path):
    in_db = 10 * np.log10(POWER)
    path = write_raster(tmp_path / "in.tif", in_db, ("VV", "VH"))
    array = np.moveaxis(in_db, 0, -1)
    with rioxarray.open_rasterio(path) as opened:
        for radar in (path, array, xr.DataArray(array), opened):
            (notice,), result = said(estimate, radar, **COPY)
            assert "assumed to be dB" in notice
            np.testing.assert_allclose(result.intensity, np.moveaxis(POWER, 0, -1), rtol=1e-5)
            assert not said(estimate, radar, radar_unit="dB", **COPY)[0]


def test_i_or_q_is_not_taken_for_decibels():
    with pytest.raises(InputError, match="i and q"):
        estimate(speckle((40, 56)).real, method="boxcar")


@pytest.mark.parametrize(
    "options",
    [{}, {"chunks": 25}, {"masked": True}, {"band_as_variable": True}],
    ids=lambda options: "".join(options) or "as stored",
)
def test_rioxarray_is_read_as_the_file_is(tmp_path, options):
    counts = np.uint16([POWER[0] * 1e4, np.sqrt(POWER[1]) * 1e3])
    counts[:, :4] = 60000
    path = write_raster(tmp_path / "in.tif", counts, ("Sigma0_VH", "Sigma0_VV"), nodata=60000)
    with rasterio.open(path, "r+") as file:
        file.units, file.scales = ("intensity", "amplitude"), (1e-4, 1e-3)
    expected = estimate(path, **COPY).intensity
    np.testing.assert_allclose(expected[4:], np.moveaxis(POWER[::-1], 0, -1)[4:], rtol=0.03)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "(Scales|Offsets) differ across bands")
        data = rioxarray.open_rasterio(path, **options)
    with data:
        np.testing.assert_array_equal(estimate(data, **COPY).intensity, expected)
        if "band_as_variable" not in options:
            one = estimate(data.sel(band=2), **COPY).intensity
            np.testing.assert_array_equal(one[..., 0], expected[..., 0])


def test_rioxarrays_guide_has_the_files_bands_and_clouds(tmp_path):
    radar = write_raster(tmp_path / "in.tif", np.moveaxis(SLC, -1, 0), ("HH", "HV", "VV"))
    layers = np.random.default_rng(1).integers(100, 3000, (6, 40, 56)).astype("u2")
    layers[-1] = np.where(np.arange(56) < 20, 9, 4)
    guide = write_raster(tmp_path / "g.tif", layers, ("B02", "B03", "B04", "B08", "B11", "SCL"))
    with pytest.warns(InputWarning, match="covers about 64%"):
        expected = estimate(radar, guide, search=7).covariance
    with rioxarray.open_rasterio(radar) as data, rioxarray.open_rasterio(guide) as optical:
        np.testing.assert_array_equal(estimate(data, optical, search=7).covariance, expected)


def test_the_shift_that_is_reported_is_the_filters(tmp_path):
    scene = simulate("fields", (192, 224), seed=1, guide_shift=(3, -2), clouds=0)
    radar = write_raster(tmp_path / "in.tif", np.moveaxis(scene.slc, -1, 0), ("HH", "HV", "VV"))
    guide = write_raster(tmp_path / "g.tif", np.moveaxis(scene.guide, -1, 0))
    (message,), result = said(estimate, radar, guide, method="pgnlm-plus")
    down, right = result.provenance["statistics"]["guide"]["shift"]
    assert (down, right) == pytest.approx((-3, 2), abs=0.5)
    assert f"{-down:g} rows up and {right:g} columns right, so the filter moves it" in message
    (message,), _ = said(estimate, radar, guide, method="pgnlm", search=7)
    assert "rows up" in message and "correct it with guide_shift auto" in message


def test_a_declared_uncertainty_reaches_every_result(tmp_path, monkeypatch):
    def add_to(module):
        apply = module.apply

        def with_uncertainty(*arguments):
            planes, others = apply(*arguments)
            return Estimate(planes, np.concatenate([others, np.ones_like(others[:1])]))

        if "uncertainty" not in module.DIAGNOSTICS:
            monkeypatch.setattr(module, "DIAGNOSTICS", (*module.DIAGNOSTICS, "uncertainty"))
            monkeypatch.setattr(module, "apply", with_uncertainty)

    add_to(plus), add_to(of_a_date)
    assert estimate(SLC, method="boxcar").uncertainty is None
    assert (estimate(SLC, method="pgnlm-plus").uncertainty > 0).all()
    series = estimate_series(xr.DataArray(POWER, dims=("time", "y", "x"), name="Sigma0_VV"))
    series.write(tmp_path / "out.nc", diagnostics=True)
    for data in (series.to_dataset(), xr.load_dataset(tmp_path / "out.nc", engine="h5netcdf")):
        np.testing.assert_array_equal(data.uncertainty, series.uncertainty)
        assert data.uncertainty.units == "dB"
