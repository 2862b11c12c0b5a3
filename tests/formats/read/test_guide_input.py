import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.warp import transform as reproject_points

from input_files import UTM, guide_of, opened, refusal, whole, write_radar, write_raster
from pgnlm._basics.windows import Window

SHAPE = (60, 90)
IMAGE = np.random.default_rng(0).integers(1, 250, (3, *SHAPE), dtype=np.uint8)


def grid(size, east=0, north=0):
    return (size, 0, 500000 + east, 0, -size, 6000000 + north)


@pytest.fixture
def radar(tmp_path):
    return write_radar(tmp_path, SHAPE)


@pytest.fixture
def guide(tmp_path):
    return tmp_path / "guide.tif"


def test_an_equal_grid_is_not_resampled(radar, guide):
    write_raster(guide, IMAGE, transform=grid(10, 1e-4))
    assert_array_equal(guide_of(radar, guide), IMAGE)
    assert opened(radar, guide).facts["guide grid"] == "the radar's"


def test_a_guide_of_equal_size_but_shifted_is_put_in_its_place(radar, guide):
    placed = guide_of(radar, write_raster(guide, IMAGE, transform=grid(10, 30, -20)))
    assert_array_equal(placed[:, 2:, 3:], IMAGE[:, :-2, :-3])
    assert np.isnan(placed[:, :2]).all()
    assert np.isnan(placed[:, :, :3]).all()
    assert_array_equal(guide_of(radar, guide, guide_shift=(-2, -3)), IMAGE)


def test_a_finer_guide_is_averaged(radar, guide):
    fine = np.random.default_rng(1).random((2, 180, 270), np.float32)
    placed = guide_of(radar, write_raster(guide, fine, transform=grid(10 / 3)))
    assert_allclose(placed, fine.reshape(2, 60, 3, 90, 3).mean(axis=(2, 4)), rtol=1e-5)


GRIDS = [
    (UTM, grid(30, -400, 400), (70, 70)),
    (UTM, (3, 3, 498500, 3, -3, 5999700), (700, 700)),
    ("EPSG:4326", (2e-4, 0, 14.99, 0, -1e-4, 54.155), (200, 200)),
    ("EPSG:32634", grid(4, -392400, 17100), (500, 500)),
]


@pytest.mark.parametrize(("crs", "transform", "shape"), GRIDS)
def test_a_guide_that_holds_its_own_coordinates_lands_on_them(radar, guide, crs, transform, shape):
    rows, cols = np.indices(shape).reshape(2, -1) + 0.5
    x, y = reproject_points(
        crs, UTM, *rasterio.transform.xy(rasterio.Affine(*transform), rows, cols, offset="ul")
    )
    metres = np.float32([np.array(x) - 500000, 6000000 - np.array(y)]).reshape(2, *shape)
    placed = guide_of(radar, write_raster(guide, metres, transform=transform, crs=crs))
    assert_allclose(placed, 10 * np.indices(SHAPE)[::-1] + 5, atol=0.02)


@pytest.mark.parametrize(("crs", "transform", "shape"), GRIDS)
def test_a_warped_guide_does_not_depend_on_the_window(tmp_path, guide, crs, transform, shape):
    noise = np.random.default_rng(2).random((2, *shape), np.float32)
    noise[0][noise[1] < 0.01] = np.nan
    write_raster(guide, noise, transform=transform, crs=crs)
    reader = opened(write_radar(tmp_path, (60, 600)), guide).scene.guide
    everything = whole(reader)
    assert 0.1 < np.isfinite(everything).mean() < 0.9
    windows = [*Window.whole(reader.shape).tiles(47), Window(31, 32, 1, 1)]
    with ThreadPoolExecutor(4) as pool:
        for window, planes in zip(windows, pool.map(reader.read, windows), strict=True):
            assert_array_equal(planes, everything[(slice(None), *window.slices)])


def test_a_guide_across_the_antimeridian(tmp_path, guide):
    radar = write_radar(
        tmp_path, SHAPE, crs="EPSG:32660", transform=(10, 0, 695600, 0, -10, 6000000)
    )
    write_raster(
        guide,
        np.ones((50, 50), np.uint8),
        crs="EPSG:4326",
        transform=(0.01, 0, 179.75, 0, -0.01, 54.3),
    )
    assert (guide_of(radar, guide) == 1).all()


