import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from input_files import (
    edit,
    element,
    guide_of,
    i_and_q,
    opened,
    radar_of,
    refusal,
    speckle,
    write_dimap,
)
from pgnlm._basics.parameters import Settings
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._formats.checks import check_product
from pgnlm._workflows.tiling import Plan

SLC = speckle()
ZERO_IS_NO_DATA = {"NO_DATA_VALUE_USED": "true", "NO_DATA_VALUE": "0.0"}
OPTICAL = np.arange(1, 36, dtype=np.uint16).reshape(5, 7)


@pytest.fixture
def dim(tmp_path):
    return tmp_path / "scene.dim"


def boxcar(path):
    scene = opened(path).scene
    plan = Plan.survey(scene, Settings(method="boxcar", window=3), Workers(1))
    return plan.estimate(scene, Window.whole(scene.shape)).planes


def test_scaling_and_a_no_data_value(dim):
    stored = np.int16([[100, -9999, 300]])
    tags = {
        "SCALING_FACTOR": 0.01,
        "SCALING_OFFSET": 1,
        "NO_DATA_VALUE_USED": "true",
        "NO_DATA_VALUE": -9999,
    }
    write_dimap(dim, {"i_HH": stored, "q_HH": np.int8([[-5, 6, 7]])}, tags={"i_HH": tags})
    assert_allclose(radar_of(dim), [[[2 - 5j, np.nan, 4 + 7j]]], rtol=1e-6)


def test_logarithmic_scaling(dim):
    tags = {"SCALING_FACTOR": 0.1, "LOG10_SCALED": "true", "PHYSICAL_UNIT": "intensity"}
    write_dimap(dim, {"Sigma0_VV": np.int16([[-10, 20]])}, tags={"Sigma0_VV": tags})
    assert_allclose(radar_of(dim), [[[0.1, 100]]], rtol=1e-6)


@pytest.mark.parametrize("declared", [True, False])
def test_zero_corners_leave_no_dark_rim_and_a_lone_zero_is_data(dim, declared):
    slc = np.ones((4, 5, 7), np.complex64) * np.complex64([1, 2j, 2j, 3])[:, None, None]
    slc[:, :2, :2] = 0
    bands = i_and_q(slc)
    write_dimap(dim, bands, tags=dict.fromkeys(bands, ZERO_IS_NO_DATA) if declared else None)
    expected = np.float32([1, 0, -(8**0.5), 3, 0, 8, 0, 72**0.5, 9])[:, None, None]
    assert_allclose(boxcar(dim), np.where(slc[0] == 0, np.nan, expected), atol=1e-5)


def test_nan_and_infinity_spoil_only_their_own_pixels(dim):
    slc = SLC.copy()
    slc[0, 1, 1], slc[3, 3, 5] = np.nan, np.inf
    spoiled = ~np.isfinite(boxcar(write_dimap(dim, i_and_q(slc)))).all(axis=0)
    assert np.argwhere(spoiled).tolist() == [[1, 1], [3, 5]]


def test_a_rotated_grid_comes_from_the_document(dim):
    bands, rotated = i_and_q(SLC), (8, 6, 500000, 5, -9, 6000000)
    write_dimap(dim, bands, transforms=dict.fromkeys(bands, rotated))
    assert opened(dim).grid.transform == rotated


def test_a_collocated_product_needs_no_renaming(dim):
    optical = {f"B{n}_S0": OPTICAL + n for n in (1, 2, 3, 4, 8, 11, 12)}
    others = {"elevation_M": OPTICAL, "collocationFlags": np.ones((5, 7), np.int8)}
    write_dimap(dim, i_and_q(SLC, suffix="_M") | optical | others)
    assert_array_equal(radar_of(dim), SLC)
    assert_array_equal(guide_of(dim), [OPTICAL + n for n in (2, 3, 4, 8)])
    assert_array_equal(guide_of(dim, guide_bands=("B12", "b01")), [OPTICAL + 12, OPTICAL + 1])
    assert opened(dim, use_guide=False).scene.guide is None


def test_flags_and_geometry_are_no_guide(dim):
    others = dict.fromkeys(
        ["collocationFlags", "localIncidenceAngle", "layover_shadow_mask"], OPTICAL
    )
    assert opened(write_dimap(dim, i_and_q(SLC) | others)).scene.guide is None
    assert "has no guide" in refusal(dim, guide_shift=(1, 0))


