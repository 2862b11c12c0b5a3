"""A Zarr group with one two-dimensional array a band, as pgnlm and xarray write it."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray

from pgnlm._bands import Band
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError
from pgnlm._formats.geometry import same_grid
from pgnlm._formats.product import Grid
from pgnlm._formats.read.coordinates import transform_from_centres
from pgnlm._formats.read.dataset import Dataset, recorded_channels
from pgnlm._formats.read.text import number, side


def open_zarr(path: Path) -> Dataset:
    try:
        group = zarr.open_group(path, mode="r")
        arrays = dict(sorted(group.arrays()))
    except (ValueError, TypeError, LookupError, FileNotFoundError) as error:
        raise InputError(f"{path} is not a Zarr group ({error}): write it again") from None
    record = group.attrs.get("pgnlm")
    order = record.get("bands") if isinstance(record, dict) else None
    names = [
        name for name in arrays if arrays[name].ndim == 2 and arrays[name].dtype.kind in "iufc"
    ]
    if isinstance(order, list):
        names.sort(key=lambda name: order.index(name) if name in order else len(order))
    if not names:
        raise InputError(f"{path} has no two-dimensional array: store each band as a variable")
    files = sorted(file for pattern in (".z*", "zarr.json") for file in path.glob(pattern))
    dataset = Dataset("Zarr", files=[path, *files], polarisations=recorded_channels(record))
    grids: dict[tuple[int, ...], Grid] = {}
    for name in names:
        array = arrays[name]
        if array.shape not in grids:
            grids[array.shape] = _grid(array, arrays, path)
        dataset.grids[_band(name, array, path)] = grids[array.shape]
    return dataset


def _band(name: str, array: Any, path: Path) -> Band:
    # Zarr 2 has one fill value, which xarray takes for no data.
    fill = array.fill_value if array.metadata.zarr_format == 2 else array.attrs.get("_FillValue")
    return Band(
        name,
        partial(_read, array, path),
        unit=str(array.attrs.get("units", "")),
        scale=number(str(array.attrs.get("scale_factor", 1)), "scale_factor", path),
        offset=number(str(array.attrs.get("add_offset", 0)), "add_offset", path),
        no_data=float(fill) if isinstance(fill, int | float | np.integer | np.floating) else None,
        is_complex=array.dtype.kind == "c",
    )


def _read(array: Any, path: Path, window: Window) -> NDArray[Any]:
    try:
        return np.asarray(array[window.slices])
    except (RuntimeError, ValueError) as error:
        raise InputError(f"{path / array.path} cannot be read ({error}): copy it again") from None


def _grid(array: Any, arrays: dict[str, Any], path: Path) -> Grid:
    shape = side(str(array.shape[0]), "rows", path), side(str(array.shape[1]), "columns", path)
    mapping = arrays.get(array.attrs.get("grid_mapping", "spatial_ref"))
    attributes = {} if mapping is None else mapping.attrs
    crs = attributes.get("crs_wkt") or attributes.get("spatial_ref")
    grid = Grid(shape)
    if len(terms := str(attributes.get("GeoTransform", "")).split()) == 6:
        c, a, b, f, d, e = (number(term, "GeoTransform", path) for term in terms)
        grid = Grid(shape, crs, (a, b, c, d, e, f))
    dimensions = array.attrs.get("_ARRAY_DIMENSIONS") or getattr(
        array.metadata, "dimension_names", None
    )
    y, x = (arrays.get(name) for name in dimensions or ("y", "x"))
    if x is None or y is None or mapping is None or min(shape) < 2:
        return grid
    # Slicing in xarray keeps the coordinates right and leaves GeoTransform stale.
    from_centres = Grid(shape, crs, transform_from_centres(x, y, shape, path))
    return grid if same_grid(grid, from_centres) else from_centres
