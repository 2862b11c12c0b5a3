"""Each shipped graph, as it is, in the real gpt."""

from xml.etree import ElementTree as ET

import numpy as np
import pytest

from _pgnlm_node.parameters import NODE_PARAMETERS
from pgnlm._formats.read.formats import open_dataset
from snap import kit
from snap.kit import C3, GRAPHS, OPTICAL, assert_same, command, read
from snap.radarsat2 import POWERS, write_radarsat2
from snap.sentinel1 import write_sentinel1
from snap.surroundings import surroundings

SIGNATURE = ".//MDElem[@name='PGNLM']/MDElem[@name='parameters']/MDATTR[@name='method']"
COMPARED = ("pgnlm", "pgnlm-plus", "boxcar", "refined-lee", "idan")


def run_graph(snap, name, **options):
    return kit.run(snap, snap.graphs / name, *(f"-P{k}={v}" for k, v in options.items()))


def assert_smooth(power, truth):
    """Interpolated i and q would leave less than half of the power."""
    inside = power[power > 0]
    assert inside.size > 10_000
    assert inside.mean() == pytest.approx(truth, rel=0.2)
    assert inside.std() < 0.4 * inside.mean()


@pytest.fixture(scope="module")
def apart(tmp_path_factory):
    folder = tmp_path_factory.mktemp("apart")
    return {
        "radar": kit.write(folder / "radar.dim", kit.scene_bands(kit.QUAD)),
        "guide": kit.write(folder / "a;guide.dim", kit.scene_bands(OPTICAL), radar=False),
    }


@pytest.fixture(scope="module")
def guided(apart, tmp_path_factory):
    output = tmp_path_factory.mktemp("guided") / "c3.dim"
    return command(apart["radar"], output, "--guide", apart["guide"])


@pytest.fixture(scope="module")
def collocated(snap, apart, tmp_path_factory):
    graph = kit.Graph(tmp_path_factory.mktemp("collocated"))
    path = graph.write(graph.add("Collocate", *apart.values()), "collocated.dim")
    kit.run(snap, graph.save())
    return path


@pytest.mark.parametrize("path", sorted(GRAPHS.glob("*.xml")), ids=lambda path: path.stem)
def test_a_graph_has_every_parameter_and_a_place_for_each_node(path):
    root = ET.parse(path).getroot()
    found = {entry.tag: entry.text for entry in root.find("node[@id='PGNLM']/parameters")}
    expected = {p.name: f"{p.default};${{{p.name}}}".lstrip(";") for p in NODE_PARAMETERS}
    expected |= {"guideFile": "${guide}", "outputFormat": "${format}", "outputFile": "${output}"}
    if root.find("node[@id='Read-Guide']") is not None:
        del expected["guideFile"]
    if len(root.findall("node[operator='Write']")) > 1:
        del expected["outputFile"]
    if path.stem == "features":
        expected["features"] = "entropy,anisotropy,alpha,rvi;${features}"
    if path.stem == "change":
        expected["change"] = "true;${change}"
    if path.stem in ("change", "features", "sentinel-1", "stack"):
        expected["method"] = "pgnlm-plus;${method}"
    if path.stem in ("paper-chain", "comparison"):
        expected["method"] = "pgnlm;${method}"
    assert found == expected
    places = {node.get("id"): node[0].attrib for node in root.findall("applicationData/node")}
    assert list(places) == [node.get("id") for node in root.findall("node")]
    assert len({(place["x"], place["y"]) for place in places.values()}) == len(places)


def test_pgnlm_alone_obeys_options(snap, collocated, tmp_path):
    output = tmp_path / "c3.dim"
    run_graph(snap, "pgnlm.xml", radar=collocated, output=output, searchSize=21, guideBands="B8")
    flags = ("--search", 21, "--guide-bands", "B8")
    assert_same(read(output), command(collocated, tmp_path / "expected.dim", *flags))


@pytest.mark.parametrize(
    ("name", "options"), [("c3.znap.zip", {}), ("c3.tif", {"format": "GeoTIFF"})]
)
def test_pgnlm_alone_obeys_the_guide_and_the_format(snap, apart, guided, tmp_path, name, options):
    run_graph(snap, "pgnlm.xml", output=tmp_path / name, **apart, **options)
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert_same(read(tmp_path / name), guided)


