import json
import shutil

import numpy as np
import pytest
import rasterio
from rasterio.crs import CRS

from label_files import GRID, write_polygons
from pgnlm._basics.windows import Window
from pgnlm._cli import main
from pgnlm._formats.product import Grid
from pgnlm._formats.write import write_product
from pgnlm._workflows.classify.map_files import _pixel_areas
from pgnlm._workflows.classify.map_job import Classes

QUICK = "--trees", 8, "--threads", 1
AS_IT_IS = "--no-filter", *QUICK
# Three stripes across GRID.
STRIPES = np.digitize(np.arange(112), [40, 72]) * np.ones((80, 1), int)
DUAL = "Sigma0_VV", "Sigma0_VH"


def write_radar(path, levels_db=(-20, -10, -15), names=DUAL, seed=0, gap=None):
    speckle = np.random.default_rng(seed).gamma(30, 1 / 30, (len(names), *GRID.shape))
    planes = 10 ** (np.take(levels_db, STRIPES) / 10) * speckle
    planes[1:] /= 5
    if gap:
        planes[(..., *gap)] = np.nan
    write_product(path, planes, names, GRID)
    return path


def write_labels(path, values=(10, 20, 95)):
    """Rows of every stripe, with unlabelled ground between."""
    labels = np.where(np.arange(80)[:, None] % 16 < 4, np.take(values, STRIPES), np.nan)
    write_product(path, [labels], ["class"], GRID)
    return path


def read(path):
    with rasterio.open(path) as file:
        return file.read(1)


@pytest.fixture
def scene(tmp_path):
    """The words that name a radar and its labels."""
    return write_radar(tmp_path / "radar.tif"), "--labels", write_labels(tmp_path / "labels.tif")


