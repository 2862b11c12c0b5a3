"""Each mission's product comes out calibrated, in its own unit and with its own mask."""

import json
from itertools import combinations_with_replacement

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from input_files import (
    QUAD,
    edit,
    opened,
    radar_of,
    refusal,
    speckle,
    write_dimap,
    write_raster,
    write_s2,
)
from mission_files import (
    BIOMASS,
    UAVSAR,
    halves,
    packed,
    tagged,
    write_biomass,
    write_gaofen,
    write_rcm,
    write_uavsar,
)
from pgnlm._bands import radar_dates
from pgnlm._basics.matrices import outer_products
from pgnlm._basics.windows import Window
from pgnlm._formats.read.formats import open_dataset

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

SLC = speckle(4, (20, 30))
COUNTS = np.round(SLC * 1000)
POWER = abs(SLC[:2]) ** 2 / 20
ROWS, COLS = np.ogrid[:20, :30]
HYP3 = "S1A_IW_{}T045822_DVP_RTC10_G_g{}uned_A1B2"
OPERA = "OPERA_L2_RTC-S1_T069-147170-IW3_20210205T163901Z_20230101T101010Z_S1B_30_v1.0"
S1TILING = "s1a_31TCH_vv_DES_007_20200108txxxxxx"
BROWSER = "2023-06-01-00_00_2023-06-01-23_59_Sentinel-1_IW_VV+VH_{}.tiff"


def terms(channels, slc):
    pairs = combinations_with_replacement(zip(channels, slc, strict=True), 2)
    return {a + b: abs(x) ** 2 if a == b else x * y.conj() for (a, x), (b, y) in pairs}


def write_dual(folder, pattern, planes, **options):
    for channel, plane in zip(("VV", "VH"), planes, strict=True):
        write_raster(folder / pattern.format(channel), plane, **options)
    return folder


@pytest.mark.parametrize(
    ("letter", "stored"), [("p", POWER), ("a", np.sqrt(POWER)), ("d", 10 * np.log10(POWER))]
)
def test_hyp3_names_its_unit(tmp_path, letter, stored):
    name = HYP3.format("20200101", letter)
    folder = write_dual(tmp_path / name, name + "_{}.tif", stored, nodata=0)
    write_raster(folder / f"{name}_rgb.tif", np.ones((3, 20, 30), np.uint8))
    write_raster(folder / f"{name}_inc_map.tif", POWER[0])
    for path in (folder, packed(folder)):
        assert_allclose(radar_of(path), POWER, rtol=1e-5)
        assert not opened(path).warnings + opened(path).notes
    assert_allclose(radar_of(folder / f"{name}_VH.tif"), POWER[1:], rtol=1e-5)
    assert_allclose(radar_of(folder, radar_bands=("HH=*_VH",)), POWER[1:], rtol=1e-5)


def test_hyp3s_first_naming(tmp_path):
    write_dual(tmp_path, "S1A_IW_RT30_20180727T161143_G_gan_{}.tif", np.sqrt(POWER))
    assert_allclose(radar_of(tmp_path), POWER, rtol=1e-5)


@pytest.mark.parametrize(
    ("name", "tags", "warned"),
    [
        (HYP3.format("20200101", "p").replace("uned", "ufed") + "_VV", {}, "HyP3"),
        ("S1A_IW_RT30_20180727T161143_G_gpf_VV", {}, "HyP3"),
        ("S1A_IW_RT30_20180727T161143_G_gpn_VV", {}, ""),
        (f"{S1TILING}_filtered", {"FILTERED": "true"}, "S1Tiling"),
        (S1TILING, {}, ""),
    ],
)
def test_a_providers_own_speckle_filter_is_told(tmp_path, name, tags, warned):
    path = tagged(write_raster(tmp_path / f"{name}.tif", POWER[0]), **tags)
    assert_array_equal(radar_of(path), POWER[:1])
    said = [warning.partition(" has filtered")[0] for warning in opened(path).warnings]
    assert said == [warned] * bool(warned)


@pytest.mark.parametrize(
    ("stated", "measure"),
    [
        ("sigma", "sigma0"),
        ("gamma", "gamma0"),
        ("beta", "beta0"),
        ("Normlim", "sigma0"),
        ("dn", ""),
    ],
)
def test_s1tiling_states_its_calibration(tmp_path, stated, measure):
    path = tagged(write_raster(tmp_path / f"{S1TILING}.tif", POWER[0]), CALIBRATION=stated)
    assert opened(path).first_band.meaning.measure == measure


