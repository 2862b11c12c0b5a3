"""What is not read is refused by its right name, and what is invalid is never used."""

import os
import zipfile

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from input_files import (
    QUAD,
    edit,
    element,
    opened,
    radar_of,
    refusal,
    speckle,
    write_dimap,
    write_raster,
    write_s2,
)
from mission_files import packed, tagged, write_uavsar
from pgnlm._bands import Band, invalid
from pgnlm._basics.matrices import outer_products
from pgnlm._basics.windows import Window
from pgnlm._formats.product import Grid
from pgnlm._formats.read.band_maths import Formula, with_valid_pixels

SLC = speckle(4, (20, 30))
POWER = abs(SLC[0]) ** 2
SWATH = "s1b-iw1-slc-vv-20210401t052624-20210401t052649-026269-032297-004.tiff"


@pytest.mark.parametrize(
    ("name", "called"),
    [
        ("S1A_OPER_SAR_EOSSP__CORE_L1A_OLVF_20220317T145008.zip", "SAOCOM"),
        ("download/S1B_OPER_SAR_EOSSP__CORE_L1A_OLF_20220317T145008.xemt", "SAOCOM"),
        ("download/IMG-HH-ALOS2123450000-200101-HBQR1.1__A", "ALOS PALSAR product in CEOS"),
        ("VOL-ALPSRP025826990-P1.1__A", "ALOS PALSAR product in CEOS"),
        ("download/TSX1_SAR__SSC______SM_D_SRA_20200101T053000.xml", "TerraSAR-X"),
        ("ICEYE_X7_SLC_SM_36535_20201020T175609.h5", "ICEYE"),
        ("CSKS2_SCS_B_HI_04_HH_RA_SF_20200101.h5", "COSMO-SkyMed"),
        ("NISAR_L2_PR_GUNW_005_149_A_024.h5", "no backscatter image"),
        ("scene.npy", "numpy.load"),
        ("scene.mat", "scipy.io.loadmat"),
        ("S1A_IW_GRDH_1SDV_20200101T045822.SAFE/manifest.safe", "GRD product as downloaded"),
        ("notes.txt", "lists what is read"),
        ("S1_results.zip", "cannot be read"),
    ],
)
def test_named_refusals(tmp_path, name, called):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_bytes(bytes(200))
    for path in {tmp_path / name, tmp_path / name.split("/")[0]}:
        message = refusal(path)
        assert called in message
        assert "deburst" not in message.lower()
        assert "copy" not in message


def test_a_stray_file_does_not_hide_a_products_own_fault(tmp_path):
    folder = write_s2(tmp_path / "S2", SLC)
    write_raster(tmp_path / "rasters/red.tif", POWER)
    for each in (folder, tmp_path / "rasters"):
        (each / "labels.mat").touch()
    (folder / "s22.bin").unlink()
    assert "lacks s22.bin" in refusal(folder)
    assert "MATLAB" in refusal(folder / "labels.mat")
    assert "no radar bands among red" in refusal(tmp_path / "rasters")
    edit(write_uavsar(tmp_path / "uavsar", {"HHHH": POWER}), "= 20", "= 21")
    assert "21 rows by 30 columns" in refusal(tmp_path / "uavsar")


def test_an_archive_is_known_by_what_is_in_it(tmp_path):
    with zipfile.ZipFile(tmp_path / "order.zip", "w") as archive:
        archive.writestr("1/LED-ALOS2123450000-200101-HBQR1.1__A", "")
    assert "ALOS PALSAR" in refusal(tmp_path / "order.zip")


