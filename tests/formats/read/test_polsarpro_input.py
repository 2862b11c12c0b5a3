import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from input_files import (
    edit,
    opened,
    radar_of,
    refusal,
    speckle,
    write_polsarpro,
    write_raster,
    write_s2,
)
from pgnlm._basics.matrices import outer_products, plane_names
from pgnlm._basics.windows import Window
from pgnlm._formats.read import envi

SLC = speckle()


def matrix(size, letter="C"):
    return dict(zip(plane_names(letter, size), outer_products(speckle(size)), strict=True))


@pytest.mark.parametrize(
    ("header", "order"), [(".bin.hdr", "<"), (".hdr", "<"), (None, "<"), (".hdr", ">")]
)
def test_every_header_style_and_byte_order_gives_the_same_pixels(tmp_path, header, order):
    pixels = radar_of(write_s2(tmp_path / "S2", SLC, header=header, order=order))
    assert_array_equal(pixels, SLC)
    assert pixels.dtype.isnative


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-le"),
        lambda text: text.upper().encode(),
        lambda text: text.replace(" ", "\N{NO-BREAK SPACE}").encode(),
        lambda text: text.replace("\n", " \t\n\n").encode(),
        lambda text: text.replace("a test", "Tromsø = north").encode("cp1252"),
    ],
)
def test_text_as_editors_save_it(tmp_path, save):
    folder = write_s2(tmp_path / "S2", SLC, order=">")
    for file in [folder / "config.txt", *folder.glob("*.hdr")]:
        place = "map info = {UTM, 1, 1, 500, 900, 10, 10, 33, North, WGS-84}\n"
        file.write_bytes(save(file.read_text() + place * (file.suffix == ".hdr")))
    assert_array_equal(radar_of(folder), SLC)
    assert opened(folder).grid.transform == (10, 0, 500, 0, -10, 900)


def test_file_names_in_any_case(tmp_path):
    folder = write_s2(tmp_path / "S2", SLC, order=">")
    for file in list(folder.iterdir()):
        file.rename(file.with_name(file.name.upper()))
    assert_array_equal(radar_of(folder), SLC)


@pytest.mark.parametrize("given", ["", "C3", "C3/C12_imag.bin", "C3/C11.bin.hdr", "C3/config.txt"])
def test_the_parent_the_folder_or_a_file_in_it(tmp_path, given):
    write_polsarpro(tmp_path / "C3", matrix(3))
    assert_array_equal(radar_of(tmp_path / given), list(matrix(3).values()))


def test_a_parent_of_two_matrices_is_ambiguous(tmp_path):
    write_polsarpro(tmp_path / "C3", matrix(3))
    write_polsarpro(tmp_path / "T3", matrix(3, "T"))
    assert "(C3, T3)" in refusal(tmp_path)


def test_channels_come_before_a_matrix_folder_beside_them(tmp_path):
    write_polsarpro(write_s2(tmp_path / "bins", SLC) / "C3", matrix(3))
    write_polsarpro(tmp_path / "tiffs" / "C3", matrix(3))
    write_raster(tmp_path / "tiffs" / "HH.tif", SLC[0])
    assert_array_equal(radar_of(tmp_path / "bins"), SLC)
    assert_array_equal(radar_of(tmp_path / "tiffs"), SLC[:1])


def test_headers_give_the_size_without_a_config(tmp_path):
    (write_s2(tmp_path / "a", SLC) / "config.txt").unlink()
    (write_s2(tmp_path / "b", SLC, header=None) / "config.txt").unlink()
    assert_array_equal(radar_of(tmp_path / "a"), SLC)
    assert "neither config.txt nor headers" in refusal(tmp_path / "b")


@pytest.mark.parametrize(
    ("polar_type", "files", "channels"),
    [
        ("pp1", ("s11", "s21"), ("HH", "HV")),
        ("pp2", ("s22", "s12"), ("VV", "VH")),
        ("pp3", ("s11", "s22"), ("HH", "VV")),
    ],
)
def test_dual_pol_channels(tmp_path, polar_type, files, channels):
    pair = dict(zip(files, SLC, strict=False))
    vectors = write_polsarpro(tmp_path / "S2", pair, polar_type=polar_type)
    matrices = write_polsarpro(tmp_path / "C2", matrix(2), polar_type=polar_type)
    assert opened(vectors).scene.mode.channels == opened(matrices).scene.mode.channels == channels
    assert_array_equal(radar_of(vectors), SLC[:2])


