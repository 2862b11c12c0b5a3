import os
import zipfile
from pathlib import Path

import pytest

from _pgnlm_installer.places import Snap
from pgnlm._cli import main

# With no address for the online help, SNAP shows its own.
OFFLINE = "snap.versionCheck.interval=NEVER\nsnap.online.help.url=none\n"


@pytest.fixture(scope="session")
def new_snap(gpt, tmp_path_factory):
    """Makes a SNAP with a scratch user directory, whose path has a space, and no downloads."""

    def make(home=None):
        user_dir = tmp_path_factory.mktemp("snap") / "user dir"
        (user_dir / "etc").mkdir(parents=True)
        (user_dir / "etc" / "snap.properties").write_text(OFFLINE)
        geoid = user_dir / "auxdata" / "dem" / "egm96" / "ww15mgh_b.zip"
        geoid.parent.mkdir(parents=True)
        with zipfile.ZipFile(geoid, "w") as archive:
            archive.writestr("ww15mgh_b.grd", "\n" * 140_000)  # SNAP reads this as all zeros.
        return Snap(home or gpt.resolve().parents[1], user_dir)

    with pytest.MonkeyPatch.context() as patch:
        # Short runs start in half the time without Java's optimising compiler.
        patch.setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1")
        yield make


@pytest.fixture(scope="session")
def snap(new_snap):
    """A SNAP with the node installed."""
    return _with_node(new_snap())


@pytest.fixture(scope="session")
def snap_13(new_snap):
    """The older SNAP, with the node installed."""
    home = Path(os.environ.get("SNAP_13_HOME", Path.home() / "esa-snap-13"))
    if not (home / "bin" / "gpt").exists():
        pytest.skip("SNAP 13 is not in SNAP_13_HOME or ~/esa-snap-13")
    return _with_node(new_snap(home.resolve()))


def _with_node(snap):
    places = ["--snap-home", str(snap.home), "--user-dir", str(snap.user_dir)]
    assert main(["snap", "install", *places]) == 0
    return snap