@pytest.mark.parametrize(
    ("stated", "measure"),
    [("sigma_nought", "sigma0"), ("gamma_nought", "gamma0"), ("beta", "beta0")],
)
def test_capella_states_its_radiometry(tmp_path, stated, measure):
    path = write_raster(tmp_path / "CAPELLA_C02_SM_GEO_HH.tif", np.uint16(abs(COUNTS[0])))
    image = {"scale_factor": 1e-4, "radiometry": stated}
    tagged(path, TIFFTAG_IMAGEDESCRIPTION=json.dumps({"collect": {"image": image}}))
    assert opened(path).first_band.meaning.measure == measure


def test_a_later_conversion_or_a_result_overrules_the_providers_name(tmp_path):
    name = HYP3.format("20200101", "a")
    in_db = write_raster(tmp_path / f"{name}_VV_dB.tif", 10 * np.log10(POWER[0]))
    result = tagged(write_raster(tmp_path / f"{name}_VV.tif", POWER[0]), PGNLM="{}")
    assert_allclose([radar_of(in_db), radar_of(result)], [POWER[:1]] * 2, rtol=1e-5)


def test_a_folder_of_dates_is_listed_and_opens_date_by_date(tmp_path):
    for day, gain in (("20200113", 2), ("20200101", 1)):
        write_dual(tmp_path, HYP3.format(day, "p") + "_{}.tif", POWER * gain)
    assert radar_dates(open_dataset(tmp_path, as_radar=True).bands) == ["20200101", "20200113"]
    assert_array_equal(radar_of(tmp_path, date="20200113"), POWER * 2)
    assert "several dates" in refusal(tmp_path)


def test_opera_keeps_layover_and_drops_what_its_mask_calls_invalid(tmp_path):
    folder = write_dual(tmp_path / OPERA, OPERA + "_{}.tif", POWER, nodata=np.nan)
    mask = np.zeros((20, 30), np.uint8)
    mask[0, :4] = 1, 2, 3, 255
    write_raster(folder / f"{OPERA}_mask.tif", mask, nodata=255)
    h5py.File(folder / f"{OPERA}.h5", "w").close()
    for path in (folder, folder / f"{OPERA}.h5", packed(folder)):
        assert_array_equal(radar_of(path), np.where(mask == 255, np.nan, POWER))
    assert radar_dates(open_dataset(folder, as_radar=True).bands) == ["20210205"]


def test_the_copernicus_browsers_raw_bands_come_before_its_pictures(tmp_path):
    shown = np.float32(COLS > 2) * np.ones((20, 1), np.float32)
    write_dual(tmp_path, BROWSER.format("{}_(Raw)"), [np.array([p, shown]) for p in POWER])
    write_dual(tmp_path, BROWSER.format("{}_-_linear_gamma0"), POWER * 3)
    picture = write_raster(tmp_path / BROWSER.format("VV_-_decibel_gamma0"), POWER[0].clip(0, 1))
    assert_array_equal(radar_of(tmp_path), np.where(shown, POWER, np.nan))
    assert "download the Raw bands" in refusal(picture)


def test_the_copernicus_browsers_names_without_a_plus(tmp_path):
    write_dual(tmp_path, BROWSER.replace("+", "_").format("{}_(Raw)"), POWER)
    assert opened(tmp_path).scene.mode.channels == ("VV", "VH")
    assert_array_equal(radar_of(tmp_path), POWER)


def test_the_copernicus_browsers_16_bit_download(tmp_path):
    counts = np.uint16(POWER.clip(1e-4, 1) * 65535)
    write_dual(tmp_path, BROWSER.format("{}_(Raw)"), counts)
    assert_allclose(radar_of(tmp_path), counts / 65535, rtol=1e-6)
    assert "cuts powers off at 1" in opened(tmp_path).warnings[0]


@pytest.mark.parametrize("in_tag", [True, False])
def test_capellas_detected_products_hold_amplitude(tmp_path, in_tag):
    counts = np.uint16(abs(COUNTS[0]) + 1)
    path = write_raster(tmp_path / "CAPELLA_C02_SM_GEO_HH_20201109060434.tif", counts, nodata=0)
    about = json.dumps({"collect": {"image": {"scale_factor": 1e-4}}})
    if in_tag:
        tagged(path, TIFFTAG_IMAGEDESCRIPTION=about)
    else:
        path.with_name(f"{path.stem}_extended.json").write_text(about)
    write_raster(path.with_name(f"{path.stem}_preview.tif"), np.uint8(counts))
    assert_allclose(radar_of(tmp_path)[0], (counts * 1e-4) ** 2, rtol=1e-5)


