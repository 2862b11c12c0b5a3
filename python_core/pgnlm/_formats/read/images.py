"""An optical image as it was downloaded: in an archive, in nested folders, or beside its mask."""

from dataclasses import replace
from pathlib import Path, PurePosixPath

from pgnlm._bands import Band
from pgnlm._bands.meaning import CloudMask
from pgnlm._bands.optical_names import guide_meaning, scene_of
from pgnlm._errors import InputError
from pgnlm._formats.read.dataset import Dataset
from pgnlm._formats.read.formats import open_dataset
from pgnlm._formats.read.optical import open_optical
from pgnlm._formats.read.package import Package, is_archive

_MOST_FILES = 200
_RASTERS = (".tif", ".tiff", ".jp2")
# Planet delivers an order in these folders.
_NESTED = ("PSScene/*", "files/*", "files/PSScene/**/*")


def open_image(path: Path) -> Dataset:
    if is_archive(path) and path.exists() and not path.name.lower().endswith(".znap.zip"):
        return open_optical(path) or _open_rasters(Package.open(path), "archive of rasters")
    if (path / "PSScene").is_dir() or (path / "files").is_dir():
        package = Package.open(path, *_NESTED)
        if _rasters(package):
            return _open_rasters(package, "folder of rasters")
    dataset = open_dataset(path)
    if path.suffix.lower() in _RASTERS:
        _add_masks_beside(dataset, path)
    return dataset


def _rasters(package: Package) -> list[str]:
    return [name for name in package.sizes if name.lower().endswith(_RASTERS)]


def _open_rasters(package: Package, kind: str) -> Dataset:
    names = _rasters(package)
    if not 0 < len(names) <= _MOST_FILES:
        raise InputError(
            f"{package.root} holds {len(names)} GeoTIFF or JPEG 2000 files, and a guide has from 1 "
            f"to {_MOST_FILES}: unpack it, and give one image"
        )
    dataset = Dataset(kind, is_one_product=False)
    for name in names:
        raster, stem = package.raster(name), PurePosixPath(name).stem
        bands = raster.bands()
        for number, band in enumerate(bands, 1):
            own = band.name or (f"band_{number}" if len(bands) > 1 else "")
            dataset.grids[replace(band, name=f"{stem}_{own}" if own else stem)] = raster.grid
        dataset.files.append(package.file(name))
    return dataset


def _add_masks_beside(dataset: Dataset, path: Path) -> None:
    """Planet, HLS and Landsat keep an image's quality layer in a file of its own."""
    if not (scene := scene_of(_named(path))):
        return
    for file in sorted(path.parent.iterdir()):
        named = _named(file)
        if file == path or file.suffix.lower() not in _RASTERS or scene_of(named) != scene:
            continue
        if isinstance(guide_meaning(named), CloudMask) or "UDM2" in named.words:
            beside = _open_rasters(Package(path.parent, {file.name: 0}), "")
            for band, grid in beside.grids.items():
                if isinstance(guide_meaning(band), CloudMask):
                    dataset.grids[band] = grid
            dataset.files += beside.files


def _named(file: Path) -> Band:
    return Band(file.stem, NotImplemented)
