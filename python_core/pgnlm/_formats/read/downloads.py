"""Finds the products in a folder of downloads, by their names."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pgnlm._bands.moments import moment_in
from pgnlm._formats.read.formats import is_raster
from pgnlm._formats.read.package import is_archive

NO_DATE = "for want of a date in the name"

_PRODUCTS = (".dim", ".h5", ".hdf5", ".nc", ".nc4", ".vrt")
_WHOLE_FOLDERS = (".data", ".safe", ".znap")
_DEEPEST = 4


class LeftOut(dict[str, list[str]]):
    """Names, by the reason."""

    def add(self, name: str, why: str) -> None:
        self.setdefault(why, []).append(name)


@dataclass(frozen=True)
class Entry:
    """A product, or the rasters of one moment in one folder.

    `folder` is the one that the user gave, if the entry was only found in it.
    """

    files: tuple[Path, ...]
    folder: Path | None = None

    @property
    def path(self) -> Path:
        return self.files[0] if len(self.files) == 1 else self.files[0].parent

    @property
    def names(self) -> list[str]:
        """Its own name, then those of the folders above it that may tell of it."""
        file = self.files[0].absolute()
        inside = len(self.files[0].relative_to(self.folder).parts) if self.folder else 1
        return [file.name, *(parent.name for parent in file.parents[:inside])]


def find_entries(paths: Sequence[Path], guide: Path | None, left_out: LeftOut) -> list[Entry]:
    groups: dict[object, Entry] = {}
    for path in paths:
        for file in _products(path, guide and guide.resolve(), left_out, _DEEPEST):
            moment = moment_in(file.name) if file.is_file() and is_raster(file) else None
            key = (file.parent, moment) if moment else file
            others = groups[key].files if key in groups else ()
            if file not in others:
                groups[key] = Entry((*others, file), None if file == path else path)
    return list(groups.values())


def holds_products(path: Path) -> bool:
    return _products(path, None, LeftOut(), _DEEPEST) != [path]


def _products(path: Path, guide: Path | None, left_out: LeftOut, depth: int) -> list[Path]:
    """Those in a folder that holds several, or else the path itself."""
    if not depth or not path.is_dir() or _is_whole(path):
        return [path]
    inner = LeftOut()
    children = [c for c in sorted(path.iterdir()) if _is_product(c) and c.resolve() != guide]
    unpacked = {_stem(child) for child in children if child.is_dir()}
    found = []
    for child in children:
        if is_archive(child) and _stem(child) in unpacked:
            inner.add(child.name, "as they lie unpacked beside them")
        elif child.is_file() and is_raster(child) and not moment_in(child.name):
            inner.add(child.name, NO_DATE)
        else:
            found += _products(child, guide, inner, depth - 1)
    moments = {moment_in(each.name) for each in found} - {None}
    has_rasters = any(child.is_file() and is_raster(child) for child in children)
    has_whole = any(child.is_file() or _is_whole(child) for child in children)
    only_wraps = depth == _DEEPEST and moments
    if len(moments) < 2 and (has_rasters or not (has_whole or only_wraps) or _is_mission(path)):
        return [path]
    for why, names in inner.items():
        left_out.setdefault(why, []).extend(names)
    return found


def _stem(path: Path) -> str:
    return path.name.lower().removesuffix(".gz").rsplit(".", is_archive(path) or _is_whole(path))[0]


def _is_whole(folder: Path) -> bool:
    is_store = any((folder / mark).exists() for mark in (".zgroup", "zarr.json"))
    return is_store or folder.suffix.lower() in _WHOLE_FOLDERS


def _is_mission(folder: Path) -> bool:
    """A product whose images lie in a folder within it."""
    return any((folder / name).is_dir() for name in ("measurement", "imagery", "C2", "C3", "T3"))


def _is_product(entry: Path) -> bool:
    if entry.name.startswith("."):
        return False
    if entry.is_dir():
        return entry.suffix.lower() != ".data"
    is_metadata = entry.name.startswith("OPERA_L2_RTC") and entry.suffix == ".h5"
    is_known = entry.suffix.lower() in _PRODUCTS or is_raster(entry) or is_archive(entry)
    return is_known and not is_metadata
