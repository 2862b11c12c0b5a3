"""The node in the real gpt gives the pixels of `pgnlm filter`."""

from xml.etree import ElementTree as ET

import numpy as np
import pytest

from pgnlm._basics.parameters import METHODS
from pgnlm._formats.read.formats import open_dataset
from snap import kit
from snap.kit import C3, OPTICAL, QUAD, SHAPE, Graph, assert_same, command, read
from snap.landsat import write_landsat
from snap.sentinel2 import write_multi_size

TUNED = {"searchSize": 15, "patchSize": 3, "gamma": 0.5, "lambda": 1, "maxPredictors": 20}
TUNED_FLAGS = "--search 15 --patch 3 --gamma 0.5 --lambda 1 --max-predictors 20"

# Name: the node's sources and parameters, and the command's radar and flags.
CASES = {
    **{m: ("both", {"method": m}, f"both --method {m}") for m in METHODS if m != "gnlm"},
    "radar alone": ("radar", {}, "radar"),
    "guide off": ("both", {"useGuide": "false"}, "radar"),
    "radar then guide": ("radar guide", {}, "both"),
    "guide then radar": ("guide radar", {}, "both"),
    "left empty": ("both", {"method": "", "searchSize": "", "gamma": "", "useGuide": ""}, "both"),
    "tuned": ("both", TUNED, f"both {TUNED_FLAGS}"),
    "one percentile": ("both", {"percentileOpt": 80}, "both --percentiles 50 80"),
    "thresholds": ("both", {"thresholdPol": 2, "thresholdOpt": 0.01}, "both --thresholds 2 0.01"),
    "T3 out": ("both", {"matrix": "T3"}, "both --matrix T3"),
    "named bands": ("both", {"guideBands": "B8, B3"}, "both --guide-bands B8,B3"),
    "shifted": ("both", {"guideShift": "2,-1.5"}, "both --guide-shift 2 -1.5"),
    "coarse guide": ("radar coarse", {}, "radar --guide coarse"),
    "multi-size": ("radar sentinel2", {}, "radar --guide sentinel2"),
    "no clouds": ("radar sentinel2", {"guideMask": "none"}, "both"),
    "expression": ("masked", {"guideMask": "mask > 0.5 || B2 < -1"}, "masked --guide-mask mask"),
    "Landsat's clouds": ("radar landsat", {}, "radar --guide landsat"),
    "valid pixels": ("valid", {"method": "boxcar"}, "valid --method boxcar"),
    "dual": ("dual", {}, "dual"),
    "compact": ("compact", {}, "compact"),
    "gnlm": ("power", {"method": "gnlm"}, "power --method gnlm"),
    "no method for powers": ("power", {}, "power --method pgnlm-plus"),
    "dB": ("db", {"method": "pgnlm-plus"}, "db --method pgnlm-plus"),
    **{
        f"{matrix} in": (matrix, {"method": "pgnlm-plus"}, f"{matrix} --method pgnlm-plus")
        for matrix in ("C2", "C3", "T3")
    },
}


