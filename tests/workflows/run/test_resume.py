"""Runs that are really killed, interrupted, doubled or short of disk."""

import json
import os
import signal
from contextlib import contextmanager

import numpy as np
import pytest

from outputs import (
    FORMATS,
    boxcar,
    has_progress,
    read_planes,
    snapshot,
    start,
    wait_for,
    write_scene,
)
from pgnlm._workflows.tiling import Plan

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals and limits")

# One thread, so that the run stalls after exactly one row of tiles.
TILED = ("--tile-size", 16, "--threads", 1)
STALL = """
import signal, time
from pgnlm._workflows.tiling import Plan
signal.signal(signal.SIGINT, signal.default_int_handler)
estimate = Plan.estimate
def stalling(plan, scene, window):
    time.sleep(300 * (window.row > 0))
    return estimate(plan, scene, window)
Plan.estimate = stalling
"""


@pytest.fixture
def radar(tmp_path):
    write_scene(tmp_path / "in.dim")
    return tmp_path / "in.dim"


@pytest.fixture
def tiles_filtered(monkeypatch):
    windows, estimate = [], Plan.estimate

    def counting(plan, scene, window):
        windows.append(window)
        return estimate(plan, scene, window)

    monkeypatch.setattr(Plan, "estimate", counting)
    return windows


@contextmanager
def stalled(radar, output, *options):
    arguments = ("filter", radar, "-o", output, "--method", "boxcar", *TILED, *options)
    with start(*arguments, before=STALL) as process:
        try:
            wait_for(lambda: has_progress(output.parent) or process.poll() is not None)
            assert process.poll() is None, process.stderr.read()
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("name", FORMATS)
def test_a_killed_run_spares_the_earlier_result_and_is_continued(
    tmp_path, radar, tiles_filtered, name
):
    unbroken, broken = tmp_path / "a" / name, tmp_path / "b" / name
    boxcar(radar, unbroken, *TILED)
    boxcar(radar, broken, "--window", 3)
    earlier = snapshot(broken.parent)
    with stalled(radar, broken, "--overwrite"):
        pass
    assert snapshot(broken.parent) == earlier
    tiles_filtered.clear()
    assert boxcar(radar, broken, *TILED, "--overwrite") == 0
    assert {tile.row for tile in tiles_filtered} == {16, 32}
    assert snapshot(broken.parent) == snapshot(unbroken.parent)
    assert not list(tmp_path.rglob("*partial"))


def test_ctrl_c_leaves_nothing_that_looks_finished(tmp_path, radar, capsys):
    with stalled(radar, tmp_path / "out") as process:
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
        message = process.stderr.read()
    assert "Traceback" not in message
    assert "same command" in message
    assert not (tmp_path / "out").exists()
    assert not list(tmp_path.rglob("config.txt"))
    assert boxcar(radar, tmp_path / "out", *TILED) == 0
    assert "4 of 12 tiles" in capsys.readouterr().err


def test_a_second_run_is_turned_away_and_disturbs_nothing(tmp_path, radar, capsys):
    with stalled(radar, tmp_path / "out"):
        assert boxcar(radar, tmp_path / "out", "--window", 3, "--overwrite") == 2
        assert "another run is writing" in capsys.readouterr().err
    assert boxcar(radar, tmp_path / "out", *TILED) == 0
    assert "4 of 12 tiles" in capsys.readouterr().err


def test_of_racing_runs_one_whole_result_is_left(tmp_path, radar):
    common = ("filter", radar, "-o", tmp_path / "out", "--method", "boxcar", "--overwrite")
    runs = [start(*common, "--quiet", "--window", width) for width in (3, 5, 7)]
    for run in runs:
        message = run.communicate()[1]
        assert run.returncode == 0 or "another run is writing" in message
    for width in (3, 5, 7):
        boxcar(radar, tmp_path / str(width), "--window", width)
    assert snapshot(tmp_path / "out") in [snapshot(tmp_path / width) for width in "357"]


def interrupt(radar, output):
    """Stop a run in this process after its first row of tiles."""
    estimate = Plan.estimate

    def stopping(plan, scene, window):
        if window.row:
            raise KeyboardInterrupt
        return estimate(plan, scene, window)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Plan, "estimate", stopping)
        assert boxcar(radar, output, *TILED) == 130


