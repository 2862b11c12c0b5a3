"""`pgnlm snap install`, `doctor` and `uninstall`, and install.sh."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from _pgnlm_installer import module
from _pgnlm_installer.bridge import Bridge
from _pgnlm_installer.properties import read_properties, write_properties
from _pgnlm_node.parameters import NODE_PARAMETERS
from pgnlm._basics.parameters import PARAMETERS
from pgnlm._cli import main
from snap import desktop, kit


@pytest.fixture
def pgnlm_snap(capsys):
    def run(action, snap, *flags):
        places = ["--snap-home", str(snap.home), "--user-dir", str(snap.user_dir)]
        status = main(["snap", action, *places, *flags])
        return status, "".join(capsys.readouterr())

    return run


@pytest.fixture
def installed(snap, new_snap):
    """A copy of the installed user directory, to break."""
    copy = new_snap()
    shutil.copytree(snap.user_dir, copy.user_dir, dirs_exist_ok=True)
    return copy


def own_esa_snappy(snap, python, folder):
    """Link SNAP to a Python and to a copy of esa_snappy that may be changed."""
    unused = shutil.ignore_patterns("testdata", "snapista")
    shutil.copytree(Bridge.here().package, folder / "esa_snappy", ignore=unused)
    settings = snap.user_dir / "snap-python" / "snappy.properties"
    link = {"snap.pythonExecutable": str(python), "snap.pythonModuleDir": str(folder)}
    write_properties(settings, link)
    return settings


def test_the_shipped_classes_were_compiled_from_the_present_parameters_and_sources():
    compiler, cure = desktop.COMPILER, "run `python snap_operator/compile.py`"
    assert (compiler["JAVA"] / "PGNLM.java").read_text() == compiler["operator_source"](), cure
    with zipfile.ZipFile(module.CLASSES) as classes:
        assert classes.read(compiler["DIGEST"]).decode() == compiler["sources_digest"](), cure


def test_gpt_lists_every_parameter_of_the_core_with_its_default(snap):
    options = kit.run(snap, "PGNLM", "-h").partition("Graph XML")[0].split("  -P")[1:]
    listed = {text.partition("=")[0]: text for text in options}
    assert set(listed) == {entry.name for entry in NODE_PARAMETERS}
    for core in PARAMETERS.values():
        defaults = core.default if core.is_pair and core.default else [core.default] * 2
        for name, default in zip(core.snap_names, defaults, strict=False):
            assert core.help in listed[name]
            assert ("must be one of" if core.choices else "Valid interval") in listed[name]
            default = "auto" if name == "method" else default
            assert default is None or f"Default value is '{default}'" in listed[name]


def test_properties_survive_windows_paths(tmp_path):
    path = tmp_path / "a.properties"
    path.write_text("#note\nexe=C\\:\\\\Users\\\\\\u00c5se\\\\python.exe\r\n")
    entries = read_properties(path)
    assert entries == {"exe": "C:\\Users\\Åse\\python.exe"}
    write_properties(path, entries)
    assert read_properties(path) == entries


def test_installing_again_and_uninstalling_keep_an_edited_graph(installed, pgnlm_snap):
    edited = installed.graphs / "pgnlm.xml"
    edited.write_text("mine")
    (installed.cluster / module.JAR).write_bytes(b"older")
    assert (
        "another version of pgnlm: run `pgnlm snap install`" in pgnlm_snap("doctor", installed)[1]
    )
    status, said = pgnlm_snap("install", installed)
    assert (status, edited.read_text()) == (0, "mine")
    assert "gpt filtered a tiny scene" in said
    assert pgnlm_snap("uninstall", installed)[0] == 0
    assert list(installed.graphs.iterdir()) == [edited]
    assert not list(installed.user_dir.rglob("*.rgb"))
    assert "Unknown operator" in installed.gpt("PGNLM", "-h").stdout
    status, said = pgnlm_snap("doctor", installed)
    assert status == 2
    assert "the node is not in" in said


def test_a_working_link_to_another_python_is_changed_only_on_request(
    installed, pgnlm_snap, tmp_path, monkeypatch
):
    # Embedded, Python would borrow the libraries of an activated environment.
    monkeypatch.setenv("PATH", os.defpath)
    venv.create(tmp_path / "other python")
    other = tmp_path / "other python" / "bin" / "python"
    settings = own_esa_snappy(installed, other, tmp_path)
    before = settings.read_bytes()
    scene = kit.write(tmp_path / "scene.dim", kit.scene_bands())
    refusal = kit.refusal(installed, "PGNLM", "-t", tmp_path / "c3.dim", scene)
    assert f"SNAP runs Python {other}, which cannot" in refusal
    for action in ("doctor", "install"):
        status, said = pgnlm_snap(action, installed)
        assert (status, settings.read_bytes()) == (2, before)
        assert f"'{other}' -m pip install" in said
    assert pgnlm_snap("install", installed, "--switch-python")[0] == 0
    assert Bridge.configured(installed) == Bridge.here()
    pgnlm_snap("uninstall", installed)
    assert settings.read_bytes() == before


def test_doctor_names_a_missing_jpy_library_and_install_mends_it(installed, pgnlm_snap, tmp_path):
    own_esa_snappy(installed, sys.executable, tmp_path / "a folder")
    settings = Bridge.configured(installed).jpy_settings
    write_properties(settings, read_properties(settings) | {"jpy.jpyLib": "/gone/jpy.so"})
    status, said = pgnlm_snap("doctor", installed)
    assert status == 2
    assert "/gone/jpy.so, which does not exist: run `pgnlm snap install`" in said
    assert pgnlm_snap("install", installed)[0] == 0
    assert Path(read_properties(settings)["jpy.jpyLib"]).is_relative_to(tmp_path)


def test_doctor_names_a_python_that_is_gone(installed, pgnlm_snap, tmp_path):
    own_esa_snappy(installed, tmp_path / "gone", tmp_path)
    status, said = pgnlm_snap("doctor", installed)
    assert status == 2
    assert f"{tmp_path / 'gone'}, does not run: run `pgnlm snap install`" in said


def test_a_folder_without_snap_is_refused(tmp_path, capsys):
    assert main(["snap", "install", "--snap-home", str(tmp_path)]) == 2
    assert "has no bin" in capsys.readouterr().err


def test_install_sh_puts_a_built_wheel_into_snap(new_snap, tmp_path):
    """The new environment borrows this one's libraries, so that only pgnlm is installed."""
    snap, environment = new_snap(), tmp_path / "new venv"
    venv.create(environment, symlinks=True)
    (packages,) = environment.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    variables = os.environ | {"PGNLM_VENV": str(environment), "SNAP_HOME": str(snap.home)}
    script = [kit.ROOT / "install.sh", "--user-dir", snap.user_dir]
    done = subprocess.run(script, env=variables, capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "gpt filtered a tiny scene" in done.stdout
    assert (packages / "_pgnlm_installer" / "module_files" / "classes.zip").is_file()
    assert {path.name for path in snap.graphs.iterdir()} == {
        path.name for path in kit.GRAPHS.glob("*.xml")
    }