def test_a_guide_band_that_may_not_be_optical_is_pointed_out(dim):
    write_dimap(dim, i_and_q(SLC) | {"Entropy": OPTICAL, "red": OPTICAL})
    assert opened(dim).warnings[0].startswith("Entropy in the radar's product may not be optical")
    assert not opened(dim, guide_bands=("Entropy",)).warnings


def test_a_multi_size_sentinel_2_product_as_the_guide(dim, tmp_path):
    classes = np.full((3, 4), 4, np.uint8)
    classes[0, 0] = 9
    blue = OPTICAL.copy()
    blue[4, 6] = 0
    bands = {"B2": blue, "B3": OPTICAL, "B4": OPTICAL, "B8": OPTICAL, "B11": np.uint16(classes)}
    twenty = (20, 0, 500000, 0, -20, 6000000)
    guide = write_dimap(
        tmp_path / "optical.dim",
        bands | {"quality_scene_classification": classes},
        tags={"B2": {"VALID_MASK_TERM": "B2.raw &gt; 0", "SCALING_OFFSET": -0.5}},
        transforms={"B11": twenty, "quality_scene_classification": twenty},
    )
    expected = OPTICAL - 0.5
    expected[:3, :3] = expected[4, 6] = np.nan
    assert_array_equal(guide_of(write_dimap(dim, i_and_q(SLC)), guide)[0], expected)


def test_a_stack_is_refused_with_its_dates_and_one_can_be_chosen(dim):
    first = i_and_q(SLC[:2], ("VV", "VH"), "_mst_01Jan2020")
    write_dimap(dim, first | i_and_q(SLC[2:], ("VV", "VH"), "_slv1_13Jan2020"))
    assert "(01Jan2020, 13Jan2020)" in refusal(dim)
    assert_array_equal(radar_of(dim, radar_bands=("*13Jan2020*",)), SLC[2:])
    assert "never mixed" in refusal(dim, radar_bands=("*VV_mst*", "*VH_slv1*"))


@pytest.mark.parametrize("bursts", [9, 0])
def test_bursts_are_refused(dim, bursts):
    nested = element("burstList", count=bursts)
    for name in (
        "swathTiming",
        "product",
        "s1a-iw1.xml",
        "annotation",
        "Original_Product_Metadata",
    ):
        nested = element(name, nested)
    write_dimap(dim, i_and_q(SLC[:2], ("IW1_VV", "IW1_VH")), metadata=nested)
    if bursts:
        assert "TOPSAR-Deburst" in refusal(dim)
    else:
        assert_array_equal(radar_of(dim), SLC[:2])


def test_interpolated_i_and_q_draw_a_warning_from_the_check_alone(dim, recwarn):
    parameters = element("parameters", imgResamplingMethod="BILINEAR_INTERPOLATION")
    graph = element(
        "Processing_Graph", element("node.1", parameters, operator="Terrain-Correction")
    )
    product = opened(write_dimap(dim, i_and_q(SLC), metadata=graph))
    assert not recwarn
    with pytest.warns(UserWarning, match="Terrain-Correction interpolated i and q"):
        check_product(product)


def test_a_product_renamed_by_hand_and_its_data_folder(dim, tmp_path):
    renamed = write_dimap(dim, i_and_q(SLC)).rename(tmp_path / "renamed.dim")
    assert_array_equal(radar_of(renamed), SLC)
    assert_array_equal(radar_of(dim.with_suffix(".data").rename(tmp_path / "renamed.data")), SLC)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_document_saved_with_a_byte_order_mark(dim, encoding):
    write_dimap(dim, i_and_q(SLC) | {"rød": OPTICAL})
    dim.write_bytes(dim.read_text().encode(encoding))
    assert opened(dim).facts["guide bands"] == "rød"


@pytest.mark.parametrize("folder", ["../scene.data", "..", "/scene.data", "C:"])
def test_a_path_out_of_the_product_is_refused(dim, folder):
    edit(write_dimap(dim, i_and_q(SLC)), '"scene.data/band0', f'"{folder}/band0')
    assert "points outside" in refusal(dim)


def test_a_short_or_missing_image_is_named(dim):
    image = write_dimap(dim, i_and_q(SLC)).with_suffix(".data") / "band3.img"
    image.write_bytes(bytes(100))
    assert "band3.img has 100 bytes, but 5 rows by 7 columns of float32 take 140" in refusal(dim)
    image.unlink()
    assert "band3.img is missing" in refusal(dim)
