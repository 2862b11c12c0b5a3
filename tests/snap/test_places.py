"""The installer on ESA's layout for each system, which these tests mock. They need no SNAP."""

import os
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from _pgnlm_installer import commands, module
from _pgnlm_installer.bridge import Bridge
from _pgnlm_installer.install import install, uninstall
from _pgnlm_installer.places import Snap
from _pgnlm_installer.properties import write_properties
from pgnlm._errors import InputError


@pytest.fixture
def home(tmp_path, monkeypatch):
    """SNAP's folder, for a user whose own is beside it."""
    monkeypatch.setenv("HOME", str(tmp_path / "Åse Ø"))
    for name, text in {
        "bin/gpt": "",
        "etc/snap.conf": '# default_userdir="no"\ndefault_userdir="${HOME}/.snap/system"\n',
        "esasnappy/modules/eu-esa-snap-esa-snappy.jar": "",
    }.items():
        (tmp_path / "snap" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "snap" / name).write_text(text)
    return tmp_path / "snap"


@pytest.fixture
def bridge(tmp_path, monkeypatch):
    """A stand-in for this Python's esa_snappy, whose files must stay as they are."""
    package = tmp_path / "site" / "esa_snappy"
    package.mkdir(parents=True)
    (package / "snappyutil.py").touch()
    link = Bridge(Path(sys.executable), package)
    monkeypatch.setattr(Bridge, "here", lambda: link)
    return link


def jars(folder):
    return {jar.parents[1] for jar in folder.rglob("pgnlm-snap.jar")}


def test_a_moved_user_directory_still_reaches_desktop(home, bridge, tmp_path):
    (home / "etc" / "snap.properties").write_text(f"snap.userdir={tmp_path / 'data'}\n")
    install(Snap.find(home), print)
    assert jars(tmp_path) == {tmp_path / "data" / "system", Path.home() / ".snap" / "system"}
    uninstall(Snap.find(home), print)
    assert not jars(tmp_path)


def test_a_directory_moved_for_gpt_alone_leaves_desktop_its_python_and_graphs(
    home, bridge, tmp_path
):
    (home / "bin" / "gpt.vmoptions").write_text(f"-Dsnap.userdir={tmp_path / 'for gpt'}\n")
    install(Snap.find(home), print)
    for user_dir in (tmp_path / "for gpt", Path.home() / ".snap"):
        assert Bridge.configured(Snap(home, user_dir)) == bridge
        assert (user_dir / "graphs" / "PGNLM" / "pgnlm.xml").is_file()
        assert (user_dir / "system" / module.JAR).is_file()


def test_a_scratch_user_directory_touches_no_other(home, bridge, tmp_path):
    install(Snap.find(home, tmp_path / "scratch"), print)
    assert jars(tmp_path) == {tmp_path / "scratch" / "system"}


def test_desktops_own_options_may_move_its_user_directory(home):
    with (home / "etc" / "snap.conf").open("a") as settings:
        settings.write('default_options="--branding snap -J-Dsnap.userdir=/data/snap -J-Xmx8G"\n')
    assert Snap.find(home).desktop.user_dir == Path("/data/snap")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252"])
def test_vmoptions_are_taken_as_they_are(home, encoding):
    text = "-Dsnap.userdir=D:\\new\\Åse \r\n# -Dsnap.userdir=old\r\n-Xmx8G\r\n"
    (home / "bin" / "gpt.vmoptions").write_bytes(text.encode(encoding))
    assert Snap.find(home).user_dir.name == "D:\\new\\Åse"


@pytest.mark.parametrize(
    ("platform", "line", "cluster"),
    [
        ("win32", 'default_userdir="${HOME}/SNAP"', "roaming/SNAP"),
        ("darwin", 'default_mac_userdir="${HOME}/mac"', "Åse Ø/mac"),
    ],
)
def test_each_launcher_has_its_own_home(home, tmp_path, monkeypatch, platform, line, cluster):
    (home / "etc" / "snap.conf").write_text(line)
    monkeypatch.setenv("APPDATA", str(tmp_path / "roaming"))
    monkeypatch.setattr(sys, "platform", platform)
    assert tmp_path / cluster in Snap.find(home).clusters


def test_jpy_settings_in_a_code_page_are_named_and_written_anew(home, bridge):
    library = Path.home() / "jpy.pyd"
    library.parent.mkdir()
    library.touch()
    write_properties(bridge.jpy_settings, {"jpy.jpyLib": str(library)})
    assert bridge.jpy_fault() is None
    bridge.jpy_settings.write_bytes(f"jpy.jpyLib = {library}\n".encode("cp1252"))
    assert "is not in UTF-8" in bridge.jpy_fault()
    install(Snap.find(home), print)
    assert not bridge.jpy_settings.exists()
    ask = [sys.executable, "-c", "import os; print(open(os.devnull).encoding)"]
    legacy = Snap.find(home).environment() | {"LC_ALL": "POSIX", "PYTHONCOERCECLOCALE": "0"}
    assert subprocess.check_output(ask, env=legacy, text=True).strip().lower() == "utf-8"


@pytest.mark.filterwarnings("ignore:.*invalid escape sequence")  # In esa_snappy's own source.
def test_esa_snappy_finds_its_jpy_for_any_mac(home, monkeypatch):
    package = Bridge.here().package
    find = runpy.run_path(str(package / "snappyutil.py"))["_find_file"]
    monkeypatch.setattr(sys, "platform", "darwin")
    ask = [sys.executable, "-c", "import sysconfig; print(sysconfig.get_platform())"]
    platform = subprocess.check_output(ask, env=Snap.find(home).environment(), text=True)
    assert find(os.fspath(package / "lib"), platform).endswith("universal2.whl")


def test_a_jar_that_windows_has_locked_gets_one_line(home, bridge, monkeypatch):
    def locked(source, target):
        raise PermissionError(13, "in use")

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="close SNAP"):
        install(Snap.find(home), print)
    assert not list(Path.home().rglob("*.partial"))


def test_commands_paste_into_each_shell(monkeypatch):
    assert shlex.split(commands.pip_install("/a b/it's/python", "."))[0] == "/a b/it's/python"
    monkeypatch.setattr(sys, "platform", "win32")
    plain, spaced = r"C:\Users\Åse\python.exe", r"C:\Program Files (x86)\python.exe"
    assert commands.pip_install(plain, ".") == f"{plain} -m pip install ."
    assert commands.pip_install(spaced, ".") == f'cmd /c call "{spaced}" -m pip install .'
