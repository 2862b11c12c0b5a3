"""The node's features, and SNAP's own decompositions as an independent check of them."""

import numpy as np
import pytest

import pgnlm
from pgnlm._cli import main
from snap import kit, stacks
from snap.kit import read

H_A_ALPHA = "entropy,anisotropy,alpha"
DECOMPOSITIONS = {
    "quad": {"decomposition": "H-A-Alpha Quad Pol Decomposition", "outputHAAlpha": "true"},
    "dual": {"decomposition": "H-Alpha Dual Pol Decomposition"},
}
BANDS = {"quad": kit.QUAD, "dual": kit.QUAD[:4]}


@pytest.fixture(scope="module")
def folder(snap, tmp_path_factory):
    graph = kit.Graph(tmp_path_factory.mktemp("features"))
    for mode, bands in BANDS.items():
        radar = kit.write(graph.folder / f"{mode}.dim", kit.scene_bands(bands))
        matrix = graph.add("PGNLM", radar, method="boxcar")
        graph.write(matrix, f"{mode}-matrix.dim")
        theirs = graph.add(
            "Polarimetric-Decomposition", matrix, windowSize=1, **DECOMPOSITIONS[mode]
        )
        graph.write(theirs, f"{mode}-snap.dim")
        more = {"matrix": "T3"} if mode == "quad" else {"diagnostics": "true"}
        node = graph.add("PGNLM", radar, method="boxcar", features=f"{H_A_ALPHA},span_db", **more)
        graph.write(node, f"{mode}-node.dim")
    stacks.create_stack(graph, "stack", [stacks.powers(stacks.complex_date(n)) for n in range(3)])
    kit.run(snap, graph.save())
    return graph.folder


def features(radar, output, *flags):
    assert main(["features", str(radar), "-o", str(output), *flags]) == 0
    return read(output)


@pytest.mark.parametrize("mode", BANDS)
def test_snap_s_decomposition_with_a_window_of_one_agrees(folder, mode):
    ours, theirs = read(folder / f"{mode}-node.dim"), read(folder / f"{mode}-snap.dim")
    inside = np.isfinite(ours["entropy"])
    assert inside.sum() == inside.size - 9 * 14
    for name, tolerance in {"Entropy": 1e-4, "Anisotropy": 1e-4, "Alpha": 1e-2}.items():
        np.testing.assert_allclose(ours[name.lower()][inside], theirs[name][inside], atol=tolerance)


@pytest.mark.parametrize("mode", BANDS)
def test_the_node_gives_the_command_s_features(folder, tmp_path, mode):
    wanted = "--features", f"{H_A_ALPHA},span_db"
    expected = features(folder / f"{mode}-matrix.dim", tmp_path / "expected.tif", *wanted)
    found = read(folder / f"{mode}-node.dim")
    kit.assert_same(found, expected)
    assert ("looks" in found) == (mode == "dual")


def test_the_graph_gives_features_of_each_date_of_a_stack(snap, folder, tmp_path):
    stack, output = folder / "stack.dim", tmp_path / "rvi.dim"
    kit.run(
        snap,
        snap.graphs / "features.xml",
        f"-Pradar={stack}",
        f"-Poutput={output}",
        "-Pfeatures=rvi",
    )
    found, expected = read(output), pgnlm.features(stack, "rvi")["rvi"]
    assert len(found) == 3
    for day, image in zip(("01Jan2020", "13Jan2020", "06Feb2020"), expected, strict=True):
        (name,) = (name for name in found if name.startswith("rvi_") and name.endswith(day))
        np.testing.assert_allclose(found[name], image, rtol=1e-5)
