"""Tells a path's format and opens it. A format's libraries are loaded only when it is met."""

import re
from pathlib import Path

from pgnlm._bands import listed
from pgnlm._bands.meaning import CHANNELS
from pgnlm._errors import InputError
from pgnlm._formats.read import optical, polsarpro
from pgnlm._formats.read.dataset import Dataset
from pgnlm._formats.read.dimap import open_dimap
from pgnlm._formats.read.package import ARCHIVES, is_archive

_RASTERS = (".tif", ".tiff", ".jp2", ".img", ".bin")
_HDF5 = (".h5", ".hdf5")
_NOT_POLSARPRO = (".tif", ".tiff", ".jp2", ".vrt", ".nc", *ARCHIVES)
_READ = "docs/inputs.md lists what is read"


def open_dataset(path: Path, *, as_radar: bool = False) -> Dataset:
    """`as_radar` lets a file stand for the PolSARpro folder that it is in."""
    if not path.exists():
        raise InputError(f"{path} does not exist: check the path")
    if path.name == "manifest.safe":
        path = path.absolute().parent
    _refuse_sentinel_1(path)
    suffix = path.suffix.lower()
    if path.name.lower().endswith((".znap", ".znap.zip")):
        from pgnlm._formats.read.znap import open_znap

        return open_znap(path)
    if suffix in (".nc", ".nc4") and path.is_file():
        from pgnlm._formats.read.netcdf import open_netcdf

        return open_netcdf(path)
    if suffix == ".data" and path.with_suffix(".dim").is_file():
        return open_dimap(path.with_suffix(".dim"))
    if path.is_dir():
        return _open_folder(path, as_radar)
    if suffix == ".dim":
        return open_dimap(path)
    if path.name.lower() == "product.xml":
        from pgnlm._formats.read.radarsat import open_radarsat

        return open_radarsat(path)
    if suffix in _HDF5 and as_radar:
        from pgnlm._formats.read.nisar import open_nisar

        return open_nisar(path)
    if is_archive(path) or optical.is_metadata(path):
        if dataset := optical.open_optical(path):
            return dataset
        raise InputError(f"{path} is not a Sentinel-2 or Landsat product: unpack it first")
    if as_radar and suffix not in _NOT_POLSARPRO and (folder := polsarpro.find_folder(path)):
        return polsarpro.open_polsarpro(folder)
    from pgnlm._formats.read.rasters import open_raster

    return open_raster(path)


def _open_folder(path: Path, as_radar: bool) -> Dataset:
    if (path / ".zgroup").exists() or (path / "zarr.json").exists():
        from pgnlm._formats.read.zarr_store import open_zarr

        return open_zarr(path)
    if (path / "product.xml").exists():
        return open_dataset(path / "product.xml")
    files = sorted(file for file in path.iterdir() if not file.name.startswith("."))
    folder = polsarpro.find_folder(path) if as_radar else None
    # A matrix folder beside a file for each channel was made from them.
    if folder and (folder == path or not any(map(_is_channel, files))):
        return polsarpro.open_polsarpro(folder)
    if dataset := optical.open_optical(path):
        return dataset
    products = [file for file in files if file.suffix.lower() in (".dim", *_HDF5)]
    rasters = [file for file in files if _is_raster(file)]
    if len(products) == 1 and not rasters:
        return open_dataset(products[0], as_radar=as_radar)
    if products or not rasters:
        found = listed(file.name for file in products + rasters or files)
        raise InputError(f"{path} is not one product (found {found}): name the file; {_READ}")
    from pgnlm._formats.read.rasters import open_folder

    return open_folder(rasters)


def _is_channel(file: Path) -> bool:
    return _is_raster(file) and bool(set(re.split(r"[\W_]", file.stem.upper())) & set(CHANNELS))


def _is_raster(file: Path) -> bool:
    if file.suffix.lower() == ".bin":
        return file.with_suffix(".hdr").exists() or Path(f"{file}.hdr").exists()
    return file.suffix.lower() in _RASTERS


def _refuse_sentinel_1(path: Path) -> None:
    if path.name.startswith("S1") and path.suffix.lower() in (".safe", ".zip"):
        raise InputError(
            f"{path} is a Sentinel-1 product as downloaded: calibrate, deburst and terrain-correct "
            "it in SNAP, and give the .dim"
        )
