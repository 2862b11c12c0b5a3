"""Which files pgnlm wrote: the only ones that it may ever replace."""

import json
import os
from collections.abc import Iterator
from pathlib import Path

MANIFEST = ".pgnlm-files.json"
_MANIFEST_VERSION = 1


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
        """Whether none of the output's files has been removed since."""
        return all((path / name).is_file() for name in _listed_names(path) or ())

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
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=1))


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
    try:
        return set(map(str, json.loads((folder / MANIFEST).read_bytes())["files"]))
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None
