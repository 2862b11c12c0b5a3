"""Each provider's quality layer masks its clouds, and is never taken for a band."""

import shutil
import tarfile

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from input_files import guide_of, opened, refusal, write_radar, write_raster
from pgnlm import InputError
from pgnlm._bands import Band, GuideReader, choose_guide, choose_masks
from pgnlm._bands.guide import guide_warnings
from pgnlm._basics.windows import Window

SHAPE = (4, 8)
IMAGE = np.random.default_rng(0).integers(200, 3000, (13, *SHAPE), dtype=np.uint16)
COLOURS = ("blue", "green", "red", "nir")
BROWSER = "2023-06-01-00_00_2023-06-01-23_59_"


@pytest.fixture
def radar(tmp_path):
    return write_radar(tmp_path, SHAPE)


def named(names):
    return [Band(name, None) for name in names.split()]


def masked(name, values, **options):
    """Those of the values that a layer of this name masks."""
    layer = Band(name, lambda window: np.array([values]), **options)
    red = Band("red", lambda window: np.ones(window.shape))
    assert choose_guide([red, layer]) == [red]
    reader = GuideReader((1, len(values)), [red], choose_masks([red, layer], [red]))
    return np.array(values)[np.isnan(reader.read(Window.whole(reader.shape))[0, 0])].tolist()


@pytest.mark.parametrize(
    ("name", "clear", "cloudy"),
    [
        ("QA60", [0], [1024, 2048]),
        ("Fmask", [0, 64, 80, 96, 192], [66, 68, 72, 255]),
        ("HLS.L30.T33UVP.2021200T100031.v2.0.Fmask", [64, 96], [66, 72]),
        ("QA_PIXEL", [21824, 21952, 30048], [1, 22280, 23888, 54596]),
        ("BQA", [2720, 2752, 3744], [1, 2800, 2976, 6816]),
        ("LT05_L1TP_224063_19880814_20170206_01_T1_BQA", [672, 1696], [1, 752, 928]),
        ("LC80130312015295LGN00_BQA", [20480, 20512, 23552], [1, 28672, 53248]),
        ("Landsat_8-9_L1_BQA_(Raw)", [21824], [22280, 23888]),
        ("pixel_qa", [322, 324, 336], [1, 328, 480, 834]),
        ("Sentinel-2_L2A_SCL_(Raw)", [4, 6, 11, 4 * 255, 11 * 255], [0, 3, 9, 3 * 255, 9 * 255]),
        ("quality_scene_classification", [4, 5], [8, 10]),
        ("MSK_CLASSI_OPAQUE", [0], [1]),
        ("scene_3B_udm", [0, 4], [1, 2]),
        ("dataMask", [1], [0]),
    ],
)
def test_layers_are_read_as_their_providers_define_them(name, clear, cloudy):
    assert masked(name, clear + cloudy) == cloudy


def test_flags_are_read_by_their_names():
    names = "designated_fill terrain_occlusion a b cloud cloud_confidence_one cloud_confidence_two"
    names += " cloud_shadow_confidence_one cloud_shadow_confidence_two"
    flags = tuple((name, 1 << bit) for bit, name in enumerate(names.split()))
    values = [2720, 2752, 2, 1, 2800, 2976]
    assert masked("flags", values, flags=flags, is_flags=True) == values[3:]


@pytest.mark.parametrize(
    ("names", "chosen"),
    [
        ("B1 B2 B3 B4 B5 B6 B7 B8 B9 B10 B11 QA_PIXEL QA_RADSAT SAA SZA", "B2 B3 B4 B5 B6 B7"),
        ("B1 B2 B3 B4 B5 B6_VCID_1 B6_VCID_2 B7 B8 QA_PIXEL", "B1 B2 B3 B4 B5 B7"),
        ("LC08_B4 LC08_B5 LC08_B10 LC08_VZA", "LC08_B4 LC08_B5"),
        ("LT05_B4 LT05_B6", "LT05_B4"),
        ("red nir08 lwir11 qa_pixel thermal_infrared_(tirs)_1 sunZenithAngles", "red nir08"),
        ("blue nir clear snow shadow haze_light cloud confidence udm1", "blue nir"),
        ("B4 B8 AOT WVP SCL MSK_CLDPRB MSK_SNWPRB QA10 QA20 QA60 TCI_R", "B4 B8"),
        ("cloud_free_B4 cloud_free_B8", "cloud_free_B4 cloud_free_B8"),
    ],
)
def test_only_reflected_light_guides(names, chosen):
    bands = named(names)
    guide = choose_guide(bands)
    assert [band.name for band in guide] == chosen.split()
    assert guide_warnings(bands, guide) == []


@pytest.mark.parametrize("name", ["QC_500m", "oa_fmask", "cloud_mask", "state_qa", "flags", "Q6"])
def test_an_unknown_quality_layer_draws_a_warning(radar, tmp_path, name):
    guide = write_raster(tmp_path / "guide.tif", IMAGE[:3], ["red", "nir", name])
    assert_array_equal(guide_of(radar, guide), IMAGE[:2])
    (warning,) = opened(radar, guide).warnings
    assert name in warning
    assert not opened(radar, guide, guide_mask="none").warnings


