import json

import numpy as np
import pyogrio
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from label_files import GRID, shape_of, write_polygons
from pgnlm import InputError, InputWarning
from pgnlm._basics.windows import Window
from pgnlm._formats.product import Grid
from pgnlm._formats.write import write_product
from pgnlm._workflows.classify import labels as reader
from pgnlm._workflows.classify.labels import NONE, Labelling, read_labels
from pgnlm._workflows.classify.legend import class_names, legend_of

BOXES = [("live", 10, 20, 5), ("dead", 30, 40, 8), ("live", 50, 20, 6)]


def image_of(labels):
    image = np.full(labels.shape, NONE)
    image.flat[labels.pixels] = labels.classes
    return image


def read(path, grid=GRID, region=None, most=None, **options):
    return read_labels(Labelling(path, **options), grid, region or Window.whole(grid.shape), most)


def write_layer(path, boxes, crs, **options):
    shapes = shapely.to_wkb([shapely.geometry.shape(shape_of(*box, crs)) for _, *box in boxes])
    classes = np.array([name for name, *_ in boxes])
    kind = "Polygon" if boxes[0][-1] else "Point"
    pyogrio.raw.write(path, shapes, [classes], ["CLASS"], crs=crs, geometry_type=kind, **options)
    return path


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32634", "EPSG:3035", "ESRI:54009"])
@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp"])
def test_polygons_land_on_their_pixels(tmp_path, monkeypatch, suffix, crs):
    monkeypatch.setattr(reader, "_STRIP_PIXELS", 200)
    write = write_polygons if suffix == "geojson" else write_layer
    labels = read(write(tmp_path / f"plots.{suffix}", BOXES, crs), region=Window(10, 10, 60, 60))
    expected = np.full((60, 60), NONE)
    expected[:5, 10:15], expected[20:28, 30:38], expected[40:46, 10:16] = 0, 1, 2
    np.testing.assert_array_equal(labels.pixels, np.flatnonzero(expected != NONE))
    np.testing.assert_array_equal(labels.areas, expected[expected != NONE])
    assert [labels.names[image_of(labels)[at]] for at in ((0, 10), (20, 30))] == ["live", "dead"]


def test_a_point_and_a_plot_smaller_than_a_pixel_each_label_one(tmp_path):
    points = write_layer(tmp_path / "points.gpkg", [(2.0, 3, 4, 0), (np.nan, 9, 9, 0)], "EPSG:4326")
    labels = read(points)
    assert (labels.pixels.tolist(), labels.names) == ([3 * 112 + 4], ["2"])
    plots = write_polygons(tmp_path / "plots.json", [("a", 3.1, 4.1, 0.3)])
    assert read(plots).pixels.tolist() == [3 * 112 + 4]


def test_one_layer_of_several_must_be_named(tmp_path):
    for layer, boxes in {"plots": BOXES[:1], "stands": BOXES[1:2]}.items():
        path = write_layer(tmp_path / "survey.gpkg", boxes, "EPSG:4326", layer=layer)
    assert read(path, layer="stands").names == ["dead"]
    with pytest.raises(InputError, match=r"plots, stands.*--label-layer"):
        read(path)


def test_coordinates_are_never_guessed_in_silence(tmp_path):
    path = write_layer(tmp_path / "plots.shp", BOXES, GRID.crs)
    with pytest.raises(InputError, match="terrain-correct"):
        read(path, Grid(GRID.shape))
    path.with_suffix(".prj").unlink()
    with pytest.warns(InputWarning, match="taken to be the radar's"):
        assert len(read(path).pixels) == 25 + 64 + 36
    path = write_polygons(tmp_path / "plots.geojson", BOXES)
    named = {"crs": {"properties": {"name": "the farm's own"}}}
    path.write_text(json.dumps(json.loads(path.read_text()) | named))
    with pytest.raises(InputError, match="unknown coordinate system"):
        read(path)