@pytest.fixture(scope="module")
def inputs(snap, tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    bands = kit.scene_bands()
    guide = {name: bands[name] for name in OPTICAL}
    power = bands["i_VV"] ** 2 + bands["q_VV"] ** 2
    mask = np.zeros(SHAPE, np.float32)
    mask[20:45, 30:60] = 1
    products = {
        "both": bands,
        "radar": {name: bands[name] for name in QUAD},
        "masked": bands | {"mask": mask},
        "dual": {name: bands[name] for name in QUAD[4:]} | guide,
        "compact": {
            name: bands[source]
            for name, source in zip(("i_RCH", "q_RCH", "i_RCV", "q_RCV"), QUAD, strict=False)
        },
        "power": {"Intensity_VV": power} | guide,
        "db": {"Sigma0_VV_db": 10 * np.log10(np.where(power > 0, power, np.nan))} | guide,
    }
    paths = {name: kit.write(folder / f"{name}.dim", planes) for name, planes in products.items()}
    paths["guide"] = kit.write(folder / "guide.dim", guide, radar=False)
    coarse = {name: plane[::2, ::2] for name, plane in guide.items()}
    grid = kit.utm((35, 45), step=20, west=500_035)
    paths["coarse"] = kit.write(folder / "coarse.dim", coarse, grid, radar=False)
    paths["sentinel2"] = write_multi_size(folder / "sentinel2.dim", guide, cloudy=mask[::2, ::2])
    paths["landsat"] = write_landsat(folder / "landsat.dim", guide, cloudy=mask)
    paths["valid"] = kit.write(folder / "valid.dim", {"Sigma0_VV": power, "mask": mask})
    kit.add_to_band(paths["valid"], "Sigma0_VV", VALID_MASK_TERM="mask < 0.5")
    for name, source, flags in (("C2", "dual", ()), ("C3", "both", ()), ("T3", "both", ("T3",))):
        paths[name] = folder / f"{name}.dim"
        matrix = ("--matrix", *flags) if flags else ()
        command(paths[source], paths[name], "--method", "boxcar", "--window", 3, *matrix)
    return paths


@pytest.fixture(scope="module")
def outputs(snap, inputs, tmp_path_factory):
    """Every case from one run of gpt, in tiles of 50 on 8 threads."""
    graph = Graph(tmp_path_factory.mktemp("outputs"))
    paths = {}
    for name, (sources, parameters, _) in CASES.items():
        node = graph.add("PGNLM", *(inputs[source] for source in sources.split()), **parameters)
        paths[name] = graph.write(node, f"{name.replace(' ', '-')}.dim")
    node = graph.add("PGNLM", inputs["both"], diagnostics="true")
    paths["diagnostics"] = graph.write(node, "diagnostics.dim")
    node = graph.add("PGNLM", inputs["both"], method="pgnlm-plus", diagnostics="true")
    paths["uncertainty"] = graph.write(node, "uncertainty.dim")
    node = graph.add("PGNLM", inputs["db"], method="boxcar", sourceNames="true")
    paths["source's names"] = graph.write(node, "names.dim")
    node = graph.add("PGNLM", graph.add("Collocate", inputs["radar"], inputs["guide"]))
    paths["collocated"] = graph.write(node, "collocated.dim")
    node = graph.add("PGNLM", inputs["both"])
    paths["GeoTIFF"] = graph.write(node, "c3.tif", "GeoTIFF")
    paths["PolSARPro"] = graph.write(node, "c3.hdr", "PolSARPro").with_suffix("") / "C3"
    paths["matrices"] = graph.write(graph.add("Polarimetric-Matrices", node), "t3.dim")
    kit.run(snap, graph.save(), "-q", 8, "-Dsnap.jai.defaultTileSize=50")
    return paths


@pytest.mark.parametrize("case", CASES)
def test_pixels_equal_the_commands(case, inputs, outputs, tmp_path):
    radar, *flags = (inputs.get(word, word) for word in CASES[case][2].split())
    flags = ["T3" if flag == inputs["T3"] else flag for flag in flags]
    assert_same(read(outputs[case]), command(radar, tmp_path / "expected.dim", *flags))


@pytest.mark.parametrize("case", ["radar alone", "multi-size", "expression", "named bands"])
def test_the_guide_and_its_mask_bear_on_the_result(case, outputs):
    assert (read(outputs[case])["C11"] != read(outputs["pgnlm"])["C11"]).mean() > 0.05


@pytest.mark.parametrize("case", ["collocated", "GeoTIFF", "PolSARPro"])
def test_collocate_and_other_formats_give_the_same_matrices(case, outputs):
    found = read(outputs[case])
    assert_same({name: found[name] for name in C3}, read(outputs["pgnlm"]))


def test_snap_converts_the_c3_to_the_t3_that_the_node_makes(outputs):
    converted = read(outputs["matrices"])
    for name, plane in read(outputs["T3 out"]).items():
        np.testing.assert_allclose(converted[name], plane, atol=1e-5 * np.abs(plane).max())


def test_the_target_is_a_c3_product_on_the_radars_grid(inputs, outputs):
    dataset = open_dataset(outputs["coarse guide"])
    units = ["intensity", "real", "imaginary", "real", "imaginary"]
    assert [band.name for band in dataset.bands] == C3
    assert [band.unit for band in dataset.bands] == [*units, *units[:3], "intensity"]
    assert {band.no_data for band in dataset.bands} == {0}
    assert {grid.transform for grid in dataset.grids.values()} == {kit.utm(SHAPE).transform}
    power = read(outputs["coarse guide"])["C11"]
    assert not power[:9, :14].any()
    assert np.count_nonzero(power) == power.size - 9 * 14
    abstracted = kit.recorded(outputs["coarse guide"], "Abstracted_Metadata")
    assert (abstracted["polsar_data"], abstracted["radar_frequency"]) == ("1", "5405.0")


def test_the_target_records_what_was_used(outputs):
    assert kit.recorded(outputs["tuned"], "PGNLM/parameters")["search"] == "15"
    assert kit.recorded(outputs["thresholds"], "PGNLM/statistics")["thresholds"] == "[2.0, 0.01]"
    source = kit.recorded(outputs["multi-size"], "PGNLM/source")
    assert source["guide bands"] == "B2, B3, B4, B8"
    assert source["guide mask"] == "quality_scene_classification"
    history = ET.parse(outputs["tuned"]).findall(".//MDATTR[@name='searchSize']")
    assert [entry.text for entry in history] == ["15"]


def test_landsats_flags_mask_its_clouds(outputs):
    assert kit.recorded(outputs["Landsat's clouds"], "PGNLM/source")["guide mask"] == "flags"
    assert "covers about 88%" in kit.recorded(outputs["Landsat's clouds"], "PGNLM")["warnings"]


def test_pixels_that_fail_the_valid_pixel_expression_are_empty(outputs):
    power = read(outputs["valid pixels"])["Intensity_VV"]
    assert not power[20:45, 30:60].any()
    assert power[45:].all()


def test_intensities_may_keep_the_sources_names(inputs, outputs, tmp_path):
    expected = command(inputs["db"], tmp_path / "expected.dim", "--method", "boxcar")
    assert_same(read(outputs["source's names"]), {"Sigma0_VV": expected["Intensity_VV"]})


def test_diagnostics_follow_the_matrix(outputs):
    bands = read(outputs["diagnostics"])
    assert_same(bands, read(outputs["pgnlm"]))
    assert 1 < np.median(bands["looks"]) <= 64


def test_the_uncertainty_is_tied_to_the_powers(outputs):
    if "uncertainty" not in read(outputs["uncertainty"]):
        pytest.skip("pgnlm-plus has no uncertainty")
    bands = ET.parse(outputs["uncertainty"]).findall(".//Spectral_Band_Info")
    tied = [b.findtext("BAND_NAME") for b in bands if b.findtext("ANCILLARY_VARIABLE")]
    assert tied == ["C11", "C22", "C33"]
    (own,) = (band for band in bands if band.findtext("BAND_NAME") == "uncertainty")
    assert (own.findtext("ANCILLARY_RELATION"), own.findtext("PHYSICAL_UNIT")) == (
        "uncertainty",
        "dB",
    )


def test_the_operator_runs_without_a_graph_on_one_thread(snap, inputs, outputs, tmp_path):
    target = tmp_path / "c3.dim"
    kit.run(snap, "PGNLM", f"-Sguide={inputs['guide']}", "-q", 1, "-t", target, inputs["radar"])
    assert_same(read(target), read(outputs["pgnlm"]))


def test_pgnlm_plus_equals_the_command_across_tiles(snap, tmp_path):
    scene = kit.write(tmp_path / "wide.dim", kit.scene_bands(shape=(40, 590)))
    options = ("-Pmethod=pgnlm-plus", "-Dsnap.jai.defaultTileSize=50")
    kit.run(snap, "PGNLM", *options, "-t", tmp_path / "c3.dim", scene)
    expected = command(scene, tmp_path / "expected.dim", "--method", "pgnlm-plus")
    assert_same(read(tmp_path / "c3.dim"), expected)


def test_chained_nodes_with_a_second_consumer_finish(snap, inputs, tmp_path):
    """Graphs of this shape hang operators that take esa_snappy's lock."""
    graph = Graph(tmp_path)
    first = graph.add("PGNLM", inputs["both"])
    second = graph.add("PGNLM", first, method="boxcar")
    graph.write(first, "first.dim")
    graph.write(second, "second.dim")
    filtered = graph.add("Polarimetric-Speckle-Filter", first)
    graph.write(graph.add("BandMerge", second, filtered), "merged.dim")
    kit.run(snap, graph.save(), "-q", 8, "-Dsnap.jai.defaultTileSize=16")
    expected = command(tmp_path / "first.dim", tmp_path / "expected.dim", "--method", "boxcar")
    assert_same(read(tmp_path / "second.dim"), expected)
    assert_same(read(tmp_path / "merged.dim"), expected)