@pytest.fixture(scope="module")
def model(command, tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    inputs = write_radar(folder / "radar.tif"), "--labels", write_labels(folder / "labels.tif")
    command("map", *inputs, *AS_IT_IS, "-o", folder / "map.tif", "--save-model", folder / "model")
    return folder / "model"


@pytest.mark.parametrize(
    ("values", "no_data"), [((10, 20, 95), 0), ((0, 1, 2), 255), ((0, 1, 311), 65535)]
)
def test_the_map_holds_the_labels_own_values(command, rows_of, tmp_path, values, no_data):
    radar = write_radar(tmp_path / "radar.tif", gap=np.s_[70:, :10])
    labels = "--labels", write_labels(tmp_path / "labels.tif", values), "--unlabelled", -1
    command("map", radar, *labels, *AS_IT_IS, "--area-size", 16, "-o", tmp_path / "map.tif")
    expected = np.take(values, STRIPES)
    expected[70:, :10] = no_data
    with rasterio.open(tmp_path / "map.tif") as file:
        np.testing.assert_array_equal(file.read(), [expected])
        assert (file.nodata, file.crs, file.transform[:6]) == (no_data, GRID.crs, GRID.transform)
        assert len({file.colormap(1)[value] for value in values}) == 3
        assert json.loads(file.tags()["PGNLM"])["source"]["radar"] == str(radar)
    confidence = read(tmp_path / "map_confidence.tif")
    np.testing.assert_array_equal(np.isnan(confidence), expected == no_data)
    # Beside an edge, four of the window's seven columns vote for the pixel's class.
    assert confidence[40, [20, 39]] == pytest.approx([1, 4 / 7], abs=0.03)

    *classes, overall = rows_of(tmp_path / "map_accuracy.csv")
    assert [float(row["hectares"]) for row in classes] == pytest.approx([31, 25.6, 32])
    assert [row["tested"] for row in classes] == ["800", "640", "800"]
    assert {row[key] for row in classes for key in ("precision", "recall", "f1")} == {"100"}
    assert (overall["accuracy"], overall["kappa"]) == ("100", "1")
    assert rows_of(tmp_path / "map_confusion.csv")[1][str(values[1])] == "640"


def test_raw_radar_is_filtered_first_and_a_result_is_taken_as_it_is(command, fields, tmp_path):
    radar, labels = fields / "radar.tif", ("--labels", fields / "labels.tif", *QUICK)
    command("map", radar, *labels, "-o", tmp_path / "raw.tif", "--tile-size", 48)
    command("filter", radar, "--method", "pgnlm-plus", "-o", tmp_path / "result.tif")
    command("map", tmp_path / "result.tif", *labels, "-o", tmp_path / "then.tif")
    for name in "{}.tif", "{}_confidence.tif":
        np.testing.assert_array_equal(*(read(tmp_path / name.format(n)) for n in ("raw", "then")))
    assert np.mean(read(tmp_path / "raw.tif") == read(fields / "labels.tif")) > 0.9


def test_the_report_is_not_flattered_by_areas_that_were_learnt(command, rows_of, tmp_path):
    """Each square has a power of its own and a class by lot, so only memory can tell the class."""
    rng, squares = np.random.default_rng(0), np.arange(35).reshape(5, 7).repeat(16, 0).repeat(16, 1)
    write_product(tmp_path / "radar.tif", [0.9 ** rng.permutation(35)[squares]], DUAL[:1], GRID)
    labels = 1 + rng.permutation(35)[squares] % 2
    write_product(tmp_path / "labels.tif", [labels], ["class"], GRID)
    words = "--labels", tmp_path / "labels.tif", "--area-size", 16, "--smooth", 1, *AS_IT_IS
    command("map", tmp_path / "radar.tif", *words, "--samples", 2000, "-o", tmp_path / "map.tif")
    np.testing.assert_array_equal(read(tmp_path / "map.tif"), labels)
    overall = rows_of(tmp_path / "map_accuracy.csv")[-1]
    assert float(overall["accuracy"]) < 70
    assert int(overall["tested"]) == pytest.approx(labels.size, abs=2)


def test_a_few_named_polygons_give_a_map_without_an_accuracy(command, rows_of, tmp_path, capsys):
    boxes = [("lake <1>", 5, 5, 8), ("for\u00eat ", 5, 50, 8), ("crop", 5, 90, 8)]
    labels = "--labels", write_polygons(tmp_path / "plots.geojson", boxes)
    command("map", write_radar(tmp_path / "r.tif"), *labels, *AS_IT_IS, "-o", tmp_path / "map.tif")
    assert "accuracy is not measured" in capsys.readouterr().err
    with rasterio.open(tmp_path / "map.tif") as file:
        names = [file.tags(1)[f"class_{value}"] for value in file.read(1)[60, [20, 55, 90]]]
    assert names == ["lake <1>", "for\u00eat", "crop"]
    assert "<Category>crop</Category>" in (tmp_path / "map.tif.aux.xml").read_text("utf-8")
    assert rows_of(tmp_path / "map_accuracy.csv")[-1]["accuracy"] == ""


def test_a_series_parts_what_no_date_can_and_bridges_a_gap(command, scene, tmp_path):
    first = write_radar(tmp_path / "s_20200101.tif", (-20, -10, -10), gap=np.s_[70:, :10])
    second = write_radar(tmp_path / "s_20200201.tif", (-20, -20, -10), seed=1)
    command("map", first, second, *scene[1:], *QUICK, "-o", tmp_path / "map.tif")
    assert np.mean(read(tmp_path / "map.tif") == np.take((10, 20, 95), STRIPES)) > 0.995


def test_optical_bands_count_if_asked_and_the_radar_serves_under_cloud(command, scene, tmp_path):
    radar = write_radar(tmp_path / "alike.tif", (-20, -10, -10))
    red = 0.1 + 0.2 * (STRIPES == 2) + np.random.default_rng(0).normal(0, 0.01, GRID.shape)
    red[70:] = np.nan
    write_product(tmp_path / "guide.tif", [red], ["red"], GRID)
    words = radar, *scene[1:], "--guide", tmp_path / "guide.tif", *AS_IT_IS
    command("map", *words, "-o", tmp_path / "radar_alone.tif")
    command("map", *words, "--optical", "-o", tmp_path / "both.tif")
    alone, both = read(tmp_path / "radar_alone.tif"), read(tmp_path / "both.tif")
    truth = np.take((10, 20, 95), STRIPES)
    assert np.mean(alone[:66] == truth[:66]) < 0.9
    np.testing.assert_array_equal(both[:66], truth[:66])
    np.testing.assert_array_equal(both[74:], alone[74:])


def test_a_region_is_that_part_of_the_map(command, model, tmp_path):
    words = model.with_name("radar.tif"), "--model", model, "--no-filter"
    command("map", *words, "--region", 10, 38, 30, 50, "-o", tmp_path / "part.tif")
    whole = read(model.with_name("map_confidence.tif"))
    np.testing.assert_array_equal(read(tmp_path / "part_confidence.tif"), whole[10:40, 38:88])


def test_a_model_maps_another_scene_and_its_labels_test_it(command, rows_of, model, tmp_path):
    radar = write_radar(tmp_path / "later.tif", (-10, -20, -15), seed=1)
    labels = "--labels", write_labels(tmp_path / "labels.tif", (20, 95, 95))
    command("map", radar, "--model", model, *labels, "--no-filter", "-o", tmp_path / "map.tif")
    np.testing.assert_array_equal(read(tmp_path / "map.tif"), np.take((20, 10, 95), STRIPES))
    rows = rows_of(tmp_path / "map_confusion.csv")
    assert [list(row.values()) for row in rows] == [
        ["10", "0", "0", "0"],
        ["20", "0", "800", "0"],
        ["95", "640", "0", "800"],
    ]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"names": ("Sigma0_HH", "Sigma0_HV")}, "VV, VH, and this scene's is the intensity of HH"),
        ({"names": DUAL[:1]}, "this scene's is the intensity of VV"),
        ({"names": ("Gamma0_VV", "Gamma0_VH")}, "unit is sigma0, and this scene's is gamma0"),
        ({"levels_db": (-50, -40, -45)}, "-30 dB"),
    ],
)
def test_a_scene_of_another_mode_or_unit_is_refused(refusal, model, tmp_path, change, cause):
    radar = write_radar(tmp_path / "radar.tif", **change)
    assert cause in refusal("map", radar, "--model", model, "--no-filter", "-o", tmp_path / "m.tif")
    assert list(tmp_path.iterdir()) == [radar]


