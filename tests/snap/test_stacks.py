"""The node on SNAP's stacks: the pixels of `pgnlm series`, in a stack that SNAP's tools take."""

from xml.etree import ElementTree as ET

import numpy as np
import pytest

from pgnlm._basics.matrices import c3_to_t3, outer_products, plane_names, to_matrices
from snap import kit
from snap.kit import C3, OPTICAL, QUAD, Graph, assert_same, read, recorded
from snap.radarsat2 import POWERS, write_radarsat2
from snap.stacks import (
    BY_PLACE,
    RECORDS,
    REF,
    REFERENCE_BANDS,
    SEC,
    SECONDARY_BANDS,
    STARTS,
    SUFFIXES,
    SUFFIXES_13,
    as_coregistered,
    complex_date,
    create_stack,
    date_of,
    powers,
    series,
    write_apart,
)
from snap.surroundings import surroundings

PLUS = {"method": "pgnlm-plus"}
# Name: the node's sources and parameters, and the command's flags.
CASES = {
    "quad": ("quad", {"diagnostics": "true"}, "--diagnostics"),
    "guided": ("quad guide", {"matrix": "T3"}, "--guide guide --matrix T3"),
    "dual": ("dual", {}, ""),
    "C3": ("C3", {}, ""),
    "T3": ("T3", {}, ""),
    "C2": ("C2", {}, ""),
    "power": ("power", {"diagnostics": "true"}, "--diagnostics"),
    "many tiles": ("large", {}, ""),
    "an empty date": ("empty guide", {}, "--guide guide"),
}
# Enough for the mean and the reference to be made in several cells each way.
LARGE = (460, 470)


def c2(date):
    channels = [date[f"i_{c}"] + 1j * date[f"q_{c}"] for c in ("VV", "VH")]
    return dict(zip(plane_names("C", 2), outer_products(np.array(channels)), strict=True))


@pytest.fixture(scope="module")
def inputs(snap, tmp_path_factory):
    graph = Graph(tmp_path_factory.mktemp("stacks"))
    quad = [complex_date(seed) for seed in range(3)]
    power = list(map(powers, quad))
    dates = {
        "quad": quad,
        "dual": [{name: date[name] for name in QUAD[4:]} for date in quad],
        "power": power,
        "large": [{"Sigma0_VV": powers(complex_date(n, LARGE))["Sigma0_VV"]} for n in range(3)],
        "empty": [{name: 0 * plane for name, plane in power[0].items()}, *power[1:]],
        "unlike": [*power[:2], {"Sigma0_VV": power[2]["Sigma0_VV"]}],
    }
    paths = {name: create_stack(graph, name, each) for name, each in dates.items()}
    paths["guide"] = kit.write(graph.folder / "guide.dim", kit.scene_bands(OPTICAL), radar=False)
    # Only its names tell this one's dates, and they are SNAP 13's.
    dated = zip(SUFFIXES_13, quad, strict=True)
    named = {name + end: plane for end, date in dated for name, plane in c2(date).items()}
    paths["C2"] = kit.write(graph.folder / "C2.dim", named)
    mixed = {f"{name}{SUFFIXES[0]}": quad[0][name] for name in QUAD}
    mixed[f"Sigma0_VV{SUFFIXES[1]}"] = power[1]["Sigma0_VV"]
    paths["mixed"] = kit.write(graph.folder / "mixed.dim", mixed)
    paths["apart"] = write_apart(graph.folder / "apart.dim", power[0]["Sigma0_VV"])
    kit.run(snap, graph.save())
    # CreateStack drops a matrix's diagonal, so matrices are made after coregistration.
    graph = Graph(graph.folder)
    for name in ("C3", "T3"):
        node = graph.add("Polarimetric-Matrices", as_coregistered(paths["quad"]), matrix=name)
        paths[name] = graph.write(node, f"{name}.dim")
    kit.run(snap, graph.save())
    return paths


@pytest.fixture(scope="module")
def outputs(snap, inputs, tmp_path_factory):
    graph = Graph(tmp_path_factory.mktemp("filtered"))
    cases = {name: (sources, PLUS | more) for name, (sources, more, _) in CASES.items()} | {
        "own names": ("power", PLUS | {"sourceNames": "true"}),
        "no reference": ("power", PLUS | {"radarBands": f"*_{SEC}*"}),
        "one date": ("quad", {"radarBands": "*_06Feb2020"}),
        "mixed": ("mixed", {}),
        "no method": ("dual", {}),
    }
    paths = {}
    for name, (sources, parameters) in cases.items():
        node = graph.add("PGNLM", *(inputs[source] for source in sources.split()), **parameters)
        paths[name] = graph.write(node, f"{name.replace(' ', '-')}.dim")
    kit.run(snap, graph.save(), "-q", 8)
    return paths


