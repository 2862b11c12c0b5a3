"""What must hold for any scene, on seeded random ones."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import pgnlm
from pgnlm._basics.arrays import scene_of_arrays
from pgnlm._basics.parameters import Settings
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._workflows.tiling import Plan
from reference import smooth_guide, speckle

METHODS = ["pgnlm", "gnlm", "boxcar", "refined-lee", "idan"]


def random_scene(seed, method="pgnlm"):
    """A dark and a bright half, an empty corner and a cloud, at a random size."""
    shape = tuple(np.random.default_rng(seed).integers(55, 110, size=2))
    slc, guide = speckle(shape, 4, seed), smooth_guide(shape, 4, seed + 100)
    slc[np.add(*np.indices(shape)) < 20] = 0
    guide[30:45, 25:50] = np.nan
    return abs(slc[..., :2]) ** 2 if method == "gnlm" else slc, guide


def share_changed(a, b, tolerance=1e-4):
    span = np.trace(a, axis1=2, axis2=3).real
    return (abs(a - b).max(axis=(2, 3)) > tolerance * span).mean()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_hermitian_and_positive_semidefinite(method, seed):
    radar, guide = random_scene(seed, method)
    matrices = pgnlm.estimate(radar, guide, method=method).covariance[radar.any(axis=-1)]
    np.testing.assert_array_equal(matrices, matrices.conj().swapaxes(1, 2))
    eigenvalues = np.linalg.eigvalsh(matrices)
    assert (eigenvalues[:, 0] >= -1e-6 * eigenvalues[:, -1]).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("factor", [2.0**-40, 0.37, 3e9])
def test_scaling_the_radar_scales_the_result(method, factor):
    radar, guide = random_scene(3, method)
    plain = pgnlm.estimate(radar, guide, method=method).covariance
    scaled = pgnlm.estimate(radar * factor, guide, method=method).covariance
    np.testing.assert_array_equal(np.isnan(scaled), np.isnan(plain))
    assert share_changed(plain, scaled / factor ** (1 if method == "gnlm" else 2)) < 0.01


@pytest.mark.parametrize("factor", [1e-6, -3, 10_000])
def test_scaling_the_guide_changes_nothing(factor):
    slc, guide = random_scene(4)
    plain = pgnlm.estimate(slc, guide).covariance
    assert share_changed(plain, pgnlm.estimate(slc, guide * factor).covariance) < 0.002


@pytest.mark.parametrize("method", METHODS)
def test_tiles_and_threads_change_no_bit(method):
    scene = scene_of_arrays(*random_scene(5, method))
    whole = Window.whole(scene.shape)
    plan = Plan.survey(scene, Settings(method=method), Workers(1))
    assert plan == Plan.survey(scene, Settings(method=method), Workers(3))
    expected = np.concatenate(plan.estimate(scene, whole))
    for size, threads in [(13, 4), (32, 1), (50, 2)]:
        tiles = whole.tiles(size)
        estimates = Workers(threads).map("Filtering", partial(plan.estimate, scene), tiles)
        for tile, estimate in zip(tiles, estimates, strict=True):
            np.testing.assert_array_equal(np.concatenate(estimate), expected[(..., *tile.slices)])


@pytest.mark.parametrize("method", METHODS)
def test_no_rim_at_an_empty_border_and_gaps_stay_gaps(method):
    radar = np.full((50, 61, 2), 3.0 if method == "gnlm" else 1 + 2j**0.5)
    expected = 3.0 if method == "gnlm" else abs(radar[0, 0, 0]) ** 2
    radar[np.add(*np.indices((50, 61))) < 30] = 0
    radar[30, 30, 0], radar[40, 20, 1] = np.nan, np.inf
    valid = np.isfinite(radar).all(axis=-1) & radar.any(axis=-1)
    intensity = pgnlm.estimate(radar, method=method).intensity
    np.testing.assert_allclose(intensity[valid], expected, rtol=1e-5)
    assert np.isnan(intensity[~valid]).all()


def test_recorded_thresholds_give_the_same_result_again():
    slc, guide = random_scene(6)
    for bands in (guide, None):
        first = pgnlm.estimate(slc, bands)
        again = pgnlm.estimate(slc, bands, thresholds=first.thresholds, percentiles=(5, 5))
        np.testing.assert_array_equal(again.covariance, first.covariance)


def test_pixels_under_cloud_are_estimated_as_without_a_guide():
    slc, guide = random_scene(7)
    guided, unguided = pgnlm.estimate(slc, guide), pgnlm.estimate(slc)
    cloud = np.isnan(guide[..., 0])
    np.testing.assert_array_equal(guided.covariance[cloud], unguided.covariance[cloud])
    assert share_changed(guided.covariance, unguided.covariance) > 0.5


@pytest.mark.parametrize("method", METHODS)
def test_inputs_are_not_modified(method):
    radar, guide = random_scene(8, method)
    radar[40, 40] = np.nan
    copies = radar.copy(), guide.copy()
    pgnlm.estimate(radar, guide, method=method)
    np.testing.assert_array_equal(radar, copies[0])
    np.testing.assert_array_equal(guide, copies[1])


def test_calls_from_several_threads_at_once():
    scenes = [random_scene(seed) for seed in range(4)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda scene: pgnlm.estimate(*scene), scenes))
    for scene, result in zip(scenes, together, strict=True):
        alone = pgnlm.estimate(*scene, threads=1)
        np.testing.assert_array_equal(result.covariance, alone.covariance)


def run_python(code, **environment):
    command = [sys.executable, "-c", code]
    subprocess.run(command, env={**os.environ, **environment}, check=True, timeout=300)


def test_only_numpy_and_numba_are_needed_and_any_thread_layer_serves():
    run_python(
        """
import sys
from concurrent.futures import ThreadPoolExecutor
for name in ("rasterio", "matplotlib", "scipy", "filelock", "xarray", "esa_snappy", "snappy"):
    sys.modules[name] = None
import pgnlm
scene = pgnlm.simulate("fields", (60, 300))
a, b = ThreadPoolExecutor(2).map(lambda _: pgnlm.estimate(scene.slc, scene.guide), range(2))
assert (a.covariance == b.covariance).all()
""",
        NUMBA_THREADING_LAYER="workqueue",
    )


def test_same_result_without_avx_and_no_access_out_of_bounds(tmp_path):
    slc, guide = random_scene(9)
    methods = ["pgnlm", "refined-lee", "idan"]
    np.savez(tmp_path / "scene.npz", slc=slc, guide=guide)
    run_python(
        f"""
import numpy as np, pgnlm
scene = np.load({str(tmp_path / "scene.npz")!r})
results = [pgnlm.estimate(**scene, method=method).covariance for method in {methods}]
np.save({str(tmp_path / "results.npy")!r}, results)
""",
        NUMBA_CPU_NAME="generic",
        NUMBA_BOUNDSCHECK="1",
        NUMBA_CACHE_DIR=str(tmp_path),
    )
    for method, generic in zip(methods, np.load(tmp_path / "results.npy"), strict=True):
        assert share_changed(pgnlm.estimate(slc, guide, method=method).covariance, generic) < 0.002
