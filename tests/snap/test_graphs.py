"""Each shipped graph, as it is, in the real gpt."""

from xml.etree import ElementTree as ET

import numpy as np
import pytest
from rasterio import Affine
from rasterio.warp import transform

from _pgnlm_node.parameters import NODE_PARAMETERS
from pgnlm._formats.read.formats import open_dataset
from snap import kit
from snap.kit import C3, GRAPHS, OPTICAL, assert_same, command, read
from snap.radarsat2 import write_radarsat2, write_tiff
from snap.sentinel1 import write_sentinel1

RS2_POWERS = {"HH": 0.1, "HV": 0.02, "VH": 0.02, "VV": 0.2}


def run_graph(snap, name, **options):
    return kit.run(snap, snap.graphs / name, *(f"-P{k}={v}" for k, v in options.items()))


def surroundings(folder, centre, height, epsg):
    """A flat DEM, a 20 m guide and the UTM zone around a longitude and latitude."""
    corner = Affine(0.001, 0, centre[0] - 0.1, 0, -0.001, centre[1] + 0.1)
    flat = np.full((1, 200, 200), height, np.float32)
    dem = write_tiff(folder / "dem.tif", flat, crs="EPSG:4326", transform=corner)
    (x,), (y,) = transform("EPSG:4326", f"EPSG:{epsg}", *zip(centre, strict=True))
    grid = kit.utm((160, 160), 20, round(x) - 1600, round(y) + 1600, epsg)
    noise = np.random.default_rng(0).uniform(0.1, 0.2, (4, *grid.shape))
    bands = dict(zip(OPTICAL, noise, strict=True))
    guide = kit.write(folder / "guide.dim", bands, grid, radar=False)
    return {"dem": dem, "guide": guide, "crs": "AUTO:42001"}


def assert_smooth(power, truth):
    """Interpolated i and q would leave less than half of the power."""
    inside = power[power > 0]
    assert inside.size > 10_000
    assert inside.mean() == pytest.approx(truth, rel=0.2)
    assert inside.std() < 0.4 * inside.mean()


@pytest.fixture(scope="module")
def collocated(snap, tmp_path_factory):
    folder = tmp_path_factory.mktemp("collocated")
    radar = kit.write(folder / "radar.dim", kit.scene_bands(kit.QUAD))
    guide = kit.write(folder / "guide.dim", kit.scene_bands(OPTICAL), radar=False)
    graph = kit.Graph(folder)
    path = graph.write(graph.add("Collocate", radar, guide), "collocated.dim")
    kit.run(snap, graph.save())
    return path


@pytest.mark.parametrize("path", sorted(GRAPHS.glob("*.xml")), ids=lambda path: path.stem)
def test_a_graph_has_every_parameter_and_a_place_for_each_node(path):
    root = ET.parse(path).getroot()
    found = {entry.tag: entry.text for entry in root.find("node[@id='PGNLM']/parameters")}
    expected = {p.name: f"{p.default};${{{p.name}}}".lstrip(";") for p in NODE_PARAMETERS}
    if path.stem == "sentinel-1":
        expected["method"] = "pgnlm-plus;${method}"
    assert found == expected
    places = {node.get("id"): node[0].attrib for node in root.findall("applicationData/node")}
    assert list(places) == [node.get("id") for node in root.findall("node")]
    assert len({(place["x"], place["y"]) for place in places.values()}) == len(places)


def test_pgnlm_alone_obeys_options(snap, collocated, tmp_path):
    output = tmp_path / "c3.dim"
    run_graph(snap, "pgnlm.xml", radar=collocated, output=output, searchSize=21, guideBands="B8")
    flags = ("--search", 21, "--guide-bands", "B8")
    assert_same(read(output), command(collocated, tmp_path / "expected.dim", *flags))


def test_the_comparison_gives_four_c3_products_on_one_grid(snap, collocated, tmp_path):
    run_graph(snap, "comparison.xml", radar=collocated, output=tmp_path)
    source = read(collocated)
    speckled = (source["i_HH_M"] ** 2 + source["q_HH_M"] ** 2)[15:, 20:]
    results = []
    for name in ("pgnlm", "boxcar", "refined-lee", "idan"):
        dataset = open_dataset(tmp_path / f"{name}.dim")
        assert [band.name for band in dataset.bands] == C3
        assert dataset.grids[dataset.bands[0]].transform == kit.utm(kit.SHAPE).transform
        power = read(tmp_path / f"{name}.dim")["C11"][15:, 20:]
        assert np.abs(np.diff(np.log(power))).mean() < np.abs(np.diff(np.log(speckled))).mean() / 2
        results.append(power.tobytes())
    assert len(set(results)) == 4


def test_the_classification_graph_gives_entropy_and_classes(snap, collocated, tmp_path):
    run_graph(snap, "classification.xml", radar=collocated, output=tmp_path)
    c3 = command(collocated, tmp_path / "c3.dim")
    matrix = np.diag([c3[name][40, 50] for name in ("C11", "C22", "C33")]).astype(complex)
    for row, col in ((0, 1), (0, 2), (1, 2)):
        name = f"C{row + 1}{col + 1}"
        matrix[row, col] = c3[f"{name}_real"][40, 50] + 1j * c3[f"{name}_imag"][40, 50]
    shares = np.linalg.eigvalsh(matrix, "U") / matrix.trace().real
    entropy = read(tmp_path / "h-a-alpha.dim")["Entropy"][40, 50]
    assert entropy == pytest.approx(-(shares * np.log(shares)).sum() / np.log(3), abs=1e-3)
    (classes,) = read(tmp_path / "wishart.dim").values()
    assert len(np.unique(classes[15:, 20:])) >= 3


@pytest.mark.parametrize("form", ["BEAM-DIMAP", "PolSARPro"])
def test_the_papers_chain_from_radarsat_2(snap, shared_data, tmp_path, form):
    product_xml = shared_data / "rs2-product-xml" / "product.xml"
    radar, centre = write_radarsat2(tmp_path / "RS2", product_xml, RS2_POWERS)
    output = tmp_path / ("c3.dim" if form == "BEAM-DIMAP" else "c3.hdr")
    options = surroundings(tmp_path, centre, 453, 32614)
    log = run_graph(snap, "paper-chain.xml", radar=radar, output=output, format=form, **options)
    assert "'guided': True" in log
    assert "interpolated" not in log
    output = output if form == "BEAM-DIMAP" else output.with_suffix("") / "C3"
    bands = read(output)
    for name, truth in {"C11": 0.1, "C22": 2 * 0.02, "C33": 0.2}.items():
        assert_smooth(bands[name], truth)
    step, _, west, *_ = next(iter(open_dataset(output).grids.values())).transform
    assert (step, west % 10) == (10, 0)


def test_sentinel_1_from_bursts_to_c2(snap, tmp_path):
    radar, centre = write_sentinel1(tmp_path, {"VV": 0.1, "VH": 0.02})
    output = tmp_path / "c2.dim"
    options = surroundings(tmp_path, centre, 0, 32631)
    run_graph(snap, "sentinel-1.xml", radar=radar, swath="IW1", output=output, **options)
    bands = read(output)
    assert list(bands) == ["C11", "C12_real", "C12_imag", "C22"]
    assert_smooth(bands["C11"], 0.1)
    assert_smooth(bands["C22"], 0.02)
    assert kit.recorded(output, "PGNLM/source")["guide bands"] == "B2, B3, B4, B8"