def test_gaofen_3_has_a_scale_for_each_channel(tmp_path):
    peaks = dict(zip(QUAD, (4000, 1000, 1100, 3000), strict=True))
    folder = tmp_path / "GF3"
    notes = write_gaofen(folder, COUNTS, peaks)
    right = COUNTS * np.reshape([*peaks.values()], (4, 1, 1)) / 32767 / 10
    for path in (folder, notes, packed(folder, "gztar")):
        assert_allclose(radar_of(path), right, rtol=1e-5)
    notes.unlink()
    assert "none is calibrated" in opened(folder).warnings[0]


def test_detected_gaofen_3(tmp_path):
    counts = np.uint16(abs(COUNTS[:2]) + 1)
    write_gaofen(tmp_path, counts, {"HH": 600, "HV": 300}, "L2")
    assert_allclose(radar_of(tmp_path), (counts * [[[60]], [[30]]] / 65535) ** 2, rtol=1e-5)


def test_gaofen_3_of_one_channel(tmp_path):
    counts = np.uint16(abs(COUNTS[:1]) + 1)
    notes = write_gaofen(tmp_path, counts, {"VV": 600}, "L2")
    (image,) = tmp_path.glob("*.tiff")
    image.rename(str(image).replace("_VV_", "_DV_"))
    assert opened(notes).scene.mode.channels == ("VV",)
    assert_allclose(radar_of(notes), (counts * 60.0 / 65535) ** 2, rtol=1e-5)


def test_a_biomass_stack_product_is_calibrated_by_its_own_table(tmp_path):
    def table(rows, cols):
        return 0.4 + rows / 500 + cols / 200

    folder = write_biomass(tmp_path, SLC, table=table, is_stack=True)
    assert_allclose(radar_of(folder), SLC * np.sqrt(table(ROWS, COLS)), rtol=1e-4)


@pytest.mark.parametrize("guard", ["", "(Amplitude_HH == -9999.0) ? -9999.0 : "])
def test_biomass_that_snap_saved_keeps_its_phase(tmp_path, guard):
    size = np.where(COLS == 3, np.float32(-9999), abs(SLC[0]))
    tags = {"Amplitude_HH": {"NO_DATA_VALUE_USED": "true", "NO_DATA_VALUE": -9999}}
    bands = {"Amplitude_HH": size, "Phase_HH": np.angle(SLC[0])}
    path, end = write_dimap(tmp_path / "a.dim", bands, tags=tags), "</Image_Interpretation>"
    for part, function in (("i", "cos"), ("q", "sin")):
        edit(
            path,
            end,
            f"<Spectral_Band_Info><BAND_NAME>{part}_HH</BAND_NAME><VIRTUAL_BAND>true</VIRTUAL_BAND>"
            f"<EXPRESSION>{guard}Amplitude_HH * {function}(Phase_HH)</EXPRESSION>"
            f"</Spectral_Band_Info>{end}",
        )
    assert_allclose(radar_of(path)[0], np.where(COLS == 3, np.nan, SLC[0]), rtol=1e-5)


@pytest.mark.parametrize(
    ("image", "mask"),
    [
        ("NISAR_L2_PR_GCOV_HHHH_subsetted_reformatted", "NISAR_L2_PR_GCOV_mask_reformatted"),
        ("s1a_31TCH_hh_DES_007_20200108txxxxxx", "s1a_31TCH_hh_DES_007_20200108txxxxxx_BorderMask"),
    ],
)
def test_a_mask_beside_the_image_is_obeyed_or_named(tmp_path, image, mask):
    seen = np.uint8(COLS > ROWS)
    write_raster(tmp_path / f"{image}.tif", POWER[0])
    write_raster(tmp_path / f"{mask}.tif", seen)
    assert_array_equal(radar_of(tmp_path), [np.where(seen, POWER[0], np.nan)])
    write_raster(tmp_path / f"{mask}.tif", seen[2:])
    assert "is not obeyed" in opened(tmp_path).warnings[0]


def test_counts_of_no_known_provider_draw_a_warning(tmp_path):
    write_dual(tmp_path, "{}.tif", map(halves, COUNTS[:2]))
    assert "no calibration" in opened(tmp_path).warnings[0]