def test_raw_bursts_are_refused_by_every_route(tmp_path):
    swath = write_raster(tmp_path / "renamed/measurement" / SWATH, SLC[0])
    described = write_raster(tmp_path / "VV.tif", SLC[0])
    tagged(described, TIFFTAG_IMAGEDESCRIPTION="Sentinel-1B IW SLC L1")
    burst = write_raster(tmp_path / "S1_136231_IW2_20200604T022312_VV_7C85-BURST.tiff", SLC[0])
    with rasterio.open(swath) as file:
        rasterio.shutil.copy(file, tmp_path / "VH.vrt", driver="VRT")
    counts = element("swathTiming", element("burstList", count=9))
    notes = element("annotation", element("iw1.xml", element("product", counts)))
    metadata = element("Original_Product_Metadata", notes)
    write_dimap(tmp_path / "a.dim", {"band0": POWER}, metadata=metadata)
    product = tmp_path / "renamed"
    others = (described, burst, tmp_path / "VH.vrt", tmp_path / "a.data/band0.img")
    for path in (swath, swath.parent, product, packed(product), *others):
        assert "bursts" in refusal(path)
    stripmap = write_raster(tmp_path / SWATH.replace("iw1", "s3"), SLC[0])
    assert_array_equal(radar_of(stripmap), SLC[:1])


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.img", {"driver": "ENVI"}),
        ("a.slc", {"driver": "ISCE"}),
        ("a.tif", {"tiled": True, "blockxsize": 16, "blockysize": 16, "interleave": "band"}),
    ],
)
def test_a_short_file_is_refused_alone_and_behind_a_vrt(tmp_path, name, options):
    path = write_raster(tmp_path / name, SLC, **options)
    with rasterio.open(path) as file:
        rasterio.shutil.copy(file, tmp_path / "a.vrt", driver="VRT")
    size = path.stat().st_size
    os.truncate(path, size - 8)
    for given_path in (path, tmp_path / "a.vrt"):
        assert f"{name} has {size - 8} bytes, but its pixels take {size}" in refusal(given_path)


def test_a_short_flat_file_under_a_raw_vrt(tmp_path):
    SLC[0].tofile(tmp_path / "flat")
    (tmp_path / "HH.vrt").write_text(
        '<VRTDataset rasterXSize="30" rasterYSize="20"><VRTRasterBand dataType="CFloat32" '
        'subClass="VRTRawRasterBand"><SourceFilename relativeToVRT="1">flat</SourceFilename>'
        "</VRTRasterBand></VRTDataset>"
    )
    assert_array_equal(radar_of(tmp_path / "HH.vrt"), SLC[:1])
    os.truncate(tmp_path / "flat", 4000)
    assert "has 4000 bytes, but its pixels take 4800" in refusal(tmp_path / "HH.vrt")


def test_a_complex_fill_value(tmp_path):
    slc = SLC.copy()
    slc[1, 0, :2] = -9999, -9999 - 9999j
    radar = radar_of(write_raster(tmp_path / "a.tif", slc, QUAD, nodata=-9999))
    assert_array_equal(np.isnan(radar[0]), slc[1].real == -9999)


def test_a_vast_empty_raster_is_not_searched_all_over(tmp_path, monkeypatch):
    monkeypatch.setattr("pgnlm._bands.radar_reader._SEARCH_TILES", 8)
    band = '<VRTRasterBand dataType="CFloat32"/>'
    vast = f'<VRTDataset rasterXSize="100000" rasterYSize="100000">{band}</VRTDataset>'
    (tmp_path / "HH.vrt").write_text(vast)
    assert "only up to 500000000 pixels are searched" in refusal(tmp_path / "HH.vrt")


FLAGS = np.arange(600, dtype=np.uint16).reshape(20, 30) % 8
X = np.arange(30) + 0.5


