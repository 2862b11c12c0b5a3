"""The node's form, its warnings and the comparison, in SNAP Desktop's module system."""

import shutil
from xml.etree import ElementTree as ET

import numpy as np
import pytest
from matplotlib.image import imread

import pgnlm
from _pgnlm_node.parameters import NODE_PARAMETERS
from pgnlm._formats.read.formats import open_dataset
from snap import desktop, kit
from snap.kit import OPTICAL, QUAD
from snap.radarsat2 import POWERS, write_radarsat2
from snap.stacks import SUFFIXES, complex_date, date_of, series
from snap.surroundings import surroundings

DEFAULTS = {entry.name: entry.default for entry in NODE_PARAMETERS}
RIVALS = ["Boxcar-5x5", "Refined-Lee-7x7", "Lee-Sigma-7x7", "IDAN-50"]
FILTERS = ["Unfiltered", *RIVALS, "pgnlm-39x39", "pgnlm-plus"]
NO_GUIDE = "No guide was found, so the radar is filtered alone: give a guide, or turn 'Use the g"
# Without it, Graph Builder gives Calibration every band, which it refuses.
CALIBRATION_FORM = "sar-op-calibration-ui"
# A graph of the first release: it lacks the newer parameters.
OLD = {"method": "idan", "neighbourhoodSize": "30", "gamma": "0.5", "guideBands": "B[23], B8"}
# Large enough for SNAP to draw it from afar at level 3.
LARGE = (336, 3200)


def write_inputs(folder):
    bands = kit.scene_bands()
    kit.write(folder / "scene.dim", bands)
    kit.write(folder / "radar.dim", kit.scene_bands(QUAD))
    mask = np.zeros(kit.SHAPE, np.float32)
    mask[20:45, 30:60] = 1
    kit.write(folder / "cloudy.dim", kit.scene_bands(OPTICAL) | {"mask": mask}, radar=False)
    kit.write(folder / "large.dim", kit.scene_bands(shape=LARGE))
    small = kit.scene_bands(shape=(130, 150))
    kit.write(folder / "dual.dim", {name: small[name] for name in QUAD[4:]})
    kit.write(folder / "power.dim", {"Sigma0_VV": small["i_VV"] ** 2 + small["q_VV"] ** 2})
    coarse = {name: small[name][::2, ::2] for name in OPTICAL}
    kit.write(folder / "coarse.dim", coarse, kit.utm((65, 75), step=20), radar=False)
    dates = {k + s: v for n, s in enumerate(SUFFIXES) for k, v in complex_date(n).items()}
    kit.write(folder / "stack.dim", dates | kit.scene_bands(OPTICAL))
    graph = kit.Graph(folder)
    graph.write(graph.add("PGNLM", folder / "scene.dim", **OLD), "old.dim")
    graph.save().rename(folder / "old.xml")
    graph = kit.Graph(folder / "warned")
    graph.write(graph.add("PGNLM", folder / "radar.dim"), "unguided.dim")
    ET.ElementTree(graph.root).write(folder / "unguided.xml")


def write_chain(snap, folder, product_xml):
    """paper-chain.xml with only its two Reads filled in."""
    radar, centre = write_radarsat2(folder / "RS2", product_xml, POWERS)
    guide = surroundings(snap, folder, centre, 453, 32614)["guide"]
    text = (snap.graphs / "paper-chain.xml").read_text()
    text = text.replace("${radar}", str(radar)).replace("${guide}", str(guide))
    (folder / "chain.xml").write_text(text)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("desktop")


@pytest.fixture(scope="module")
def seen(snap, new_snap, folder):
    """What DesktopUser noted. It also leaves products, graphs and screenshots in the folder."""
    if not (snap.home / "bin" / "snap").exists():
        pytest.skip("this SNAP has no Desktop")
    if not (shutil.which("xvfb-run") and desktop.COMPILER["find_javac"](snap)):
        pytest.skip("driving SNAP Desktop needs xvfb-run and javac")
    own = new_snap()
    desktop.prepare(own, snap)
    write_inputs(folder)
    steps = ["builder", "dialog", "compare", "rank", "stack"]
    product_xml = kit.SHARED / "rs2-product-xml" / "product.xml"
    if product_xml.exists() and snap.has_module(CALIBRATION_FORM):
        write_chain(own, folder, product_xml)
        steps.append("chain")
    return desktop.work(own, folder, steps)


