import tracemalloc

import numpy as np
import pytest
import rasterio

import pgnlm
from label_files import GRID, write_polygons
from pgnlm._basics.matrices import to_planes
from pgnlm._basics.scene import Mode
from pgnlm._basics.workers import Workers
from pgnlm._formats.write import write_product
from pgnlm._workflows.classify import files, study
from pgnlm._workflows.classify.experiment import cross_validate, radar_features
from pgnlm._workflows.classify.folds import Design, make_folds
from pgnlm._workflows.classify.labels import Labels
from pgnlm._workflows.report.simulated import made_up_grid

QUICK = Design(trees=10, samples=1000)


def squares():
    """64 areas, each of a random one of two classes."""
    areas = np.arange(64).reshape(8, 8).repeat(8, axis=0).repeat(8, axis=1)
    classes = np.random.default_rng(0).permutation(64)[areas.ravel()] % 2
    return Labels((64, 64), np.arange(64 * 64), classes, areas.ravel(), ["a", "b"], np.ones(2), {})


def test_the_features_are_the_paper_s_five():
    matrix = np.array([[[[1, 9, 3j], [9, 2, 9], [-3j, 9, 4]]]])
    found = radar_features(to_planes(matrix), Mode("slc", ("HH", "HV", "VV")))
    assert found.ravel() == pytest.approx([1, 2, 4, 3, 90])
    dual = radar_features(to_planes(matrix[..., :2, :2]), Mode("C", ("HH", "HV")))
    assert dual.ravel() == pytest.approx([1, 2, 9, 0])


def test_folds_keep_areas_whole_and_neighbours_apart():
    labels = squares()
    folds = make_folds(labels, QUICK)
    assert sorted(np.concatenate([fold.test for fold in folds])) == list(range(64 * 64))
    for fold in folds:
        assert not set(labels.areas.flat[fold.train]) & set(labels.areas.flat[fold.test])
        train, test = (np.array(np.divmod(pixels, 64)) for pixels in (fold.train, fold.test))
        assert np.abs(train[:, :, None] - test[:, None]).max(axis=0).min() == QUICK.gap + 1


def test_knowing_the_area_gives_chance_and_knowing_the_class_gives_all():
    labels = squares()
    folds = make_folds(labels, QUICK)

    def outcome(feature):
        return cross_validate(feature[:, None].astype("f4"), labels, folds, QUICK, Workers(1))

    assert outcome(labels.areas)[0].accuracy < 70
    # Powers may be far below the trees' resolution.
    perfect, forests = outcome(powers := 1e-9 * (1 + labels.classes))
    assert (perfect.accuracy, perfect.spread, perfect.balanced_accuracy) == (100, 0, 100)
    np.testing.assert_array_equal(perfect.confusion, [[2048, 0], [0, 2048]])
    np.testing.assert_array_equal(
        forests.classify(powers[:, None], labels.areas % 4), labels.classes
    )


def test_filtering_helps_on_the_simulated_canopy(command, rows_of, tmp_path):
    command("simulate", "forest", "--shape", 96, 120, "-o", tmp_path)
    inputs = [f"--{name}={tmp_path / name}.tif" for name in ("guide", "labels", "areas")]
    quick = "--methods", "boxcar,pgnlm", "--trees", 10, "--samples", 1000
    command("classify", tmp_path / "radar.tif", *inputs, *quick, "-o", tmp_path / "out")
    rows = rows_of(tmp_path / "out" / "accuracy.csv")
    accuracy = {(row["name"], row["features"]): float(row["accuracy"]) for row in rows}
    assert len(accuracy) == 7 and accuracy["guide", "optical"] > 80
    assert (
        accuracy["unfiltered", "radar"] < accuracy["boxcar", "radar"] < accuracy["pgnlm", "radar"]
    )

    cells = rows_of(tmp_path / "out" / "confusion.csv")
    cells = [cell for cell in cells if (cell["name"], cell["features"]) == ("pgnlm", "radar")]
    right = sum(int(cell["pixels"]) for cell in cells if cell["true"] == cell["predicted"])
    with rasterio.open(tmp_path / "out" / "classes.tif") as file:
        assert file.descriptions == ("unfiltered", "boxcar", "pgnlm", "guide")
        assert tuple(file.transform)[:6] == GRID.transform
        assert (file.read(3) == pgnlm.simulate("forest", (96, 120)).labels).sum() == right


