"""What pgnlm writes opens again as the same matrices on the same grid."""

import numpy as np
import pytest
import xarray
from numpy.testing import assert_allclose, assert_array_equal

from input_files import UTM, i_and_q, opened, radar_of, speckle, write_dimap, write_raster
from pgnlm._basics.windows import Window
from pgnlm._cli import main
from pgnlm._formats.geometry import same_grid

CASES = [
    (("HH", "HV", "VV"), [], "C3 matrix (HH, HV, VV)"),
    (("HH", "HV", "VV"), ["--matrix", "T3"], "T3 matrix (HH, HV, VV)"),
    (("VV", "VH"), [], "C2 matrix (VV, VH)"),
    (("RH", "RV"), [], "C2 matrix (RH, RV)"),
    (("HH",), [], "intensity (HH)"),
]


def copy(radar, out, *options):
    arguments = ["filter", radar, "-o", out, "--method", "boxcar", "--window", 1, *options]
    assert main(list(map(str, arguments))) == 0
    return out


@pytest.mark.parametrize("suffix", ["", ".dim", ".tif", ".zarr"])
@pytest.mark.parametrize("seed", range(len(CASES)))
def test_seeded_round_trip(tmp_path, suffix, seed):
    channels, options, mode = CASES[seed]
    rng = np.random.default_rng(seed)
    shape, angle = rng.integers(2, 40, 2).tolist(), rng.uniform(-3, 3) * (seed % 2)
    slc = speckle(len(channels), shape, seed) * (rng.random(shape) > 0.1)
    cos, sin = 10 * np.cos(angle), 10 * np.sin(angle)
    radar = write_raster(
        tmp_path / "in.tif", slc, channels, transform=(cos, sin, 5e5, sin, -cos, 6e6), crs=UTM
    )
    before = opened(radar)
    after = opened(copy(radar, tmp_path / f"out{suffix}", "--diagnostics", *options))
    first, second = (product.scene.block(Window.whole(shape)) for product in (before, after))
    assert str(after.scene.mode) == mode
    assert_allclose(second.planes(), first.planes(), atol=1e-5)
    assert_array_equal(second.valid, first.valid)
    assert same_grid(before.grid, after.grid)
    assert after.scene.guide is None


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_a_zarr_store_cut_with_xarray(tmp_path):
    store = copy(write_dimap(tmp_path / "a.dim", i_and_q(speckle())), tmp_path / "a.zarr")
    part = xarray.open_zarr(store, chunks=None).isel(x=slice(2, 6), y=slice(1, 4))
    part.drop_encoding().to_zarr(tmp_path / "b.zarr")
    assert_array_equal(radar_of(tmp_path / "b.zarr"), radar_of(store)[:, 1:4, 2:6])
    assert opened(tmp_path / "b.zarr").grid.transform == (10, 0, 500020, 0, -10, 5999990)