@pytest.fixture(scope="module")
def downstream(snap, outputs, tmp_path_factory):
    """The folder of what SNAP's operators make of the node's stacks."""
    graph = Graph(tmp_path_factory.mktemp("downstream"))
    quad, power = outputs["quad"], outputs["power"]
    graph.add("Stack-Split", quad, targetFolder=graph.folder / "split")
    graph.add("Stack-Split", outputs["C2"], targetFolder=graph.folder / "named")
    graph.add("Stack-Split", outputs["own names"], targetFolder=graph.folder / "own")
    # In a graph with an operator that makes all bands at once, it writes only the first date.
    kit.run(snap, graph.save())
    graph = Graph(graph.folder)
    graph.write(graph.add("Stack-Averaging", quad), "mean.dim")
    h_a_alpha = {"decomposition": "H-A-Alpha Quad Pol Decomposition", "outputHAAlpha": "true"}
    graph.write(graph.add("Polarimetric-Decomposition", quad, windowSize=1, **h_a_alpha), "h.dim")
    graph.write(graph.add("Polarimetric-Matrices", quad), "t3.dim")
    boxcar = {"filter": "Box Car Filter", "filterSize": 3}
    graph.write(graph.add("Polarimetric-Speckle-Filter", quad, **boxcar), "boxcar.dim")
    graph.write(graph.add("Multi-Temporal-Speckle-Filter", power, filter="Boxcar"), "quegan.dim")
    part = graph.add("Subset", quad, region="20,30,40,25", copyMetadata="true")
    graph.write(graph.add("Polarimetric-Matrices", part), "part.dim")
    kit.run(snap, graph.save())
    return graph.folder


def start_of(path):
    times = {ET.parse(path).findtext("Production/PRODUCT_SCENE_RASTER_START_TIME")}
    (start,) = times | {recorded(path, "Abstracted_Metadata")["first_line_time"]}
    return start


@pytest.mark.parametrize("case", CASES)
def test_pixels_equal_the_commands(case, inputs, outputs, tmp_path):
    sources, _, flags = CASES[case]
    flags = [inputs[flag] if flag == "guide" else flag for flag in flags.split()]
    expected = series(inputs[sources.split()[0]], tmp_path / "out", *flags)
    wanted = {
        name + suffix: plane
        for day, suffix in zip(STARTS, SUFFIXES_13 if case == "C2" else SUFFIXES, strict=True)
        for name, plane in read(expected[day]).items()
    }
    found = read(outputs[case])
    assert list(found) == list(wanted)
    for name, plane in wanted.items():
        assert plane.any() != (case == "an empty date" and REF in name)
        np.testing.assert_array_equal(found[name], plane, err_msg=name)


def test_with_no_method_named_the_dates_are_filtered_together(outputs):
    assert_same(read(outputs["no method"]), read(outputs["dual"]))


def test_a_gap_in_one_date_is_no_gap_in_the_others(outputs):
    bands = read(outputs["quad"])
    for seed, suffix in enumerate(SUFFIXES):
        np.testing.assert_array_equal(bands[f"C11{suffix}"] == 0, complex_date(seed)["i_HH"] == 0)
        assert 0.2 < bands[f"borrowed{suffix}"].mean() < bands[f"borrowed{suffix}"].max() <= 1


def test_the_metadata_lists_each_dates_bands(outputs):
    path = outputs["quad"]
    own = list(date_of(read(path), SUFFIXES[0]))
    assert own[:9] == C3
    assert {"looks", "borrowed"} <= set(own)
    names = [" ".join(name + suffix for name in own) for suffix in SUFFIXES]
    assert recorded(path, "Abstracted_Metadata")["coregistered_stack"] == "1"
    assert recorded(path, RECORDS) == {REFERENCE_BANDS: names[0]}
    assert start_of(path) == STARTS["13Jan2020"]
    for number, day in list(enumerate(STARTS))[1:]:
        own = recorded(path, f"{RECORDS}/quad{number}_{day}")
        assert (own[SECONDARY_BANDS], own["first_line_time"]) == (names[number], STARTS[day])
    assert recorded(path, "PGNLM/series")["dates"] == '["01Jan2020", "13Jan2020", "06Feb2020"]'