def test_snaps_dual_takes_its_channels_from_the_metadata(tmp_path):
    folder = write_polsarpro(tmp_path / "export", matrix(2), polar_type="dual")
    assert str(opened(folder).scene.mode) == "C2 matrix (1, 2)"
    (folder / "metadata.xml").write_text(
        '<Metadata><Abstracted_Metadata><attrib name="mds1_tx_rx_polar" value="VH"/>'
        '<attrib name="mds2_tx_rx_polar" value="VV"/></Abstracted_Metadata></Metadata>'
    )
    assert str(opened(folder).scene.mode) == "C2 matrix (VV, VH)"


def test_snaps_export_in_db_keeps_zero_as_no_data(tmp_path):
    planes = {"Sigma0_VH_db": np.float32([[-20, 0]]), "Sigma0_VV_db": np.float32([[-10, -10]])}
    folder = write_polsarpro(tmp_path / "export", planes, polar_type="dual")
    for header in folder.glob("*.hdr"):
        edit(header, "Made for a test", "null - Unit: intensity_db")
    assert_allclose(radar_of(folder), [[[0.1, np.nan]], [[0.01, np.nan]]], rtol=1e-6)


@pytest.mark.parametrize("name", ["s21.bin", "C33.bin", "C12_imag.bin"])
def test_a_missing_file_is_named(tmp_path, name):
    folder = (
        write_s2(tmp_path / "a", SLC)
        if name[0] == "s"
        else write_polsarpro(tmp_path / "a", matrix(3))
    )
    (folder / name).unlink()
    assert f"lacks {name}" in refusal(folder)


def test_swapped_sizes_are_refused_with_both(tmp_path):
    folder = write_s2(tmp_path / "S2", SLC)
    edit(folder / "config.txt", "5\n---------\nNcol\n7", "7\n---------\nNcol\n5")
    message = refusal(folder)
    assert "s11.bin.hdr gives 5 rows by 7 columns" in message
    assert "config.txt gives 7 by 5" in message


@pytest.mark.parametrize("size", [0, 279, 288])
def test_a_file_of_the_wrong_size_is_refused_with_both_figures(tmp_path, size):
    folder = write_s2(tmp_path / "S2", SLC)
    (folder / "s22.bin").write_bytes(bytes(size))
    assert f"s22.bin has {size} bytes" in refusal(folder)
    assert "take 280" in refusal(folder)


def test_two_headers_that_disagree_are_refused(tmp_path):
    folder = write_s2(tmp_path / "S2", SLC)
    (folder / "s11.hdr").write_text((folder / "s11.bin.hdr").read_text())
    assert_array_equal(radar_of(folder), SLC)
    edit(folder / "s11.hdr", "byte order = 0", "byte order = 1")
    assert "byte order = 0, but s11.hdr gives 1" in refusal(folder)


@pytest.mark.parametrize("planes", [matrix(3), {"s11": SLC[0]}, {"s11": np.round(SLC[0] * 99)}])
def test_a_wrong_byte_order_is_named(tmp_path, planes):
    folder = write_polsarpro(tmp_path / "a", planes, header=None, order=">", polar_type="single")
    assert "byte order" in refusal(folder)


def test_the_mask_of_valid_pixels_is_obeyed(tmp_path):
    folder = write_s2(tmp_path / "S2", SLC)
    np.float32(np.arange(35) != 9).tofile(folder / "mask_valid_pixels.bin")
    assert np.argwhere(~opened(folder).scene.block(Window(0, 0, 5, 7)).valid).tolist() == [[1, 2]]


def test_polsarpros_placeholder_is_not_a_map(tmp_path):
    folder = write_s2(tmp_path / "S2", SLC)
    edit(folder / "s11.bin.hdr", "bands", "map info = {UTM,1,1,0.0,0.0,1.0,1.0,30,North}\nbands")
    assert opened(folder).grid.transform is None


def test_a_window_is_read_a_few_lines_at_a_time(tmp_path, monkeypatch):
    monkeypatch.setattr(envi, "_MAPPED_BYTES", 2 * 7 * 8)
    radar = opened(write_s2(tmp_path / "S2", SLC)).scene.radar
    assert_array_equal(radar.read(Window(1, 2, 3, 4)), SLC[:, 1:4, 2:6])
