"""Tells install.sh whether there is a SNAP, and which other Python it already works with."""

import argparse
import os
import sys
from pathlib import Path

from _pgnlm_installer.bridge import Bridge
from _pgnlm_installer.places import Snap
from pgnlm._cli.snap import add_arguments
from pgnlm._errors import InputError

_BAD_INPUT, _NO_SNAP = 2, 3


def main() -> int:
    parser = argparse.ArgumentParser(prog="install.sh")
    add_arguments(parser)
    options = parser.parse_args(["install", *sys.argv[1:]])
    try:
        snap = Snap.find(options.snap_home, options.user_dir)
    except InputError as error:
        print(f"The library is installed, but not the node. {error}", file=sys.stderr)
        return _BAD_INPUT if options.snap_home or os.environ.get("SNAP_HOME") else _NO_SNAP
    link = Bridge.configured(snap)
    works = link is not None and not options.switch_python and not link.missing_part()
    if link is not None and works and link.python.parent != Path(sys.executable).parent:
        print(link.python)
    return 0


if __name__ == "__main__":
    sys.exit(main())
