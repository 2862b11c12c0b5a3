"""An optical image as it was downloaded: in an archive, in nested folders, or beside its mask."""

from collections.abc import Sequence
from pathlib import Path

from pgnlm._bands import Band
from pgnlm._bands.meaning import CloudMask
from pgnlm._bands.optical_names import guide_meaning, scene_of
from pgnlm._formats.read.dataset import Dataset
from pgnlm._formats.read.formats import open_dataset
from pgnlm._formats.read.member import Member
from pgnlm._formats.read.optical import open_optical
from pgnlm._formats.read.package import Package, is_archive

_RASTERS = (".tif", ".tiff", ".jp2")
# Planet delivers an order in these folders.
_NESTED = ("PSScene/*", "files/*", "files/PSScene/**/*")


def open_image(path: Path) -> Dataset:
    if is_archive(path) and path.exists() and not path.name.lower().endswith(".znap.zip"):
        if dataset := open_optical(path):
            return dataset
        files: Sequence[Path | Member] = [
            member for member in Member.all_in(Package.open(path)) if _is_raster(member.path)
        ]
    elif path.is_dir():
        files = sorted(file for each in _NESTED for file in path.glob(each) if _is_raster(file))
    else:
        masks = _masks_beside(path) if _is_raster(path) and path.exists() else []
        files = [path, *masks] if masks else []
    if not files:
        return open_dataset(path)
    from pgnlm._formats.read.rasters import open_folder

    return open_folder(files)


def _is_raster(file: Path) -> bool:
    return file.suffix.lower() in _RASTERS and not file.name.startswith(".")


def _masks_beside(path: Path) -> list[Path]:
    """Planet, HLS and Landsat keep an image's quality layer in a file of its own."""
    if not (scene := scene_of(_named(path))):
        return []
    return [
        file
        for file in sorted(path.parent.iterdir())
        if file != path and _is_raster(file) and scene_of(named := _named(file)) == scene
        if isinstance(guide_meaning(named), CloudMask) or "UDM2" in named.words
    ]


def _named(file: Path) -> Band:
    return Band(file.stem, NotImplemented)
