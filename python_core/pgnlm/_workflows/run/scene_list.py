"""The list that `pgnlm batch` reads: a table of radar, guide and output, however it was saved."""

import codecs
import csv
import io
import os
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from pgnlm._errors import InputError, warn

_COLUMNS = ("radar", "guide", "output")
_DELIMITERS = ",;\t|"
_MOST_BYTES = 16 << 20
_NOTHING = ("", "-", "none", "na", "n/a", "#n/a", "null", "nan")
# Names that say nothing of the scene, so that the folder above is a better name.
_GENERIC = re.compile(r"product|manifest|config|s2|[sct][1-3]{1,2}(_real|_imag)?(\.bin)?", re.I)

Rows = list[tuple[int, list[str]]]


class Entry(NamedTuple):
    """One scene. `name` is the output's, with no suffix unless the list gave one."""

    line: int
    radar: Path
    guide: Path | None
    name: str


def read_scene_list(path: Path) -> list[Entry]:
    """Paths are taken from the list's folder."""
    text = _decoded(path)
    try:
        columns, rows = _table(text, path)
    except csv.Error as error:
        raise InputError(f"{path} is not a CSV table ({error})", "check its quotes") from None
    entries = [_entry(line, cells, columns, path) for line, cells in rows]
    if not entries:
        raise InputError(f"{path} lists no scene", "give a row for each, with its radar and guide")
    return entries


def _decoded(path: Path) -> str:
    if not path.is_file():
        raise InputError(f"there is no file {path}", "give a CSV list of radar and guide paths")
    if (size := path.stat().st_size) > _MOST_BYTES:
        raise InputError(f"{path} has {size} bytes, and the limit for a list is {_MOST_BYTES}")
    content = path.read_bytes()
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    if b"\0" in content.rstrip(b"\0"):
        raise InputError(f"{path} is not plain text", "save the list as CSV in UTF-8")
    text, strays = re.subn(
        "[\udc80-\udcff]", _as_western, content.decode("utf-8-sig", "surrogateescape")
    )
    if strays:
        warn(f"{path} is not UTF-8, so it is read as Windows-1252: save it as UTF-8 to be sure")
    return text


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _table(text: str, path: Path) -> tuple[list[str], Rows]:
    """The column names and the rows below them. A table with no header has `_COLUMNS`."""
    splits = [_rows(text, delimiter) for delimiter in _DELIMITERS]
    for rows in splits:
        for index, (line, cells) in enumerate(rows[:20]):
            names = [cell.lower() for cell in cells]
            if "radar" in names:
                _check_header(names, f"{path}, line {line}")
                below = rows[index + 1 :]
                return names, [row for row in below if row[1] != cells]
    # With no header to tell the delimiter, the files do: a path may itself hold a comma.
    found = [sum(os.path.lexists(_located(cells[0], path)) for _, cells in rows) for rows in splits]
    rows = splits[found.index(max(found))]
    if rows and not (any(found) and _is_path(rows[0][1][0], path)):
        raise InputError(
            f"{path} has no column named radar, and {rows[0][1][0]!r} is not a file: start it with "
            "the line radar,guide, and give paths from the list's own folder"
        )
    return list(_COLUMNS), rows


def _is_path(cell: str, list_path: Path) -> bool:
    return bool(set(cell) & set("./\\")) or os.path.lexists(_located(cell, list_path))


def _rows(text: str, delimiter: str) -> Rows:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    rows = [(reader.line_num, [_trimmed(cell) for cell in cells]) for cells in reader]
    return [
        (line, cells)
        for line, cells in rows
        if "".join(cells).strip(_DELIMITERS)
        and not cells[0].lower().startswith(("#", "sep=", "```"))
    ]


def _trimmed(cell: str) -> str:
    """Without the spaces, marks and quotes that copying a path brings along."""
    return re.sub("[\0\x1a\ufeff\u200b\u202a-\u202e]", "", cell).strip().strip('"\u201c\u201d')


def _check_header(names: list[str], place: str) -> None:
    if repeated := [name for name in _COLUMNS if names.count(name) > 1]:
        raise InputError(f"{place}: two columns are named {repeated[0]}", "Remove one")
    others = [name for name in names if name and name not in _COLUMNS]
    if others and "guide" not in names:
        raise InputError(
            f"{place}: there is no column named guide, but there is {', '.join(others)}",
            "Name the guide's column guide, or add an empty one",
        )


def _entry(line: int, cells: list[str], columns: list[str], path: Path) -> Entry:
    if any(cells[len(columns) :]):
        raise InputError(
            f"{path}, line {line}: more cells than the {len(columns)} columns",
            "Put quotes around a path that holds the separator",
        )
    given = {
        name: cell
        for name, cell in zip(columns, cells, strict=False)
        if cell.lower() not in _NOTHING
    }
    for name in given.keys() & _COLUMNS:
        _check_path(given[name], f"{path}, line {line}")
    if "radar" not in given:
        raise InputError(f"{path}, line {line}: the radar is missing", "Give it, or remove the row")
    radar = _located(given["radar"], path)
    guide = _located(given["guide"], path) if "guide" in given else None
    return Entry(line, radar, guide, given.get("output", "").replace("\\", "/") or _name_of(radar))


def _check_path(cell: str, place: str) -> None:
    if "\n" in cell:
        raise InputError(f"{place}: a path runs over several lines. Close its quote")
    if re.search("[\x00-\x1f]", cell):
        raise InputError(f"{place}: {cell!r} holds a control character. Type it again")
    try:
        os.fsencode(cell)
    except UnicodeEncodeError:
        raise InputError(
            f"{place}: this locale cannot spell {cell!a}", "Set PYTHONUTF8=1"
        ) from None


def _located(cell: str, list_path: Path) -> Path:
    """The path as written, or else as Windows or macOS would have meant it."""
    slashed = cell.replace("\\", "/")
    spellings = [cell, slashed, *(unicodedata.normalize(form, slashed) for form in ("NFC", "NFD"))]
    paths = [list_path.parent / os.path.expanduser(spelling) for spelling in spellings]  # noqa: PTH111
    return next(filter(os.path.exists, paths), paths[0])


def _name_of(radar: Path) -> str:
    radar = Path(os.path.normpath(radar.absolute()))
    while _GENERIC.fullmatch(radar.stem) and radar.parent.name:
        radar = radar.parent
    has_type = re.fullmatch(r"\.[A-Za-z][A-Za-z0-9]{1,3}", radar.suffix)
    return radar.stem if has_type else radar.name
