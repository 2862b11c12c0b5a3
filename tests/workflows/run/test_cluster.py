"""A real scheduler and worker processes, on loopback."""

import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import loopback_cluster
from outputs import boxcar, has_progress, pgnlm, read_planes, snapshot, start, wait_for, write_scene
from pgnlm import simulate
from pgnlm._formats.product import Grid
from pgnlm._formats.write import write_product

pytest.importorskip("distributed")

LOOPBACK = "import loopback_cluster; sys.addaudithook(loopback_cluster.refuse_other_hosts)"
# The client may open the product, but not take a block of pixels from it.
NO_PIXELS = "from pgnlm._basics.scene import Scene; Scene.block = None"
# A worker that says when it has reached a second task, and never finishes that one.
STALL = """
import pathlib, time
from pgnlm._formats.write.zarr_store import ZarrWriter
write, windows = ZarrWriter.write, []
def stalling(writer, window, planes):
    write(writer, window, planes * (1 if not windows else -1))
    windows.append(window)
    if len(windows) > 1:
        pathlib.Path("stalled").touch()
        time.sleep(300)
ZarrWriter.write = stalling
"""
SEARCHED = [str(Path(loopback_cluster.__file__).parent), os.environ.get("PYTHONPATH")]
ENVIRONMENT = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, SEARCHED))}


@pytest.fixture
def node(tmp_path):
    """Starts a scheduler or a worker, in a folder of its own, and kills it after the test."""
    folder = tmp_path / "cluster"
    folder.mkdir()

    def launch(*arguments, before=""):
        code = f"{before}\nimport runpy; runpy.run_module('loopback_cluster', run_name='__main__')"
        process = subprocess.Popen(
            [sys.executable, "-c", code, *arguments],
            stdout=subprocess.PIPE,
            text=True,
            cwd=folder,
            env={**ENVIRONMENT, "DASK_TEMPORARY_DIRECTORY": str(folder)},
        )
        stack.enter_context(process)
        stack.callback(process.kill)
        return process, process.stdout.readline().strip()

    with ExitStack() as stack:
        yield launch


def client(folder, address, *options, patience=30):
    arguments = ("filter", "in.dim", "-o", "far/out.zarr", "--tile-size", 16, *options)
    environment = {**ENVIRONMENT, "DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": f"{patience}s"}
    before = f"{LOOPBACK}\n{NO_PIXELS}"
    return start(*arguments, "--scheduler", address, before=before, cwd=folder, env=environment)


def local_result(folder, *options):
    output = folder / "near" / "out.zarr"
    assert pgnlm("filter", folder / "in.dim", "-o", output, *options) == 0
    return read_planes(output)


def test_a_worker_killed_part_way_does_not_change_the_result(tmp_path, node):
    write_scene(tmp_path / "in.dim", (40, 70), guided=True)
    expected = local_result(tmp_path, "--diagnostics")
    _, address = node()
    doomed, _ = node(address, before=STALL)
    with client(tmp_path, address, "--diagnostics") as run:
        try:
            wait_for(lambda: (tmp_path / "cluster" / "stalled").exists() or run.poll() is not None)
            node(address)
            doomed.kill()
            assert run.wait(120) == 0, run.stderr.read()
        finally:
            run.kill()
    np.testing.assert_array_equal(read_planes(tmp_path / "far" / "out.zarr"), expected)


def test_a_run_that_loses_its_scheduler_can_be_finished_without_one(tmp_path, node, capsys):
    write_scene(tmp_path / "in.dim", (40, 70), guided=True)
    expected = local_result(tmp_path, "--method", "boxcar")
    scheduler, address = node()
    worker, _ = node(address, before=STALL)
    with client(tmp_path, address, "--method", "boxcar", patience=3) as run:
        try:
            wait_for(lambda: has_progress(tmp_path) or run.poll() is not None)
            wait_for(lambda: (tmp_path / "cluster" / "stalled").exists() or run.poll() is not None)
            scheduler.kill()
            worker.kill()
            assert run.wait(120) == 1
            message = run.stderr.read()
        finally:
            run.kill()
    assert "the scheduler was lost" in message
    assert "Traceback" not in message
    assert not snapshot(tmp_path / "far")
    output = tmp_path / "far" / "out.zarr"
    assert boxcar(tmp_path / "in.dim", output, "--tile-size", 16) == 0
    assert "Resuming" in capsys.readouterr().err
    np.testing.assert_array_equal(read_planes(output), expected)


def test_a_smeared_run_is_warned_of_once(tmp_path, node):
    slc = simulate("flat", (64, 64)).slc
    slc[10::20, 10::20] *= 60
    planes = np.moveaxis(slc.view(np.float32), -1, 0)
    names = [f"{part}_{channel}" for channel in ("HH", "HV", "VV") for part in "iq"]
    write_product(tmp_path / "in.dim", planes, names, Grid((64, 64)))
    _, address = node()
    node(address)
    assert client(tmp_path, address).communicate()[1].count("smeared bright targets") == 1


def test_a_series_gives_the_same_cube_as_on_one_machine(tmp_path, node):
    dates = [f"{day}.dim" for day in (20200101, 20200113, 20200125)]
    for seed, name in enumerate(dates):
        write_scene(tmp_path / name, (40, 70), ("VV", "VH"), seed)
    paths = [tmp_path / name for name in dates]
    assert pgnlm("series", *paths, "-o", tmp_path / "near.zarr", "--diagnostics") == 0
    _, address = node()
    node(address)
    options = ("-o", "far.zarr", "--diagnostics", "--tile-size", 32, "--scheduler", address)
    before = f"{LOOPBACK}\n{NO_PIXELS}"
    run = start("series", *dates, *options, before=before, cwd=tmp_path, env=ENVIRONMENT)
    assert "Filtering the reference" in run.communicate()[1]
    assert run.returncode == 0
    near, far = (xr.open_zarr(tmp_path / name, chunks=None) for name in ("near.zarr", "far.zarr"))
    xr.testing.assert_equal(far, near)