def parameters(path, node="[operator='PGNLM']"):
    found = ET.parse(path).find(f"node{node}/parameters")
    return {entry.tag: entry.text or "" for entry in found}


def as_numbers(values):
    return {k: float(v) if v[:1].isdigit() else v for k, v in values.items()}


def numbers(text):
    return np.array(text.split(), float)


@pytest.mark.parametrize(
    ("graph", "method"),
    [
        ("added", "pgnlm-plus"),
        ("pgnlm", "auto"),
        ("comparison", "pgnlm"),
        ("classification", "auto"),
        ("unguided-saved", "auto"),
    ],
)
def test_graph_builder_shows_and_saves_every_default(seen, folder, graph, method):
    expected = DEFAULTS | {"method": method}
    assert as_numbers(parameters(folder / f"{graph}.xml")) == as_numbers(expected)


def test_a_saved_graph_opens_with_its_values(seen, folder):
    assert as_numbers(parameters(folder / "old-saved.xml")) == as_numbers(DEFAULTS | OLD)


def test_graph_builder_keeps_the_baselines_settings(seen, folder):
    saved = folder / "comparison.xml"
    writes = ET.parse(saved).findall("node[operator='Write']/parameters")
    assert len({write.findtext("file") for write in writes}) == 5
    assert {write.findtext("formatName") for write in writes} == {"BEAM-DIMAP"}
    assert parameters(saved, "[@id='C3']")["windowSize"] == "1"
    assert parameters(saved, "[@id='PGNLM-plus']")["method"] == "pgnlm-plus"
    assert parameters(saved, "[@id='Refined-Lee']")["windowSize"] == "5x5"
    assert parameters(saved, "[@id='IDAN']")["anSize"] == "50"


def test_graph_builders_run_gives_the_commands_pixels(seen, folder, tmp_path):
    expected = kit.command(folder / "scene.dim", tmp_path / "c3.dim")
    kit.assert_same(kit.read(folder / "builder" / "scene_pgnlm.dim"), expected)
    assert seen["builder.bands"] == "B2,B3,B4,B8"


def test_graph_builder_asks_before_it_writes(seen, folder):
    assert seen["builder.question"].startswith(NO_GUIDE)
    assert seen["builder.written"] == "false"
    assert "no guide" in kit.recorded(folder / "warned" / "unguided.dim", "PGNLM")["warnings"]


def test_the_papers_chain_gives_the_scenes_utm_zone_in_graph_builder(
    seen, snap, folder, shared_data
):
    if not snap.has_module(CALIBRATION_FORM):
        pytest.skip("this SNAP Desktop lacks the toolbox's form for Calibration")
    (output,) = (folder / "chain").glob("*.dim")
    grid = next(iter(open_dataset(output).grids.values()))
    assert (grid.transform[0], grid.transform[2] % 10) == (10, 0)
    assert 166_000 < grid.transform[2] < 834_000
    assert '"central_meridian", -99' in grid.crs.replace(",-", ", -")


def test_the_form_shows_only_the_methods_parameters(seen):
    for method in ("idan", "pgnlm-plus", "pgnlm"):
        expected = {p.name for p in NODE_PARAMETERS if p.section and method in p.methods}
        assert set(seen[f"dialog.fields.{method}"].split(",")) & set(DEFAULTS) == expected


def test_a_new_dialog_opens_on_the_recommended_method_and_names_the_output_for_it(seen):
    assert seen["dialog.method"] == "pgnlm-plus"
    assert "radar_pgnlm-plus" in seen["dialog.name"]


def test_a_typed_guide_is_noticed_and_a_long_message_covers_nothing(seen):
    assert "Chosen automatically: B2, B3, B4, B8" in seen["dialog.chosen"]
    assert seen["dialog.covered"] == "0"


def test_the_dialog_runs_with_bands_and_a_mask_picked_from_the_guide(seen, folder, tmp_path):
    assert (seen["dialog.bands"], seen["dialog.masks"]) == ("B2,B3,B4,B8", ",none,mask")
    flags = ("--guide", folder / "cloudy.dim", "--guide-bands", "B3,B8", "--guide-mask", "mask")
    expected = kit.command(folder / "radar.dim", tmp_path / "c3.dim", *flags)
    kit.assert_same(kit.read(folder / "dialog" / "radar_pgnlm.dim"), expected)