@pytest.mark.parametrize(("first", "step"), [(0, 10), (29, -10)])
def test_rcm_compact_pol(tmp_path, first, step):
    at = first + step * np.arange(4)
    gains = {"CH": 5000 + 10 * at, "CV": 7000 - 20 * at}
    images = {"CV": halves(COUNTS[1]), "CH": halves(COUNTS[0])}
    folder = write_rcm(tmp_path / "RCM1_SLC", images, "Complex", gains, first, step)
    right = COUNTS[:2] / [5000 + 10 * COLS, 7000 - 20 * COLS]
    for path in (folder, folder / "manifest.safe", folder / "metadata/product.xml", packed(folder)):
        assert_allclose(radar_of(path), right, rtol=1e-6)
    assert str(opened(folder).scene.mode) == "compact-pol single-look complex (RH, RV)"
    edit(folder / "metadata/product.xml", "<imageAttributes>", '<imageAttributes burst="0">')
    assert "RCM product in ScanSAR bursts" in refusal(folder)


def test_rcm_multilook_complex_and_detected(tmp_path):
    sizes, root = np.uint16(abs(COUNTS[:2]) + 1), COUNTS[2]
    gains = {"CH": [2e6] * 30, "CV": [3e6] * 30, "XC": [4e6] * 30}
    images = {"CH": sizes[0], "CV": sizes[1]}
    c11, c22, c12 = sizes[0] ** 2.0 / 2e6, sizes[1] ** 2.0 / 3e6, root**2 / 4e6
    detected = write_rcm(tmp_path / "GRD", images, "Magnitude Detected", gains)
    assert_allclose(radar_of(detected), [c11, c22], rtol=1e-6)
    matrix = write_rcm(tmp_path / "MLC", images | {"XC": halves(root)}, "Mixed", gains)
    assert_allclose(radar_of(matrix), [c11, c12.real, c12.imag, c22], atol=1e-6, rtol=1e-6)
    assert str(opened(matrix).scene.mode) == "C2 matrix (RH, RV)"


def sine(rows, cols):
    return 0.4 + 0.001 * rows + 0.002 * cols


def test_biomass_is_calibrated_to_sigma0_by_every_route(tmp_path):
    slc = np.where(ROWS + COLS < 3, np.nan, SLC)
    folder = write_biomass(tmp_path, slc[::-1], QUAD[::-1], sine)
    right = slc * np.sqrt(sine(ROWS, COLS))
    files = (next(folder.glob(pattern)) for pattern in ("*.xml", "*/*phase.tiff", "*/*_lut.nc"))
    for path in (folder, folder / "measurement", *files, packed(folder)):
        assert_allclose(radar_of(path), right, atol=1e-5)
    part = opened(folder).scene.radar.read(Window(7, 11, 5, 9))
    assert_array_equal(part, radar_of(folder)[:, 7:12, 11:20])


def test_biomass_without_its_table_or_its_phase(tmp_path):
    folder = write_biomass(tmp_path, SLC)
    assert_allclose(radar_of(folder), SLC, atol=1e-5)
    assert opened(folder).facts["calibration"] == "beta nought"
    next(folder.glob("*/*phase.tiff")).unlink()
    assert "_i_phase.tiff is missing" in refusal(folder)
    image = next(folder.glob("*/*abs.tiff"))
    image.rename(image.with_name(image.name.replace("scs", "dgm")))
    assert_allclose(radar_of(tmp_path / BIOMASS), abs(SLC) ** 2, rtol=1e-5)


@pytest.mark.parametrize("kind", ["grd", "mlc"])
def test_uavsar(tmp_path, kind):
    annotation = write_uavsar(tmp_path, terms(("HH", "HV", "VV"), SLC[:3]), kind)
    for path in (annotation, tmp_path, tmp_path / f"{UAVSAR.format('HHVV')}.{kind}"):
        assert_allclose(radar_of(path), outer_products(SLC[:3]), atol=1e-5)
    on_map = (0.25, 0, -98.125, 0, -0.5, 50.25)
    assert opened(annotation).grid.transform == (on_map if kind == "grd" else None)
    annotation.unlink()
    assert "UAVSAR image" in refusal(tmp_path)


