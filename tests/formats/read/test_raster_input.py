"""GeoTIFF, RADARSAT-2 and NISAR."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations_with_replacement
from pathlib import Path

import h5py
import numpy as np
import pytest
import rasterio
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

from input_files import (
    QUAD,
    TEN_METRES,
    edit,
    i_and_q,
    opened,
    radar_of,
    refusal,
    speckle,
    whole,
    write_dimap,
    write_raster,
)
from pgnlm._basics.matrices import outer_products
from pgnlm._basics.windows import Window
from pgnlm._formats.read import handles

SLC = speckle(4, (20, 30))
COUNTS = np.round(SLC * 1000)


@pytest.mark.parametrize("form", ["complex", "complex_int16", "two bands", "two files"])
def test_a_folder_with_a_file_for_each_channel(tmp_path, form):
    for name, plane in zip(QUAD, COUNTS, strict=True):
        path, halves = tmp_path / f"scene-{name.lower()}.TIF", np.int16([plane.real, plane.imag])
        if form == "two files":
            write_raster(tmp_path / f"{name}_I.tif", halves[0])
            write_raster(tmp_path / f"{name}_Q.tif", halves[1])
        elif form == "two bands":
            write_raster(path, halves)
        else:
            write_raster(path, plane, dtype="complex64" if form == "complex" else form)
    write_raster(tmp_path / "unrelated.tif", np.ones((3, 3), np.uint8))
    assert_array_equal(radar_of(tmp_path), COUNTS)
    assert opened(tmp_path).grid.transform == TEN_METRES
    assert opened(tmp_path).scene.guide is None


def test_amplitude_beside_phase_is_not_taken_for_i_and_q(tmp_path):
    path = write_raster(tmp_path / "HH.tif", np.array([np.abs(SLC[0]), np.angle(SLC[0])]))
    assert "no radar bands" in refusal(path)


def test_unnamed_channels_are_refused_until_they_are_named(tmp_path):
    path = write_raster(tmp_path / "stack.tif", SLC[::-1])
    assert "--radar-bands HH=1" in refusal(path)
    assert_array_equal(radar_of(path, radar_bands=("VV=1", "VH=2", "HV=3", "HH=4")), SLC)


def test_a_sentinel_1_grd_measurement_is_amplitude(tmp_path):
    path = write_raster(tmp_path / "s1a-iw-grd-vv-20200101t053000-001.tiff", np.uint16([[3, 400]]))
    assert radar_of(path).tolist() == [[[9, 160000]]]


def test_channels_on_different_grids_are_refused(tmp_path):
    write_raster(tmp_path / "HH.tif", SLC[0])
    write_raster(tmp_path / "HV.tif", SLC[1, 1:])
    assert "HH has 20 rows by 30 columns, but HV has 19 by 30" in refusal(tmp_path)
    write_raster(tmp_path / "HV.tif", SLC[1], transform=(10, 0, 500010, 0, -10, 6000000))
    assert "but HV covers x 500010" in refusal(tmp_path)


def test_a_short_geotiff_is_refused_with_both_figures(tmp_path):
    path = write_raster(tmp_path / "HH.tif", SLC[0])
    size = path.stat().st_size
    os.truncate(path, size - 100)
    assert f"HH.tif has {size - 100} bytes, but its pixels take {size}" in refusal(path)


@pytest.mark.parametrize(("bigtiff", "byteorder"), [(False, ">"), (True, "<")])
def test_band_names_in_snaps_tag(tmp_path, bigtiff, byteorder):
    bands = dict(reversed(i_and_q(SLC).items()))
    tag = (65000, "s", 0, write_dimap(tmp_path / "scene.dim", bands).read_text())
    options = {"bigtiff": bigtiff, "byteorder": byteorder, "planarconfig": "separate"}
    tifffile.imwrite(
        tmp_path / "scene.tif", np.array([*bands.values()]), extratags=[tag], **options
    )
    assert_array_equal(radar_of(tmp_path / "scene.tif"), SLC)


def test_snaps_geotiff_in_radar_geometry_is_not_on_a_map(tmp_path):
    bands = i_and_q(SLC)
    document = write_dimap(tmp_path / "scene.dim", bands).read_text()
    place = [(33550, "d", 3, (10, 10, 0)), (33922, "d", 6, (0, 0, 0, 500000, 6000000, 0))]
    for position, transform in (("Geoposition", TEN_METRES), ("Other", None)):
        tags = [*place, (65000, "s", 0, document.replace("Geoposition", position))]
        path = tmp_path / f"{position}.tif"
        tifffile.imwrite(path, np.array([*bands.values()]), extratags=tags, planarconfig="separate")
        assert opened(path).grid.transform == transform


@pytest.mark.parametrize("layout", [{}, {"tiled": True}, {"tiled": True, "compress": "deflate"}])
def test_threads_read_the_same_pixels(tmp_path, layout):
    slc = speckle(4, (300, 280))
    radar = opened(write_raster(tmp_path / "a.tif", slc, QUAD, **layout)).scene.radar
    windows = Window.whole(radar.shape).tiles(37) * 2
    with ThreadPoolExecutor(8) as pool:
        for window, planes in zip(windows, pool.map(radar.read, windows), strict=True):
            assert_array_equal(planes, slc[(slice(None), *window.slices)])
    assert rasterio.env.get_gdal_config("GDAL_CACHEMAX") <= 256 << 20


GAINS = np.linspace(5000, 6000, 30)


def write_radarsat(folder, images, data_type="Complex"):
    entries = ""
    for pole, image in images.items():
        write_raster(folder / f"imagery_{pole}.tif", image, transform=None)
        entries += (
            f'<fullResolutionImageData pole="{pole}">imagery_{pole}.tif</fullResolutionImageData>'
        )
    gains = " ".join(map(str, GAINS))
    (folder / "lutSigma.xml").write_text(f"<lut><offset>50</offset><gains>{gains}</gains></lut>")
    (folder / "product.xml").write_text(
        '<product xmlns="http://www.rsi.ca/rs2/prod/xml/schemas">'
        "<imageAttributes>"
        f"<rasterAttributes><dataType>{data_type}</dataType><bitsPerSample>16</bitsPerSample>"
        "<numberOfSamplesPerLine>30</numberOfSamplesPerLine><numberOfLines>20</numberOfLines>"
        '</rasterAttributes><lookupTable incidenceAngleCorrection="Sigma Nought">lutSigma.xml'
        f"</lookupTable>{entries}</imageAttributes></product>"
    )
    return folder / "product.xml"


@pytest.fixture
def radarsat(tmp_path):
    halves = np.stack([COUNTS.real, COUNTS.imag], axis=1).astype(np.int16)
    return write_radarsat(tmp_path, dict(zip(QUAD, halves, strict=True)))


def test_radarsat_2_is_calibrated_column_by_column(radarsat):
    assert_allclose(radar_of(radarsat.parent), COUNTS / GAINS, rtol=1e-6)
    part = opened(radarsat).scene.radar.read(Window(3, 11, 5, 9))
    assert_allclose(part, (COUNTS / GAINS)[:, 3:8, 11:20], rtol=1e-6)


def test_detected_radarsat_2(tmp_path):
    counts = np.arange(600, dtype=np.uint16).reshape(20, 30)
    power = radar_of(write_radarsat(tmp_path, {"HH": counts}, "Magnitude Detected"))[0]
    assert_allclose(power, np.where(counts, (counts**2.0 + 50) / GAINS, np.nan), rtol=1e-6)


def test_damaged_radarsat_2_is_refused(radarsat):
    edit(radarsat, ">20<", ">21<")
    assert "imagery_HH.tif has 20 rows by 30 columns" in refusal(radarsat)
    edit(radarsat.with_name("lutSigma.xml"), "5000.0 ", "")
    assert "29 gains for 30 columns" in refusal(radarsat)


def write_nisar(path, product, images):
    with h5py.File(path, "w") as file:
        group = file.create_group(f"science/LSAR/{product}/grids/frequencyA")
        group.update(images)
        group["xCoordinates"] = 500005 + 10.0 * np.arange(30)
        group["yCoordinates"] = 5999995 - 10.0 * np.arange(20)
        group["projection"] = 32633
    return path


def test_nisar_under_the_name_of_netcdf(tmp_path):
    assert_array_equal(radar_of(write_nisar(tmp_path / "a.nc", "GSLC", {"HH": SLC[0]})), SLC[:1])


@pytest.mark.skipif(sys.platform != "linux", reason="open files are counted in /proc")
def test_many_products_keep_few_files_open(tmp_path, monkeypatch):
    monkeypatch.setattr(handles, "_MOST_OPEN", 3)
    paths = [write_nisar(tmp_path / f"{n}.h5", "GSLC", {"HH": SLC[0] + n}) for n in range(6)]
    paths += [write_raster(tmp_path / f"{n}.tif", SLC[0] + n, ["HH"]) for n in range(6, 12)]
    readers = [opened(path).scene.radar for path in paths]
    with ThreadPoolExecutor(4) as threads:
        found = list(threads.map(whole, readers * 5))
    assert_array_equal(found, [SLC[:1] + n for n in range(12)] * 5)
    assert sum(link.resolve() in paths for link in Path("/proc/self/fd").iterdir()) == 3


def covariance_terms(channels, slc):
    pairs = combinations_with_replacement(zip(channels, slc, strict=True), 2)
    return {a + b: abs(x) ** 2 if a == b else x * y.conj() for (a, x), (b, y) in pairs}


def test_nisar_gslc_with_its_grid_and_mask(tmp_path):
    mask = np.ones((20, 30), np.uint8)
    mask[0, :3] = 0, 255, 2
    path = write_nisar(tmp_path / "a.h5", "GSLC", {"HH": SLC[0], "HV": SLC[1], "mask": mask})
    assert_array_equal(radar_of(path), np.where(np.isin(mask, (1, 2)), SLC[:2], np.nan))
    assert opened(path).grid.transform == TEN_METRES
    assert "zone 33N" in opened(path).grid.crs


@pytest.mark.parametrize(
    ("channels", "slc", "vector"),
    [
        (QUAD, SLC, [SLC[0], (SLC[1] + SLC[2]) / 2, SLC[3]]),
        (("HH", "HV", "VV"), SLC[:3], SLC[:3]),
        (("VH", "VV"), SLC[:2], SLC[1::-1]),
        (("RH", "RV"), SLC[:2], SLC[:2]),
    ],
)
def test_nisar_gcov_comes_in_snaps_convention(tmp_path, channels, slc, vector):
    path = write_nisar(tmp_path / "a.h5", "GCOV", covariance_terms(channels, slc))
    assert_allclose(radar_of(path), outer_products(np.array(vector)), atol=1e-5)


def test_nisar_gcov_with_only_the_diagonal_is_intensity(tmp_path):
    power = abs(SLC) ** 2
    path = write_nisar(tmp_path / "a.h5", "GCOV", {"HHHH": power[0], "HVHV": power[1]})
    assert str(opened(path).scene.mode) == "intensity (HH, HV)"
    assert_array_equal(radar_of(path), power[:2])


def test_damaged_nisar_is_refused(tmp_path):
    terms = covariance_terms(("HH", "HV", "VV"), SLC[:3])
    del terms["HHVV"]
    assert "HHVV" in refusal(write_nisar(tmp_path / "a.h5", "GCOV", terms))
    assert "not a NISAR" in refusal(write_nisar(tmp_path / "b.h5", "GUNW", {}))
    path = write_nisar(tmp_path / "c.h5", "GSLC", {"HH": SLC[0], "HV": SLC[1, 1:]})
    assert "HH (20, 30), HV (19, 30)" in refusal(path)
    (tmp_path / "d.h5").write_bytes(path.read_bytes()[:5000])
    assert "truncated" in refusal(tmp_path / "d.h5")
