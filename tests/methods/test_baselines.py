"""Boxcar, refined Lee and IDAN."""

import numpy as np
import pytest

import pgnlm
from pgnlm._basics.matrices import plane_names, to_matrices
from reference import speckle


@pytest.mark.parametrize(
    ("folder", "options"),
    [
        ("boxcar5", {"method": "boxcar"}),
        ("refined-lee5", {"method": "refined-lee"}),
        ("refined-lee7", {"method": "refined-lee", "window": 7}),
        ("idan50", {"method": "idan"}),
    ],
)
def test_results_equal_those_of_snap(shared_data, folder, options):
    written = shared_data / "snap-written"

    def band(name):
        return np.fromfile(written / f"rotterdam-collocated.data/{name}_M.img", ">f4")

    channels = [band(f"i_{name}") + 1j * band(f"q_{name}") for name in ("HH", "HV", "VH", "VV")]
    ours = pgnlm.estimate(np.stack(channels, axis=-1).reshape(200, 200, 4), **options).covariance
    files = [written / f"rotterdam-{folder}/C3/{name}.bin" for name in plane_names("C", 3)]
    snap = to_matrices(np.stack([np.fromfile(file, "<f4").reshape(200, 200) for file in files]))
    span = np.trace(snap, axis1=2, axis2=3).real
    equal = abs(ours - snap).max(axis=(2, 3)) <= 1e-4 * span
    print(f"{folder}: {equal[3:-3, 3:-3].mean():.3%} of interior pixels are equal")
    assert equal[3:-3, 3:-3].mean() >= 0.99


def test_boxcar_is_the_mean_of_the_valid_pixels():
    slc = speckle((9, 11), 2)
    slc[3, 4] = 0
    result = pgnlm.estimate(slc, method="boxcar", window=3)
    vectors = slc[3:6, 4:7].reshape(9, 2)
    np.testing.assert_allclose(result.covariance[4, 5], vectors.T @ vectors.conj() / 8, rtol=1e-5)
    assert result.looks[4, 5] == 8


@pytest.mark.parametrize("window", [5, 7, 11, 17])
def test_refined_lee_keeps_a_step_on_its_dark_side(window):
    intensity = np.where(np.arange(40) < 20, 1.0, 9.0) * np.ones((30, 1))
    result = pgnlm.estimate(intensity, method="refined-lee", window=window, looks=1)
    np.testing.assert_allclose(result.intensity[:, :20], 1, rtol=1e-6)


def test_idan_follows_a_thin_line():
    intensity = np.ones((21, 200))
    intensity[10:12] = 50
    result = pgnlm.estimate(intensity, method="idan", looks=16)
    np.testing.assert_allclose(result.intensity[..., 0], intensity, rtol=1e-6)
    assert result.looks[10, 100] >= 50


@pytest.mark.parametrize(
    ("method", "decibels"), [("boxcar", 0.0), ("refined-lee", -0.45), ("idan", -1.0)]
)
def test_darkening_of_uniform_speckle(method, decibels):
    slc = speckle((200, 400))[:, :200]
    span = pgnlm.estimate(slc, method=method).intensity.sum(axis=-1)
    assert 10 * np.log10(span.mean() / 8) == pytest.approx(decibels, abs=0.15)