def test_the_comparison_obeys_the_guide_and_the_format(snap, apart, guided, tmp_path):
    run_graph(snap, "comparison.xml", output=tmp_path / "new", format="GeoTIFF", **apart)
    assert {path.name for path in (tmp_path / "new").iterdir()} == {f"{n}.tif" for n in COMPARED}
    assert_same(read(tmp_path / "new" / "pgnlm.tif"), guided)
    flags = ("--guide", apart["guide"], "--method", "pgnlm-plus")
    plus = command(apart["radar"], tmp_path / "plus.dim", *flags)
    assert_same(read(tmp_path / "new" / "pgnlm-plus.tif"), plus)


def test_the_comparison_gives_five_c3_products_on_one_grid(snap, collocated, tmp_path):
    run_graph(snap, "comparison.xml", radar=collocated, output=tmp_path)
    source = read(collocated)
    speckled = (source["i_HH_M"] ** 2 + source["q_HH_M"] ** 2)[15:, 20:]
    results = []
    for name in COMPARED:
        dataset = open_dataset(tmp_path / f"{name}.dim")
        assert [band.name for band in dataset.bands] == C3
        assert dataset.grids[dataset.bands[0]].transform == kit.utm(kit.SHAPE).transform
        power = read(tmp_path / f"{name}.dim")["C11"][15:, 20:]
        assert np.abs(np.diff(np.log(power))).mean() < np.abs(np.diff(np.log(speckled))).mean() / 2
        methods = ET.parse(tmp_path / f"{name}.dim").findall(SIGNATURE)
        assert [method.text for method in methods] == [name] * name.startswith("pgnlm")
        results.append(power.tobytes())
    assert len(set(results)) == 5


def test_the_classification_graph_gives_entropy_and_classes(snap, apart, guided, tmp_path):
    run_graph(snap, "classification.xml", output=tmp_path, format="GeoTIFF", **apart)
    c3 = guided
    matrix = np.diag([c3[name][40, 50] for name in ("C11", "C22", "C33")]).astype(complex)
    for row, col in ((0, 1), (0, 2), (1, 2)):
        name = f"C{row + 1}{col + 1}"
        matrix[row, col] = c3[f"{name}_real"][40, 50] + 1j * c3[f"{name}_imag"][40, 50]
    shares = np.linalg.eigvalsh(matrix, "U") / matrix.trace().real
    entropy = read(tmp_path / "h-a-alpha.tif")["Entropy"][40, 50]
    assert entropy == pytest.approx(-(shares * np.log(shares)).sum() / np.log(3), abs=1e-3)
    (classes,) = read(tmp_path / "wishart.tif").values()
    assert len(np.unique(classes[15:, 20:])) >= 3


@pytest.mark.parametrize("form", ["BEAM-DIMAP", "PolSARPro"])
def test_the_papers_chain_from_radarsat_2(snap, shared_data, tmp_path, form):
    product_xml = shared_data / "rs2-product-xml" / "product.xml"
    radar, centre = write_radarsat2(tmp_path / "RS2", product_xml, POWERS)
    output = tmp_path / ("c3.dim" if form == "BEAM-DIMAP" else "c3.hdr")
    options = surroundings(snap, tmp_path, centre, 453, 32614)
    if form == "BEAM-DIMAP":
        del options["dem"]
    else:
        options |= {"crs": "EPSG:32614", "format": form}
    log = run_graph(snap, "paper-chain.xml", radar=radar, output=output, **options)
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
    options = surroundings(snap, tmp_path, centre, 0, 32631)
    run_graph(snap, "sentinel-1.xml", radar=radar, swath="IW1", output=output, **options)
    bands = read(output)
    assert list(bands) == ["C11", "C12_real", "C12_imag", "C22"]
    assert_smooth(bands["C11"], 0.1)
    assert_smooth(bands["C22"], 0.02)
    assert kit.recorded(output, "PGNLM/source")["guide bands"] == "B2, B3, B4, B8"
