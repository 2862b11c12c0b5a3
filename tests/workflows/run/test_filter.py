import numpy as np
import pytest

from outputs import FORMATS, boxcar, open_band, pgnlm, read_planes, snapshot, write_scene
from pgnlm import estimate
from pgnlm._basics.matrices import to_planes
from pgnlm._basics.windows import Window, strips
from pgnlm._formats.write import writer_for


@pytest.fixture
def radar(tmp_path):
    write_scene(tmp_path / "in.dim")
    return tmp_path / "in.dim"


@pytest.mark.parametrize("name", FORMATS)
def test_the_command_equals_the_library(tmp_path, name):
    result = estimate(write_scene(tmp_path / "in.dim"), method="boxcar")
    assert boxcar(tmp_path / "in.dim", tmp_path / name, "--tile-size", 24, "--diagnostics") == 0
    expected = np.concatenate([to_planes(result.covariance), [result.looks]])
    np.testing.assert_array_equal(read_planes(tmp_path / name), expected)


@pytest.mark.parametrize("name", FORMATS)
def test_a_region_is_that_part_of_the_whole_and_lies_there(tmp_path, radar, name):
    boxcar(radar, tmp_path / "whole")
    assert boxcar(radar, tmp_path / name, "--region", 3, 5, 30, 41, "--tile-size", 16) == 0
    part = read_planes(tmp_path / "whole")[:, 3:33, 5:46]
    np.testing.assert_array_equal(read_planes(tmp_path / name), part)
    with open_band(tmp_path / name, "C11")[0] as file:
        assert tuple(file.transform)[:6] == (10, 0, 500050, 0, -10, 6999970)


def test_the_real_scene_is_filtered_and_its_thresholds_recorded(tmp_path, shared_data, capsys):
    source, out = shared_data / "snap-written" / "rotterdam-collocated.dim", tmp_path / "out"
    assert pgnlm("filter", source, "-o", out, "--diagnostics") == 0
    record = writer_for(out).provenance(out)
    t_pol, t_opt = record["statistics"]["thresholds"]
    shown = capsys.readouterr()
    assert f"T_pol {t_pol:.6g}, T_opt {t_opt:.6g}" in shown.out
    assert "Filtering: 100%" in shown.err
    assert record["parameters"]["search"] == 39
    assert {"looks", "accepted", "weight_sum"} == {f.stem for f in out.glob("diagnostics/*.bin")}
    again = tmp_path / "again"
    pgnlm("filter", source, "-o", again, "--thresholds", t_pol, t_opt, "--tile-size", 90)
    np.testing.assert_array_equal(read_planes(again), read_planes(out)[:9])


@pytest.mark.parametrize(
    ("channels", "code"),
    [(("HH", "HV"), "pp1"), (("VH", "VV"), "pp2"), (("HH", "VV"), "pp3"), (("RH", "RV"), "pp1")],
)
def test_dual_pol_gets_its_polsarpro_code(tmp_path, channels, code):
    slc = write_scene(tmp_path / "in.dim", channels=channels)
    assert boxcar(tmp_path / "in.dim", tmp_path / "out", "--window", 1) == 0
    assert (tmp_path / "out" / "C2" / "config.txt").read_text().split()[-1] == code
    first = slc[10:, :, 1 if code == "pp2" else 0]
    np.testing.assert_allclose(read_planes(tmp_path / "out")[0, 10:], abs(first) ** 2, rtol=1e-5)


def test_one_channel_becomes_an_intensity(tmp_path):
    write_scene(tmp_path / "in.dim", channels=["VV"])
    assert boxcar(tmp_path / "in.dim", tmp_path / "out") == 0
    assert (tmp_path / "out" / "intensity" / "Intensity_VV.bin").stat().st_size == 40 * 56 * 4


def test_t3_on_request(tmp_path, radar):
    boxcar(radar, tmp_path / "c")
    boxcar(radar, tmp_path / "t", "--matrix", "T3")
    c, t = read_planes(tmp_path / "c"), read_planes(tmp_path / "t")
    assert (tmp_path / "t" / "T3" / "T11.bin").exists()
    np.testing.assert_allclose(t[0], (c[0] + c[8]) / 2 + c[3], rtol=1e-4)


def test_the_inputs_folder_can_be_the_output(tmp_path, radar):
    before = snapshot(tmp_path)
    assert boxcar(radar, tmp_path) == boxcar(radar, tmp_path, "--overwrite") == 0
    assert before.items() < snapshot(tmp_path).items()


def test_quiet_says_nothing(tmp_path, radar, capsys):
    assert boxcar(radar, tmp_path / "out", "--quiet") == 0
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("output", "options", "message"),
    [
        ("in.dim", ["--overwrite"], "holds the input"),
        ("in.data", ["--overwrite"], "end the name with .dim"),
        ("in.dim/out", [], "cannot write"),
        ("out", ["--tile-size", 0], "--tile-size must be"),
        ("out", ["--threads", 0], "threads must be"),
        ("out", ["--window", 4], "odd"),
        ("out", ["--scheduler", "tcp://127.0.0.1:1"], "only Zarr"),
        ("out.zarr", ["--scheduler", " "], "--scheduler is empty"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(
    tmp_path, radar, capsys, output, options, message
):
    before = sorted(tmp_path.rglob("*")), snapshot(tmp_path)
    assert boxcar(radar, tmp_path / output, *options) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert (sorted(tmp_path.rglob("*")), snapshot(tmp_path)) == before


def test_strips_join_neighbours_up_to_a_size():
    tiles = Window(0, 0, 15, 45).tiles(10)
    del tiles[6]
    expected = [(0, 0, 10, 30), (0, 30, 10, 15), (10, 0, 5, 10), (10, 20, 5, 25)]
    assert strips(tiles, 300) == expected