def test_the_dialog_asks_beforehand_and_shows_what_the_run_found(seen, folder):
    assert seen["dialog.question"].startswith(NO_GUIDE)
    assert "guide covers about 88%" in seen["dialog.findings"]
    assert "about 88%" in kit.recorded(folder / "dialog" / "radar_pgnlm.dim", "PGNLM")["warnings"]


def test_the_dialog_says_what_a_stack_needs_and_then_filters_it(seen, folder, tmp_path):
    assert (
        "set 'Method' to pgnlm-plus for all dates, or 'Radar bands' to one" in seen["stack.pgnlm"]
    )
    assert not seen["stack.pgnlm-plus"]
    expected = kit.read(series(folder / "stack.dim", tmp_path / "out")["06Feb2020"])
    kit.assert_same(date_of(kit.read(folder / "stack/stack_pgnlm-plus.dim"), SUFFIXES[2]), expected)


def test_the_dialog_finds_changes_and_names_the_output_for_them(seen, folder):
    expected = pgnlm.detect_change(folder / "stack.dim", false_alarms=0.05).score
    np.testing.assert_array_equal(kit.read(folder / "stack/stack_change.dim")["score"], expected)


def test_the_graph_for_stacks_runs_in_graph_builder(seen, folder):
    assert as_numbers(parameters(folder / "stack.xml"))["method"] == "pgnlm-plus"
    (output,) = (folder / "stack-builder").glob("*.dim")
    kit.assert_same(kit.read(output), kit.read(folder / "stack/stack_pgnlm-plus.dim"))


def test_the_comparison_takes_a_stacks_first_date(seen, folder, tmp_path):
    assert "only 13Jan2020 is compared" in seen["stack.compare"]
    flags = ("--method", "boxcar", "--radar-bands", "*13Jan2020")
    expected = kit.command(folder / "stack.dim", tmp_path / "c3.dim", *flags)
    kit.assert_same(kit.read(folder / "stack-boxcar.dim"), expected)


def test_help_describes_the_parameters(seen):
    assert all(entry.name in seen["help"] for entry in NODE_PARAMETERS if entry.section)


def test_the_comparisons_views_are_named_tiled_linked_and_share_a_stretch(seen):
    assert [seen[f"compare.{name}.product"] for name in FILTERS] == [f"large_{n}" for n in FILTERS]
    assert len({seen[f"compare.{name}.place"] for name in (*FILTERS, "Guide")}) == 8
    assert len({seen[f"compare.{name}.viewport"] for name in (*FILTERS, "Guide")}) == 1
    assert len({seen[f"compare.{name}.stretch"] for name in FILTERS}) == 1
    assert len({seen[f"compare.{name}.0"] for name in FILTERS}) == 7


@pytest.mark.parametrize("name", [*FILTERS, "Guide"])
def test_each_view_is_drawn(seen, folder, name):
    left, top = map(int, seen[f"compare.{name}.place"].split(","))
    middle = imread(folder / "compare.png")[top + 20 : top + 140, left + 20 : left + 200, :3]
    assert middle.std(axis=(0, 1)).min() > 0.05


