"""Commands for the user to paste."""

import re
import shlex
import sys
from pathlib import Path


def pip_install(python: Path | str, what: str) -> str:
    return f"{_program(str(python))} -m pip install {what}"


def _program(path: str) -> str:
    if sys.platform != "win32":
        return shlex.quote(path)
    # PowerShell wants & before a quoted program, and cmd.exe refuses it. Both can start cmd.
    return path if re.fullmatch(r"[\w:\\.-]+", path) else f'cmd /c call "{path}"'
