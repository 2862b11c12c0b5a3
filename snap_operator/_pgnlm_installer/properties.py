"""Java's .properties files, in which SNAP and jpy keep their settings."""

import re
from collections.abc import Mapping
from pathlib import Path

_ENTRY = re.compile(r"^[ \t]*([^#!\s=:]+)[ \t]*[=:][ \t]*(.*)$", re.MULTILINE)
_ESCAPE = re.compile(r"\\(?:u([0-9a-fA-F]{4})|(.))")


def read_properties(path: Path) -> dict[str, str]:
    """The entries, or none if there is no such file."""
    if not path.is_file():
        return {}
    entries = _ENTRY.findall(path.read_text("utf-8-sig", errors="replace"))
    return {key: _ESCAPE.sub(_unescape, value) for key, value in entries}


def write_properties(path: Path, entries: Mapping[str, str]) -> None:
    lines = (key + "=" + value.replace("\\", "\\\\") + "\n" for key, value in entries.items())
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(lines), "utf-8")


def _unescape(escape: re.Match[str]) -> str:
    return chr(int(escape[1], 16)) if escape[1] else escape[2]
