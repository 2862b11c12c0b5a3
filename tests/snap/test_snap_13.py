"""SNAP 13's gpt, where it differs from the newest: in its stacks. The same node serves both."""

import pytest

from snap import kit
from snap.kit import Graph, assert_same, read, recorded
from snap.stacks import STARTS, SUFFIXES_13, complex_date, create_stack, date_of, series


@pytest.fixture(scope="module")
def folder(snap_13, tmp_path_factory):
    assert snap_13.version.startswith("13.")
    folder = tmp_path_factory.mktemp("snap13")
    graph = Graph(folder)
    stack = create_stack(graph, "quad", [complex_date(seed) for seed in range(3)])
    scene = kit.write(folder / "scene.dim", kit.scene_bands())
    graph.write(graph.add("PGNLM", scene, keepBands="B8"), "guided.dim")
    kit.run(snap_13, graph.save())
    graph = Graph(folder)
    filtered = graph.write(graph.add("PGNLM", stack), "filtered.dim")
    graph.write(graph.add("PGNLM", stack, radarBands="*_06Feb2020"), "date.dim")
    kit.run(snap_13, graph.save())
    graph = Graph(folder)
    graph.add("Stack-Split", filtered, targetFolder=folder / "split")
    kit.run(snap_13, graph.save())
    return folder


def test_a_guided_scene_has_the_commands_pixels(folder, tmp_path):
    scene = folder / "scene.dim"
    expected = kit.command(scene, tmp_path / "c3.dim") | {"B8": read(scene)["B8"]}
    assert_same(read(folder / "guided.dim"), expected)


def test_a_stack_keeps_snap_13s_names_and_can_be_split(folder, tmp_path):
    expected = series(folder / "quad.dim", tmp_path / "out")
    files = ("quad0", "quad1_01Jan2020", "quad2_06Feb2020")
    for day, suffix, file in zip(STARTS, SUFFIXES_13, files, strict=True):
        assert_same(date_of(read(folder / "filtered.dim"), suffix), read(expected[day]))
        assert_same(read(folder / "split" / f"{file}.dim"), read(expected[day]))
    assert list(recorded(folder / "filtered.dim", "Slave_Metadata")) == ["Master_bands"]


def test_one_date_has_its_own_name_and_time(folder):
    said = recorded(folder / "date.dim", "Abstracted_Metadata")
    assert (said["PRODUCT"], said["first_line_time"]) == ("quad2", STARTS["06Feb2020"])


def test_the_newest_snap_takes_what_the_node_makes_of_snap_13s_stack(snap, folder, tmp_path):
    graph = Graph(tmp_path)
    filtered = graph.write(graph.add("PGNLM", folder / "quad.dim"), "filtered.dim")
    kit.run(snap, graph.save())
    assert_same(read(filtered), read(folder / "filtered.dim"))
    graph = Graph(tmp_path)
    graph.add("Stack-Split", filtered, targetFolder=tmp_path / "split")
    kit.run(snap, graph.save())
    last = "split/quad2_06Feb2020.dim"
    assert_same(read(tmp_path / last), read(folder / last))
