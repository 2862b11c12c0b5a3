import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from input_files import whole
from pgnlm import InputError
from pgnlm._bands import Band, choose_guide, choose_radar, interpolation_warning
from pgnlm._basics.parameters import METHODS
from pgnlm._methods import load

POWER = np.random.default_rng(0).gamma(4, 0.02, (40, 50)).astype(np.float32)


def band(name, values=POWER, **description):
    return Band(name, lambda window: values[window.slices], **description)


def bands(names):
    return [band(name) for name in names.split()]


def radar(names, **options):
    return choose_radar(bands(names), POWER.shape, **options)


@pytest.mark.parametrize(
    ("names", "mode", "used"),
    [
        (
            "q_VH i_VH i_VV q_VV Intensity_VV",
            "dual-pol single-look complex (VV, VH)",
            "i_VV q_VV i_VH q_VH",
        ),
        (
            "i_RCV q_RCV i_RCH q_RCH",
            "compact-pol single-look complex (RH, RV)",
            "i_RCH q_RCH i_RCV q_RCV",
        ),
        ("i q", "single-pol single-look complex (1)", "i q"),
        ("hh_imag hh_real", "single-pol single-look complex (HH)", "hh_real hh_imag"),
        ("C11 C12_imag C12_real C22 looks", "C2 matrix (1, 2)", "C11 C12_real C12_imag C22"),
        ("Sigma0_VH_db Gamma0_VV Sigma0_VH Sigma0_VV", "intensity (VV, VH)", "Sigma0_VV Sigma0_VH"),
        ("Amplitude_HH Phase_HH coh_HH", "intensity (HH)", "Amplitude_HH"),
        ("Intensity_1 Intensity_2", "intensity (1, 2)", "Intensity_1 Intensity_2"),
    ],
)
def test_the_mode_is_found_from_the_names(names, mode, used):
    found = radar(names)
    assert (str(found.mode), [band.name for band in found.bands]) == (mode, used.split())


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("B2 B3", "no radar bands among B2, B3"),
        ("i_HH q_HH i_HV", "i_HV is only half of a complex channel"),
        ("i_HV q_HV i_VH q_VH", "not quad-pol, dual-pol or compact-pol"),
        ("C11 C22 C33", "lacks C12_real"),
        ("C11 C44", "C4 matrices are not read"),
        ("C11_db C12_real C12_imag C22_db", "a matrix in dB"),
        ("C11_mst_01Jan2020 C11_slv1_13Jan2020", r"\(01Jan2020, 13Jan2020\)"),
        ("VV_20200101T0530 VH_20200113T0530", r"\(20200101, 20200113\)"),
        ("Sigma0_VV_M Sigma0_VH_S", r"\(M, S\)"),
        ("i_IW1_VV q_IW1_VV i_IW2_VV q_IW2_VV", r"\(IW1, IW2\)"),
        ("spring_VV autumn_VV", "spring_VV and autumn_VV both hold VV"),
    ],
)
def test_refusals_name_the_bands(names, message):
    with pytest.raises(InputError, match=message):
        radar(names)


@pytest.mark.parametrize(
    ("stored", "options"),
    [
        (band("VV"), {}),
        (band("Amplitude_VV", np.sqrt(POWER)), {}),
        (band("VV", np.sqrt(POWER), unit="amplitude"), {}),
        (band("VV", np.sqrt(POWER), unit="intensity"), {"unit": "amplitude"}),
        (band("Sigma0_VV_db", 10 * np.log10(POWER)), {}),
        (band("Sigma0_VV", 10 * np.log10(POWER), unit="intensity_db"), {}),
        (band("VV", 10 * np.log10(POWER)), {}),
        (band("band_1", 10 * np.log10(POWER)), {"unit": "db"}),
    ],
)
def test_amplitude_and_db_become_linear_power(stored, options):
    assert_allclose(whole(choose_radar([stored], POWER.shape, **options).checked())[0], POWER, 1e-5)


def test_db_is_found_in_a_scene_that_is_nearly_empty():
    values = np.zeros((2000, 2000), np.float32)
    values[:40, :50] = 10 * np.log10(POWER)
    assert choose_radar([band("VV", values)], values.shape).checked().units == ("db",)


