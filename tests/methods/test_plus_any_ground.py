"""pgnlm-plus on unusual ground: never worse than a 5 x 5 boxcar, or else it says why."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.ndimage import uniform_filter

import pgnlm
from pgnlm._basics.arrays import scene_of_arrays
from pgnlm._basics.parameters import Settings
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._workflows.tiling import Plan
from unusual_ground import COLS, MODES, ROWS, Drawn, mosaic, observed, pattern, share_kept, shore

# No shrinking, which would take minutes.
SEEDED = settings(max_examples=25, derandomize=True, deadline=None, phases=[Phase.generate])
modes, seeds, angles = st.sampled_from(MODES), st.integers(0, 999), st.floats(0, np.pi)
FLAT = np.ones(ROWS.shape)


def plus(radar, **options):
    return pgnlm.estimate(radar, method="pgnlm-plus", **options)


def assert_no_worse_than_boxcar(drawn, intensity):
    assert (drawn.errors(intensity) < drawn.errors(drawn.boxcar())).all()


@SEEDED
@given(
    st.sampled_from(["swell", "dunes", "crop rows", "street grid"]),
    st.floats(6, 40),
    angles,
    modes,
    st.sampled_from([(1, 1), (4, 1), (4, 2)]),
    seeds,
)
def test_periodic_ground_is_kept(kind, period, angle, mode, speckle, seed):
    drawn = Drawn(*observed(1 + pattern(kind, period, angle), mode, *speckle, seed))
    found = plus(drawn.radar).intensity
    assert_no_worse_than_boxcar(drawn, found)
    if kind != "street grid":  # Its lines can be a pixel wide, and those fade.
        assert share_kept(found, drawn) > 0.6


@pytest.mark.filterwarnings("ignore:a resolution cell")
@SEEDED
@given(st.floats(1, 6), modes, st.sampled_from([1, 4]), seeds)
def test_oversampled_speckle_is_removed(pixels_a_cell, mode, looks, seed):
    drawn = Drawn(*observed(np.where(COLS + ROWS > 150, 3.0, 1), mode, looks, pixels_a_cell, seed))
    assert_no_worse_than_boxcar(drawn, plus(drawn.radar).intensity)


@SEEDED
@given(st.sampled_from([1, 2, 4]), st.integers(2, 12), modes, angles, seeds)
def test_each_part_of_a_mosaic_is_filtered(looks, times, mode, angle, seed):
    drawn = mosaic(looks, looks * times, mode, angle, seed)
    result = plus(drawn.radar)
    assert_no_worse_than_boxcar(drawn, result.intensity)
    given = pgnlm.estimate(drawn.radar, method="boxcar", window=1).intensity
    totals = (image.sum(axis=(0, 1), dtype=float) for image in (result.intensity, given))
    np.testing.assert_allclose(*totals, rtol=1e-5)


@SEEDED
@given(st.floats(0, 12), st.sampled_from([1, 4, 10]), seeds)
def test_a_noise_subtracted_shore_alone_and_in_a_series(noise, looks, seed):
    dates = [shore(noise, looks, seed + number) for number in range(3)]
    assert_no_worse_than_boxcar(dates[0], plus(dates[0].radar).intensity)
    series = pgnlm.estimate_series([date.radar for date in dates])
    assert_no_worse_than_boxcar(dates[0], series[0].intensity)


@pytest.mark.parametrize("width", [16, 64, 90])
@pytest.mark.parametrize("fill", ["constant", "floor", "interpolated"])
def test_a_filled_area_spoils_nothing_else(fill, width):
    ground = pgnlm.simulate("fields", ROWS.shape, seed=8).truth[..., 0, 0].real
    radar, truth = observed(ground, "two intensities", 4)
    filled = {
        "constant": truth.mean(axis=(0, 1)) * FLAT[..., None],
        "floor": truth.min(axis=(0, 1)) * 0.01 * (1 + COLS[..., None] / 500),
        "interpolated": uniform_filter(radar, (21, 21, 1)),
    }[fill]
    rest, empty = np.s_[:, width + 4 :], (width > COLS)[..., None]
    drawn = Drawn(np.where(empty, filled, radar), truth, (rest,))
    result, with_gap = plus(drawn.radar), plus(np.where(empty, np.nan, radar))
    assert result.provenance["statistics"]["looks"] == pytest.approx(4, rel=0.15)
    assert drawn.errors(result.intensity) < 1.1 * drawn.errors(with_gap.intensity)


def test_a_straight_edge_is_not_taken_for_a_wave():
    radar, _ = observed(np.where(COLS < 90, 0.001, 1), "two intensities", 4)
    assert not plus(radar).provenance["statistics"]["waves"]


def test_the_parts_of_a_mosaic_are_recorded_and_tiles_change_no_bit():
    radar = np.tile(mosaic(1, 20, "one intensity", 0.7).radar, (2, 3, 1))
    scene = scene_of_arrays(radar, None)
    plan = Plan.survey(scene, Settings(method="pgnlm-plus"), Workers(1))
    assert [part["looks"] for part in plan.statistics["parts"]] == pytest.approx([20, 1], rel=0.15)
    whole = np.concatenate(plan.estimate(scene, Window.whole(scene.shape)))
    for tile in Window.whole(scene.shape).tiles(101):
        part = np.concatenate(plan.estimate(scene, tile))
        np.testing.assert_array_equal(part, whole[(..., *tile.slices)])


@pytest.mark.parametrize("channels", [1, 2, 3])
def test_a_constant_scene_stays_so_and_draws_a_warning(channels):
    with pytest.warns(pgnlm.InputWarning, match="next to no speckle"):
        found = plus(np.ones((40, 50, channels), np.complex64)).intensity
    np.testing.assert_allclose(found / ([1, 2, 1] if channels == 3 else 1), 1, atol=1e-3)


def test_speckle_that_is_too_coarse_draws_a_warning():
    with pytest.warns(pgnlm.InputWarning, match="resolution cell"):
        plus(observed(FLAT, "one intensity", 1, 12)[0])


def test_real_scenes_are_not_taken_for_mosaics(shared_data):
    for name, key in [
        ("s1-s2-fields", "intensity"),
        ("s1-s2-places", "intensity"),
        ("s1-dates-lely", "series"),
        ("rs2-dates-t3", "series"),
    ]:
        images = np.load(shared_data / "arrays" / f"{name}.npz")[key]
        for image in images[:5] if images.ndim > 3 else [images]:
            plan = Plan.survey(
                scene_of_arrays(image, None), Settings(method="pgnlm-plus"), Workers(1)
            )
            assert not plan.statistics["parts"], name