def test_the_comparison_is_in_pauli_colours_and_its_products_can_be_saved(seen, folder, tmp_path):
    large, boxcar = folder / "large.dim", ("--method", "boxcar")
    kit.assert_same(kit.read(folder / "saved.dim"), kit.command(large, tmp_path / "c.dim", *boxcar))
    t3 = kit.command(large, tmp_path / "t.dim", *boxcar, "--matrix", "T3")
    pauli = 10 * np.log10([t3[name][10:, 20:] for name in ("T22", "T33", "T11")])
    middle = pauli[:, LARGE[0] // 2 - 10, LARGE[1] // 2 - 20]
    np.testing.assert_allclose(numbers(seen["compare.Boxcar-5x5.0"]), middle, atol=1e-3)
    black, white = numbers(seen["compare.Boxcar-5x5.stretch"]).reshape(3, 2).T
    dark, bright = np.percentile(pauli, (1, 99), axis=(1, 2))
    assert ((black < dark) & (bright < white) & (white - black < 2 * (bright - dark))).all()


def test_the_comparison_filters_only_what_is_in_view(seen, folder):
    computed, tiles = numbers(seen["compare.tiles"])
    assert 0 < computed <= tiles / 2
    bands = kit.read(folder / "large.dim")
    cross = (bands["i_HV"] ** 2 + bands["q_HV"] ** 2)[168:176, 1600:1608]
    from_afar = {seen[f"compare.{name}.3"] for name in FILTERS}
    assert numbers(*from_afar)[1] == pytest.approx(10 * np.log10(2 * cross.mean()), abs=1e-3)


def test_at_a_quarter_a_view_shows_the_filters_own_pixels(seen):
    assert all(seen[f"compare.{name}.2"] == seen[f"compare.{name}.0"] for name in FILTERS)


def test_closing_a_comparison_in_work_leaves_only_what_was_saved_and_no_error(seen, folder):
    assert seen["compare.left"] == "large saved null"
    assert "JAI error" not in (folder / "desktop.log").read_text()


def test_from_afar_the_views_say_that_they_show_no_filter(seen, folder):
    def has_notice(picture, name):
        left, top = map(int, seen[f"compare.{name}.place"].split(","))
        strip = imread(folder / picture)[top + 8 : top + 26, left + 8 : left + 220, :3]
        return (strip.max(axis=2) == 0).mean() > 0.5 and strip.max() > 0.9

    assert all(has_notice("afar.png", name) for name in FILTERS)
    assert not any(has_notice("compare.png", name) for name in FILTERS)


def test_lee_sigma_is_snaps_own(seen, snap, folder, tmp_path):
    graph = kit.Graph(tmp_path)
    t3 = graph.add("Polarimetric-Matrices", kit.write(tmp_path / "date.dim", complex_date(0)))
    node = graph.add("Polarimetric-Speckle-Filter", t3, filter="Improved Lee Sigma Filter")
    expected = graph.write(node, "expected.dim")
    kit.run(snap, graph.save())
    found, expected = (kit.read(path)["T22"] for path in (folder / "lee-sigma.dim", expected))
    # A last digit can put a pixel on the other side of one of its thresholds.
    assert np.isclose(found, expected, rtol=1e-3).mean() > 0.98


def test_the_comparison_shows_and_ranks_what_was_ticked(seen):
    filters = ["Boxcar 5x5", "Lee Sigma 7x7", "Refined Lee 7x7", "pgnlm 39x39", "pgnlm-plus"]
    assert seen["rank.views"].split(",") == sorted([*filters, "Guide", "Unfiltered"])
    assert seen["rank.words"].startswith("Best on this scene: pgnlm-plus.")
    assert "Red is VV, green VH and blue VV / VH" in seen["rank.words"]
    cells = seen["rank.table"].split("|")
    names, gains, details = (
        cells[cells.index(h) + 1 :][:5] for h in ("Filter", "Gain", "On detail")
    )
    assert sorted(names) == filters
    gain = {name: float(text.split()[0]) for name, text in zip(names, gains, strict=True)}
    assert list(gain.values()) == sorted(gain.values(), reverse=True)
    assert gain["Boxcar 5x5"] == 0 != gain["Lee Sigma 7x7"]
    assert abs(gain["Lee Sigma 7x7"]) < 0.3
    assert details != gains
    effects = dict(zip(names, cells[cells.index("The guide") + 1 :], strict=False))
    assert {name for name in names if effects[name]} == {"pgnlm 39x39", "pgnlm-plus"}


def test_after_a_comparison_the_dialog_opens_on_the_original(seen):
    assert seen["rank.button"] == "dual coarse refined-lee 7"
    assert seen["rank.menu"] == "dual coarse pgnlm-plus 5"


def test_a_second_comparison_replaces_the_first_and_closing_leaves_no_trace(seen):
    made = "dual_Boxcar-5x5 dual_IDAN-50 dual_Refined-Lee-7x7 dual_Unfiltered"
    assert seen["rank.second"] == f"coarse dual {made};4;1;true true"
    assert seen["rank.closed"] == "coarse dual;0;0;false true"


def test_no_ranking_is_offered_for_intensities(seen):
    offered = "Unfiltered,Boxcar 5x5,Refined Lee 7x7,IDAN 50,gnlm 39x39,pgnlm-plus"
    assert seen["rank.powers"] == offered
