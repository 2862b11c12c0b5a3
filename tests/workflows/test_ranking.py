import warnings
from dataclasses import replace

import numpy as np
import pytest
import rasterio

import pgnlm
from pgnlm._basics.arrays import scene_of_arrays
from pgnlm._basics.parameters import Settings
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._workflows.ranking import Blocks, rank_filters, ranks_with_ties
from pgnlm.metrics._trial import Trial

pytestmark = pytest.mark.filterwarnings("error")


def boxcars(*widths):
    return {f"box {width}": Settings(method="boxcar", window=width) for width in widths}


def ranked(filters, slc, guide=None, region=None):
    scene = scene_of_arrays(slc, guide)
    return rank_filters(scene, region or Window.whole(scene.shape), filters, Workers(1))


def test_the_best_comes_first_and_ties_are_called_ties():
    verdict = ranked(boxcars(3, 41, 5, 43), pgnlm.simulate("flat", (128, 128)).slc)
    assert [row[0] for row in verdict.rows()] == ["Rank", "1=", "1=", "3", "4"]
    assert [each.name for each in verdict.standings[2:]] == ["box 5", "box 3"]
    assert "in a tie" in verdict.headline
    worse = ranked(boxcars(1, 3), pgnlm.simulate("flat", (64, 64)).slc)
    assert worse.headline == "Best on this scene: box 3. A 5 x 5 boxcar is better still."


def test_the_error_is_that_of_blocks_not_of_pixels():
    levels = np.random.default_rng(0).standard_normal((10, 10))
    values, places = levels.repeat(8, 0).repeat(8, 1).ravel(), np.indices((80, 80)).reshape(2, -1)
    blocks = Blocks(places, 8)
    assert blocks.gain(values) == pytest.approx((levels.mean(), levels.std(ddof=1) / 10))
    assert np.allclose(blocks.means(values, (80, 80)), levels)
    # A steady small lead is clear, and an erratic larger one is not.
    gains = {"a": values, "b": values - 0.02, "c": 3 * levels.mean() - 2 * values - 0.1}
    assert ranks_with_ties(gains, blocks) == {"a": 1, "b": 2, "c": 2}


def test_it_tells_a_guide_that_helps_from_one_that_harms():
    scene = pgnlm.simulate("forest", (128, 128), guide_coarseness=1, guide_shift=(0, 0))
    filters = {"pgnlm": Settings(search=21), **boxcars(5)}

    def effects(guide):
        return {e.name: e.guide_effect for e in ranked(filters, scene.slc, guide).standings}

    good = effects(scene.guide)
    assert good["pgnlm"].startswith("helped")
    assert good["box 5"] == ""
    assert not effects(np.random.default_rng(0).random((128, 128)))["pgnlm"].startswith("helped")


def test_a_large_region_is_sampled_and_mapped_in_place():
    rng = np.random.default_rng(0)
    slc = (rng.standard_normal((1100, 1000, 2)) @ [1, 1j]).astype(np.complex64)
    slc[:, 500:] *= np.where(np.arange(1100) // 10 % 2, 10, 1)[:, None]
    slc[900:] = 0
    verdict = ranked(boxcars(15), slc, region=Window(50, 100, 1050, 900))
    cells = verdict.standings[0].cells
    assert "24 squares of 128 pixels" in verdict.basis
    assert 0.2 < np.isfinite(cells).mean() < 0.45
    assert np.isnan(cells[(900 - 50) // 8 + 1 :]).all()
    assert np.nanmean(cells[:, :48]) > 0 > np.nanmean(cells[:, 52:])


def test_input_that_is_not_complex_has_no_ranking():
    verdict = ranked(boxcars(5), pgnlm.simulate("flat", (64, 64)).truth)
    assert not verdict.standings
    assert "needs single-look complex" in str(verdict)


def crossed_by_a_line():
    slc = pgnlm.simulate("flat", (160, 160)).slc.copy()
    rows, cols = np.indices(slc.shape[:2])
    line = abs(rows - 0.4 * cols - 50) < 3
    slc[line] *= 0.5
    return slc, line


def test_a_filter_that_wins_on_flat_ground_is_said_to_lose_detail():
    verdict = ranked(boxcars(3, 13), crossed_by_a_line()[0])
    wide, narrow = verdict.standings
    assert wide.on_detail.mean < 0 < wide.gain.mean
    # Leftover speckle is no loss of detail.
    assert (narrow.on_detail.mean < 0, narrow.loses_detail) == (True, False)
    assert verdict.headline.endswith(": box 13. Edges, lines or points are lost by box 13.")
    assert [row[4].endswith("loses detail") for row in verdict.rows()] == [False, True, False]


def test_detail_is_found_on_the_line_without_the_look_that_scores():
    slc, line = crossed_by_a_line()
    scene = scene_of_arrays(slc, None)
    trial = Trial.of(scene, Window.whole(scene.shape), slc.size)
    detail, on_line = trial.detail(), line[tuple(trial.places)]
    assert detail[on_line].mean() > 0.6 > 0.1 > detail[~on_line].mean()
    blind = [each._replace(held_out=None, reference=None) for each in trial.rounds]
    np.testing.assert_array_equal(replace(trial, rounds=blind).detail(), detail)


def test_flat_ground_has_no_score_on_detail():
    verdict = ranked(boxcars(3, 13), pgnlm.simulate("flat", (128, 128)).slc)
    assert verdict.rows()[0] == ["Rank", "Filter", "Window", "Gain"]
    assert "lost" not in verdict.headline
    assert "Too few edges" in verdict.basis


def test_the_published_method_loses_a_real_dark_line(shared_data):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        files = sorted((shared_data / "rs2-quad-slc").glob("*.tif"))
        parts = np.array([rasterio.open(path).read() for path in files])
    slc = np.moveaxis(parts[:, 0] + 1j * parts[:, 1], 0, -1)
    verdict = ranked({name: Settings(name) for name in ("pgnlm", "pgnlm-plus")}, slc)
    assert {each.name for each in verdict.standings if each.loses_detail} == {"pgnlm"}
