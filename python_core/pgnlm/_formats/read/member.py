"""One file of a product, in a folder or still in its archive."""

import io
import posixpath
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import IO, TYPE_CHECKING
from xml.etree.ElementTree import Element

from pgnlm._errors import InputError
from pgnlm._formats.read.package import Package
from pgnlm._formats.read.text import XML_BYTES, check_size, parse_xml

if TYPE_CHECKING:
    from pgnlm._formats.read.gdal import Raster


@dataclass(frozen=True, eq=False)
class Member:
    """For a file in an archive, `path` runs through the archive as if it were a folder."""

    path: Path
    archive: Package | None = None
    entry: str = ""

    @classmethod
    def all_in(cls, archive: Package) -> list["Member"]:
        entries = (entry for entry in archive.sizes if not entry.endswith("/"))
        return [cls(archive.root / entry, archive, entry) for entry in entries]

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def file(self) -> Path:
        """What holds it on the disk."""
        return self.path if self.archive is None else self.archive.root

    @property
    def size(self) -> int:
        return self.path.stat().st_size if self.archive is None else self.archive.sizes[self.entry]

    def near(self, pattern: str) -> list["Member"]:
        """The files that match, from this one's folder. Only the last part may have wildcards."""
        folder, name = posixpath.split(pattern)
        if self.archive is None:
            start = self.path.absolute().parent if folder.startswith("..") else self.path.parent
            home = _joined(start, folder)
            try:
                found = [Member(path) for path in sorted(home.iterdir())]
            except OSError:
                return []
        else:
            home = _joined(self.path.parent, folder)
            found = [each for each in Member.all_in(self.archive) if each.path.parent == home]
        return [
            each
            for each in found
            if each.name == name or fnmatchcase(each.name.lower(), name.lower())
            if not each.name.startswith(".") and (each.archive or each.path.is_file())
        ]

    def needed(self, folder: str, named: str) -> "Member":
        """A file that this one names. Only its name counts, so it cannot lead elsewhere."""
        name = named.strip().replace("\\", "/").rpartition("/")[2]
        if not (found := self.near(posixpath.join(folder, name))):
            missing = self.path.parent / folder / name[:200]
            raise InputError(f"{missing} is missing", "copy the whole product")
        return found[0]

    def read(self, limit: int) -> bytes:
        if self.archive is not None:
            return self.archive.read(self.entry, limit)
        check_size(self.path, self.size, limit)
        return self.path.read_bytes()

    @contextmanager
    def stream(self) -> Iterator[IO[bytes]]:
        if self.archive is None:
            with self.path.open("rb") as file:
                yield file
            return
        try:
            if self.file.suffix.lower() == ".zip":
                with zipfile.ZipFile(self.file) as bundle, bundle.open(self.entry) as packed:
                    yield packed
            else:
                with tarfile.open(self.file) as tar:
                    entry = next(each for each in tar if each.name == self.entry)
                    yield tar.extractfile(entry) or io.BytesIO()
        except (zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError, RuntimeError) as error:
            raise InputError(f"{self.file} cannot be read ({error}): unpack it first") from None

    def xml(self) -> Element:
        return parse_xml(self.read(XML_BYTES), self.path)

    def raster(self) -> "Raster":
        from pgnlm._formats.read.gdal import Raster

        return Raster(self.path) if self.archive is None else self.archive.raster(self.entry)


def _joined(start: Path, folder: str) -> Path:
    for part in folder.split("/"):
        start = start.parent if part == ".." else start / part
    return start