@pytest.mark.parametrize(
    ("what", "options"),
    [
        ("parameters", ["--window", 3]),
        ("parameters", ["--diagnostics"]),
        ("region", ["--region", 1, 0, 39, 56]),
        ("tile size", ["--tile-size", 20]),
        ("input files", []),
    ],
)
def test_a_change_is_noticed_not_mixed(tmp_path, radar, capsys, what, options):
    interrupt(radar, tmp_path / "out")
    if what == "input files":
        write_scene(radar, seed=1)
    assert boxcar(radar, tmp_path / "out", *TILED, *options) == 0
    assert f"the {what} changed" in capsys.readouterr().err
    boxcar(radar, tmp_path / "fresh", *options)
    np.testing.assert_array_equal(read_planes(tmp_path / "out"), read_planes(tmp_path / "fresh"))


@pytest.mark.parametrize(
    ("pattern", "content"),
    [
        ("state.json", b'{"format_ver'),
        ("state.json", b"[]"),
        ("done.txt", b"\n[0, 0, 16, 5"),
        ("done.txt", b"\0\xff\n7"),
        ("*/output/out/C3/C22.bin", b""),
        ("*/output/out/C3/C22.bin", None),
    ],
)
def test_damaged_resume_state_costs_only_time(tmp_path, radar, pattern, content):
    interrupt(radar, tmp_path / "out")
    (file,) = (tmp_path / ".out.pgnlm-partial").glob(pattern)
    file.unlink() if content is None else file.write_bytes(content)
    assert boxcar(radar, tmp_path / "out", *TILED) == 0
    boxcar(radar, tmp_path / "fresh")
    assert snapshot(tmp_path / "out") == snapshot(tmp_path / "fresh")


def test_an_input_that_changes_during_the_run_is_refused(tmp_path, radar, monkeypatch, capsys):
    estimate = Plan.estimate

    def touching(plan, scene, window):
        os.utime(radar, (1, 1))
        return estimate(plan, scene, window)

    monkeypatch.setattr(Plan, "estimate", touching)
    assert boxcar(radar, tmp_path / "out") == 2
    assert "changed while" in capsys.readouterr().err
    assert not list(tmp_path.glob("*out*"))


# A plane is 8960 bytes: the larger limit stops the last step, once every tile is done.
@pytest.mark.parametrize(
    ("name", "limit"),
    [*((name, 4000) for name in FORMATS), ("out.tif", 10**5)],
)
def test_a_full_disk_spares_the_earlier_result(tmp_path, radar, name, limit):
    output = tmp_path / "results" / name
    boxcar(radar, output, "--window", 3)
    earlier = snapshot(output.parent)
    full = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))"
    options = ("--method", "boxcar", "--overwrite", "--quiet")
    run = start("filter", radar, "-o", output, *options, before=full)
    message = run.communicate()[1]
    assert run.returncode == 1
    assert len(message.splitlines()) == 1
    assert "no room to write" in message
    assert snapshot(output.parent) == earlier
    assert boxcar(radar, output, "--overwrite") == 0
    boxcar(radar, tmp_path / "fresh")
    np.testing.assert_array_equal(read_planes(output), read_planes(tmp_path / "fresh"))


def test_an_unfinished_run_of_the_first_release_starts_afresh(tmp_path, radar, capsys):
    output = tmp_path / "a result with a long name"
    folder = tmp_path / f".{output.name}.pgnlm-partial"  # It staged under the whole name.
    (folder / "0123456789abcdef" / "output").mkdir(parents=True)
    identity = {"input files": "89abcdef01234567", "tile size": "16", "version": "0.1.0"}
    state = {"format_version": 1, "identity": identity, "statistics": {}, "checks": {}}
    (folder / "state.json").write_text(json.dumps(state))
    (folder / "done.txt").write_text("\n[0, 0, 16, 56]")
    assert boxcar(radar, output, *TILED) == 0
    assert "the version of pgnlm changed since the unfinished run" in capsys.readouterr().err
    boxcar(radar, tmp_path / "fresh")
    assert snapshot(output) == snapshot(tmp_path / "fresh")
    assert not folder.exists()
