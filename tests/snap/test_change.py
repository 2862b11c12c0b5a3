"""The changes that the node finds in a stack."""

import json
from xml.etree import ElementTree as ET

import numpy as np
import pytest

import pgnlm
from pgnlm._cli import main
from snap import kit, stacks
from snap.kit import read

# Wider than a tile.
SHAPE = (60, 300)
PATCH = np.s_[30:54, 240:270]
INSIDE = np.s_[33:51, 243:267]


def dates():
    """On the last of them the patch is 6 dB darker."""
    found = [stacks.complex_date(number, SHAPE) for number in range(3)]
    gain = np.ones(SHAPE, np.float32)
    gain[PATCH] = 0.5
    return [*found[:2], {name: plane * gain for name, plane in found[2].items()}]


@pytest.fixture(scope="module")
def folder(snap, tmp_path_factory):
    graph = kit.Graph(tmp_path_factory.mktemp("change"))
    quad = stacks.create_stack(graph, "quad", dates())
    powers = stacks.create_stack(graph, "powers", list(map(stacks.powers, dates())))
    kit.run(snap, graph.save())
    guide = kit.write(graph.folder / "guide.dim", kit.scene_bands(kit.OPTICAL, SHAPE), radar=False)
    options = f"-Pradar={quad}", f"-Pguide={guide}", f"-Poutput={graph.folder / 'change.dim'}"
    kit.run(snap, snap.graphs / "change.xml", *options, "-Pmatrix=T3", "-q", 4)
    graph = kit.Graph(graph.folder)
    chosen = {"falseAlarms": 0.05, "relative": "true", "diagnostics": "true"}
    graph.write(graph.add("PGNLM", powers, change="true", **chosen), "relative.dim")
    graph.write(graph.add("PGNLM", powers), "filtered.dim")
    kit.run(snap, graph.save())
    return graph.folder


def test_the_graph_gives_the_commands_bands(folder, tmp_path):
    flags = "--guide", str(folder / "guide.dim"), "-o", str(tmp_path / "expected.dim")
    assert main(["change", str(folder / "quad.dim"), *flags]) == 0
    found, expected = read(folder / "change.dim"), read(tmp_path / "expected.dim")
    assert list(found) == list(expected)
    kit.assert_same(found, expected)


def test_its_options_give_the_librarys_pixels(folder):
    expected = pgnlm.detect_change(folder / "powers.dim", false_alarms=0.05, relative=True)
    found = read(folder / "relative.dim")
    np.testing.assert_array_equal(found["score"], expected.score)
    np.testing.assert_array_equal(found["changed"] == 1, expected.changed)
    assert list(found)[-1] == "span_db"


def test_a_darker_patch_is_found_dated_and_measured(folder):
    found = read(folder / "change.dim")
    assert (found["when"][INSIDE] == 2).mean() > 0.9
    assert np.median(found["change_hh"][INSIDE]) == pytest.approx(-6, abs=1)
    assert found["changed"][:, 20:220].mean() < 0.02


def test_the_result_is_no_stack_and_says_which_date_has_which_number(folder):
    path = folder / "change.dim"
    in_order = ["01Jan2020", "13Jan2020", "06Feb2020"]
    assert json.loads(kit.recorded(path, "PGNLM/change")["dates"]) == in_order
    start = kit.recorded(path, "Abstracted_Metadata")["first_line_time"]
    assert start == stacks.STARTS["01Jan2020"]
    root = ET.parse(path)
    assert root.find(f".//MDElem[@name='{stacks.RECORDS}']") is None
    said = root.findtext(".//Spectral_Band_Info[BAND_NAME='when']/BAND_DESCRIPTION")
    assert said.endswith("1 is 13Jan2020, 2 is 06Feb2020")


@pytest.mark.parametrize(
    ("source", "option", "cure"),
    [
        ("quad0", "-Prelative=true", "give a coregistered stack, or turn change off"),
        ("powers", "-Pfeatures=rvi", "leave features empty"),
        ("powers", "-PfalseAlarms=5", "falseAlarms must be from 0.0001 to 0.5"),
        ("filtered", "-Prelative=true", "give the unfiltered stack"),
    ],
)
def test_what_cannot_be_compared_is_refused(snap, folder, tmp_path, source, option, cure):
    paths = f"-Pradar={folder / source}.dim", f"-Poutput={tmp_path / 'out.dim'}"
    assert cure in kit.refusal(snap, snap.graphs / "change.xml", *paths, option)


def test_dates_of_two_orbits_are_refused(snap, folder, tmp_path):
    evening = folder / "evening.dim"
    text = (folder / "powers.dim").read_text()
    evening.write_text(text.replace("06-FEB-2020 05:30", "06-FEB-2020 17:10"))
    message = kit.refusal(snap, "PGNLM", "-Pchange=true", "-t", tmp_path / "out.dim", evening)
    assert "name the dates of one orbit in radarBands" in message