def test_a_result_keeps_the_unit_of_the_radar_it_was_made_from(command, refusal, model, tmp_path):
    radar = write_radar(tmp_path / "radar.tif", names=("Gamma0_VV", "Gamma0_VH"))
    command("filter", radar, "--method", "boxcar", "-o", result := tmp_path / "result.tif")
    assert "gamma0" in refusal("map", result, "--model", model, "-o", tmp_path / "map.tif")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "give --labels"),
        ("--labels {labels} -o {tmp}/map.png", "GeoTIFF"),
        ("--labels {labels} --smooth 4", "odd"),
        ("--labels {labels} --optical", "--guide"),
        ("--labels {labels} --region 0 0 9 9", "only one class"),
        ("--labels {labels} --overwrite -o {labels}", "holds the input"),
        ("--labels {labels} --overwrite --save-model {labels}", "is an input"),
        ("--labels {labels} --save-model {tmp}/map_accuracy.csv", "another name"),
        ("--labels {labels} --save-model {model}", "--overwrite"),
        ("--model {labels}", "is no model"),
        ("--model {model} --save-model {tmp}/again", "leave out"),
    ],
)
def test_bad_input_leaves_nothing(refusal, scene, model, tmp_path, words, cause):
    words = [word.format(labels=scene[2], tmp=tmp_path, model=model) for word in words.split()]
    assert cause in refusal("map", scene[0], *AS_IT_IS, "-o", tmp_path / "map.tif", *words)
    assert set(tmp_path.iterdir()) == {scene[0], scene[2]}


def test_overwriting_replaces_all_of_a_map_and_nothing_else(
    command, refusal, scene, model, tmp_path
):
    words = "map", scene[0], "--model", model, "--no-filter", "--overwrite", "-o"
    for file in model.parent.glob("map*"):
        shutil.copy(file, tmp_path)
    command(*words, tmp_path / "map.tif")
    assert not (tmp_path / "map_confusion.csv").exists()
    (tmp_path / "new_accuracy.csv").write_text("mine")
    assert "did not write" in refusal(*words, tmp_path / "new.tif")


def test_an_interrupted_map_goes_on_with_the_model_it_had(command, scene, tmp_path, monkeypatch):
    words = "map", *scene, *AS_IT_IS, "--tile-size", 32, "-o"
    command(*words, tmp_path / "whole.tif")
    compute = Classes.compute

    def stop_halfway(stage, inputs, window):
        if window.row >= 64:
            raise KeyboardInterrupt
        return compute(stage, inputs, window)

    with monkeypatch.context() as patch:
        patch.setattr(Classes, "compute", stop_halfway)
        assert main([*map(str, words), str(tmp_path / "map.tif"), "--quiet"]) == 130
    monkeypatch.setattr("pgnlm._workflows.classify.map_job.Training", None)
    command(*words, tmp_path / "map.tif")
    np.testing.assert_array_equal(
        *(read(tmp_path / f"{n}_confidence.tif") for n in ("map", "whole"))
    )
    assert len({(tmp_path / f"{n}_accuracy.csv").read_text() for n in ("map", "whole")}) == 1


@pytest.mark.parametrize(
    ("code", "transform", "square_metres"),
    [
        # At 60 degrees north, a degree is 111,412 m by 55,800 m.
        (4326, (1e-4, 0, 179.9999, 0, -1e-4, 60), 11.1412 * 5.58),
        (3857, (20, 0, 0, 0, -20, 8_399_738), 100.3),
        (2263, (10, 0, 1e6, 0, -10, 2e5), 9.2903),
    ],
)
def test_areas_are_those_on_the_ground(code, transform, square_metres):
    grid = Grid((2, 2), CRS.from_epsg(code).to_wkt(), transform)
    assert _pixel_areas(grid, [Window(0, 0, 2, 2)]) == pytest.approx([square_metres], rel=1e-3)
