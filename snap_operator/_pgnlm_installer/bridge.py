"""esa_snappy's link from SNAP to one Python interpreter."""

import importlib.util
import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from _pgnlm_installer.commands import pip_install
from _pgnlm_installer.places import Snap
from _pgnlm_installer.properties import read_properties, write_properties
from pgnlm._errors import InputError
from pgnlm._version import __version__

_PYTHON, _MODULE_DIR = "snap.pythonExecutable", "snap.pythonModuleDir"
_PROBE = """
import json
try:
    import numba, pgnlm, _pgnlm_node
    print(json.dumps({"version": pgnlm.__version__}))
except Exception as error:
    print(json.dumps({"error": str(error)}))
"""


@dataclass(frozen=True)
class Bridge:
    """`package` is the esa_snappy folder, in which SNAP unpacks and configures jpy."""

    python: Path
    package: Path

    @classmethod
    def configured(cls, snap: Snap) -> "Bridge | None":
        settings: dict[str, str] = {}
        for folder in (snap.home, snap.user_dir):
            settings |= read_properties(folder / "etc" / "snap.properties")
        settings |= read_properties(_settings_file(snap))
        if _PYTHON not in settings:
            return None
        parent = settings.get(_MODULE_DIR, snap.user_dir / "snap-python")
        return cls(Path(settings[_PYTHON]), Path(parent, "esa_snappy"))

    @classmethod
    def here(cls) -> "Bridge":
        """To the running interpreter. Importing esa_snappy would start a JVM."""
        found = importlib.util.find_spec("esa_snappy")
        if found is None or found.origin is None:
            command = pip_install(sys.executable, "esa-snappy")
            raise InputError(
                f"{sys.executable} lacks esa_snappy: run `{command}`, and then `pgnlm snap install`"
            )
        return cls(Path(sys.executable), Path(found.origin).parent)

    @property
    def jpy_settings(self) -> Path:
        """SNAP writes this file when it first starts Python, and again if the file is gone."""
        return self.package / "jpyconfig.properties"

    def missing_part(self) -> str | None:
        """What keeps any Python operator from running, jpy aside."""
        if self._probe() is None:
            return f"SNAP's Python, {self.python}, does not run"
        if not (self.package / "snappyutil.py").is_file():
            return f"SNAP's Python, {self.python}, has no esa_snappy in {self.package.parent}"
        return None

    def jpy_fault(self) -> str | None:
        settings = read_properties(self.jpy_settings)
        if not settings:
            return f"jpy is not set up for {self.python} in {self.package}"
        if any("\N{REPLACEMENT CHARACTER}" in value for value in settings.values()):
            return f"{self.jpy_settings} is not in UTF-8, so Java misreads its paths"
        for key in ("jpy.jpyLib", "jpy.jdlLib", "jpy.pythonLib"):
            if key in settings and not Path(settings[key]).is_file():
                return f"{self.jpy_settings} names {settings[key]}, which does not exist"
        return None

    def pgnlm_fault(self) -> str | None:
        answer = self._probe() or {}
        if answer.get("version") == __version__:
            return None
        found = answer.get("error") or f"it has version {answer.get('version')}"
        return f"SNAP's Python, {self.python}, cannot load pgnlm {__version__} ({found})"

    def store(self, snap: Snap) -> None:
        """The first settings that are replaced are kept, for `restore`."""
        path = _settings_file(snap)
        settings = read_properties(path)
        if path.exists() and not _backup_file(snap).exists():
            path.replace(_backup_file(snap))
        settings |= {_PYTHON: str(self.python), _MODULE_DIR: str(self.package.parent)}
        write_properties(path, settings)

    def _probe(self) -> dict[str, str] | None:
        try:
            output = subprocess.check_output([self.python, "-c", _PROBE], timeout=300)
            return dict(json.loads(output.splitlines()[-1]))
        except (OSError, subprocess.SubprocessError, ValueError, IndexError):
            return None


def restore(snap: Snap) -> bool:
    """Give SNAP back the Python that it had before, if it had one."""
    if not _backup_file(snap).exists():
        return False
    _backup_file(snap).replace(_settings_file(snap))
    return True


def _settings_file(snap: Snap) -> Path:
    return snap.user_dir / "snap-python" / "snappy.properties"


def _backup_file(snap: Snap) -> Path:
    return _settings_file(snap).with_suffix(".properties.before-pgnlm")
