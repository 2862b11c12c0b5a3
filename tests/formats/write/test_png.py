import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
import rasterio
from PIL import Image

from pgnlm import InputError
from pgnlm._basics.matrices import c3_to_t3, outer_products, plane_names
from pgnlm._basics.windows import Window
from pgnlm._formats.product import Grid
from pgnlm._formats.write import Layout, png, write_product
from pgnlm._workflows.report.simulated import made_up_grid

GRID = made_up_grid((16, 48))


def pixels(path):
    with Image.open(path) as image:
        return np.asarray(image.convert("RGBA"))


def stated(path):
    """The limits of each colour."""
    return np.array(re.findall(r"(-?[\d.]+) to (-?[\d.]*\d)", png.stretch_of(path)), float)


def scatterers():
    """Double bounce, volume and surface side by side, over a faint floor."""
    vectors = np.array([[1, 0, -1], [0, 1, 0], [1, 0, 1]], np.complex64).T.repeat(16, axis=1)
    planes = outer_products(vectors[:, None].repeat(16, axis=1))
    planes[[0, 5, 8]] += 0.01
    return planes


def test_quad_pol_is_in_pauli_colours_from_c3_and_t3_alike(tmp_path):
    planes = scatterers()
    planes[:, 0, 0] = np.nan
    write_product(tmp_path / "c.png", planes, plane_names("C", 3), GRID)
    write_product(tmp_path / "t.png", c3_to_t3(planes), plane_names("T", 3), GRID)
    picture = pixels(tmp_path / "c.png")
    np.testing.assert_array_equal(picture, pixels(tmp_path / "t.png"))
    np.testing.assert_array_equal(picture[8, 8::16, :3] > 128, np.eye(3))
    assert np.argwhere(picture[..., 3] == 0).tolist() == [[0, 0]]


@pytest.mark.parametrize("order", [1, -1])
def test_the_stated_stretch_is_the_one_that_was_drawn(tmp_path, order):
    vv = np.linspace(-20, 0, 16 * 48).reshape(GRID.shape)
    levels = np.stack([vv, vv / 2 - 15, vv / 2 + 15])
    names = ["Intensity_VV", "Intensity_VH"][::order]
    write_product(path := tmp_path / "a.png", 10 ** (levels[:2][::order] / 10), names, GRID)
    assert re.match("Red: VV, .* Green: VH, .* Blue: VV / VH", png.stretch_of(path))
    low, high = stated(path).T
    expected = 255 * ((np.moveaxis(levels, 0, -1) - low) / (high - low)).clip(0, 1)
    np.testing.assert_allclose(pixels(path)[..., :3], expected, atol=0.51)


def test_a_large_scene_is_averaged_and_keeps_its_place(tmp_path, monkeypatch):
    monkeypatch.setattr(png, "LARGEST_SIDE", 10)
    monkeypatch.setattr(png, "_PIXELS_READ", 100)
    entropy = np.random.default_rng(0).random(GRID.shape)
    write_product(path := tmp_path / "a.png", [entropy], ["entropy"], GRID)
    means = np.nanmean(
        np.pad(entropy, ((0, 4), (0, 2)), constant_values=np.nan).reshape(4, 5, 10, 5), (1, 3)
    )
    ((low, high),) = stated(path)
    expected = 255 * ((means - low) / (high - low)).clip(0, 1)
    np.testing.assert_allclose(pixels(path)[..., 1], expected, atol=0.51)
    with rasterio.open(path) as file:
        assert (file.crs, file.res, file.bounds.left) == (GRID.crs, (50, 50), 500_000)

    write_product(path, [entropy], ["entropy"], Grid(GRID.shape), overwrite=True)
    assert list(tmp_path.iterdir()) == [path]


def test_dates_are_panels_with_one_stretch(tmp_path):
    times = datetime(2020, 1, 1), None
    layout = Layout(GRID, ("Intensity_VV",), times=times)
    (path := tmp_path / "output" / "a.png").parent.mkdir()
    for date, power in enumerate([0.01, 1]):
        writer = png.PngWriter(path, replace(layout, date=date))
        writer.create()
        writer.write(Window.whole(GRID.shape), np.full((1, *GRID.shape), power, np.float32))
    writer.finish()
    ((low, high),) = stated(path)
    expected = 255 * (np.array([-20, 0]) - low) / (high - low)
    np.testing.assert_allclose(pixels(path)[30, [10, 260], 0], expected, atol=0.51)


def test_the_user_s_own_picture_is_never_replaced(tmp_path):
    Image.new("L", (2, 2)).save(path := tmp_path / "a.png")
    with pytest.raises(InputError, match="did not write"):
        write_product(path, scatterers(), plane_names("C", 3), GRID, overwrite=True)