def test_small_negative_powers_from_noise_removal_are_not_db():
    assert choose_radar([band("VH", POWER - 0.08)], POWER.shape).checked().units == ("intensity",)


@pytest.mark.parametrize(
    "stored",
    [
        band("VV", 10 * np.log10(POWER) + 60),
        band("VV", np.uint16(1000 * np.sqrt(POWER))),
        band("VV", 10 * np.log10(POWER), unit="intensity"),
    ],
)
def test_values_of_doubtful_unit_are_refused(stored):
    with pytest.raises(InputError, match="--radar-unit"):
        choose_radar([stored], POWER.shape).checked()


@pytest.mark.parametrize(
    ("names", "chosen"),
    [
        ("B1 B2 B3 B4 B8 B8A B12 view_zenith_B2 B_detector_footprint_B2", "B2 B3 B4 B8"),
        (
            "T33_B08_10m T33_B04_10m T33_B03_10m T33_B02_10m T33_TCI_10m",
            "T33_B02_10m T33_B03_10m T33_B04_10m T33_B08_10m",
        ),
        (
            "sr_b1 sr_b2 sr_b3 sr_b4 sr_b5 sr_b7 st_b6 qa_pixel",
            "sr_b1 sr_b2 sr_b3 sr_b4 sr_b5 sr_b7",
        ),
        ("sr_b1 sr_b2 sr_b3 sr_b4 sr_b5 sr_b6 sr_b7", "sr_b2 sr_b3 sr_b4 sr_b5 sr_b6 sr_b7"),
        (
            "coastal_aerosol blue green red near_infrared swir_1 swir_2",
            "blue green red near_infrared swir_1 swir_2",
        ),
        ("band_1_S0 band_2_S0 collocationFlags", "band_1_S0 band_2_S0"),
    ],
)
def test_guide_bands(names, chosen):
    assert [band.name for band in choose_guide(bands(names))] == chosen.split()


@pytest.mark.parametrize(
    "names", ["red_S0 red_S1", "red_20200101 nir_20200301", "B2_S0 B2_S1 B3_S0 B4_S0 B8_S0"]
)
def test_a_guide_of_several_dates_is_refused(names):
    with pytest.raises(InputError, match="several images"):
        choose_guide(bands(names))


@pytest.mark.parametrize("method", METHODS)
def test_diagnostics_are_no_guide(method):
    assert choose_guide([band(name) for name in load(method).DIAGNOSTICS]) == []


def test_too_many_or_unknown_guide_bands_are_refused():
    with pytest.raises(InputError, match="33 bands, and the limit is 32"):
        choose_guide([band(f"band_{number}") for number in range(33)])
    with pytest.raises(InputError, match="no guide band 'B5': choose from B2, B3"):
        choose_guide(bands("B2 B3"), ["B5"])


@pytest.mark.parametrize(
    ("names", "history", "warned"),
    [
        (
            "i_HH q_HH",
            [("Terrain-Correction", {"imgResamplingMethod": "NEAREST_NEIGHBOUR"})],
            False,
        ),
        ("Sigma0_HH", [("Terrain-Correction", {"imgResamplingMethod": "BICUBIC"})], False),
        ("i_HH q_HH", [("Reproject", {"resampling": "Bilinear"})], True),
        (
            "i_HH_M q_HH_M",
            [
                ("Reproject", {"resampling": "Bilinear"}),
                ("Collocate", {"resamplingType": "BICUBIC"}),
            ],
            False,
        ),
        ("i_HH_S q_HH_S", [("Collocate", {"resamplingType": "BICUBIC"})], True),
    ],
)
def test_only_interpolation_of_i_and_q_is_warned_of(names, history, warned):
    assert bool(interpolation_warning(radar(names), history)) == warned


def test_the_band_rules_need_no_file_library():
    code = (
        "import sys, pgnlm._bands, pgnlm._bands.inspection, pgnlm._bands.resampling;"
        "print([name for name in sys.modules if name.startswith(('rasterio', 'pgnlm._formats'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
