"""What places an input that has no map grid also places the result, or the run says it cannot."""

import numpy as np
import pytest
import rasterio
from rasterio.control import GroundControlPoint
from rasterio.errors import NotGeoreferencedWarning
from rasterio.rpc import RPC

from input_files import opened, speckle, write_raster
from outputs import FORMATS, boxcar, open_band, pgnlm

SHAPE = (20, 30)
POINTS = [(row, col, 15 + col / 64, 54 - row / 128) for row in (0, 20) for col in (0, 30)]


def points_in(path):
    if path.suffix in (".zarr", ".nc"):
        return [point[:4] for point in opened(path).grid.control.points]
    with open_band(path, "Intensity_VV")[0] as file:
        return [(point.row, point.col, point.x, point.y) for point in file.gcps[0]]


@pytest.mark.parametrize("name", FORMATS)
def test_control_points_follow_a_region(tmp_path, name, capsys):
    gcps = [GroundControlPoint(*point) for point in POINTS]
    radar = write_raster(tmp_path / "VV.tif", speckle(1, SHAPE), transform=None)

    with pytest.warns(NotGeoreferencedWarning), rasterio.open(radar, "r+") as file:
        file.gcps = gcps, rasterio.CRS.from_epsg(4326)
    assert boxcar(radar, tmp_path / name, "--region", 2, 3, 10, 12) == 0
    np.testing.assert_allclose(points_in(tmp_path / name), np.array(POINTS) - (2, 3, 0, 0))
    assert ("SNAP will not see" in capsys.readouterr().err) == (name == "out.dim")


def test_rational_polynomials_become_control_points(tmp_path):
    one, lon, lat = np.eye(20)[:3].tolist()
    rpcs = RPC(
        **{"height_off": 0, "height_scale": 1, "lat_off": 54, "lat_scale": -0.1},
        **{"long_off": 15, "long_scale": 0.3, "line_off": 0, "line_scale": 20},
        **{"samp_off": 0, "samp_scale": 30, "line_num_coeff": lat, "line_den_coeff": one},
        **{"samp_num_coeff": lon, "samp_den_coeff": one},
    )
    radar = write_raster(tmp_path / "VV.tif", speckle(1, SHAPE), transform=None, rpcs=rpcs)
    assert boxcar(radar, tmp_path / "out.tif") == 0
    rows, cols, lon, lat = np.transpose(points_in(tmp_path / "out.tif"))
    # The polynomials count from the centre of the first pixel.
    np.testing.assert_allclose([lon, lat], [15 + (cols - 0.5) / 100, 54 - (rows - 0.5) / 200])


@pytest.mark.parametrize("name", ["out.zarr", "out.nc"])
def test_a_rotated_grid_opens_again(tmp_path, name):
    rotated = (8, 6, 500000, 6, -8, 6000000)
    radar = write_raster(tmp_path / "VV.tif", speckle(1, SHAPE), transform=rotated)
    assert pgnlm("filter", radar, "-o", tmp_path / name, "--method", "boxcar") == 0
    assert opened(tmp_path / name).grid.transform == rotated
