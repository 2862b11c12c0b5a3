import numpy as np
import pytest

import pgnlm
from pgnlm import metrics
from pgnlm._basics.matrices import c3_to_t3, plane_names, to_planes
from pgnlm._basics.scene import Mode
from pgnlm._basics.stretch import NO_DATA, Stretch
from pgnlm._cli import main
from pgnlm._formats.product import Grid
from pgnlm._formats.write import write_product
from pgnlm._workflows.report import candidates
from pgnlm._workflows.report.scores import point_targets

SCENE = pgnlm.simulate("fields", (80, 112), seed=3)
BOXCAR = pgnlm.estimate(SCENE.slc, method="boxcar").covariance
GRID = Grid((80, 112))
BASELINES = ["unfiltered", "boxcar", "refined-lee", "idan"]


@pytest.fixture
def figures(command, rows_of, tmp_path):
    def compare(*words):
        command("compare", *words, "-o", tmp_path / "report")
        return {row.pop("name"): row for row in rows_of(tmp_path / "report" / "figures.csv")}

    return compare


def test_the_table_holds_the_library_s_figures(figures, fields, tmp_path):
    inputs = fields / "radar.tif", "--guide", fields / "guide.tif", "--truth", fields / "truth.tif"
    table = figures(*inputs, "--max-predictors", 32)
    assert list(table) == [*BASELINES, "pgnlm", "pgnlm-plus"]
    estimate = pgnlm.estimate(SCENE.slc, SCENE.guide, max_predictors=32).covariance
    expected = {
        "error": metrics.log_euclidean_error(estimate, SCENE.truth),
        "alpha_bias_deg": metrics.polarimetric_bias(estimate, SCENE.truth).alpha,
        "target_loss_db": metrics.target_loss(estimate, SCENE.truth, SCENE.targets),
        "looks": metrics.equivalent_looks(estimate, SCENE.slc),
        "ratio_structure": metrics.ratio_structure(estimate, SCENE.slc),
    }
    assert {key: float(table["pgnlm"][key]) for key in expected} == pytest.approx(expected, 1e-4)
    assert float(table["pgnlm"]["seconds"]) > 0
    written = {path.name for path in (tmp_path / "report").glob("[!.]*")}
    assert written == {"index.html", "panels.png", "diagnostics.png", "figures.csv"}


def test_results_of_the_scene_or_the_region_score_like_the_method(figures, fields, tmp_path):
    planes = to_planes(BOXCAR)
    write_product(tmp_path / "whole", c3_to_t3(planes), plane_names("T", 3), GRID)
    write_product(tmp_path / "part.dim", planes[:, 8:72, 16:], plane_names("C", 3), Grid((64, 96)))
    table = figures(
        *(fields / "radar.tif", "--truth", fields / "truth.tif", "--methods", "boxcar", "--pauli"),
        *("--result", f"whole={tmp_path / 'whole'}", "--result", f'+1, "$^$={tmp_path}/part.dim'),
        *("--region", 8, 16, 64, 96),
    )
    expected = metrics.log_euclidean_error(BOXCAR[8:72, 16:], SCENE.truth[8:72, 16:])
    for name in ("boxcar", "whole", "'+1, \"$^$"):
        assert float(table[name]["error"]) == pytest.approx(expected, rel=1e-4)


def bands_of(mode):
    hh, hv = SCENE.slc[..., 0], SCENE.slc[..., 1]
    if mode == "dual":
        return {"i_HH": hh.real, "q_HH": hh.imag, "i_HV": hv.real, "q_HV": hv.imag}
    if mode == "T3":
        return dict(zip(plane_names("T", 3), c3_to_t3(to_planes(BOXCAR)), strict=True))
    powers = {"Intensity_HH": abs(hh) ** 2, "Intensity_HV": abs(hv) ** 2}
    return dict(list(powers.items())[: int(mode[0])])


@pytest.mark.parametrize(
    ("mode", "own"),
    [("dual", ["pgnlm"]), ("T3", []), ("2 powers", ["gnlm"]), ("1 power", ["gnlm"])],
)
def test_each_mode_gets_the_methods_that_take_it(figures, tmp_path, mode, own):
    bands = bands_of(mode)
    planes = np.array(list(bands.values()))
    planes[:, :10, :20] = np.nan
    write_product(tmp_path / "radar.tif", planes, list(bands), GRID)
    table = figures(tmp_path / "radar.tif", "--truth", tmp_path / "radar.tif")
    assert list(table) == [*BASELINES, *own, "pgnlm-plus"]
    assert float(table["unfiltered"]["error"]) == 0
    assert float(table["boxcar"]["looks"]) > float(table["unfiltered"]["looks"])


def test_a_few_pixels_give_a_report_with_gaps(figures, fields):
    table = figures(fields / "radar.tif", "--methods", "pgnlm", "--region", 5, 5, 1, 3)
    assert table["pgnlm"]["looks"] == ""
    assert float(table["pgnlm"]["ratio_mean"]) > 0


def test_point_targets_are_found_in_the_truth():
    span = np.trace(SCENE.truth, axis1=2, axis2=3).real
    np.testing.assert_array_equal(point_targets(span), SCENE.targets)


