"""The kernels of pgnlm-plus against plain numpy, and what holds on any scene."""

import hashlib
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pgnlm
from pgnlm._basics.arrays import scene_of_arrays
from pgnlm._basics.parameters import Settings
from pgnlm._basics.scene import Mode
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._methods.plus import conditions_of, equations, weights
from pgnlm._methods.plus.patch import Patch
from pgnlm._methods.plus.pattern import faintest_peaks, periodic_part
from pgnlm._workflows.tiling import Plan

pytestmark = [
    pytest.mark.filterwarnings("error::RuntimeWarning"),
    pytest.mark.filterwarnings("ignore::pgnlm.InputWarning"),
]
SEEDED = settings(max_examples=40, derandomize=True, deadline=None, database=None)


def plus(radar, guide=None, **options):
    return pgnlm.estimate(radar, guide, method="pgnlm-plus", **options)


def by_reference(matrices, guide, result, phases, noise=None):
    found, size = result.provenance["statistics"], matrices.shape[-1]
    rows, cols = matrices.shape[:2]
    pad = (0, -rows % 8), (0, -cols % 8)
    samples = np.pad(matrices / found["power"], [*pad, (0, 3 - size), (0, 3 - size)])
    valid = samples.any(axis=(2, 3))
    if guide is not None:
        guide = np.pad(np.float32(guide).transpose(2, 0, 1), [(0, 0), *pad], constant_values=np.nan)
    mode = Mode("C" if phases else "intensity", ("HH", "HV", "VV")[:size])
    conditions, features = conditions_of(Patch.alone(mode, None, valid, guide), found)
    features = np.zeros((5, *valid.shape)) if features is None else features
    features[:, rows:] = features[..., cols:] = 0
    noise = np.zeros(valid.shape) if noise is None else noise
    estimate, noise, errors = equations.estimate(
        samples.transpose(2, 3, 0, 1), valid, features, conditions, noise
    )
    estimate = estimate.transpose(2, 3, 0, 1)[:rows, :cols, :size, :size] * found["power"]
    return estimate, noise, errors[:, :rows, :cols] / found["looks"]


@pytest.mark.parametrize("mode", ["quad", "dual", "intensities", "intensity"])
def test_the_kernels_equal_plain_numpy(mode):
    scene = pgnlm.simulate("fields", (61, 75), seed=3, guide_shift=(1, -2), clouds=0)
    slc, guide = scene.slc.copy(), scene.guide.copy()
    wave = np.sin(0.5 * np.arange(61)[:, None, None] + 0.4 * np.arange(75)[:, None])
    slc *= 1 + 0.3 * (mode != "intensity") * wave  # One channel would then lose its guide.
    slc[:9, :14], slc[30], guide[40:, :20] = 0, slc[29], np.nan
    vectors = {"quad": slc * [1, 2**0.5, 1], "intensity": slc[..., :1]}.get(mode, slc[..., 1:])
    matrices = np.einsum("ijp,ijq->ijpq", vectors, vectors.conj(), dtype=complex)
    phases = mode in ("quad", "dual")
    if not phases:
        matrices = matrices * np.eye(matrices.shape[-1])
    result = plus(slc if mode == "quad" else vectors if phases else abs(vectors) ** 2, guide)
    assert result.provenance["statistics"]["guided"]
    expected, _, (of_noise, of_smoothing) = by_reference(matrices, guide, result, phases)
    span = np.einsum("ijkk->ij", expected).real
    assert (
        abs(result.covariance - expected).max(axis=(2, 3))[span > 0] / span[span > 0]
    ).max() < 2e-3
    decibels = 10 / np.log(10) * np.sqrt(of_noise / result.looks + of_smoothing)
    np.testing.assert_allclose(result.uncertainty[span > 0], decibels[span > 0], rtol=2e-3)


def test_the_periodic_part_equals_plain_numpy():
    rows, cols = np.indices((90, 130))
    wave = 0.4 * np.sin(0.3 * rows - 0.6 * cols) + 0.4 * np.sin(0.9 * rows)
    valid = rows + cols > 30
    span = np.float32(np.exp(wave) * np.random.default_rng(0).gamma(2, 1, wave.shape) * valid)
    patch = Patch.alone(Mode("intensity", ("VV",)), span[None], valid)
    found = periodic_part(patch, patch.area, faintest_peaks([(2, -9)]))
    np.testing.assert_allclose(found, equations.periodic_part(span, valid, [(2, -9)]), atol=1e-4)
    assert np.corrcoef(found[valid], wave[valid])[0, 1] > 0.9


def test_the_looks_are_about_those_that_the_weights_give_to_noise():
    scene = pgnlm.simulate("fields", (64, 72), seed=4, texture=0.3)
    vectors = scene.slc * [1, 2**0.5, 1]
    matrices = np.einsum("ijp,ijq->ijpq", vectors, vectors.conj())
    result = plus(scene.slc)
    noise = np.random.default_rng(0).normal(size=(240, 64, 72))
    _, left, _ = by_reference(matrices, None, result, True, noise)
    ratio = result.looks * (left**2).mean(axis=0)
    assert 0.8 < np.median(ratio) < 1.25
    assert np.mean((ratio > 0.5) & (ratio < 2)) > 0.95


