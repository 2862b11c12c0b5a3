"""Wrong input fails in one line that names the cure, before anything is written."""

import numpy as np
import pytest

from snap import kit
from snap.kit import OPTICAL, QUAD, Graph
from snap.sentinel1 import write_sentinel1

# Name: the node's sources and parameters, and what the message must hold.
CASES = {
    "intensities": ("power", {"method": "pgnlm"}, "outputImageInComplex in Calibration"),
    "matrix in dB": ("db", {"method": "pgnlm-plus"}, "Leave out LinearToFromdB"),
    "missing channel": ("three", {}, "add the missing one, or name the radar bands to use (radarB"),
    "i without q": ("half", {}, "keep both its i and q"),
    "no radar": ("guide", {}, "no radar bands among B2, B3, B4, B8"),
    "bursts": ("bursts", {}, "apply TOPSAR-Deburst"),
    "no overlap": ("radar elsewhere", {}, "does not overlap the radar"),
    "two radars": ("radar three", {}, "both sources hold radar bands"),
    "unknown band": ("radar guide", {"guideBands": "B5"}, "no guide band 'B5'"),
    "bad expression": ("radar guide", {"guideMask": "cloud > 1"}, "guideMask 'cloud > 1' is no"),
    "raw bursts": ("raw", {}, "apply Calibration and TOPSAR-Deburst"),
    "no guide file": ("radar", {"guideFile": "gone.dim"}, "check guideFile"),
    "kept band is missing": ("radar", {"keepBands": "slope"}, "no source band 'slope'"),
    "even window": ("radar", {"searchSize": 20}, "searchSize must be an odd number"),
}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wrong")
    bands = kit.scene_bands()
    ones = np.ones(kit.SHAPE)
    products = {
        "radar": {name: bands[name] for name in QUAD},
        "guide": {name: bands[name] for name in OPTICAL},
        "power": {"Sigma0_HH": ones, "Sigma0_HV": ones},
        "db": {f"{name}_db": -ones for name in kit.C3},
        "three": {name: bands[name] for name in QUAD[:6]},
        "half": {name: bands[name] for name in QUAD[:7]},
    }
    paths = {name: kit.write(folder / f"{name}.dim", planes) for name, planes in products.items()}
    far = kit.utm(kit.SHAPE, west=520_000)
    paths["elsewhere"] = kit.write(folder / "far.dim", products["guide"], far, radar=False)
    paths["bursts"], _ = write_sentinel1(folder, {"VV": 0.1, "VH": 0.02})
    paths["raw"] = folder / "s1b-iw1-slc-vv-20210401t052624-20210401t052649-026269-032297-004.tif"
    kit.write(paths["raw"], {name: bands[name] for name in QUAD[6:]}, radar=False)
    return paths


@pytest.mark.parametrize("case", CASES)
def test_wrong_input_fails_at_validation(case, snap, inputs, tmp_path):
    sources, parameters, cure = CASES[case]
    graph = Graph(tmp_path)
    node = graph.add("PGNLM", *(inputs[name] for name in sources.split()), **parameters)
    output = graph.write(node, "out.dim")
    message = kit.refusal(snap, graph.save())
    # SNAP names the node only in errors of its validation.
    assert message.startswith(f"Error: [NodeId: {node}] PGNLM: ")
    assert cure in message
    assert not output.exists()


def test_a_scene_without_data_is_refused_before_writing(snap, tmp_path):
    empty = kit.write(tmp_path / "empty.dim", dict.fromkeys(QUAD, np.zeros(kit.SHAPE)))
    assert "no valid pixel" in kit.refusal(snap, "PGNLM", "-t", tmp_path / "out.dim", empty)
    assert not (tmp_path / "out.dim").exists()