def test_zero_fill_is_missing_but_a_lone_zero_is_not(radar, guide):
    image = IMAGE.copy()
    image[:, 0, 0] = image[1, 0, 1] = 0
    assert np.argwhere(np.isnan(guide_of(radar, write_raster(guide, image))[0])).tolist() == [
        [0, 0]
    ]
    image[2, 5, 5] = 255
    missing = np.isnan(guide_of(radar, write_raster(guide, image, nodata=255))[0])
    assert np.argwhere(missing).tolist() == [[0, 0], [5, 5]]


def test_alpha_is_a_mask_and_a_fourth_band_is_not(radar, guide):
    four = np.concatenate([IMAGE, IMAGE[:1]])
    assert_array_equal(guide_of(radar, write_raster(guide, four)), four)
    four[3] = 255 * (IMAGE[0] > 9)
    assert_array_equal(guide_of(radar, write_raster(guide, four)), np.where(four[3], IMAGE, np.nan))


def test_bands_by_number_and_a_mask_file(radar, guide, tmp_path):
    cloudy = IMAGE[0] > 200
    mask = write_raster(tmp_path / "clouds.tif", np.uint8(cloudy), nodata=0)
    placed = guide_of(
        radar, write_raster(guide, IMAGE), guide_bands=("3", "1"), guide_mask=str(mask)
    )
    assert_array_equal(placed, np.where(cloudy, np.nan, IMAGE[[2, 0]]))


def test_a_folder_of_bands_at_two_resolutions(radar, tmp_path):
    write_raster(tmp_path / "bands" / "red.tif", IMAGE[0])
    write_raster(
        tmp_path / "bands" / "swir.tif", np.full((30, 45), 7, np.uint8), transform=grid(20)
    )
    assert_array_equal(guide_of(radar, tmp_path / "bands"), [IMAGE[0], np.full(SHAPE, 7)])


@pytest.mark.parametrize("east", [900, 50000])
def test_no_overlap_is_refused_with_both_extents(radar, guide, east):
    message = refusal(radar, write_raster(guide, IMAGE, transform=grid(10, east)))
    assert "does not overlap" in message
    assert "x 500000 to 500900, y 5999400 to 6000000" in message
    assert f"x {500000 + east} to {500900 + east}" in message


def test_a_guide_on_the_other_side_of_the_earth_is_refused(radar, guide):
    write_raster(guide, IMAGE, crs="EPSG:4326", transform=(0.1, 0, -80, 0, -0.1, 3))
    assert "does not overlap" in refusal(radar, guide)


def test_without_a_map_the_sizes_must_be_equal(tmp_path, guide):
    radar = write_radar(tmp_path, SHAPE, transform=None)
    assert_array_equal(guide_of(radar, write_raster(guide, IMAGE)), IMAGE)
    assert "pixel for pixel" in opened(radar, guide).warnings[0]
    message = refusal(radar, write_raster(guide, IMAGE[:, 1:]))
    assert "59 rows by 90 columns, not the radar's 60 by 90: terrain-correct" in message


