"""The node after SNAP 14's GSLC-Terrain-Correction, and before an operator that needs a slope."""

import json

import numpy as np
import pytest

from snap import kit
from snap.kit import C3, QUAD, Graph, read, recorded
from snap.radarsat2 import POWERS, write_radarsat2
from snap.surroundings import surroundings

pytestmark = pytest.mark.skipif(kit.IS_13, reason="these operators came with SNAP 14")

SIDE_BANDS = ("saveDEM", "saveSimulatedPhase", "saveLocalIncidenceAngle", "outputPhaseTerms")


@pytest.fixture(scope="module")
def folder(snap, shared_data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("gslc")
    product_xml = shared_data / "rs2-product-xml" / "product.xml"
    radar, centre = write_radarsat2(folder / "RS2", product_xml, POWERS)
    dem = surroundings(snap, folder, centre, 453, 32614)["dem"]
    options = {"demName": "External DEM", "externalDEMFile": dem, "externalDEMNoDataValue": -1}
    options |= dict.fromkeys(SIDE_BANDS, "true")
    graph = Graph(folder)
    calibrated = graph.add("Calibration", radar, outputImageInComplex="true")
    for name, more in (("usual", {}), ("nearest", {"imgResamplingMethod": "NEAREST_NEIGHBOUR"})):
        placed = graph.add("GSLC-Terrain-Correction", calibrated, **options, **more)
        graph.write(placed, f"{name}-in.dim")
        graph.write(graph.add("PGNLM", placed, keepBands="*Angle"), f"{name}.dim")
    kit.run(snap, graph.save())
    return folder


def warnings_of(path):
    return json.loads(recorded(path, "PGNLM")["warnings"])


def test_its_usual_resampling_is_warned_of(folder):
    assert warnings_of(folder / "usual.dim")[0].startswith("GSLC-Terrain-Correction interpolated")
    assert not any("interpolated" in text for text in warnings_of(folder / "nearest.dim"))


def test_its_side_bands_are_no_guide_and_can_be_kept(folder):
    source, result = read(folder / "nearest-in.dim"), read(folder / "nearest.dim")
    assert {"flatteningPhase", "simulatedPhase", "elevation"} <= set(source)
    assert "guide bands" not in recorded(folder / "nearest.dim", "PGNLM/source")
    assert list(result) == [*C3, "localIncidenceAngle"]
    np.testing.assert_array_equal(result["localIncidenceAngle"], source["localIncidenceAngle"])


def test_a_kept_slope_reaches_the_operator_that_needs_it(snap, tmp_path):
    slope = np.linspace(1, 30, np.prod(kit.SHAPE), dtype=np.float32).reshape(kit.SHAPE)
    radar = kit.write(tmp_path / "dual.dim", kit.scene_bands(QUAD[4:]) | {"slope": slope})
    graph = Graph(tmp_path)
    node = graph.add("PGNLM", radar, keepBands="slope")
    c2, index = (
        graph.write(node, "c2.dim"),
        graph.write(graph.add("Dual-Radar-Builtup-Index", node), "i.dim"),
    )
    kit.run(snap, graph.save())
    assert "guide bands" not in recorded(c2, "PGNLM/source")
    np.testing.assert_array_equal(read(c2)["slope"], slope)
    assert np.nanstd(next(iter(read(index).values()))[15:, 20:]) > 0
