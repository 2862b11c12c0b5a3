"""Each warning reaches gpt's console and the product's metadata."""

import json

import numpy as np
import pytest

from snap import kit
from snap.kit import OPTICAL, QUAD, Graph

OPENINGS = {
    "bilinear": "Reproject interpolated i and q",
    "unguided": "no guide was found, so the radar is filtered alone: give a guide, or turn useG",
    "optical reference": "Collocate had the optical product as its reference",
    "smeared": "in 6,174 filtered pixels, method pgnlm smeared bright targets",
    "twice": "the radar was already filtered by idan",
    "unused": "searchSize has no effect on method idan",
}


@pytest.fixture(scope="module")
def ran(snap, tmp_path_factory):
    """gpt's console, and each product's warnings."""
    folder = tmp_path_factory.mktemp("warned")
    bands = kit.scene_bands(QUAD)
    radar = kit.write(folder / "radar.dim", bands)
    guide = kit.write(folder / "guide.dim", kit.scene_bands(OPTICAL), radar=False)
    gain = np.full(kit.SHAPE, 0.01, np.float32)
    gain[5::12, 5::12] = 30
    ships = kit.write(folder / "ships.dim", {name: gain * plane for name, plane in bands.items()})
    graph = Graph(folder)
    moved = graph.add("Reproject", radar, crs="EPSG:32634", resampling="Bilinear")
    nodes = {
        "bilinear": graph.add("PGNLM", moved, method="boxcar"),
        "unguided": graph.add("PGNLM", radar),
        "optical reference": graph.add("PGNLM", graph.add("Collocate", guide, radar)),
        "smeared": graph.add("PGNLM", ships, useGuide="false"),
        "twice": graph.add("PGNLM", graph.add("PGNLM", radar, method="idan"), method="boxcar"),
        "unused": graph.add("PGNLM", radar, method="idan", searchSize=21),
        "radar reference": graph.add("PGNLM", graph.add("Collocate", radar, guide)),
        "guide off": graph.add("PGNLM", radar, useGuide="false"),
        "needs no guide": graph.add("PGNLM", radar, method="idan"),
    }
    paths = {name: graph.write(node, f"{name}.dim") for name, node in nodes.items()}
    console = kit.run(snap, graph.save())
    found = {
        name: kit.recorded(path, "PGNLM").get("warnings", "[]") for name, path in paths.items()
    }
    return console, {name: json.loads(text) for name, text in found.items()}


@pytest.mark.parametrize("case", OPENINGS)
def test_a_warning_is_printed_and_recorded(ran, case):
    console, recorded = ran
    (warning,) = recorded[case]
    assert warning.startswith(OPENINGS[case])
    assert f"PGNLM: {warning}" in console


@pytest.mark.parametrize("case", ["radar reference", "guide off", "needs no guide"])
def test_a_sound_run_draws_none(ran, case):
    assert ran[1][case] == []
