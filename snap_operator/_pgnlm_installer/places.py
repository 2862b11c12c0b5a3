"""Where SNAP and its user's files are, and how to run its gpt."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from _pgnlm_installer.properties import read_properties
from pgnlm._errors import InputError

_GPT = Path("bin", "gpt.exe" if sys.platform == "win32" else "gpt")


@dataclass(frozen=True)
class Snap:
    home: Path
    user_dir: Path

    @classmethod
    def find(cls, home: Path | None = None, user_dir: Path | None = None) -> "Snap":
        found = _find_home(home or os.environ.get("SNAP_HOME")).resolve()
        return cls(found, (user_dir or _configured_user_dir(found)).absolute())

    @property
    def version(self) -> str:
        path = self.home / "VERSION.txt"
        return path.read_text().strip() if path.is_file() else "of unknown version"

    @property
    def cluster(self) -> Path:
        """Where Tools > Plugins puts a user's modules, and gpt looks for them."""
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
        return {**os.environ, "JAVA_TOOL_OPTIONS": options.strip()}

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


def _configured_user_dir(home: Path) -> Path:
    named = read_properties(home / "bin" / "gpt.vmoptions").get("-Dsnap.userdir")
    named = named or read_properties(home / "etc" / "snap.properties").get("snap.userdir")
    return Path(named.strip()) if named else Path.home() / ".snap"
