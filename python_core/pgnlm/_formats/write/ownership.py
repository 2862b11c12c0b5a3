"""Which files pgnlm wrote: the only ones that it may ever replace."""

import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from pgnlm._formats.contents import sample_contents

MANIFEST = ".pgnlm-files.json"
_MANIFEST_VERSION = 1
# Headers are left out, since other programs and users edit them.
_PIXELS = (".bin", ".img", ".tif")


class Folder:
    """An output that is a folder, with a list of its own files so that others may share it."""

    # The user's own files may lie in the output's path, so it may exist before the first run.
    is_folder = True

    @classmethod
    def written(cls, path: Path) -> set[Path]:
        """The files of the output at a path that pgnlm wrote."""
        return listed_files(path)

    @classmethod
    def is_whole(cls, path: Path) -> bool:
        """Whether the output has all its files, and those of pixels are as they were written."""
        contents = _manifest(path).get("contents")
        return all((path / name).is_file() for name in _listed_names(path) or ()) and (
            not isinstance(contents, dict) or contents == _contents(path, contents)
        )

    @classmethod
    def seal(cls, path: Path) -> None:
        """Make a finished output known to `written`."""
        write_manifest(path)


def files_under(path: Path) -> Iterator[Path]:
    """All but folders at or below a path. A link counts as a file and is never followed."""
    if is_real_folder(path):
        for entry in path.iterdir():
            yield from files_under(entry)
    elif os.path.lexists(path):
        yield path


def is_real_folder(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink()


def write_manifest(folder: Path) -> None:
    names = {file.relative_to(folder).as_posix() for file in files_under(folder)}
    manifest = {"format_version": _MANIFEST_VERSION, "files": sorted(names - {MANIFEST})}
    contents = _contents(folder, sorted(name for name in names if name.endswith(_PIXELS)))
    (folder / MANIFEST).write_text(json.dumps(manifest | {"contents": contents}, indent=1))


def _contents(folder: Path, names: Iterable[str]) -> dict[str, str]:
    return {name: sample_contents(folder / name)[:16] for name in names}


def listed_files(folder: Path) -> set[Path]:
    """The manifest, and the files in it that still exist.

    Names are matched against what the folder holds, so no name can lead outside it.
    """
    if (names := _listed_names(folder)) is None:
        return set()
    tops = {name.partition("/")[0] for name in names}
    return {folder / MANIFEST} | {
        file
        for entry in folder.iterdir()
        if entry.name in tops
        for file in files_under(entry)
        if file.relative_to(folder).as_posix() in names and not file.is_symlink()
    }


def _listed_names(folder: Path) -> set[str] | None:
    names = _manifest(folder).get("files")
    return set(map(str, names)) if isinstance(names, list) else None


def _manifest(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError, RecursionError):
        return {}
