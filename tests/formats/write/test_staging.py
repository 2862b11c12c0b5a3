import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from outputs import FORMATS, read_planes, snapshot
from pgnlm import InputError
from pgnlm._formats.product import Grid
from pgnlm._formats.write import Staging, staged, write_product
from pgnlm._formats.write.ownership import Folder


def write(path, value=1, name="Intensity_VV", **options):
    write_product(path, np.full((1, 5, 7), value), [name], Grid((5, 7)), **options)


def fill(path, files, **options):
    with staged(path, **options) as folder:
        for name, text in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text)


def visible(folder):
    return {name: data.decode() for name, data in snapshot(folder).items() if ".pgnlm" not in name}


@pytest.mark.parametrize("name", FORMATS)
def test_output_is_replaced_only_on_request(tmp_path, name):
    write(tmp_path / name)
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match="--overwrite"):
        write(tmp_path / name, 2)
    assert snapshot(tmp_path) == before
    write(tmp_path / name, 2, "Intensity_VH", overwrite=True)
    assert (read_planes(tmp_path / name) == 2).all()
    assert not [*tmp_path.rglob("*VV*"), *tmp_path.rglob("*partial")]


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("out", "out/notes.txt"),
        ("out", "out/intensity/entropy.bin"),
        ("out.dim", "out.data/vector_data/pins.csv"),
        ("out.tif", "out.tif.aux.xml"),
        ("out.zarr", "out.zarr/mine/.zarray"),
        ("out.zarr", "out.zarr/Intensity_VV/notes.txt"),
    ],
)
def test_overwrite_keeps_what_the_user_added(tmp_path, name, file):
    write(tmp_path / name)
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("mine")
    for value in (2, 3):
        write(tmp_path / name, value, overwrite=True)
    assert (tmp_path / file).read_text() == "mine"
    (tmp_path / file).unlink()
    assert (read_planes(tmp_path / name) == 3).all()


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("out", "out"),
        ("out", "out/intensity"),
        ("out", "out/intensity/config.txt"),
        ("out.dim", "out.dim"),
        ("out.dim", "out.data/Intensity_VV.img"),
        ("out.tif", "out.tif"),
        ("out.zarr", "out.zarr/.zgroup"),
    ],
)
def test_a_file_that_pgnlm_did_not_write_is_never_replaced(tmp_path, name, file):
    (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / file).write_text("mine")
    with pytest.raises(InputError, match="pgnlm did not write it"):
        write(tmp_path / name, overwrite=True)
    assert snapshot(tmp_path) == {file: b"mine"}
    assert not list(tmp_path.rglob("*partial"))


def test_a_product_that_snap_saved_again_is_the_users(tmp_path):
    path = tmp_path / "out.dim"
    write(path)
    path.write_text(path.read_text().replace("_NAME>pgnlm<", "_NAME><"))
    with pytest.raises(InputError, match="did not write"):
        write(path, overwrite=True)


def test_an_input_is_never_replaced_even_by_way_of_a_link(tmp_path):
    write(tmp_path / "out.tif")
    (tmp_path / "link.tif").symlink_to("out.tif")
    with pytest.raises(InputError, match="holds the input"):
        write(tmp_path / "out.tif", overwrite=True, inputs=[tmp_path / "link.tif"])


def test_a_damaged_manifest_cannot_reach_other_files(tmp_path):
    fill(tmp_path / "other", {"a": "mine"})
    fill(tmp_path / "out", {"b": "old"})
    (tmp_path / "out" / "link").symlink_to("../other")
    names = ["../other/a", str(tmp_path / "other" / "a"), "link/a", "link", "b"]
    (tmp_path / "out" / ".pgnlm-files.json").write_text(json.dumps({"files": names}))
    fill(tmp_path / "out", {"b": "new"}, overwrite=True)
    assert (tmp_path / "out" / "link" / "a").read_text() == "mine"


def test_the_current_folder_can_be_the_output(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine").write_text("mine")
    fill(Path(), {"a/b": "old"})
    fill(Path(), {"c": "new"}, overwrite=True)
    assert visible(Path()) == {"mine": "mine", "c": "new"}


def test_a_run_beside_the_folder_and_one_inside_exclude_each_other(tmp_path):
    beside = Staging(tmp_path / "out", Folder, overwrite=True)
    fill(tmp_path / "out", {"a": "old"})
    with staged(tmp_path / "out", overwrite=True), pytest.raises(InputError, match="another run"):
        beside.__enter__()


def test_an_error_leaves_no_trace(tmp_path):
    with pytest.raises(KeyboardInterrupt), staged(tmp_path / "out") as folder:
        (folder / "half").write_text("half")
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_output_that_was_emptied_by_hand_needs_no_overwrite(tmp_path):
    write(tmp_path / "out")
    shutil.rmtree(tmp_path / "out" / "intensity")
    write(tmp_path / "out", 2)
    assert (read_planes(tmp_path / "out") == 2).all()


OLD = {"C3/a": "old", "C3/b": "old", "C3/config.txt": "old"}
NEW = dict.fromkeys(OLD, "new")
MOVES = 8


@pytest.fixture
def shared_folder(tmp_path):
    """An output with a file of the user's in it, so that files must move one by one."""
    fill(tmp_path / "out", OLD)
    (tmp_path / "out" / "C3" / "mine").write_text("mine")
    return tmp_path / "out"


@pytest.mark.parametrize("failing", range(MOVES))
def test_a_failed_move_puts_the_earlier_output_back(shared_folder, monkeypatch, failing):
    rename, calls = Path.rename, iter(range(100))

    def unreliable(source, target):
        if next(calls) == failing:
            raise PermissionError("open in another program")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", unreliable)
    with pytest.raises(PermissionError):
        fill(shared_folder, NEW, overwrite=True)
    assert visible(shared_folder) == {**OLD, "C3/mine": "mine"}


KILLED_WHILE_MOVING = """
import os, signal, sys
from pathlib import Path
from pgnlm._formats.write import staged
rename, calls = Path.rename, iter(range(100))
def fatal(source, target):
    if next(calls) == int(sys.argv[2]):
        os.kill(os.getpid(), signal.SIGKILL)
    rename(source, target)
Path.rename = fatal
with staged(Path(sys.argv[1]), True) as folder:
    (folder / "C3").mkdir()
    for name in ("a", "b", "config.txt"):
        (folder / "C3" / name).write_text("new")
"""


@pytest.mark.skipif(os.name == "nt", reason="needs SIGKILL")
@pytest.mark.parametrize("fatal", [1, 4, MOVES - 1])
def test_a_kill_between_moves_shows_no_product_and_is_undone(shared_folder, fatal):
    command = [sys.executable, "-c", KILLED_WHILE_MOVING, shared_folder, str(fatal)]
    assert subprocess.run(command).returncode == -9
    assert "C3/config.txt" not in visible(shared_folder)
    with pytest.raises(InputError, match="--overwrite"):
        fill(shared_folder, NEW)
    assert visible(shared_folder) == {**OLD, "C3/mine": "mine"}