@pytest.mark.parametrize("name", ["plots.gpkg", "plots.shp", "plots.zip"])
def test_a_damaged_file_is_refused(tmp_path, name):
    (tmp_path / name).write_bytes(b"no vectors")
    with pytest.raises(InputError, match="cannot read"):
        read(tmp_path / name)


def test_a_class_typed_in_two_ways_is_one(tmp_path):
    typed = [
        "water",
        "for\u00eat",
        1,
        "water ",
        "fore\u0302t",
        1.0,
        "\ufeffwater\u00a0",
        "1.0",
        " ",
    ]
    boxes = [(name, 0, 4 * index, 2) for index, name in enumerate(typed)]
    labels = read(write_polygons(tmp_path / "plots.geojson", boxes))
    counts = dict(zip(labels.names, np.bincount(labels.classes), strict=True))
    assert counts == {"water": 12, "for\u00eat": 8, "1": 12}
    with pytest.warns(InputWarning, match="'Oak' and 'oak'"):
        assert class_names(["Oak", "oak", "1.1", "1.10"]) == ["Oak", "Oak", "1.1", "1.10"]


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.one_of(st.text(), st.integers(), st.floats()))
def test_a_name_is_settled_at_once_and_padding_changes_nothing(label):
    (name,) = class_names([label])
    assert class_names([name, f" {name}\t"]) == [name, name]


def test_numbers_keep_their_values_and_names_count_from_one():
    legend = legend_of(["0", "311"], {311: (1, 2, 3, 255)})
    assert [each.value for each in legend] == [0, 311] and legend[1].colour == (1, 2, 3)
    assert [each.value for each in legend_of(["7", "oak"], {})] == [1, 2]
    with pytest.warns(InputWarning, match="count from 1"):
        assert [each.value for each in legend_of(["7", "3301010101"], {})] == [1, 2]


def test_a_coarser_raster_is_put_on_the_radar_s_grid(tmp_path):
    coarse = Grid((2, 3), GRID.crs, (200, 0, 500_100, 0, -200, 7_760_000))
    write_product(tmp_path / "labels.tif", [[[7, 0, -1], [np.nan, 3, -1]]], ["labels"], coarse)
    labels = read(tmp_path / "labels.tif")
    expected = np.full(GRID.shape, NONE)
    expected[:20, 10:30], expected[20:40, 30:50] = 1, 0
    np.testing.assert_array_equal(image_of(labels), expected)
    assert labels.names == ["3", "7"]


def test_a_picture_of_labels_is_cut_to_the_region(tmp_path):
    values = np.arange(12, dtype=np.uint8).reshape(3, 4)
    Image.fromarray(values).save(tmp_path / "labels.png")
    labels = read(tmp_path / "labels.png", Grid((3, 4)), Window(1, 2, 2, 2), unlabelled=7)
    assert labels.names == ["6", "10", "11"]
    assert image_of(labels).tolist() == [[0, NONE], [1, 2]]
    with pytest.raises(InputError, match="3 x 4 pixels"):
        read(tmp_path / "labels.png")


def test_a_sample_is_even_keeps_a_rare_class_and_knows_its_weights(tmp_path, monkeypatch):
    values = np.ones((200, 100), np.uint8)
    values[:, 75:], values[0, :30] = 2, 3
    Image.fromarray(values).save(tmp_path / "labels.png")
    at_once = read(tmp_path / "labels.png", Grid(values.shape), most=2000)
    monkeypatch.setattr(reader, "_STRIP_PIXELS", 1000)
    for labels in at_once, read(tmp_path / "labels.png", Grid(values.shape), most=2000):
        sizes = np.bincount(labels.classes)
        assert sizes.tolist() == [1497, 500, 30]
        np.testing.assert_allclose(sizes * labels.weights, [14970, 5000, 30])
        np.testing.assert_array_equal(values.flat[labels.pixels], labels.classes + 1)
        assert np.mean(labels.pixels[labels.classes < 2] // 100) == pytest.approx(100, abs=5)
