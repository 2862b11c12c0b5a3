"""The .nbm in SNAP Desktop's module system, on a virtual display, worked by DesktopUser.java."""

import contextlib
import os
import shutil
import signal
import subprocess
import zipfile
from pathlib import Path
from xml.etree import ElementTree as ET

import pytest

from _pgnlm_installer import module
from _pgnlm_node.parameters import NODE_PARAMETERS
from pgnlm._cli import main
from snap import kit

DEFAULTS = {entry.name: entry.default for entry in NODE_PARAMETERS}
NEEDS = (
    "org.esa.snap.snap.core, org.esa.snap.snap.ui, org.esa.snap.snap.rcp,\n"
    "  org.esa.snap.snap.graph.builder, org.openide.filesystems, org.openide.util.ui"
)


def install_user_module(snap, folder):
    jars = os.pathsep.join(str(jar) for jar in snap.home.glob("*/*/*.jar"))
    source = Path(__file__).with_name("DesktopUser.java")
    options = ["--release", "11", "-proc:none", "-cp", jars, "-d", folder]
    subprocess.run(["javac", *options, source], check=True)
    files = {path.name: path.read_bytes() for path in folder.glob("desktop/*.class")}
    manifest = f"OpenIDE-Module: desktop.user\nOpenIDE-Module-Module-Dependencies: {NEEDS}\n"
    (snap.cluster / "modules").mkdir(exist_ok=True)
    with zipfile.ZipFile(snap.cluster / "modules" / "desktop-user.jar", "w") as jar:
        jar.writestr("META-INF/MANIFEST.MF", "Manifest-Version: 1.0\n" + manifest)
        jar.writestr(
            "META-INF/namedservices/Modules/UIReady/java.lang.Runnable", "desktop.DesktopUser"
        )
        for name, content in files.items():
            jar.writestr(f"desktop/{name}", content)
    status = module.module_files()[module.STATUS].decode()
    status = status.replace("pgnlm.snap", "desktop.user").replace("pgnlm-snap", "desktop-user")
    (snap.cluster / "config" / "Modules").mkdir(parents=True, exist_ok=True)
    (snap.cluster / "config" / "Modules" / "desktop-user.xml").write_text(status)


def run_desktop(snap, folder):
    command = [
        "xvfb-run",
        "-a",
        snap.home / "bin" / "snap",
        "--nosplash",
        "--userdir",
        snap.cluster,
    ]
    environment = snap.environment() | {"DESKTOP_USER_FOLDER": str(folder)}
    with (folder / "desktop.log").open("w") as log:
        desktop = subprocess.Popen(
            command, env=environment, stdout=log, stderr=log, start_new_session=True
        )
    try:
        assert desktop.wait(400) == 0, (folder / "desktop.log").read_text()
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(desktop.pid, signal.SIGTERM)


@pytest.fixture(scope="module")
def seen(snap, new_snap, tmp_path_factory):
    """The folder that DesktopUser filled."""
    if not (snap.home / "bin" / "snap").exists():
        pytest.skip("this SNAP has no Desktop")
    if missing := [tool for tool in ("xvfb-run", "javac") if not shutil.which(tool)]:
        pytest.skip(f"driving SNAP Desktop needs {' and '.join(missing)}")
    folder, desktop = tmp_path_factory.mktemp("desktop"), new_snap()
    for name in ("snap-python", "graphs"):
        shutil.copytree(snap.user_dir / name, desktop.user_dir / name)
    # Tools > Plugins leaves a module here, and the launcher installs it at the next start.
    downloads = desktop.cluster / "update" / "download"
    downloads.mkdir(parents=True)
    assert main(["snap", "nbm", str(downloads / "pgnlm-snap.nbm")]) == 0
    install_user_module(desktop, folder)
    kit.write(folder / "scene.dim", kit.scene_bands())
    run_desktop(desktop, folder)
    return folder


def parameters(path, node):
    found = ET.parse(path).find(f"node[@id='{node}']/parameters")
    return {entry.tag: entry.text or "" for entry in found}


def as_numbers(values):
    return {k: float(v) if v[:1].isdigit() else v for k, v in values.items()}


@pytest.mark.parametrize("graph", ["added", "pgnlm", "comparison", "classification"])
def test_graph_builder_shows_and_saves_every_default(seen, graph):
    assert as_numbers(parameters(seen / f"{graph}.xml", "PGNLM")) == as_numbers(DEFAULTS)


def test_graph_builder_keeps_the_baselines_settings(seen):
    files = ET.parse(seen / "comparison.xml").findall("node[operator='Write']/parameters/file")
    assert len({file.text for file in files}) == 4
    assert parameters(seen / "comparison.xml", "C3")["windowSize"] == "1"
    assert parameters(seen / "comparison.xml", "Refined-Lee")["windowSize"] == "5x5"
    assert parameters(seen / "comparison.xml", "IDAN")["anSize"] == "50"


@pytest.mark.parametrize("output", ["builder", "dialog"])
def test_a_run_gives_the_commands_pixels(seen, output, tmp_path):
    expected = kit.command(seen / "scene.dim", tmp_path / "c3.dim")
    kit.assert_same(kit.read(seen / output / "scene_PGNLM.dim"), expected)