@pytest.mark.parametrize(
    ("expression", "valid"),
    [
        ("Sigma0_VV &lt; 2", POWER * 2 < 2),
        ("Sigma0_VV.raw &lt; 2 &amp;&amp; !nan(Sigma0_VV)", POWER < 2),
        ("not flags.WET or X > 20", (FLAGS & 2 == 0) | (X > 20)),
        ("(flags &amp; 0x5) == 4 || 'Sigma0_VV' >= 1e1", (FLAGS & 5 == 4) | (POWER >= 5)),
        ("!flags == 1", FLAGS == 0),
        ("dry != 255", FLAGS & 2 != 0),
        ("dry == true and dry > 1", FLAGS & 2 == 0),
        ("flags.WET == 1", FLAGS & 2 != 0),
        ("flags / 2 == 1", np.isin(FLAGS, (2, 3))),
        ("flags / 2 == 1.0", FLAGS == 2),
        ("(flags - 4) / 3 == 0", np.isin(FLAGS, range(2, 7))),
        ("flags / 4", FLAGS > 3),
        ("min(flags / 2, 9) > 1.2", FLAGS > 3),
        ("flags * 0x40000000 &lt; 0", FLAGS & 2 != 0),
        ("dry AND abs(-Y) &lt; 10", (FLAGS & 2 == 0) & (np.arange(20)[:, None] < 10)),
    ],
)
def test_the_valid_pixel_expression_is_obeyed(tmp_path, expression, valid):
    tags = {
        "Sigma0_VV": {"VALID_MASK_TERM": expression, "SCALING_FACTOR": 2, "PHYSICAL_UNIT": "power"},
        "flags": {"FLAG_CODING_NAME": "coding"},
    }
    path = write_dimap(tmp_path / "a.dim", {"Sigma0_VV": POWER, "flags": FLAGS}, tags=tags)
    edit(
        path,
        "<Data_Access>",
        '<Flag_Coding name="coding"><Flag><Flag_Name>WET</Flag_Name><Flag_Index>2</Flag_Index>'
        '</Flag></Flag_Coding><Masks><Mask><NAME value="dry"/><EXPRESSION value="!flags.WET"/>'
        "</Mask></Masks><Data_Access>",
    )
    right = np.where(valid, POWER * 2, np.nan)
    assert_array_equal(radar_of(path)[0], right)
    assert_array_equal(opened(path).scene.radar.read(Window(5, 18, 9, 6))[0], right[5:14, 18:24])


@pytest.mark.parametrize("expression", ["land_polygon", "VV > 0 ? 1 : 0", "(" * 300, "erf(VV)"])
def test_an_expression_that_is_not_understood_draws_a_warning(tmp_path, expression):
    tags = {"VV": {"VALID_MASK_TERM": expression, "PHYSICAL_UNIT": "intensity"}}
    (warning,) = opened(write_dimap(tmp_path / "a.dim", {"VV": POWER}, tags=tags)).warnings
    assert "valid-pixel expression" in warning


TOKENS = "a a.raw a.F loop X 0 1e999 0xFF .5 ( ) ( ) , ! not - + * / % & | ^ && || < == nan min ' ?"


@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(TOKENS.split()), min_size=1, max_size=7))
def test_any_expression_gives_a_mask_or_a_warning(tokens):
    band = Band("a", lambda window: FLAGS[window.slices], flags=(("F", 1),))
    formulas = {"loop": Formula("loop")}
    (band,) = with_valid_pixels({band: Grid((20, 30))}, {"a": " ".join(tokens)}, formulas)
    assert bool(band.valid) != bool(band.warning or band.no_data == 0)
    assert invalid([band], Window(1, 2, 3, 4)).shape == (3, 4)


@pytest.mark.parametrize(("version", "is_turned"), [("7.4.3", True), ("8.0.0", False)])
def test_c2_from_older_snap_has_vh_first(tmp_path, version, is_turned):
    slc = speckle(2, (40, 40)) * np.float32([[[3]], [[1]]])
    planes = outer_products(slc[::-1])
    metadata = element("Abstracted_Metadata", mds1_tx_rx_polar="VH", mds2_tx_rx_polar="VV")
    step = element("node.0", operator="Polarimetric-Matrices", moduleVersion=version)
    bands = dict(zip(("C11", "C12_real", "C12_imag", "C22"), planes, strict=True))
    metadata += element("Processing_Graph", step)
    path = write_dimap(tmp_path / "a.dim", bands, metadata=metadata)
    assert_array_equal(radar_of(path), outer_products(slc) if is_turned else planes)
    assert ("C11 may be VH" in str(opened(path).warnings)) != is_turned
