import json

import numpy as np
import pytest
import rasterio
import xarray as xr
from PIL import Image

from label_files import GRID
from pgnlm._basics.matrices import plane_names, to_planes
from pgnlm._cli import main
from pgnlm._formats.write import write_product

T3 = np.array([[4, 1, 1], [1, 2, 0.5j], [1, -0.5j, 1]]) / 100


def read(path):
    with rasterio.open(path) as file:
        return dict(zip(file.descriptions, file.read(), strict=True))


def write_dates(folder):
    speckle = np.random.default_rng(0).gamma(20, 1 / 20, (2, 2, *GRID.shape))
    paths = [folder / f"s_2020010{day}.tif" for day in (1, 2)]
    for path, planes, vh in zip(paths, speckle, (0.02, 0.05), strict=True):
        write_product(path, planes * [[[0.1]], [[vh]]], ["Sigma0_VV", "Sigma0_VH"], GRID)
    return paths


def test_features_have_their_values_units_place_and_provenance(command, tmp_path):
    planes = to_planes(np.broadcast_to(T3, (*GRID.shape, 3, 3))).copy()
    planes[:, 5, 7] = np.nan
    write_product(radar := tmp_path / "t3.tif", planes, plane_names("T", 3), GRID)
    command("features", radar, "--no-filter", "-o", tmp_path / "out.tif")
    found = read(tmp_path / "out.tif")
    assert " ".join(found) == "span_db hh_db hv_db vv_db entropy anisotropy alpha rvi"
    values = [image[0, 0] for image in found.values()][:7]
    expected = [-11.549, -13.979, -23.010, -16.990, 0.7295, 0.6090, 41.289]
    assert values == pytest.approx(expected, rel=1e-4)
    assert all(np.argwhere(np.isnan(image)).tolist() == [[5, 7]] for image in found.values())
    with rasterio.open(tmp_path / "out.tif") as file:
        assert (file.crs, file.transform[:6]) == (GRID.crs, GRID.transform)
        assert (file.units[0], file.units[6]) == ("dB", "deg")
        assert json.loads(file.tags()["PGNLM"])["source"]["radar"] == str(radar)


def test_raw_radar_is_filtered_once_and_c3_and_t3_agree(command, fields, tmp_path, capsys):
    wanted = "--features", "entropy,alpha", "pauli"
    command("features", fields / "radar.tif", *wanted, "--tile-size", 48, "-o", tmp_path / "a.tif")
    for matrix, result in {"C3": tmp_path / "result.dim", "T3": tmp_path / "result"}.items():
        words = "--method", "pgnlm-plus", "--matrix", matrix, "-o", result
        command("filter", fields / "radar.tif", *words)
        command("features", result, *wanted, "-o", tmp_path / "b.tif", "--overwrite")
        direct, later = read(tmp_path / "a.tif"), read(tmp_path / "b.tif")
        assert list(later) == ["entropy", "alpha", "pauli_r", "pauli_g", "pauli_b"]
        np.testing.assert_allclose(list(later.values()), list(direct.values()), rtol=1e-4)
    assert "warning" not in capsys.readouterr().err


def test_a_series_gives_a_cube_of_features(command, tmp_path):
    command("features", *write_dates(tmp_path), "--features", "RVI", "-o", tmp_path / "out.nc")
    with xr.open_dataset(tmp_path / "out.nc") as cube:
        assert cube.time.dt.day.values.tolist() == [1, 2]
        assert cube.rvi.mean(cube.rvi.dims[1:]).values == pytest.approx([2 / 3, 4 / 3], rel=0.02)


def test_filter_and_features_draw_the_same_usual_picture(command, fields, tmp_path, capsys):
    command("features", fields / "radar.tif", "-o", tmp_path / "a.png")
    words = "filter", fields / "radar.tif", "--method", "pgnlm-plus", "-o", tmp_path / "b.png"
    assert main(list(map(str, words))) == 0
    with Image.open(tmp_path / "a.png") as first, Image.open(tmp_path / "b.png") as second:
        assert first.size == (112, 80) and first.tobytes() == second.tobytes()
        assert first.info["Description"] in capsys.readouterr().out


def test_a_series_draws_its_dates_side_by_side(command, tmp_path):
    command("series", *write_dates(tmp_path), "-o", tmp_path / "out.png")
    with Image.open(tmp_path / "out.png") as picture:
        first, second = (np.asarray(picture)[30:100, at : at + 100, :2] for at in (10, 256))
    red, green = second.mean(axis=(0, 1)) - first.mean(axis=(0, 1))
    assert abs(red) < 5 and green > 60


def test_refusals_come_before_any_work(command, refusal, tmp_path):
    first, second = write_dates(tmp_path)
    output = "-o", tmp_path / "out.nc"
    assert "with their phases" in refusal("features", first, "--features", "entropy", *output)
    command("filter", first, "--method", "boxcar", "-o", done := tmp_path / "f_20200101.tif")
    assert "is filtered, and" in refusal("features", done, second, *output)
    assert not list(tmp_path.glob("*out*"))
