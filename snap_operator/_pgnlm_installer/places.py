"""Where SNAP and its user's files are, and how to run its gpt."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from _pgnlm_installer.properties import read_properties
from pgnlm._errors import InputError

_GPT = Path("bin", "gpt.exe" if sys.platform == "win32" else "gpt")


@dataclass(frozen=True)
class Snap:
    """As gpt sees it. `desktop` is SNAP Desktop's view, if that differs."""

    home: Path
    user_dir: Path
    modules: Path | None = None
    desktop: "Snap | None" = None

    @classmethod
    def find(cls, home: Path | None = None, user_dir: Path | None = None) -> "Snap":
        """A user directory that SNAP is not set to use gets everything, and no other is touched."""
        found = _find_home(home or os.environ.get("SNAP_HOME")).resolve()
        snap = cls(found, _user_dir(found, _text(found / "bin" / "gpt.vmoptions")))
        if user_dir is not None and user_dir.resolve() != snap.user_dir.resolve():
            return cls(found, user_dir.absolute())
        settings = _launcher_settings(found)
        options = re.sub(r"(^|\s+)(-J|(?=--))", "\n", settings.get("default_options", ""))
        desktop = cls(found, _user_dir(found, options), _desktop_cluster(settings))
        same = (desktop.user_dir, desktop.cluster) == (snap.user_dir, snap.cluster)
        return snap if same else replace(snap, desktop=desktop)

    @property
    def views(self) -> list["Snap"]:
        return [self] if self.desktop is None else [self, self.desktop]

    @property
    def clusters(self) -> list[Path]:
        return list(dict.fromkeys(view.cluster for view in self.views))

    @property
    def users(self) -> list["Snap"]:
        """One view for each user directory."""
        return self.views if len({view.user_dir for view in self.views}) > 1 else [self]

    @property
    def version(self) -> str:
        path = self.home / "VERSION.txt"
        return path.read_text().strip() if path.is_file() else "of unknown version"

    @property
    def cluster(self) -> Path:
        """Where the user's modules are looked for."""
        if self.modules is not None:
            return self.modules
        if sys.platform == "win32" and self.user_dir == Path.home() / ".snap":
            return Path.home() / "AppData" / "Roaming" / "SNAP"
        return self.user_dir / "system"

    @property
    def graphs(self) -> Path:
        return self.user_dir / "graphs" / "PGNLM"

    def has_module(self, name: str) -> bool:
        pattern = f"modules/*{name}.jar"
        return any(self.home.glob(f"*/{pattern}")) or any(self.cluster.glob(pattern))

    def environment(self) -> dict[str, str]:
        """Makes any of SNAP's launchers use this user directory."""
        options = f'{os.environ.get("JAVA_TOOL_OPTIONS", "")} "-Dsnap.userdir={self.user_dir}"'
        return {**os.environ, **_for_setting_up_jpy(), "JAVA_TOOL_OPTIONS": options.strip()}

    def gpt(self, *arguments: object, timeout: float = 900) -> subprocess.CompletedProcess[str]:
        """Run gpt, with all that it prints in `stdout`."""
        return subprocess.run(
            [str(self.home / _GPT), *map(str, arguments)],
            env=self.environment(),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            timeout=timeout,
        )


def _for_setting_up_jpy() -> dict[str, str]:
    """SNAP sets jpy up at its first use of Python, which is the installer's check."""
    # Otherwise its settings are written in Windows' code page, and Java reads them as UTF-8.
    variables = {"PYTHONUTF8": "1"}
    if sys.platform == "darwin":
        # esa_snappy holds a universal jpy, but gives none to a Python built for x86_64 alone.
        variables["_PYTHON_HOST_PLATFORM"] = "macosx-10.9-universal2"
    return variables


def _find_home(named: Path | str | None) -> Path:
    if named:
        if not (Path(named) / _GPT).is_file():
            raise InputError(f"{named} has no {_GPT}: give SNAP's folder in --snap-home")
        return Path(named)
    for home in _usual_homes():
        # macOS has a partitioning tool named gpt.
        if (home / _GPT).is_file() and (home / "etc" / "snap.clusters").is_file():
            return home
    raise InputError(
        "SNAP was not found: install it with the Microwave Toolbox, or give its folder in "
        "SNAP_HOME, and run `pgnlm snap install`"
    )


def _usual_homes() -> Iterator[Path]:
    if on_path := shutil.which("gpt"):
        yield Path(on_path).resolve().parent.parent
    programs = os.environ.get("PROGRAMFILES", "/Applications")
    for parent in (Path.home(), "/opt", "/usr/local", programs):
        yield from (Path(parent, name) for name in ("esa-snap", "snap"))


def _user_dir(home: Path, jvm_options: str) -> Path:
    """The options are one a line and as they are: a backslash is no escape."""
    if named := re.findall(r"^\s*-Dsnap\.userdir=(.*\S)", jvm_options, re.MULTILINE):
        return Path(named[-1].strip("\"'")).absolute()
    usual = Path.home() / ".snap"
    for folder in (home, usual):
        if moved := read_properties(folder / "etc" / "snap.properties").get("snap.userdir"):
            return Path(moved.strip()).absolute()
    return usual


def _launcher_settings(home: Path) -> dict[str, str]:
    lines = _text(home / "etc" / "snap.conf")
    return dict(re.findall(r'^\s*(\w+)="?(.*?)"?\s*$', lines, re.MULTILINE))


def _desktop_cluster(settings: dict[str, str]) -> Path | None:
    """SNAP Desktop loads modules from here, wherever snap.userdir points."""
    named = settings.get("default_mac_userdir") if sys.platform == "darwin" else None
    if not (named := named or settings.get("default_userdir")):
        return None
    # The launcher for Windows takes the roaming application data for HOME.
    base = os.environ.get("APPDATA") if sys.platform == "win32" else None
    return Path(re.sub(r"\$\{HOME\}|\$HOME\b", lambda _: base or str(Path.home()), named))


def _text(path: Path) -> str:
    """A launcher's file, which Windows may hold in its code page."""
    content = path.read_bytes() if path.is_file() else b""
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("mbcs" if sys.platform == "win32" else "latin-1")
