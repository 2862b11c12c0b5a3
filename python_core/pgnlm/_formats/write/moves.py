"""Puts new files in place of earlier ones by renames that can all be undone."""

import json
import os
import uuid
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pgnlm._formats.write.ownership import files_under, is_real_folder

Move = tuple[Path, Path]

# Programs know a product by these files, so they are the first to leave and the last to come.
_KEYS = ("config.txt", ".dim", ".zgroup", ".zmetadata", ".html")


def plan_moves(new: Path, home: Path, earlier: set[Path], old: Path) -> list[Move]:
    """Moves of the earlier files from `home` to `old`, then of what is in `new` to `home`.

    A folder moves in one piece where it can, but one that holds anything else stays in place.
    """
    tops = {home / file.relative_to(home).parts[0] for file in earlier}
    leaving = [entry for top in sorted(tops) for entry in _leaving(top, earlier)]
    leaving.sort(key=_is_key, reverse=True)
    coming = sorted(_coming(new, home, set(leaving)), key=lambda move: _is_key(move[1]))
    return [(entry, old / str(number)) for number, entry in enumerate(leaving)] + coming


def _is_key(path: Path) -> bool:
    return path.name.lower().endswith(_KEYS)


def _leaving(path: Path, earlier: set[Path]) -> Iterator[Path]:
    ours = [file in earlier for file in files_under(path)]
    if ours and all(ours) and not Path.cwd().is_relative_to(path):
        yield path
    elif any(ours):
        for entry in sorted(path.iterdir()):
            yield from _leaving(entry, earlier)


def _coming(source: Path, target: Path, leaving: set[Path]) -> Iterator[Move]:
    for entry in sorted(source.iterdir()):
        place = target / entry.name
        if is_real_folder(entry) and is_real_folder(place) and place not in leaving:
            yield from _coming(entry, place, leaving)
        else:
            yield entry, place


def carry_out(moves: list[Move], journal: Path) -> None:
    """Make every move or none. After a kill, `undo` on the same journal takes them back."""
    relative = [[os.path.relpath(path, journal.parent) for path in move] for move in moves]
    write_whole(journal, json.dumps({"format_version": 1, "moves": relative}))
    try:
        for source, target in moves:
            source.rename(target)
    except BaseException:
        undo(journal)
        raise
    journal.unlink()


def undo(journal: Path) -> None:
    if not journal.exists():
        return
    for names in reversed(json.loads(journal.read_bytes())["moves"]):
        source, target = (journal.parent / name for name in names)
        if os.path.lexists(target) and not os.path.lexists(source):
            target.rename(source)
    journal.unlink()


def write_whole(path: Path, text: str) -> None:
    draft = path.with_name(path.name + ".draft")
    draft.write_text(text, encoding="utf-8")
    _sync(draft)
    draft.replace(path)


def sync_files(paths: Iterable[Path]) -> None:
    """All at once, so that the disk can serve many in one commit."""
    with ThreadPoolExecutor(16) as pool:
        list(pool.map(_sync, paths))


def _sync(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def write_shared(path: Path, content: memoryview) -> None:
    """Whole or not at all: two workers may be given the same tile, and either may die."""
    draft = path.with_name(f"draft-{uuid.uuid4().hex[:12]}")
    draft.write_bytes(content)
    draft.replace(path)