def test_without_the_reference_the_first_date_takes_its_place(inputs, outputs, tmp_path):
    path = outputs["no reference"]
    expected = series(inputs["power"], tmp_path / "out", "--radar-bands", f"*_{SEC}*")
    assert_same(date_of(read(path), f"_{REF}_01Jan2020"), read(expected["01Jan2020"]))
    assert_same(date_of(read(path), f"_{SEC}1_06Feb2020"), read(expected["06Feb2020"]))
    assert start_of(path) == STARTS["01Jan2020"]
    records = ET.parse(path).findall(f".//MDElem[@name='{RECORDS}']/MDElem")
    assert [record.get("name") for record in records] == ["power2_06Feb2020"]


def test_one_date_is_filtered_alone_and_is_no_stack(inputs, outputs, tmp_path):
    alone = kit.command(inputs["quad"].with_name("quad2.dim"), tmp_path / "alone.dim")
    kit.command(inputs["quad"], tmp_path / "picked.dim", "--radar-bands", "*_06Feb2020")
    for path in (outputs["one date"], tmp_path / "picked.dim"):
        assert_same(read(path), alone)
        assert start_of(path) == STARTS["06Feb2020"]
        said = recorded(path, "Abstracted_Metadata")
        assert (said["PRODUCT"], said["ABS_ORBIT"].lstrip("0")) == ("quad2", "6")
        assert said["collocated_stack"] == "0"
        assert RECORDS not in path.read_text()


def test_a_lone_complex_date_among_powers_is_filtered_alone(inputs, outputs, tmp_path):
    alone = kit.command(inputs["quad"].with_name("quad0.dim"), tmp_path / "alone.dim")
    assert_same(read(outputs["mixed"]), alone)
    assert (
        "other dates have bands of another kind" in recorded(outputs["mixed"], "PGNLM")["warnings"]
    )


def test_dates_told_only_by_their_names_can_be_split(outputs, downstream):
    for day, suffix in zip(STARTS, SUFFIXES_13, strict=True):
        expected = date_of(read(outputs["C2"]), suffix)
        assert_same(read(downstream / f"named/C2_PGNLM_{day}.dim"), expected)


def test_stack_split_gives_each_date(outputs, downstream):
    files = ("quad0", "quad1_01Jan2020", "quad2_06Feb2020")
    for file, suffix in zip(files, SUFFIXES, strict=True):
        assert_same(read(downstream / f"split/{file}.dim"), date_of(read(outputs["quad"]), suffix))
    last, expected = read(downstream / "own/power2_06Feb2020.dim"), read(outputs["power"])
    assert sorted(last) == ["Sigma0_VH", "Sigma0_VV"]
    np.testing.assert_array_equal(last["Sigma0_VH"], expected[f"Intensity_VH{SUFFIXES[2]}"])


def test_stack_averaging_gives_the_mean_matrix(outputs, downstream):
    bands, mean = read(outputs["quad"]), read(downstream / "mean.dim")
    for name in C3:
        expected = np.mean([bands[name + suffix] for suffix in SUFFIXES], axis=0)[:, 14:]
        np.testing.assert_allclose(mean[name][:, 14:], expected, atol=1e-6 * abs(expected).max())


def test_the_polarimetric_operators_take_each_date_by_itself(outputs, downstream):
    t3, part, found = (read(downstream / f"{name}.dim") for name in ("t3", "part", "h"))
    for day, suffix in zip(STARTS, SUFFIXES, strict=True):
        c3 = np.array([read(outputs["quad"])[name + suffix] for name in C3])
        converted = np.array(list(date_of(t3, f"_{day}").values()))
        np.testing.assert_allclose(converted, c3_to_t3(c3), atol=1e-5 * c3.max())
        cut = np.array(list(date_of(part, f"_{day}").values()))
        np.testing.assert_array_equal(cut, converted[:, 30:55, 20:60])
        shares = np.linalg.eigvalsh(to_matrices(c3[..., 14:]).astype(complex))
        shares /= shares.sum(axis=-1, keepdims=True)
        entropy = -(shares * np.log(shares)).sum(axis=-1) / np.log(3)
        np.testing.assert_allclose(found[f"Entropy_{day}"][:, 14:], entropy, atol=1e-3)


