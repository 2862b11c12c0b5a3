"""Follows the chain from SNAP to pgnlm, and stops at the first broken link."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from _pgnlm_installer import module
from _pgnlm_installer.bridge import Bridge
from _pgnlm_installer.commands import pip_install
from _pgnlm_installer.places import Snap
from pgnlm._errors import InputError
from pgnlm._version import __version__

_INSTALL = "run `pgnlm snap install`"


def examine(snap: Snap, *, jpy_is_due: bool = True) -> Iterator[str]:
    """Yield each sound link in words. Right after an installation, jpy is not yet set up."""
    check_snap(snap)
    yield f"SNAP {snap.version} in {snap.home}, user directory {snap.user_dir}"
    links = [_sound_link(user, jpy_is_due) for user in snap.users]
    for python in dict.fromkeys(link.python for link in links):
        yield f"Python {python} has esa_snappy and pgnlm {__version__}"
    for cluster in snap.clusters:
        jar = cluster / module.JAR
        if not jar.is_file():
            raise InputError(f"the node is not in {cluster}: {_INSTALL}")
        if jar.read_bytes() != module.module_files()[module.JAR]:
            raise InputError(f"{jar} is from another version of pgnlm: {_INSTALL}")
        yield f"the node is in {jar}"
    _filter_tiny_scene(snap, links[0])
    yield "gpt filtered a tiny scene, and its pixels equal the library's"


def _sound_link(snap: Snap, jpy_is_due: bool) -> Bridge:
    link = Bridge.configured(snap)
    if link is None:
        raise InputError(f"SNAP has no Python set in {snap.user_dir}: {_INSTALL}")
    if fault := link.missing_part():
        raise InputError(f"{fault}: {_INSTALL}")
    if fault := link.pgnlm_fault():
        raise InputError(f"{fault}: {other_python_cure(link)}")
    if jpy_is_due and (fault := link.jpy_fault()):
        raise InputError(f"{fault}: {_INSTALL}")
    return link


def check_snap(snap: Snap) -> None:
    if not snap.has_module("esa-snappy"):
        raise InputError(
            f"SNAP {snap.version} in {snap.home} lacks its Python bridge: install the plugin "
            f"'ESA SNAPPY' under Tools > Plugins, and {_INSTALL}"
        )


def other_python_cure(link: Bridge) -> str:
    return (
        f"run `{pip_install(link.python, '.')}` in pgnlm's folder, or make SNAP use this Python "
        "with `pgnlm snap install --switch-python`"
    )


def _filter_tiny_scene(snap: Snap, link: Bridge) -> None:
    import numpy as np

    from _pgnlm_installer.sample import write_sample
    from pgnlm._basics.parameters import Settings
    from pgnlm._basics.windows import Window
    from pgnlm._basics.workers import Workers
    from pgnlm._formats.opening import open_product
    from pgnlm._formats.product import Source
    from pgnlm._workflows.tiling import Plan

    with tempfile.TemporaryDirectory() as scratch:
        source, target = Path(scratch, "scene.dim"), Path(scratch, "filtered.dim")
        write_sample(source, (48, 56))
        try:
            run = snap.gpt("PGNLM", "-t", target, source)
        except subprocess.TimeoutExpired as error:
            raise InputError(f"gpt did not finish a tiny scene in {error.timeout:g} s") from None
        if run.returncode or not target.exists():
            raise InputError(_explain(run.stdout, link))
        scene = open_product(Source(source)).scene
        whole = Window.whole(scene.shape)
        expected = Plan.survey(scene, Settings(), Workers()).estimate(scene, whole).planes
        found = open_product(Source(target)).scene.radar.read(whole)
    # SNAP's Python may have other versions of numpy and numba than this one.
    if not np.allclose(found, expected, rtol=1e-3, atol=1e-4 * expected.max()):
        raise InputError(
            f"gpt's pixels differ from the library's, so SNAP's Python, {link.python}, has "
            f"another pgnlm: {other_python_cure(link)}"
        )


def _explain(output: str, link: Bridge) -> str:
    lines = [line for line in output.splitlines() if line.strip()] or ["it printed nothing"]
    reason = next((line for line in lines if line.startswith("Error")), lines[-1])
    if fault := link.jpy_fault():
        command = pip_install(sys.executable, "--force-reinstall --no-deps esa-snappy")
        return (
            f"{fault} (see {link.package / 'snappyutil.log'}): with a Python from 3.10 to 3.13 "
            f"that has a shared library, run `{command}` and `pgnlm snap install --switch-python`"
        )
    if "find dependent libraries" in reason:
        return (
            f"Windows does not find the libraries that {link.python} needs: add its folder to "
            "PATH, or install pgnlm in a Python from python.org"
        )
    return f"gpt failed on a tiny scene ({reason}): run `pgnlm snap install --switch-python`"
