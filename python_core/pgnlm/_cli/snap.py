"""`pgnlm snap`: install, check or remove the SNAP node."""

import argparse
from pathlib import Path

from pgnlm._errors import InputError

_ACTIONS = {
    "install": "add the node and its graphs to SNAP, and pass a tiny scene through gpt",
    "doctor": "find what keeps the node from running, and say how to mend it",
    "uninstall": "remove the node, and the graphs that were not edited",
    "nbm": "write the node as a plugin file, for Tools > Plugins",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)
    parsers = {
        name: actions.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        for name, summary in _ACTIONS.items()
    }
    for name in ("install", "doctor", "uninstall"):
        parsers[name].add_argument(
            "--snap-home",
            type=Path,
            metavar="FOLDER",
            help="SNAP's folder. If not given: SNAP_HOME, gpt on the path, or the usual places.",
        )
        parsers[name].add_argument(
            "--user-dir",
            type=Path,
            metavar="FOLDER",
            help="SNAP's user directory, if it is not ~/.snap.",
        )
    parsers["install"].add_argument(
        "--switch-python",
        action="store_true",
        help="Make SNAP use this Python, even if it has another that works.",
    )
    parsers["nbm"].add_argument(
        "path", type=Path, nargs="?", default=Path("pgnlm.nbm"), help="Default pgnlm.nbm."
    )


def run(options: argparse.Namespace) -> None:
    from _pgnlm_installer.doctor import examine
    from _pgnlm_installer.install import install, uninstall
    from _pgnlm_installer.places import Snap

    if options.action == "nbm":
        _write_nbm(options.path)
        return
    snap = Snap.find(options.snap_home, options.user_dir)
    if options.action == "uninstall":
        uninstall(snap, print)
        return
    if options.action == "install":
        install(snap, print, switch_python=options.switch_python)
    for finding in examine(snap, jpy_is_due=options.action == "doctor"):
        print(f"ok: {finding}", flush=True)
    if options.action == "install":
        print("Restart SNAP. The node is under Radar > Polarimetric, and in `gpt PGNLM -h`.")


def _write_nbm(path: Path) -> None:
    from _pgnlm_installer.module import nbm

    if path.suffix != ".nbm":
        raise InputError(f"cannot write {path}", "end the name with .nbm")
    path.write_bytes(nbm())
    print(f"Wrote {path}")