def write_sentinel_2(folder, level):
    safe = folder / f"S2B_MSIL{level}_20230601T100559_N0509_R022_T33UWV_20230601T131000.SAFE"
    granule = safe / "GRANULE" / f"L{level}_T33UWV_A032567_20230601T100600"

    def add(name, size, value):
        tail = f"T33UWV_20230601T100559_{name}"
        file = f"R{size}m/{tail}_{size}m.jp2" if level == "2A" else f"{tail}.jp2"
        values = np.full((600 // size, 900 // size), value, np.uint16)
        write_raster(granule / "IMG_DATA" / file, values, transform=grid(size))

    for number in (2, 3, 4, 8):
        add(f"B0{number}", 10, 1000 * number)
    add("B8A", 20, 5000)
    if level == "2A":
        add("B02", 20, 1)
        classes = np.full((30, 45), 4)
        classes[1, 1:45:4] = range(1, 12)
        add("SCL", 20, classes)
    else:
        classes = np.zeros((3, 10, 15), np.uint8)
        classes[0, 0, 0] = classes[1, 0, 4] = classes[2, 0, 8] = 1
        write_raster(granule / "QI_DATA" / "MSK_CLASSI_B00.jp2", classes, transform=grid(60))
    value, offset = ("BOA_", "BOA") if level == "2A" else ("", "RADIO")
    offsets = (
        f'<{offset}_ADD_OFFSET band_id="{n}">{-500 if n == 8 else -1000}</{offset}_ADD_OFFSET>'
        for n in range(13)
    )
    (safe / f"MTD_MSIL{level}.xml").write_text(
        f'<n1:Product xmlns:n1="psd"><{value}QUANTIFICATION_VALUE unit="none">10000'
        f"</{value}QUANTIFICATION_VALUE>{''.join(offsets)}</n1:Product>"
    )
    return safe


@pytest.mark.parametrize("given", ["folder", "metadata", "zip"])
def test_sentinel_2_level_2a(radar, tmp_path, given):
    path = safe = write_sentinel_2(tmp_path, "2A")
    if given == "metadata":
        path = safe / "MTD_MSIL2A.xml"
    elif given == "zip":
        path = tmp_path / shutil.make_archive(tmp_path / "download", "zip", tmp_path, safe.name)
    placed = guide_of(radar, path)
    assert_allclose(placed[:, 30, 30], [0.1, 0.2, 0.3, 0.7], rtol=1e-6)
    masked_classes = 1 + np.flatnonzero(np.isnan(placed[0, 2, 2::8]))
    assert masked_classes.tolist() == [1, 3, 8, 9, 10]
    assert_allclose(guide_of(radar, path, guide_bands=("B8A",), guide_mask="none"), 0.45, rtol=1e-6)


def test_sentinel_2_level_1c_masks_clouds_and_not_snow(radar, tmp_path):
    placed = guide_of(radar, write_sentinel_2(tmp_path, "1C"))
    assert_allclose(placed[3, 2, [2, 26, 50]], [np.nan, np.nan, 0.7], rtol=1e-6)


def write_landsat(folder, sensor, numbers):
    scene = folder / "L_L2SP_192022_20230601_20230607_02_T1"
    for number in numbers:
        values = np.full(SHAPE, 10000 + 1000 * number, np.uint16)
        values[9, 9] = 0 if number == 3 else values[9, 9]
        write_raster(folder / f"{scene.name}_SR_B{number}.TIF", values)
    quality = np.full(SHAPE, 0b0101010101000000, np.uint16)
    quality[0, :8] |= 1 << np.arange(8, dtype=np.uint16)
    write_raster(folder / f"{scene.name}_QA_PIXEL.TIF", quality)
    factors = (
        f"REFLECTANCE_MULT_BAND_{number} = {scale}\nREFLECTANCE_ADD_BAND_{number} = {offset}\n"
        for scale, offset in (("2.75e-05", -0.2), ("2.0000E-05", -0.1))
        for number in numbers
    )
    (folder / f"{scene.name}_MTL.txt").write_text(
        f'  SENSOR_ID = "{sensor}"\n{"".join(factors)}END'
    )
    return folder


@pytest.mark.parametrize(
    ("sensor", "stored", "chosen", "archived"),
    [
        ("OLI_TIRS", range(1, 8), range(2, 8), False),
        ("TM", (1, 2, 3, 4, 5, 7), (1, 2, 3, 4, 5, 7), True),
    ],
)
def test_landsat_collection_2(radar, tmp_path, sensor, stored, chosen, archived):
    path = write_landsat(tmp_path / "landsat", sensor, stored)
    if archived:
        path = tmp_path / shutil.make_archive(tmp_path / "download", "tar", path)
    placed = guide_of(radar, path)
    assert_allclose(placed[:, 5, 5], (10000 + 1000 * np.array(chosen)) * 2.75e-5 - 0.2, rtol=1e-5)
    assert np.argwhere(np.isnan(placed[0])).tolist() == [*([0, bit] for bit in range(5)), [9, 9]]
