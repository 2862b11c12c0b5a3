"""Notices a change to a file that its own size and time do not show."""

import hashlib
import os
from collections.abc import Iterator
from pathlib import Path

_PIECES = 64
_PIECE_BYTES = 4096


def sample_contents(path: Path) -> str:
    """A digest of pieces spread over a file, or of the stamps of a Zarr store's chunks.

    Copying tools can give a new file the old time, and a chunk that is rewritten leaves the
    store's folder as it was.
    """
    digest = hashlib.sha256()
    try:
        for part in _stamps_of_chunks(path) if path.is_dir() else _pieces(path):
            digest.update(part)
    except OSError:
        return ""
    return digest.hexdigest()


def _pieces(path: Path) -> Iterator[bytes]:
    last = max(path.stat().st_size - _PIECE_BYTES, 0)
    with path.open("rb", buffering=0) as file:
        for start in sorted({last * piece // (_PIECES - 1) for piece in range(_PIECES)}):
            file.seek(start)
            yield file.read(_PIECE_BYTES)


def _stamps_of_chunks(store: Path) -> Iterator[bytes]:
    for array in sorted(store.iterdir()):
        if (array / ".zarray").is_file() or (array / "zarr.json").is_file():
            for file in sorted(file for file in array.rglob("*") if file.is_file()):
                status = file.stat()
                name = file.relative_to(store).as_posix()
                yield os.fsencode(f"{name} {status.st_size} {status.st_mtime_ns}\n")
