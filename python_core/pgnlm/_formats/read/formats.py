"""Tells a path's format and opens it. A format's libraries are loaded only when it is met."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pgnlm._bands import listed
from pgnlm._bands.meaning import CHANNELS
from pgnlm._errors import InputError
from pgnlm._formats.read import optical, polsarpro
from pgnlm._formats.read.dataset import Dataset
from pgnlm._formats.read.dimap import open_dimap, open_dimap_image
from pgnlm._formats.read.member import Member
from pgnlm._formats.read.missions.recognition import open_mission
from pgnlm._formats.read.missions.unread import refuse_by_name, refuse_sentinel_1
from pgnlm._formats.read.package import ARCHIVES, Package, is_archive

_RASTERS = (".tif", ".tiff", ".jp2", ".img")
_RASTERS_WITH_HEADERS = (".bin", ".grd", ".mlc", ".slc")
_HDF5 = (".h5", ".hdf5")
_NETCDF = (".nc", ".nc4")
_NOT_POLSARPRO = (".tif", ".tiff", ".jp2", ".vrt", ".nc", *ARCHIVES)
_READ = "docs/products.md lists what is read"


def open_dataset(path: Path, *, as_radar: bool = False) -> Dataset:
    """`as_radar` lets a file stand for the product that it is part of."""
    if not path.exists():
        raise InputError(f"{path} does not exist", "check the path")
    if not (path.is_dir() or path.is_file()):
        raise InputError(f"{path} is neither a file nor a folder", "save it to a file first")
    if path.name == "manifest.safe":
        path = path.absolute().parent
    refuse_sentinel_1(path)
    if path.name.lower().endswith((".znap", ".znap.zip")):
        from pgnlm._formats.read.znap import open_znap

        return open_znap(path)
    return _open_folder(path, as_radar) if path.is_dir() else _open_file(path, as_radar)


@contextmanager
def _named_if_refused(path: Path) -> Iterator[None]:
    """Around a reader of last resort, whose own error would not say what the product is."""
    try:
        yield
    except InputError:
        refuse_by_name(path)
        raise


def _open_file(path: Path, as_radar: bool) -> Dataset:
    suffix = path.suffix.lower()
    if suffix == ".dim":
        return open_dimap(path)
    if dataset := (open_dimap_image(path) if as_radar else None) or open_mission(path):
        return dataset
    if suffix in _NETCDF and not _is_nisar(path):
        return _open_netcdf(path)
    if suffix in _NETCDF or (suffix in _HDF5 and as_radar):
        from pgnlm._formats.read.missions.nisar import open_nisar

        with _named_if_refused(path):
            return open_nisar(path)
    if is_archive(path) or optical.is_metadata(path):
        with _named_if_refused(path):
            return optical.open_optical(path) or _open_archive(path)
    stands_for_folder = suffix not in _NOT_POLSARPRO or _is_matrix_file(path)
    if as_radar and stands_for_folder and (folder := polsarpro.find_folder(path)):
        refuse_by_name(path)
        return polsarpro.open_polsarpro(folder)
    from pgnlm._formats.read.rasters import open_raster

    with _named_if_refused(path):
        return open_raster(path)


def _is_nisar(path: Path) -> bool:
    try:
        from pgnlm._formats.read.missions.nisar import is_nisar
    except ModuleNotFoundError:
        return False
    return is_nisar(path)


def _open_netcdf(path: Path) -> Dataset:
    try:
        from pgnlm._formats.read.netcdf import open_netcdf

        return open_netcdf(path)
    except ModuleNotFoundError as missing:
        from pgnlm._formats.read.rasters import open_raster

        try:  # Without the netcdf extra, GDAL can still read a file of one variable.
            return open_raster(path)
        except InputError:
            raise missing from None


def _is_matrix_file(path: Path) -> bool:
    """C11.tif beside C22.tif. Alone, it may be a whole matrix under any name."""
    siblings = Member(path).near(f"{path.name[0]}[1-4][1-4]*{path.suffix}")
    return polsarpro.is_own_name(path) and len(siblings) > 1


def _open_folder(path: Path, as_radar: bool) -> Dataset:
    if path.suffix.lower() == ".data" and path.with_suffix(".dim").is_file():
        return open_dimap(path.with_suffix(".dim"))
    if (path / ".zgroup").exists() or (path / "zarr.json").exists():
        from pgnlm._formats.read.zarr_store import open_zarr

        return open_zarr(path)
    if dataset := open_mission(path):
        return dataset
    files = sorted(file for file in path.iterdir() if not file.name.startswith("."))
    folder = polsarpro.find_folder(path) if as_radar else None
    # A matrix folder beside a file for each channel was made from them.
    if folder and (folder == path or not any(map(_is_channel, files))):
        return polsarpro.open_polsarpro(folder)
    if dataset := optical.open_optical(path):
        return dataset
    rasters = [file for file in files if is_raster(file)]
    products = [file for file in files if _is_product(file, rasters)]
    if len(products) == 1 and not rasters:
        return open_dataset(products[0], as_radar=as_radar)
    if products or not rasters:
        refuse_sentinel_1(path, (file.as_posix() for file in path.glob("measurement/*")))
        refuse_by_name(path)
        found = listed(file.name for file in products + rasters or files)
        raise InputError(f"{path} is not one product (found {found})", f"name the file; {_READ}")
    from pgnlm._formats.read.rasters import open_folder

    return open_folder(rasters)


def _open_archive(path: Path) -> Dataset:
    """GeoTIFFs that share a folder in it, as HyP3 and the Copernicus Browser pack them."""
    members = Member.all_in(Package.open(path))
    refuse_sentinel_1(path, (member.entry for member in members))
    rasters = [member for member in members if member.path.suffix.lower() in (".tif", ".tiff")]
    needs_folder = any(
        member.path.suffix.lower() in (".dim", *_HDF5) or polsarpro.is_own_name(member.path)
        for member in members
        if not member.name.startswith("OPERA_L2_RTC")
    )
    if needs_folder or len({member.path.parent for member in rasters}) != 1:
        found = listed((member.name for member in members), 6)
        raise InputError(f"{path} is not read while it is packed (found {found}): unpack it first")
    from pgnlm._formats.read.rasters import open_folder

    return open_folder(rasters)


def _is_product(file: Path, rasters: list[Path]) -> bool:
    """OPERA's .h5 holds only the metadata of the rasters beside it."""
    is_metadata = file.name.startswith("OPERA_L2_RTC") and bool(rasters)
    return file.suffix.lower() in (".dim", *_HDF5) and not is_metadata


def _is_channel(file: Path) -> bool:
    return is_raster(file) and bool(set(re.split(r"[\W_]", file.stem.upper())) & set(CHANNELS))


def is_raster(file: Path) -> bool:
    if file.suffix.lower() in _RASTERS_WITH_HEADERS:
        return file.with_suffix(".hdr").exists() or Path(f"{file}.hdr").exists()
    return file.suffix.lower() in _RASTERS
