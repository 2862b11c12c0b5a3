import h5py
import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal

from input_files import guide_of, opened, radar_of, refusal
from pgnlm._bands.inspection import inspect_guide
from pgnlm._basics.windows import Window
from pgnlm._cli import main

QUAD = "quad-pol single-look complex"


@pytest.mark.parametrize(
    ("sample", "expected"),
    [
        ("airsar-sf-t3", "T3 matrix"),
        ("alos-riobranco-quad-slc", QUAD),
        ("landsat5-tm", "B1, B2, B3, B4, B5, B7\n"),
        ("landsat8-clouds", "458 rows by 508 columns"),
        ("rs2-quad-slc", QUAD),
        ("sen1floods11-spain/Spain_7370579_S1Hand.tif", "dB, converted"),
        ("sen1floods11-spain/Spain_7370579_S2Hand.tif", "B2, B3, B4, B8\n"),
        ("snap-written/rotterdam-collocated.dim", "band_1_S, band_2_S, band_3_S\n"),
        ("snap-written/rotterdam-idan50", "C3 matrix"),
    ],
)
def test_info(shared_data, capsys, sample, expected):
    assert main(["info", str(shared_data / sample)]) == 0
    output = capsys.readouterr()
    assert expected in output.out
    assert "assumed to be dB" in output.err if "dB" in expected else not output.err


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("snap-written/rs2-noise-cal-tc.dim", "snap-written/rs2-noise-cal-tc.tif"),
        ("snap-written/rotterdam-boxcar5-c3.dim", "snap-written/rotterdam-boxcar5"),
        ("snap-written/rotterdam-collocated.dim", "rotterdam-quad-optical"),
        ("polsarpro-c3-t3-small/C3", "polsarpro-c3-t3-small/T3"),
    ],
)
def test_two_forms_of_one_product_agree(shared_data, first, second):
    scenes = (opened(shared_data / name).scene for name in (first, second))
    one, other = (scene.block(Window.whole(scene.shape)) for scene in scenes)
    assert_array_equal(one.valid, other.valid)
    span = one.planes()[[0, 5, 8]].sum(axis=0)
    assert (abs(one.planes() - other.planes()) <= 1e-5 * span).all()


def test_the_warped_guide_lies_where_snap_collocated_it(shared_data):
    folder = shared_data / "rotterdam-quad-optical"
    collocated = guide_of(shared_data / "snap-written/rotterdam-collocated.dim")

    def difference(shift):
        warped = guide_of(folder, folder / "rgb_unmasked.tif", guide_shift=shift)
        return np.nanmean((warped - collocated) ** 2)

    assert min([(0, 0), (0.3, 0), (-0.3, 0), (0, 0.3), (0, -0.3)], key=difference) == (0, 0)


def test_half_precision_rslc(shared_data):
    (path,) = (shared_data / "alos-riobranco-quad-slc").glob("*.h5")
    with h5py.File(path) as file:
        stored = file["science/LSAR/RSLC/swaths/frequencyA/VH"][:]
    assert_array_equal(radar_of(path)[2], stored["r"] + 1j * stored["i"])


def test_sentinel_1_in_db_and_a_displaced_sentinel_2(shared_data):
    radar, guide = (shared_data / f"sen1floods11-spain/Spain_7370579_S{n}Hand.tif" for n in (1, 2))
    with rasterio.open(radar) as file:
        assert_allclose(radar_of(radar), 10 ** (file.read() / 10), rtol=1e-5)
    found = inspect_guide(opened(radar, guide).scene)
    moved = inspect_guide(opened(radar, guide, guide_shift=(3, -2)).scene)
    assert not found.is_misplaced
    assert_allclose(np.subtract(found.shift, moved.shift), (3, -2), atol=0.2)


def test_headers_without_their_pixels_name_what_is_missing(shared_data):
    assert "s11.bin" in refusal(shared_data / "polsarpro-s2-headers")
    assert "lutSigma.xml is missing" in refusal(shared_data / "rs2-product-xml")


@pytest.mark.parametrize("output", ["again.dim", "again.tif", "again"])
def test_c2_from_snap_6_is_turned_round_once(shared_data, tmp_path, output):
    path = shared_data / "nd-sentinel1-c2/slc.dim"
    vh = np.fromfile(path.with_suffix(".data") / "C11.img", ">f4").reshape(206, 500)
    copy = ["--method", "boxcar", "--window", "1", "--quiet"]
    assert main(["filter", str(path), "-o", str(tmp_path / output), *copy]) == 0
    for each in (path, tmp_path / output):
        assert opened(each).scene.mode.channels == ("VV", "VH")
        assert_array_equal(np.nan_to_num(radar_of(each)[3]), np.nan_to_num(vh))
