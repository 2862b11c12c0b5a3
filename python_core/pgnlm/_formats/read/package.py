"""The files of a downloaded product, in a folder or still in its archive."""

import gzip
import os
import tarfile
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from pgnlm._errors import InputError
from pgnlm._formats.read.text import check_size

if TYPE_CHECKING:
    from pgnlm._formats.read.gdal import Raster

ARCHIVES = (".zip", ".tar", ".tgz", ".gz")
_DAMAGED = (zipfile.BadZipFile, tarfile.TarError, gzip.BadGzipFile, zlib.error, EOFError)


def is_archive(path: Path) -> bool:
    return path.name.lower().endswith((".zip", ".tar", ".tgz", ".tar.gz")) and not path.is_dir()


@dataclass(frozen=True)
class Package:
    """`sizes` has every file's size, by its path from the root with forward slashes."""

    root: Path
    sizes: dict[str, int]

    @classmethod
    def open(cls, root: Path, *patterns: str) -> "Package":
        """Of a folder, only the files that match a pattern are listed."""
        try:
            if root.is_dir():
                files = (file for pattern in patterns for file in root.glob(pattern))
                sizes = {
                    f.relative_to(root).as_posix(): f.stat().st_size for f in files if f.is_file()
                }
            elif root.suffix.lower() == ".zip":
                with zipfile.ZipFile(root) as archive:
                    sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
            else:
                with tarfile.open(root, _tar_mode(root)) as bundle:
                    sizes = {entry.name: entry.size for entry in bundle if entry.isfile()}
        except _DAMAGED as error:
            raise InputError(f"{root} cannot be read ({error}): download it again") from None
        return cls(root, {n: sizes[n] for n in sorted(sizes) if not Path(n).name.startswith(".")})

    def read(self, name: str, limit: int) -> bytes:
        check_size(self.root / name, self.sizes[name], limit)
        if self.root.is_dir():
            return (self.root / name).read_bytes()
        try:
            if self.root.suffix.lower() == ".zip":
                with zipfile.ZipFile(self.root) as archive:
                    return archive.read(name)
            with tarfile.open(self.root, _tar_mode(self.root)) as bundle:
                member = bundle.extractfile(next(entry for entry in bundle if entry.name == name))
                return member.read() if member else b""
        except (*_DAMAGED, RuntimeError) as error:  # The last, for a password or a rare codec.
            raise InputError(f"{self.root} cannot be read ({error}): unpack it first") from None

    def raster(self, name: str) -> "Raster":
        from pgnlm._formats.read.gdal import Raster

        if self.root.is_dir():
            return Raster(self.root / name)
        # Or GDAL leaves a file of its own beside a compressed archive.
        os.environ.setdefault("CPL_VSIL_GZIP_WRITE_PROPERTIES", "NO")
        kind = "zip" if self.root.suffix.lower() == ".zip" else "tar"
        archive = f"/vsi{kind}/{{{self.root.absolute()}}}"
        return Raster(self.root / name, f"{archive}/{name.removeprefix('./')}")

    def file(self, name: str) -> Path:
        """What holds a file on the disk."""
        return self.root / name if self.root.is_dir() else self.root


def _tar_mode(path: Path) -> Literal["r:", "r:gz"]:
    """By the name, as GDAL will go by it."""
    return "r:" if path.suffix.lower() == ".tar" else "r:gz"