def test_hls_landsat_has_its_own_bands_and_no_thermal_ones(radar, tmp_path):
    stem = tmp_path / "hls" / "HLS.L30.T33UVP.2021200T100031.v2.0"
    for number in (1, 2, 3, 4, 5, 6, 7, 9, 10, 11):
        write_raster(stem.with_name(f"{stem.name}.B{number:02}.tif"), IMAGE[number])
    write_raster(stem.with_name(f"{stem.name}.SZA.tif"), IMAGE[0])
    cloudy = IMAGE[0] > 2000
    write_raster(stem.with_name(f"{stem.name}.Fmask.tif"), np.uint8(64 + 2 * cloudy), nodata=255)
    assert_array_equal(guide_of(radar, stem.parent), np.where(cloudy, np.nan, IMAGE[2:8]))
    red = guide_of(radar, stem.with_name(f"{stem.name}.B04.tif"))
    assert_array_equal(red, np.where(cloudy, np.nan, IMAGE[4:5]))


def write_planet(folder, scene="20230601_093012_12_2459_3B", described=True):
    """Column n is in the mask's class n: clear, snow, shadow, two hazes, cloud."""
    classes = np.zeros((8, *SHAPE), np.uint8)
    classes[range(6), :, range(6)] = classes[0, :, 6:] = 1
    classes[6] = 90
    names = "clear snow shadow haze_light haze_heavy cloud confidence udm1"
    mask = write_raster(folder / f"{scene}_udm2_clip.tif", classes, described and names.split())
    image = folder / f"{scene}_AnalyticMS_SR_clip.tif"
    return write_raster(image, IMAGE[:4], described and COLOURS), mask


@pytest.mark.parametrize("described", [True, False])
@pytest.mark.parametrize("form", ["folder", "order", "file", "mask", "zip", "tar", "gztar"])
def test_planet_however_it_is_given(radar, tmp_path, form, described):
    order = tmp_path / "downloads" / "order"
    image, mask = write_planet(order / "PSScene", described=described)
    path = {"folder": image.parent, "order": order, "file": image, "mask": image}.get(form)
    path = path or tmp_path / shutil.make_archive(order, form, order)
    expected = np.float32(IMAGE[:4])
    expected[:, :, 2:6] = np.nan
    before = set(tmp_path.rglob("*"))
    assert_array_equal(
        guide_of(radar, path, guide_mask=str(mask) if form == "mask" else None), expected
    )
    assert not opened(radar, path).warnings
    assert set(tmp_path.rglob("*")) == before


def test_two_scenes_of_one_day_are_not_stacked(radar, tmp_path):
    write_planet(tmp_path / "order")
    write_planet(tmp_path / "order", "20230601_093015_40_2459_3B")
    assert "several images" in refusal(radar, tmp_path / "order")


@pytest.mark.parametrize("zipped", [False, True])
def test_a_copernicus_browser_download(radar, tmp_path, zipped):
    path, start = tmp_path / "Browser_images", f"{BROWSER}Sentinel-2_L2A_"
    inside, cloudy = IMAGE[0] > 500, IMAGE[1] > 2500
    for number in (3, 4, 11):
        write_raster(path / f"{start}B{number:02}_(Raw).tiff", np.float32([IMAGE[number], inside]))
    write_raster(path / f"{start}SCL_(Raw).tiff", np.uint16(255 * np.where(cloudy, 9, 4)))
    for picture in ("True_color", "Scene_classification_map", "NDVI"):
        write_raster(path / f"{start}{picture}.tiff", IMAGE[:3])
    if zipped:
        path = tmp_path / shutil.make_archive(path, "zip", path)
    assert_array_equal(guide_of(radar, path), np.where(inside & ~cloudy, IMAGE[[3, 4, 11]], np.nan))


def test_a_real_landsat_collection_1_bundle(tmp_path, shared_data):
    (bundle,) = (shared_data / "landsat8-c1-targz").glob("*.tar.gz")
    with tarfile.open(bundle) as archive:
        member = archive.extractfile(bundle.name.replace(".tar.gz", "_BQA.TIF"))
        with rasterio.MemoryFile(member.read()) as memory, memory.open() as file:
            quality, place = file.read(1), {"crs": file.crs, "transform": file.transform[:6]}
    radar = write_radar(tmp_path, quality.shape, **place)
    # All that is not fill or cloud in this scene is cloud shadow.
    assert set(quality[quality & 0b10001 == 0] >> 7 & 3) == {3}
    assert opened(radar, bundle).facts["guide bands"] == "B2, B3, B4, B5, B6, B7"
    assert np.isnan(guide_of(radar, bundle)).all()
    assert np.isfinite(guide_of(radar, bundle, guide_mask="none")[:, quality > 1]).mean() > 0.99


@pytest.mark.parametrize("form", ["zip", "tar", "gztar"])
def test_an_archive_that_is_cut_short_is_refused(radar, tmp_path, form):
    write_planet(tmp_path / "order")
    path = tmp_path / shutil.make_archive(tmp_path / "order", form, tmp_path / "order")
    path.write_bytes(path.read_bytes()[:300])
    assert "download it again" in refusal(radar, path)


WORDS = "B2 B3 B4 B8 B10 SR QA QA60 SCL PIXEL Fmask udm2 cloud band 1 S0 M (Raw) LC08 20200101 é"


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.lists(st.lists(st.sampled_from(WORDS.split()), max_size=4).map("_".join), max_size=6))
def test_no_band_is_both_guide_and_mask_whatever_the_names(names):
    bands = [Band(name, None) for name in names]
    try:
        guide = choose_guide(bands)
    except InputError as error:
        assert "several images" in str(error)
        return
    for mask in choose_masks(bands, guide):
        assert choose_guide([mask]) == []
