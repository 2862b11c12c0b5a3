"""Small scenes on disk, and ways to run pgnlm on them and to read what it wrote."""

import subprocess
import sys
import time
import warnings

import numpy as np
import rasterio
from rasterio.crs import CRS

from pgnlm._cli import main
from pgnlm._formats.product import Grid
from pgnlm._formats.write import write_product, writer_for

FORMATS = ["out", "out.dim", "out.tif", "out.zarr", "out.nc"]
UTM = CRS.from_epsg(32633).to_wkt()
NORTH_UP = (10.0, 0.0, 500000.0, 0.0, -10.0, 7000000.0)
QUAD = ("HH", "HV", "VH", "VV")


def speckle(shape, channels=4, seed=0):
    """Complex (rows, columns, channels) with a brighter right half and an empty corner."""
    rng = np.random.default_rng(seed)
    slc = rng.standard_normal((*shape, 2 * channels), np.float32).view(np.complex64)
    slc[:, shape[1] // 2 :] *= 3
    slc[:5, :7] = 0
    return slc


def write_scene(path, shape=(40, 56), channels=QUAD, seed=0, guided=False):
    """Write complex radar, and a guide if asked, as one BEAM-DIMAP product. Returns the radar."""
    slc = speckle(shape, len(channels), seed)
    planes = list(np.moveaxis(slc.view(np.float32), -1, 0))
    names = [f"{part}_{channel}" for channel in channels for part in "iq"]
    if guided:
        planes += list(1 + np.random.default_rng(seed).random((2, *shape)))
        names += ["red", "nir"]
    write_product(path, planes, names, Grid(shape, UTM, NORTH_UP), overwrite=True)
    return slc


def pgnlm(*arguments):
    return main([str(argument) for argument in arguments])


def boxcar(radar, output, *options):
    return pgnlm("filter", radar, "-o", output, "--method", "boxcar", *options)


def open_band(path, name):
    """A band as GDAL opens it, and its number."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if path.suffix == ".tif":
            file = rasterio.open(path)
            return file, file.descriptions.index(name) + 1
        if path.suffix == ".zarr":
            return rasterio.open(f'ZARR:"{path}":/{name}'), 1
        if path.suffix == ".nc":
            return rasterio.open(f'NETCDF:"{path}":{name}'), 1
        if path.suffix == ".dim":
            return rasterio.open(path.with_suffix(".data") / f"{name}.img"), 1
        (file,) = path.glob(f"[!.]*/{name}.bin")
        return rasterio.open(file), 1


def read_planes(path):
    """Every band through GDAL, with NaN where it says there is no data."""
    planes = []
    for name in writer_for(path).provenance(path)["bands"]:
        file, number = open_band(path, name)
        with file:
            planes.append(file.read(number, masked=True).filled(np.nan))
    return np.stack(planes)


def snapshot(folder):
    """The bytes of every file, but for those of an unfinished run."""
    return {
        file.relative_to(folder).as_posix(): _contents(file)
        for file in folder.rglob("*")
        if file.is_file() and "pgnlm-partial" not in str(file)
    }


def _contents(file):
    """Older HDF5 libraries write the time of day into a file, so its bytes cannot be compared."""
    import h5py

    if file.suffix != ".nc" or not h5py.is_hdf5(file):
        return file.read_bytes()
    with h5py.File(file) as opened:
        items = {"/": opened, **opened}
        return {
            name: (
                {key: str(item.attrs[key]) for key in item.attrs if not key.endswith("_LIST")},
                None if name == "/" else _bytes_of(item[...]),
            )
            for name, item in items.items()
        }


def _bytes_of(values):
    return values.tolist() if values.dtype == object else (values.shape, values.tobytes())


def start(*arguments, before="", **options):
    """The command in a process of its own, after some lines of Python."""
    code = f"import sys\n{before}\nfrom pgnlm._cli import main\nsys.exit(main())"
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.01)


def has_progress(folder):
    return any(file.stat().st_size for file in folder.glob("**/*.pgnlm-partial/done.txt"))