@pytest.mark.parametrize("size", [37, 100])
def test_tiles_change_no_bit(size):
    simulated = pgnlm.simulate("fields", (203, 221), seed=23, guide_shift=(-5, 5), texture=0.2)
    simulated.slc[150:, :60] = 0
    scene = scene_of_arrays(simulated.slc, simulated.guide)
    plan = Plan.survey(scene, Settings(method="pgnlm-plus"), Workers(1))
    assert tuple(plan.statistics["guide"]["shift"]) == (5, -5)
    whole = np.concatenate(plan.estimate(scene, Window.whole(scene.shape)))
    for tile in Window.whole(scene.shape).tiles(size):
        part = np.concatenate(plan.estimate(scene, tile))
        np.testing.assert_array_equal(part, whole[:, tile.slices[0], tile.slices[1]])


def test_the_weights_are_small_plain_arrays_and_their_hash_is_recorded():
    for file in (weights.FILE, weights.RATIO_FILE):
        assert file.stat().st_size < 2e6
        with zipfile.ZipFile(file) as archive:
            assert all(name.endswith(".npy") for name in archive.namelist())
        assert {array.dtype for array in weights.arrays(file).values()} == {np.dtype("float32")}
    recorded = plus(pgnlm.simulate("flat", (16, 16)).slc).provenance["statistics"]["weights"]
    assert recorded == hashlib.sha256(weights.FILE.read_bytes()).hexdigest()


@st.composite
def hostile_scenes(draw):
    """Intensities of two flat halves, with the faults of real products, and their mean."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = draw(st.integers(48, 80)), draw(st.integers(64, 90)), draw(st.integers(1, 4))
    looks = draw(st.sampled_from([1, 2, 4.4, 30]))
    powers = rng.gamma(looks, 1 / looks, shape)
    powers[:, 32:] *= 10 ** (draw(st.floats(0, 80)) / 10)
    if draw(st.booleans()):  # Saturated.
        powers = np.minimum(powers, np.quantile(powers, 0.9))
    powers -= draw(st.sampled_from([0, 0, 0.3, 0.7]))  # Noise removed.
    for value in draw(st.sets(st.sampled_from([0, 1e-30, 1e-15, 1e-7]))):
        powers[rng.random(shape) < 0.004] = value
    return (powers * 10.0 ** draw(st.integers(-7, 12))).astype(np.float32)


@SEEDED
@given(hostile_scenes())
def test_hostile_intensities_give_a_finite_unbiased_result(powers):
    found = plus(powers).intensity
    has_data = ~np.isnan(found[..., 0])
    assert has_data[abs(powers).max(axis=-1) > 1e-36].all()
    assert np.isfinite(found[has_data]).all()
    assert (found[has_data] >= 0).all()
    found, powers = np.nan_to_num(found).astype(float), powers.astype(float)
    for part, decibels in ((np.s_[:], 0.05), (np.s_[:, :26], 0.5), (np.s_[:, 38:], 0.5)):
        ratio = found[part].sum(axis=(0, 1)) / powers[part].sum(axis=(0, 1))
        assert abs(10 * np.log10(ratio)).max() < decibels
    assert found[:, 4:24].std() < 0.5 * powers[:, 4:24].std()


@SEEDED
@given(st.integers(0, 2**32), st.integers(1, 40), st.integers(1, 40), st.integers(1, 4))
def test_any_complex_scene_keeps_every_sum_and_stays_positive(seed, rows, cols, channels):
    rng = np.random.default_rng(seed)
    slc = rng.normal(size=(rows, cols, channels, 2)) @ [1, 1j]
    slc *= 10 ** rng.uniform(0, 4 * rng.random(), (rows, cols, 1)) * 10 ** rng.uniform(-8, 8)
    slc.reshape(-1, channels)[1:][rng.random(rows * cols - 1) < 0.1] = 0
    found = plus(slc, rng.normal(size=(rows, cols, 2))).covariance[slc.any(axis=-1)]
    given = pgnlm.estimate(slc, method="boxcar", window=1).covariance[slc.any(axis=-1)]
    total = given.sum(axis=0, dtype=complex)
    assert abs(found.sum(axis=0, dtype=complex) - total).max() < 1e-5 * total.trace().real
    eigenvalues = np.linalg.eigvalsh(found.astype(complex))
    assert (eigenvalues[:, 0] > -1e-5 * eigenvalues[:, -1]).all()


@pytest.mark.parametrize("fill", [-1, -9999, -3.4e38])
def test_an_undeclared_negative_fill_is_no_data(fill):
    powers = np.random.default_rng(0).gamma(4, 0.05, (48, 64, 2))
    powers[:, :8] = fill
    found = plus(powers).intensity
    assert np.isnan(found[:, :8]).all()
    assert found[:, 8:].mean() == pytest.approx(powers[:, 8:].mean(), rel=1e-4)


def test_decibels_are_told_from_negative_powers():
    powers = np.random.default_rng(0).gamma(1, 1, (48, 64))
    with pytest.warns(pgnlm.InputWarning, match="dB"):
        assert plus(10 * np.log10(2 * powers)).intensity.mean() == pytest.approx(
            2 * powers.mean(), rel=1e-4
        )
    assert plus(powers - 0.7).intensity.mean() == pytest.approx(powers.mean() - 0.7, rel=0.01)
