"""What `estimate` accepts, and what it says of the rest."""

import inspect
import subprocess
import sys

import numpy as np
import pytest

import pgnlm
from pgnlm._basics.matrices import PAULI
from pgnlm._basics.parameters import PARAMETERS
from reference import smooth_guide, speckle

SLC, GUIDE = speckle((50, 60)), smooth_guide((50, 60))


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        ((abs(SLC),), {"method": "pgnlm"}, "needs single-look complex"),
        ((abs(SLC) ** 2,), {"method": "pgnlm"}, "pgnlm-plus or gnlm"),
        ((np.ones((9, 9, 3, 3), complex),), {"method": "pgnlm"}, "use method pgnlm-plus"),
        ((SLC,), {"method": "gnlm"}, "gnlm filters intensities"),
        ((-500 * abs(SLC),), {"method": "gnlm"}, "negative"),
        ((SLC.transpose(2, 0, 1),), {}, "channels last"),
        ((SLC[:0],), {}, "empty"),
        (("scene.dim",), {}, "does not exist"),
        (([["a"]],), {}, "array of numbers"),
        ((SLC, GUIDE[1:]), {}, r"\(49, 60, 4\).*50 rows and 60"),
        ((SLC, SLC), {}, "guide is complex"),
        ((SLC * 0,), {}, "no valid pixel"),
        ((SLC * np.nan,), {"thresholds": (2, 1)}, "no valid pixel"),
        ((SLC * 0,), {"method": "boxcar"}, "no valid pixel"),
        ((SLC,), {"search": 38}, "search must be an odd number"),
        ((SLC,), {"patch": 4}, "patch must be an odd number"),
        ((SLC,), {"patch": "5"}, "patch must be"),
        ((SLC,), {"gamma": 1.2}, "gamma must be a number from 0 to 1"),
        ((SLC,), {"gamma": np.nan}, "gamma must be"),
        ((SLC,), {"lam": -1}, "lam must be"),
        ((SLC,), {"max_predictors": 0}, "max_predictors must be"),
        ((SLC,), {"max_predictors": 2.5}, "whole number"),
        ((SLC,), {"percentiles": 50}, "two numbers"),
        ((SLC,), {"percentiles": (50, 101)}, "up to 100"),
        ((SLC,), {"thresholds": (0, 1)}, "above 0"),
        ((SLC,), {"threads": 0}, "threads must be"),
        ((SLC,), {"method": "lee"}, "one of pgnlm, "),
        ((SLC,), {"method": "refined-lee", "window": 3}, "5 to 17"),
        ((SLC[..., :2],), {"matrix": "T3"}, "needs quad-pol"),
        ((SLC,), {"input_matrix": "T3"}, "needs shape"),
    ],
)
def test_bad_input_gets_one_clear_line(arguments, options, words):
    with pytest.raises(pgnlm.InputError, match=words) as refusal:
        pgnlm.estimate(*arguments, **options)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize("value", [7.0, np.nan])
def test_a_guide_with_nothing_in_it_is_not_used(value):
    with pytest.warns(pgnlm.InputWarning, match="constant or missing"):
        result = pgnlm.estimate(SLC, np.full_like(GUIDE, value))
    np.testing.assert_array_equal(result.covariance, pgnlm.estimate(SLC).covariance)


def test_a_mostly_saturated_guide_is_still_used():
    guide = GUIDE.copy()
    guide[:, :50] = 1
    assert pgnlm.estimate(SLC, guide).thresholds[1] > 0


@pytest.mark.parametrize("gap", ["radar", "guide"])
def test_thresholds_come_from_elsewhere_if_the_diagonal_is_empty(gap):
    slc, guide = speckle((80, 400)), smooth_guide((80, 400))
    (slc if gap == "radar" else guide)[:, :210] = np.nan
    t_pol, t_opt = pgnlm.estimate(slc, guide).thresholds
    assert t_pol == pytest.approx(2, rel=0.02)
    assert t_opt == pytest.approx(2 * 0.3**2, rel=0.05)


def test_array_types_and_layouts_give_the_same_result():
    guide = np.round(GUIDE * 100 + 200)
    expected = pgnlm.estimate(SLC, guide).covariance
    for radar, bands in [
        (SLC.astype(">c8"), guide.astype(">u2")),
        (np.asfortranarray(SLC.astype(complex)), np.asfortranarray(guide)),
        (SLC[..., [0, 1, 1, 2]], guide.tolist()),
    ]:
        np.testing.assert_array_equal(pgnlm.estimate(radar, bands).covariance, expected)


def test_masked_values_are_missing():
    masked = np.ma.masked_greater(GUIDE, 1.6)
    expected = pgnlm.estimate(SLC, masked.filled(np.nan)).covariance
    np.testing.assert_array_equal(pgnlm.estimate(SLC, masked).covariance, expected)


@pytest.mark.filterwarnings("ignore:the radar was already filtered")
def test_t3_in_and_out_agree_with_c3():
    c3 = pgnlm.estimate(SLC, method="boxcar").covariance
    t3 = pgnlm.estimate(SLC, method="boxcar", matrix="T3").covariance
    np.testing.assert_allclose(t3, PAULI @ c3 @ PAULI.T, atol=1e-4)
    from_t3 = pgnlm.estimate(t3, method="boxcar", input_matrix="T3").covariance
    np.testing.assert_allclose(from_t3, pgnlm.estimate(c3, method="boxcar").covariance, atol=1e-4)


@pytest.mark.parametrize("looks", [1, 4.4, 20])
def test_looks_are_found_from_the_scene(looks):
    level = np.kron(np.random.default_rng(0).uniform(1, 9, (5, 6)), np.ones((45, 45)))
    intensity = level * np.random.default_rng(1).gamma(looks, 1 / looks, level.shape)
    found = pgnlm.estimate(intensity, method="refined-lee").provenance["statistics"]["looks"]
    assert found == pytest.approx(looks, rel=0.15)


def test_looks_are_found_despite_zeros_in_one_channel():
    counts = np.round(np.random.default_rng(2).exponential((40, 4), (70, 83, 2)))
    found = pgnlm.estimate(counts, method="refined-lee").provenance["statistics"]["looks"]
    assert found == pytest.approx(1, rel=0.15)


def test_the_signature_has_every_parameter_with_its_default():
    signature = inspect.signature(pgnlm.estimate).parameters
    for name, parameter in PARAMETERS.items():
        assert signature[name].default == (None if name == "method" else parameter.default)
        assert parameter.help in pgnlm.estimate.__doc__


def test_arrays_load_no_file_library():
    code = (
        "import sys, numpy, pgnlm; pgnlm.estimate(numpy.ones((9, 9), 'c8'), method='boxcar'); "
        "assert not {'filelock', 'PIL', 'rasterio', 'tifffile', 'xarray'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