@pytest.mark.parametrize("pattern", [UAVSAR + ".tif", "NISAR_L2_PR_GCOV_DHDH_A_frequencyA_{}.tif"])
def test_cross_products_as_rasters(tmp_path, pattern):
    for name, values in terms(("HH", "HV", "VV"), SLC[:3]).items():
        write_raster(tmp_path / pattern.format(name), values)
    assert_allclose(radar_of(tmp_path), outer_products(SLC[:3]), atol=1e-5)
    diagonal = radar_of(tmp_path, radar_bands=("HHHH", "HVHV"))
    assert_array_equal(diagonal, abs(SLC[:2]) ** 2)


def test_nisars_layers_keep_their_mask_and_their_frequency(tmp_path):
    stem = "NISAR_L2_PR_GCOV_005_149_A_024_20251120T123755_frequency"
    mask = np.uint8(ROWS * 0 + np.r_[0, 255, [1] * 28])
    for name, values in (("A_HHHH", POWER[0]), ("B_VVVV", POWER[1]), ("B_mask", mask)):
        write_raster(tmp_path / f"{stem}{name}.tif", values)
    assert_array_equal(radar_of(tmp_path), POWER[:1])
    second = radar_of(tmp_path, radar_bands=("frequencyB",))
    assert_array_equal(second, np.where(mask == 1, POWER[1:], np.nan))


@pytest.mark.parametrize("band", [0, 1])
def test_a_unit_in_a_rasters_tags(tmp_path, band):
    path = tagged(write_raster(tmp_path / "VV.tif", np.sqrt(POWER[0])), band, units="amplitude")
    assert_allclose(radar_of(path), POWER[:1], rtol=1e-5)


