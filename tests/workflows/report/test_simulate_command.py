import numpy as np
import pytest
import rasterio
from PIL import Image

import pgnlm
from pgnlm._basics.matrices import c3_to_t3, plane_names, to_matrices, to_planes
from pgnlm._basics.windows import Window
from pgnlm._formats.opening import open_product
from pgnlm._formats.product import Grid, Source
from pgnlm._formats.write import write_product


def block_of(radar, guide=None):
    scene = open_product(Source(radar, guide)).scene
    return scene.block(Window.whole(scene.shape))


def test_the_files_hold_the_library_s_scene(fields):
    scene = pgnlm.simulate("fields", (80, 112), seed=3)
    block = block_of(fields / "radar.tif", fields / "guide.tif")
    np.testing.assert_array_equal(np.moveaxis(block.radar, 0, -1), scene.slc)
    np.testing.assert_array_equal(np.moveaxis(block.guide, 0, -1), scene.guide)
    np.testing.assert_array_equal(block_of(fields / "truth.tif").radar, to_planes(scene.truth))
    for name in ("labels", "areas"):
        with rasterio.open(fields / f"{name}.tif") as file:
            np.testing.assert_array_equal(file.read(1), getattr(scene, name))


def test_options_reach_the_simulator(command, tmp_path):
    options = (
        "--correlation 0.3 0 --texture 0.5 --clouds 0.2 --guide-coarseness 2 --guide-shift 1 -2"
    )
    command("simulate", "forest", "--shape", 20, 30, *options.split(), "-o", tmp_path)
    conditions = {"clouds": 0.2, "guide_coarseness": 2, "guide_shift": (1, -2)}
    scene = pgnlm.simulate("forest", (20, 30), correlation=(0.3, 0), texture=0.5, **conditions)
    block = block_of(tmp_path / "radar.tif", tmp_path / "guide.tif")
    np.testing.assert_array_equal(np.moveaxis(block.radar, 0, -1), scene.slc)
    np.testing.assert_array_equal(np.moveaxis(block.guide, 0, -1), scene.guide)


def test_fresh_speckle_over_a_t3_keeps_its_covariance_and_gaps(command, tmp_path):
    truth = to_planes(pgnlm.simulate("flat", (100, 120)).truth)
    truth[:, :20] = np.nan
    write_product(tmp_path / "t3", c3_to_t3(truth), plane_names("T", 3), Grid((100, 120)))
    command(
        "simulate", "--truth", tmp_path / "t3", "--region", 10, 0, 90, 100, "-o", tmp_path / "s"
    )
    block = block_of(tmp_path / "s" / "radar.tif")
    assert block.valid.shape == (90, 100)
    assert block.valid[10:].all() and not block.valid[:10].any()
    expected = truth[:, -1, -1]
    assert block.planes()[:, 10:].mean(axis=(1, 2)) == pytest.approx(
        expected, abs=0.04 * float(expected[0])
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("desert", "desert"),
        ("--shape 0 5", "shape"),
        ("--shape 90000 90000", "--shape"),
        ("--clouds 2", "clouds"),
        ("--region 0 0 5 5", "--shape"),
        ("--truth {}/radar.tif", "C3 or T3"),
        ("forest --truth {}/truth.tif", "kind"),
    ],
)
def test_bad_input_leaves_nothing(refusal, fields, tmp_path, words, cause):
    words = [word.format(fields) for word in words.split()]
    assert cause in refusal("simulate", *words, "-o", tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_the_demo_writes_what_filter_makes_of_its_scene(command, refusal, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command("demo")
    demo, scene = tmp_path / "pgnlm-demo", tmp_path / "pgnlm-demo" / "scene"
    command("filter", scene / "radar.tif", "--guide", scene / "guide.tif", "-o", "again")
    filtered = block_of(demo / "C3").radar
    np.testing.assert_array_equal(filtered, block_of(tmp_path / "again").radar)
    truth = to_matrices(block_of(scene / "truth.tif").radar)
    assert pgnlm.metrics.log_euclidean_error(to_matrices(filtered), truth) < 1.2
    with Image.open(demo / "demo.png") as picture:
        assert picture.width > 1000 and np.asarray(picture.convert("L")).std() > 30
    assert "--overwrite" in refusal("demo")