def test_sparse_polygons_give_a_whole_map_and_names_stay_text(command, rows_of, fields, tmp_path):
    boxes = [(("=1+1", "$^$")[index % 2], 10, 14 * index, 6) for index in range(8)]
    labels = write_polygons(tmp_path / "plots.geojson", boxes)
    quick = "--methods", "none", "--trees", 3
    command("classify", fields / "radar.tif", "--labels", labels, *quick, "-o", tmp_path / "out")
    assert [row["class"] for row in rows_of(tmp_path / "out" / "classes.csv")] == ["$^$", "'=1+1"]
    with rasterio.open(tmp_path / "out" / "classes.tif") as file:
        assert set(np.unique(file.read(1))) == {1, 2}


def test_a_large_scene_is_mapped_from_a_sample_in_flat_memory(command, monkeypatch, tmp_path):
    monkeypatch.setattr(study, "_MOST_LABELS", 4000)
    monkeypatch.setattr("pgnlm._workflows.classify.labels._STRIP_PIXELS", 1 << 15)
    monkeypatch.setattr(files, "_PANEL_SIDE", 50)
    monkeypatch.setattr(files.plots, "save", lambda *_: None)  # Drawing is slow to trace.

    def peak(rows):
        grid, work = made_up_grid((rows, 520)), tmp_path / str(rows)
        classes = 1 + np.indices(grid.shape).sum(axis=0) // 70 % 2
        powers = np.random.default_rng(0).gamma(200, 1 / 200, grid.shape) * 10.0**-classes
        work.mkdir()
        write_product(work / "radar.tif", [powers], ["Sigma0_VV"], grid)
        write_product(work / "labels.tif", [classes], ["class"], grid)
        words = "--labels", work / "labels.tif", "--methods", "none", "--trees", 1, "--samples", 500
        words += "--area-size", 100, "--threads", 1
        if rows > 20:
            tracemalloc.start()
        command("classify", work / "radar.tif", *words, "-o", work / "out")
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        with rasterio.open(work / "out" / "classes.tif") as file:
            np.testing.assert_array_equal(file.read(1), classes)
        assert not [path for path in (work / "out").iterdir() if path.is_dir()]
        return most

    _, small, large = map(peak, (20, 520, 2600))  # The first run loads the libraries.
    assert large < 1.1 * small


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("{fields}/guide.tif", "4 bands"),
        ("{fields}/missing.tif", "not a file"),
        ("plots.kml", "GeoJSON"),
        ("plots.shp", "does not exist"),
        ("{tmp}/broken.json", "not a GeoJSON"),
        ("{tmp}/few.geojson", "2 areas"),
        ("{tmp}/few.geojson --label-field state", "found: class"),
        ("{tmp}/few.geojson --region 60 60 9 9", "no class"),
        ("{fields}/labels.tif --folds 1", "--folds"),
        ("{fields}/labels.tif --gap 200", "--gap"),
    ],
)
def test_bad_input_leaves_nothing(refusal, fields, tmp_path, words, cause):
    write_polygons(tmp_path / "few.geojson", [("a", 0, 0, 5), ("b", 20, 20, 5)])
    (tmp_path / "broken.json").write_text("[1]")
    words = [word.format(fields=fields, tmp=tmp_path) for word in words.split()]
    line = refusal("classify", fields / "radar.tif", "--labels", *words, "-o", tmp_path / "out")
    assert cause in line
    assert not (tmp_path / "out").exists()