def test_nisars_second_frequency(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        grids = file.create_group("science/LSAR/GCOV/grids")
        grids.create_group("frequencyA").update({"HHHH": POWER[0], "HVHV": POWER[1]})
        second = terms(("HH", "HV"), SLC[2:, :, :9])
        grids.create_group("frequencyB").update(second)
    path, matrix = tmp_path / "a.h5", outer_products(SLC[2:, :, :9])
    assert_array_equal(radar_of(path), POWER)
    assert_array_equal(radar_of(path, radar_bands=("HV",)), POWER[1:])
    for names in (("frequencyB",), ("*frequencyB",), ("frequencyB", "HH", "HV")):
        assert_allclose(radar_of(path, radar_bands=names), matrix, atol=1e-5)
    assert opened(path).facts["frequencyB"] == "HHHH, HHHV, HVHV, 20 rows by 9 columns"
    assert "never mixed" in refusal(path, radar_bands=("Gamma0_HH", "HVHV_frequencyB"))


@pytest.mark.parametrize("measure", ["gamma0", "sigma0", "beta0"])
def test_nisar_gcov_states_its_measure(tmp_path, measure):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["science/LSAR/GCOV/grids/frequencyA/HHHH"] = POWER[0]
        rtc = file.create_group("science/LSAR/GCOV/metadata/processingInformation/parameters/rtc")
        rtc["outputBackscatterNormalizationConvention"] = np.bytes_(measure)
    band = opened(tmp_path / "a.h5").first_band
    assert (band.name, band.meaning.measure) == (f"{measure.title()}_HH", measure)


@pytest.mark.parametrize(("beta0", "measure"), [(1.0, "beta0"), (0.8, "sigma0")])
def test_nisars_tables_of_ones_calibrate_nothing(tmp_path, beta0, measure):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["science/LSAR/RSLC/swaths/frequencyA/HH"] = SLC[0]
        tables = file.create_group("science/LSAR/RSLC/metadata/calibrationInformation/geometry")
        tables.update({"sigma0": np.ones((2, 3)), "beta0": np.full((2, 3), beta0)})
    assert_array_equal(radar_of(tmp_path / "a.h5"), SLC[:1])
    assert opened(tmp_path / "a.h5").first_band.scale_why.startswith(measure)


def test_nisar_rslc_has_valid_samples_and_a_table(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        group = file.create_group("science/LSAR/RSLC/swaths/frequencyA")
        group.update({"HH": SLC[0], "slantRange": 9e5 + 5.0 * COLS[0], "numberOfSubSwaths": 2})
        group.parent["zeroDopplerTime"] = 100 + 0.01 * ROWS[:, 0]
        group["validSamplesSubSwath1"] = np.uint32([[row // 4, 12] for row in range(20)])
        group["validSamplesSubSwath2"] = np.uint32([[15, 28]] * 20)
        group["validSamplesSubSwath3"] = np.uint32([[0, 30]] * 20)
        tables = file.create_group("science/LSAR/RSLC/metadata/calibrationInformation/geometry")
        rows, cols = np.array([-5, 10, 25]), np.array([0, 20, 40, 60])
        tables.update({"zeroDopplerTime": 100 + 0.01 * rows, "slantRange": 9e5 + 5.0 * cols})
        tables["sigma0"] = np.where(cols < 60, sine(rows[:, None], cols), np.nan)
    valid = ((COLS >= ROWS // 4) & (COLS < 12)) | ((COLS >= 15) & (COLS < 28))
    right = np.where(valid, SLC[0] / sine(ROWS, COLS), np.nan)
    assert_allclose(radar_of(tmp_path / "a.h5")[0], right, rtol=1e-5)
    with h5py.File(tmp_path / "a.h5", "r+") as file:
        file["science/LSAR/RSLC/metadata/calibrationInformation/geometry/sigma0"][...] = 0
    assert "beta0, not sigma0" in opened(tmp_path / "a.h5").warnings[0]


@pytest.mark.parametrize(("name", "channels"), [("C2", ("HH", "HV")), ("C2VX", ("VV", "VH"))])
def test_a_polsartools_matrix_folder(tmp_path, name, channels):
    planes = outer_products(SLC[:2])
    for stem, plane in zip(("C11", "C12_real", "C12_imag", "C22"), planes, strict=True):
        write_raster(tmp_path / name / f"{stem}.tif", plane, nodata=0)
    write_raster(tmp_path / name / "dprvi.tif", POWER[0])
    (tmp_path / name / "config.txt").write_text("Nrow\n20\n---\nNcol\n30\n---\nPolarType\npp1")
    for path in (tmp_path, tmp_path / name, tmp_path / name / "C22.tif"):
        assert_array_equal(radar_of(path), planes)
        assert (opened(path).scene.mode.channels, opened(path).scene.guide) == (channels, None)
    (tmp_path / name / "C12_imag.tif").unlink()
    assert "lacks C12_imag.tif" in refusal(tmp_path)


def test_a_polsartools_scattering_folder(tmp_path):
    for stem, plane in zip(("s11", "s12", "s21", "s22"), SLC, strict=True):
        write_raster(tmp_path / f"{stem}.tif", plane)
    assert_array_equal(radar_of(tmp_path), SLC)


def test_tie_points_become_control_points(tmp_path):
    corners = [(row, col) for row in (0, 19) for col in (0, 29)]
    right = {(row + 0.5, col + 0.5, 15 + col / 64, 54 - row / 64, 0) for row, col in corners}
    points = "".join(
        f"<imageTiePoint><imageCoordinate><line>{row}</line><pixel>{col}</pixel></imageCoordinate>"
        f"<geodeticCoordinate><latitude>{54 - row / 64}</latitude><longitude>{15 + col / 64}"
        "</longitude><height>0</height></geodeticCoordinate></imageTiePoint>"
        for row, col in corners
    )
    rcm = write_rcm(tmp_path / "RCM", {"HH": halves(COUNTS[0])}, "Complex", {"HH": [1] * 30})
    edit(rcm / "metadata/product.xml", "<sceneAttributes>", f"{points}<sceneAttributes>")
    with h5py.File(tmp_path / "a.h5", "w") as file:
        group = file.create_group("science/LSAR/RSLC/swaths/frequencyA")
        group.update({"HH": SLC[0], "slantRange": 4.0 * COLS[0]})
        group.parent["zeroDopplerTime"] = 2.0 * ROWS[:, 0]
        cube = file.create_group("science/LSAR/RSLC/metadata/geolocationGrid")
        cube.update({"heightAboveEllipsoid": [-500, 0], "zeroDopplerTime": [0, 38]})
        cube["slantRange"], layers = [0, 116], np.ones((2, 2, 2)) * [[[0.9]], [[1]]]
        cube["coordinateX"] = layers * [15, 15 + 29 / 64]
        cube["coordinateY"] = layers * [[54], [54 - 19 / 64]]
    folder = write_s2(tmp_path / "S2", SLC)
    listing = ",\n".join(f"{c + 1}, {r + 1}, {lat}, {lon}" for r, c, lon, lat, _ in right)
    edit(folder / "s11.bin.hdr", "bands", f"geo points = {{{listing}}}\nbands")
    for path in (rcm, tmp_path / "a.h5", folder):
        assert set(opened(path).grid.control.points) == right
