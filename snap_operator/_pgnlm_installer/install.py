"""Puts the node and its graphs into a SNAP user directory, and takes them out."""

import contextlib
import hashlib
import json
from collections.abc import Callable, Iterator
from pathlib import Path

from _pgnlm_installer import bridge, module
from _pgnlm_installer.bridge import Bridge
from _pgnlm_installer.doctor import check_snap, other_python_cure
from _pgnlm_installer.places import Snap
from pgnlm._errors import InputError

Say = Callable[[str], None]

# Written by Tools > Plugins, if the module came from an .nbm.
_TRACKING = "update_tracking/pgnlm-snap.xml"


def install(snap: Snap, say: Say, *, switch_python: bool = False) -> None:
    check_snap(snap)
    for user in snap.users:
        _link_python(user, say, switch_python)
    for cluster in snap.clusters:
        for name, content in module.module_files().items():
            _write(cluster / name, content)
        _refresh_desktop(cluster)
        say(f"Installed the node in {cluster}")
    for user in snap.users:
        _install_graphs(user, say)
        say(f"Installed the graphs in {user.graphs}")


def uninstall(snap: Snap, say: Say) -> None:
    for cluster in snap.clusters:
        _remove_module(cluster, say)
    for user in snap.users:
        _remove_graphs(user, say)
        with contextlib.suppress(OSError):
            user.graphs.rmdir()
        if bridge.restore(user):
            say("Restored SNAP's earlier Python settings")


def _remove_module(cluster: Path, say: Say) -> None:
    files = [cluster / name for name in (module.JAR, module.STATUS, _TRACKING)]
    if not any(path.exists() for path in files):
        say(f"The node is not in {cluster}")
        return
    for path in files:
        with _closed_snap(path):
            path.unlink(missing_ok=True)
    _refresh_desktop(cluster)
    say(f"Removed the node from {cluster}")


def _link_python(snap: Snap, say: Say, switch: bool) -> None:
    """A link that works is changed only on request: other plugins may depend on it."""
    link = Bridge.configured(snap)
    if link is None or switch or link.missing_part():
        own = Bridge.here()
        if link != own:
            own.store(snap)
            say(f"Set SNAP's Python to {own.python}")
        link = own
    elif fault := link.pgnlm_fault():
        raise InputError(f"{fault}: {other_python_cure(link)}")
    if link.jpy_fault():
        link.jpy_settings.unlink(missing_ok=True)


def _refresh_desktop(cluster: Path) -> None:
    """NetBeans rebuilds its module caches when this file is newer than they are."""
    (cluster / ".lastModified").touch()


def _install_graphs(snap: Snap, say: Say) -> None:
    _remove_graphs(snap, say)
    digests = {}
    for shipped in module.graph_files():
        if not _place(snap, shipped.name).exists():
            _write(_place(snap, shipped.name), shipped.read_bytes())
        digests[shipped.name] = _digest(shipped)
    _write(_graph_record(snap), json.dumps(digests).encode())


def _remove_graphs(snap: Snap, say: Say) -> None:
    """Only those that are as they were installed."""
    record = _graph_record(snap)
    installed = {}
    with contextlib.suppress(FileNotFoundError, ValueError):
        installed = json.loads(record.read_bytes())
    for name, digest in installed.items():
        path = _place(snap, name)
        if path.is_file() and _digest(path) == digest:
            path.unlink()
        elif path.exists():
            say(f"Kept {path}, which was edited")
    record.unlink(missing_ok=True)


def _place(snap: Snap, name: str) -> Path:
    profiles = snap.user_dir / "auxdata" / "rgb_profiles"
    return (profiles if name.endswith(".rgb") else snap.graphs) / Path(name).name


def _graph_record(snap: Snap) -> Path:
    return snap.user_dir / "pgnlm-graphs.json"


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _write(path: Path, content: bytes) -> None:
    """By renaming, since a running SNAP may have the old file open."""
    if path.is_file() and path.read_bytes() == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(path.name + ".partial")
    partial.write_bytes(content)
    try:
        with _closed_snap(path):
            partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@contextlib.contextmanager
def _closed_snap(path: Path) -> Iterator[None]:
    """Windows locks a jar that is in use."""
    try:
        yield
    except PermissionError:
        raise InputError(f"{path} is in use or protected: close SNAP, and try again") from None