@pytest.mark.parametrize(
    ("pauli", "scatterer", "colour"),
    [(False, [1, 0, 0], 0), (False, [0, 1, 0], 1), (True, [1, 0, -1], 0), (True, [1, 0, 1], 2)],
)
def test_colours_follow_the_convention(pauli, scatterer, colour):
    stretch = Stretch.fit(to_planes(BOXCAR), Mode("slc", ("HH", "HV", "VV")), pauli)
    pixels = np.array([[100.0 * np.outer(scatterer, scatterer), np.full((3, 3), np.nan)]])
    bright, empty = stretch.paint(to_planes(pixels))[0].tolist()
    assert bright == [255 * (index == colour) for index in range(3)]
    assert tuple(empty) == NO_DATA


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--methods lee", "--methods must be one of"),
        ("--methods gnlm", "filters intensities"),
        ("--methods none", "nothing to compare"),
        ("--result {fields}/truth.tif", "NAME=PATH"),
        ("--result boxcar={fields}/truth.tif", "taken"),
        ("--result a={tmp}/small.tif", "5 x 6 pixels"),
        ("--result a={tmp}/dual.tif", "same channels"),
        ("--truth {tmp}/moved.tif", "same grid"),
    ],
)
def test_bad_input_leaves_nothing(refusal, fields, tmp_path, words, cause):
    planes, names = to_planes(BOXCAR), plane_names("C", 3)
    moved = Grid(GRID.shape, "EPSG:32635", (10, 0, 500_050, 0, -10, 7_760_000))
    write_product(tmp_path / "small.tif", planes[:, :5, :6], names, Grid((5, 6)))
    write_product(tmp_path / "dual.tif", planes[[0, 1, 2, 5]], plane_names("C", 2), GRID)
    write_product(tmp_path / "moved.tif", planes, names, moved)
    words = [word.format(fields=fields, tmp=tmp_path) for word in words.split()]
    assert cause in refusal("compare", fields / "radar.tif", *words, "-o", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_large_scene_is_ranked_whole_and_shown_in_part(figures, fields, tmp_path, monkeypatch):
    given = fields / "radar.tif", "--methods", "boxcar:9", "--truth", fields / "truth.tif"
    whole, part = figures(*given), figures(*given, "--overwrite", "--region", 8, 24, 64, 64)
    monkeypatch.setattr(candidates, "SHOWN_SIDE", 64)
    found = figures(*given, "--overwrite")["boxcar:9"]
    assert found["held_out_gain"] == whole["boxcar:9"]["held_out_gain"]
    assert found["error"] == part["boxcar:9"]["error"] != whole["boxcar:9"]["error"]
    assert "64 x 64 pixels from row 8, column 24" in (tmp_path / "report/index.html").read_text(
        "utf-8"
    )


def test_the_part_that_is_shown_has_data(figures, tmp_path, monkeypatch):
    planes = to_planes(SCENE.slc[..., :3, None] * SCENE.slc[..., None, :3].conj())
    planes[:, :, :92] = np.nan
    write_product(tmp_path / "c3.tif", planes, plane_names("C", 3), GRID)
    monkeypatch.setattr(candidates, "SHOWN_SIDE", 32)
    assert float(figures(tmp_path / "c3.tif", "--methods", "boxcar")["boxcar"]["ratio_mean"]) > 0.9


def test_a_region_too_large_for_memory_is_refused(figures, refusal, fields, tmp_path, monkeypatch):
    monkeypatch.setattr(candidates, "LARGEST_SIDE", 64)
    words = fields / "radar.tif", "--region", 0, 0, 80, 80, "-o", tmp_path / "out"
    assert "--region" in refusal("compare", *words)
    assert figures(fields / "radar.tif", "--methods", "boxcar", "--region", 0, 0, 64, 64)


def test_snap_s_boxcar_scores_like_ours(figures, shared_data):
    folder = shared_data / "snap-written"
    result = f"SNAP={folder / 'rotterdam-boxcar5'}"
    table = figures(folder / "rotterdam-collocated.dim", "--methods", "boxcar", "--result", result)
    for key in ("looks", "ratio_mean", "edge_preservation"):
        assert float(table["SNAP"][key]) == pytest.approx(float(table["boxcar"][key]), rel=0.05)


def test_the_verdict_leads_the_console_and_matches_the_library(fields, rows_of, tmp_path, capsys):
    words = fields / "radar.tif", "--methods", "idan,boxcar", "--window", 7, "-o", tmp_path / "out"
    assert main(["compare", *map(str, words), "--result", f"other={fields / 'truth.tif'}"]) == 0
    gain = metrics.held_out_gain(
        lambda slc, guide: pgnlm.estimate(slc, method="boxcar", window=7), SCENE.slc
    )
    said = capsys.readouterr().out
    assert said.startswith("Best on this scene")
    assert f"{gain:+.3f} ±" in said
    assert "--result is not ranked" in " ".join(said.split())
    table = {row["name"]: row["held_out_gain"] for row in rows_of(tmp_path / "out" / "figures.csv")}
    assert float(table["boxcar"]) == pytest.approx(gain, abs=1e-3)
    assert table["unfiltered"] == table["other"] == ""


def test_matrices_keep_their_figures_and_get_no_verdict(fields, rows_of, tmp_path, capsys):
    assert (
        main(["compare", f"{fields}/truth.tif", "--methods", "boxcar", "-o", f"{tmp_path}/o"]) == 0
    )
    page = (tmp_path / "o" / "index.html").read_text(encoding="utf-8")
    for text in (capsys.readouterr().out, page):
        assert "no held-out score" in text and "needs single-look complex" in text
    boxcar = rows_of(tmp_path / "o" / "figures.csv")[-1]
    assert boxcar["held_out_gain"] == "" and float(boxcar["ratio_mean"]) > 0
