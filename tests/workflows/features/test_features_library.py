import numpy as np
import pytest
import rasterio
import xarray as xr

import pgnlm
from pgnlm._basics.matrices import PAULI

T3 = np.array([[4, 1, 1], [1, 2, 0.5j], [1, -0.5j, 1]])
COPY = {"method": "boxcar", "window": 1}


def everywhere(matrix):
    return np.broadcast_to(np.complex64(matrix), (6, 8, *np.shape(matrix)))


@pytest.mark.parametrize("matrix", ["C3", "T3"])
def test_a_result_s_features_do_not_depend_on_its_basis(matrix):
    result = pgnlm.estimate(everywhere(PAULI.T @ T3 @ PAULI), matrix=matrix, **COPY)
    found = pgnlm.features(result, ["entropy", "Alpha", "pauli"])
    assert list(found) == ["entropy", "Alpha", "pauli_r", "pauli_g", "pauli_b"]
    expected = np.broadcast_to([0.7295, 41.289, 2, 1, 4], (6, 8, 5))
    np.testing.assert_allclose(np.dstack(list(found.values())), expected, rtol=1e-4)


def test_intensities_give_what_they_can_and_a_doubtful_order_is_told():
    powers = np.full((6, 8, 2), [0.1, 0.02], np.float32)
    result = pgnlm.estimate(powers, **COPY)
    np.testing.assert_allclose(pgnlm.features(result, "rvi")["rvi"], 2 / 3, rtol=1e-6)
    with pytest.raises(pgnlm.InputError, match="phases"):
        pgnlm.features(result, ["entropy"])
    with pytest.warns(pgnlm.InputWarning, match="co-polar"):
        pgnlm.features(pgnlm.estimate(powers[..., ::-1], **COPY), "rvi")


def test_xarray_keeps_its_coordinates_and_stays_lazy():
    bands = {
        name: (("y", "x"), np.full((6, 8), power), {"units": "linear"})
        for name, power in {"VH": 0.02, "VV": 0.1}.items()
    }
    radar = xr.Dataset(bands, {"y": np.arange(6), "x": 10 * np.arange(8)}).chunk(x=4)
    image = pgnlm.features(pgnlm.estimate(radar, **COPY), ["vv_db", "rvi"])["vv_db"]
    assert (image.name, image.dims, image.units) == ("vv_db", ("y", "x"), "dB")
    assert image.chunks and image.x.equals(radar.x)
    np.testing.assert_allclose(image, -10, rtol=1e-6)


def test_a_series_has_its_dates_first():
    speckle = np.random.default_rng(0).gamma(20, 1 / 20, (2, 64, 72, 2))
    series = pgnlm.estimate_series(list(speckle * [[[[0.1, 0.02]]], [[[0.1, 0.05]]]]))
    assert pgnlm.features(series)["rvi"].mean(axis=(1, 2)) == pytest.approx([2 / 3, 4 / 3], 0.02)


def test_arrays_paths_results_and_the_command_agree(command, fields, tmp_path):
    command("features", fields / "radar.tif", "--features", "alpha", "-o", tmp_path / "alpha.tif")
    with rasterio.open(tmp_path / "alpha.tif") as file:
        expected = file.read(1)
    result = pgnlm.estimate(fields / "radar.tif", method="pgnlm-plus")
    result.write(tmp_path / "result.tif")
    slc = pgnlm.simulate("fields", (80, 112), seed=3).slc
    for given in slc, fields / "radar.tif", result, tmp_path / "result.tif":
        np.testing.assert_allclose(pgnlm.features(given, ["alpha"])["alpha"], expected, rtol=1e-5)


def test_a_result_in_any_form_is_not_filtered_again(tmp_path):
    dates = list(np.random.default_rng(0).gamma(4, 1 / 4, (3, 64, 72, 2)) * [0.1, 0.02])
    series = pgnlm.estimate_series(dates)
    expected = series.intensity.sum(axis=-1)
    series.write(tmp_path / "cube.zarr")
    cube = xr.open_zarr(tmp_path / "cube.zarr")
    forms = [
        (dates, expected),
        (series[1:], expected[1:]),
        (series[0].intensity, expected[0]),
        (cube.isel(time=2).compute(), expected[2]),
        (cube, expected),
    ]
    for given, right in forms:
        np.testing.assert_allclose(image := pgnlm.features(given, "span")["span"], right, rtol=1e-6)
    assert image.chunks and image.dims == ("time", "y", "x")
