"""The operator called from Python through esa_snappy, where each of its stages can be watched."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from snap import kit


@pytest.fixture(scope="module")
def folder(snap, tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook")
    kit.write(folder / "radar.dim", kit.scene_bands(kit.QUAD))
    grid = kit.utm(kit.SHAPE, west=500_005)
    kit.write(folder / "guide.dim", kit.scene_bands(kit.OPTICAL), grid, radar=False)
    # esa_snappy looks for a user's modules in ~/.snap alone, and for its settings here last.
    (folder / ".snap").symlink_to(snap.user_dir)
    (folder / "esa_snappy.ini").write_text(f"[DEFAULT]\nsnap_home = {snap.home}\n")
    environment = snap.environment() | {"HOME": str(folder)}
    environment["JAVA_TOOL_OPTIONS"] += " --add-exports=java.desktop/sun.awt.image=ALL-UNNAMED"
    command = [sys.executable, Path(__file__).with_name("notebook.py"), folder]
    subprocess.run(command, env=environment, cwd=folder, check=True, timeout=400)
    return folder


def seen(folder, stage):
    return json.loads((folder / "seen.json").read_text())[stage]


def test_initialize_reads_no_pixels_and_compiles_nothing(folder):
    assert not any(seen(folder, "initialized").values())
    assert all(seen(folder, "written").values())


def test_cancelling_stops_the_survey(folder):
    assert not seen(folder, "cancelled")["thresholds"]


def test_no_second_gdal_enters_snaps_process(folder):
    assert "numba" in seen(folder, "modules")
    assert not {"rasterio", "osgeo", "h5py", "matplotlib"} & set(seen(folder, "modules"))


def test_the_pixels_are_the_commands(folder):
    flags = ("--guide", folder / "guide.dim")
    expected = kit.command(folder / "radar.dim", folder / "expected.dim", *flags)
    kit.assert_same(kit.read(folder / "c3.dim"), expected)