def test_the_polarimetric_filter_takes_each_date_by_itself(outputs, downstream):
    bands, smooth = read(outputs["quad"]), read(downstream / "boxcar.dim")
    for day, suffix in zip(STARTS, SUFFIXES, strict=True):
        (name,) = (name for name in smooth if name.startswith("C22") and name.endswith(day))
        mean = bands[f"C22{suffix}"][39:42, 49:52].mean()
        assert smooth[name][40, 50] == pytest.approx(mean, rel=1e-5)


def test_the_multi_temporal_filter_takes_the_powers_and_not_the_diagnostics(outputs, downstream):
    bands, again = read(outputs["power"]), read(downstream / "quegan.dim")
    assert list(again) == [name for name in bands if name.startswith("Intensity")]
    for name, plane in again.items():
        assert np.median(plane[:, 20:] / bands[name][:, 20:]) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    ("stack", "parameters", "words"),
    [
        ("quad", {"method": "pgnlm"}, "PGNLM: set method to pgnlm-plus for all dates, or radarB"),
        ("unlike", PLUS, "06Feb2020 is intensity (VV) and 01Jan2020 is intensity (VV, VH)"),
        ("apart", PLUS, "01Jan2020 is not on the grid of 13Jan2020"),
    ],
)
def test_a_stack_that_cannot_be_joined_is_refused(stack, parameters, words, snap, inputs, tmp_path):
    graph = Graph(tmp_path)
    output = graph.write(graph.add("PGNLM", inputs[stack], **parameters), "out.dim")
    assert words in kit.refusal(snap, graph.save())
    assert not output.exists()


def test_the_shipped_graph_obeys_its_options(snap, inputs, outputs, tmp_path):
    options = {"radar": inputs["quad"], "guide": inputs["guide"], "output": tmp_path / "t3.dim"}
    kit.run(
        snap, snap.graphs / "stack.xml", "-Pmatrix=T3", *(f"-P{k}={v}" for k, v in options.items())
    )
    assert_same(read(tmp_path / "t3.dim"), read(outputs["guided"]))


def test_terrain_correction_puts_a_lone_date_where_it_lies_in_the_stack(
    snap, shared_data, tmp_path
):
    """The date has its own times and the reference's orbit, and the two must still agree."""
    text = (shared_data / "rs2-product-xml" / "product.xml").read_text()
    graph, dates = Graph(tmp_path), []
    for gain, day in enumerate(("2008-04-05", "2008-04-29"), 1):
        (tmp_path / f"{day}.xml").write_text(text.replace("2008-04-05", day))
        own = {channel: gain * POWERS[channel] for channel in POWERS}
        radar, centre = write_radarsat2(tmp_path / day, tmp_path / f"{day}.xml", own)
        dates.append(graph.add("Calibration", radar, outputImageInComplex="true"))
    stack = graph.write(graph.add("CreateStack", *dates, **BY_PLACE), "stack.dim")
    kit.run(snap, graph.save())
    graph = Graph(tmp_path)
    dem = surroundings(snap, tmp_path, centre, 453, 32614)["dem"]
    options = {"demName": "External DEM", "externalDEMFile": dem, "externalDEMNoDataValue": -1}
    boxcar = {"method": "boxcar", "radarBands": "*_29Apr2008"}
    kit.command(stack, tmp_path / "picked.dim", "--method=boxcar", "--radar-bands=*_29Apr2008")
    sources = {
        "node": graph.add("PGNLM", stack, **PLUS),
        "command": series(stack, tmp_path / "out")["29Apr2008"],
        "node's pick": graph.add("PGNLM", stack, **boxcar),
        "command's pick": tmp_path / "picked.dim",
    }
    paths = {
        name: graph.write(graph.add("Terrain-Correction", source, **options), f"map{n}.dim")
        for n, (name, source) in enumerate(sources.items())
    }
    kit.run(snap, graph.save())
    power = {name: read(path).get("C11") for name, path in paths.items()}
    power["node"] = read(paths["node"])[f"C11_{SEC}1_29Apr2008"]
    assert np.median(power["node"][power["node"] > 0]) == pytest.approx(2 * POWERS["HH"], rel=0.1)
    for one, other in (("node", "command"), ("node's pick", "command's pick")):
        assert np.isclose(power[one], power[other], rtol=1e-3).mean() > 0.999
        assert start_of(paths[other]).startswith("29-APR-2008 12:49:01")
