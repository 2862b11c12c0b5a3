"""Starts SNAP Desktop on a virtual display, with the .nbm and with DesktopUser.java to work it."""

import contextlib
import os
import runpy
import shutil
import signal
import subprocess
import time
import zipfile
from pathlib import Path

from _pgnlm_installer import module
from _pgnlm_installer.properties import read_properties
from pgnlm._cli import main
from snap import kit

COMPILER = runpy.run_path(str(kit.ROOT / "snap_operator" / "compile.py"))
NEEDS = (
    "org.esa.snap.snap.core, org.esa.snap.snap.ui, org.esa.snap.snap.rcp,\n"
    "  org.esa.snap.ceres.core, org.esa.snap.ceres.jai, org.esa.snap.ceres.glayer,\n"
    "  org.esa.snap.snap.graph.builder, org.openide.filesystems, org.openide.util.ui,\n"
    "  org.openide.windows"
)


def prepare(desktop, installed):
    """Give a new SNAP the Python and the graphs of one in which the node is installed."""
    for name in ("snap-python", "graphs"):
        shutil.copytree(installed.user_dir / name, desktop.user_dir / name)
    # Tools > Plugins leaves a module here, and the launcher installs it at the next start.
    downloads = desktop.cluster / "update" / "download"
    downloads.mkdir(parents=True)
    assert main(["snap", "nbm", str(downloads / "pgnlm-snap.nbm")]) == 0
    _install_user(desktop)


def work(snap, folder, steps):
    """Run DesktopUser's methods of these names, and return what it noted."""
    display = ["xvfb-run", "-a", "-s", "-screen 0 1440x900x24"]
    command = [*display, snap.home / "bin" / "snap", "--nosplash", "--userdir", snap.cluster]
    orders = {"DESKTOP_USER_FOLDER": str(folder), "DESKTOP_USER_STEPS": ",".join(steps)}
    with (folder / "desktop.log").open("w") as log:
        desktop = subprocess.Popen(
            command, env=snap.environment() | orders, stdout=log, stderr=log, start_new_session=True
        )
    notes, deadline = folder / "seen.properties", time.monotonic() + 900
    try:
        while desktop.poll() is None and not notes.exists() and time.monotonic() < deadline:
            time.sleep(0.3)
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(desktop.pid, signal.SIGTERM)
    seen = read_properties(notes)
    assert "finished" in seen, (folder / "desktop.log").read_text()
    return seen


def _install_user(snap):
    classes = COMPILER["compile_java"](snap, sorted(Path(__file__).parent.glob("*.java")))
    manifest = f"OpenIDE-Module: desktop.user\nOpenIDE-Module-Module-Dependencies: {NEEDS}\n"
    (snap.cluster / "modules").mkdir(exist_ok=True)
    with zipfile.ZipFile(snap.cluster / "modules" / "desktop-user.jar", "w") as jar:
        jar.writestr("META-INF/MANIFEST.MF", "Manifest-Version: 1.0\n" + manifest)
        jar.writestr(
            "META-INF/namedservices/Modules/UIReady/java.lang.Runnable", "desktop.DesktopUser"
        )
        for name, content in classes.items():
            jar.writestr(name, content)
    status = module.module_files()[module.STATUS].decode()
    status = status.replace("pgnlm.snap", "desktop.user").replace("pgnlm-snap", "desktop-user")
    (snap.cluster / "config" / "Modules").mkdir(parents=True, exist_ok=True)
    (snap.cluster / "config" / "Modules" / "desktop-user.xml").write_text(status)
