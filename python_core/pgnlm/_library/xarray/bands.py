"""The radar and the guide in xarray objects, read by the rules for the bands of a file."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from pgnlm._bands import Band, GuideReader, choose_guide, choose_masks, guide_candidates, has_radar
from pgnlm._bands.dated_guide import MOST_VIEWS, DatedGuide, Times, known
from pgnlm._bands.guide import guide_warnings
from pgnlm._bands.mosaic import FirstWithData
from pgnlm._basics.arrays import guide_reader
from pgnlm._basics.scene import Reader
from pgnlm._errors import InputError, warn
from pgnlm._formats.opening import InSeries, open_product
from pgnlm._formats.product import Grid, Product, Source
from pgnlm._formats.read.cf import UNNAMED, bands_in
from pgnlm._formats.read.cf_grid import grid_of
from pgnlm._formats.read.dataset import Dataset
from pgnlm._library.arrays import product_of_array, product_of_bands
from pgnlm._library.xarray.dimensions import (
    PAULI_LABELS,
    Dims,
    check_same_grid,
    image_dims,
    one_date,
    time_dims,
)
from pgnlm._result import MATRIX_DIMS

# Attributes that say how the samples are stored. An array with none is taken as it is.
_STORAGE = {"units", "scale_factor", "add_offset", "scales", "_FillValue", "nodata"}
_STORAGE |= {"missing_value", "valid_range", "valid_min", "valid_max"}


def open_radar(
    radar: Any, dims: Dims, source: Source, input_matrix: str | None, series: InSeries | None = None
) -> Product:
    said = Dataset("xarray", polarisations=tuple(str(radar.attrs.get("polarisations", "")).split()))
    said.filtered_by = str(radar.attrs.get("filtered_by", ""))
    said.heed(radar.attrs.get("pgnlm"))
    product = _open_radar(radar, dims, source, input_matrix, said, series)
    return replace(product, filtered_by=said.filtered_by or product.filtered_by)


def _open_radar(
    radar: Any,
    dims: Dims,
    source: Source,
    input_matrix: str | None,
    dataset: Dataset,
    series: InSeries | None,
) -> Product:
    """Its bands are found by their names, or else by their order as in a plain array."""
    grid, is_array = _grid(radar, dims, source.radar), isinstance(radar, xr.DataArray)
    if is_array and MATRIX_DIMS[0] in radar.coords:
        is_pauli = tuple(np.ravel(radar[MATRIX_DIMS[0]])) == PAULI_LABELS
        input_matrix = input_matrix or ("T3" if is_pauli else None)
    if is_array and sum(size > 1 for dim, size in radar.sizes.items() if dim not in dims) > 1:
        matrices = radar.transpose(*dims, ...)
        if fill := radar.attrs.get("_FillValue", radar.attrs.get("nodata")):
            matrices = matrices.where(matrices != fill)
        return replace(product_of_array(matrices.data, source, input_matrix), grid=grid)
    said = {"poltype": input_matrix} if input_matrix else radar.attrs
    bands = _bands(radar, dims, said, source.radar)
    if is_array and radar.ndim == 2 and not bands[0].is_complex:
        is_power = has_radar(bands) and not re.match(r"[CT]\d\d", bands[0].name)
        bands = bands if is_power else [replace(bands[0], name="Sigma0")]
    is_named = has_radar([replace(band, is_complex=False) for band in bands])
    if not is_array or is_named or source.radar_bands:
        dataset.grids = dict.fromkeys(bands, grid)
        return open_product(replace(source, use_guide=False), dataset, series)
    if _STORAGE & set(radar.attrs):
        return product_of_bands(bands, grid, source)
    plain = radar.transpose(*dims, ...).data
    return replace(product_of_array(plain, source, input_matrix), grid=grid)


def open_guide(guide: Any, radar: Any, dims: Dims, source: Source, times: Times = ()) -> Reader:
    """`times` are the radar's, by which it chooses from a guide of several dates."""
    own = dims if set(dims) <= set(guide.dims) else image_dims(guide, "guide")
    dated = [dim for dim in time_dims(guide, own) if guide[dim].dtype.kind == "M"]
    if not (known(times) and dated and guide.sizes[dated[0]] > 1):
        return _open_view(guide, own, radar, dims, source)

    @cache
    def view(index: int) -> Reader:
        return _open_view(guide.isel({dated[0]: index}), own, radar, dims, source)

    def nearest_to(time: datetime) -> Reader:
        nearest = np.argsort(abs(guide[dated[0]].values - np.datetime64(time)), kind="stable")
        readers = list(map(view, nearest[:MOST_VIEWS]))
        return FirstWithData(readers[0].shape, readers)

    return DatedGuide.of(times, nearest_to)


def _open_view(guide: Any, own: Dims, radar: Any, dims: Dims, source: Source) -> Reader:
    """Of a file's or a Dataset's bands the usual ones are used, and of labels all optical ones."""
    guide = one_date(guide, own, "guide")
    check_same_grid(radar, dims, guide, own)
    shape = radar.sizes[dims[0]], radar.sizes[dims[1]]
    bands = _bands(guide, own, {}, Path("the guide"))
    if isinstance(guide, xr.Dataset) or "long_name" in guide.attrs or source.guide_bands:
        chosen = choose_guide(bands, source.guide_bands)
    else:
        chosen = guide_candidates(bands)
    if isinstance(guide, xr.DataArray):
        chosen = chosen or [band for band in bands if not band.is_complex]
        if not chosen or (chosen == bands and not _STORAGE & set(guide.attrs)):
            return guide_reader(guide.transpose(*own, ...).data, shape)
    if not chosen:
        raise InputError("the guide has no optical band", "give a Dataset with a variable for each")
    for message in guide_warnings(bands, chosen, source.guide_mask):
        warn(message)
    return GuideReader(shape, chosen, choose_masks(bands, chosen, source.guide_mask))


def open_guide_on_grid(guide: Any, grid: Grid, source: Source, times: Times) -> Reader:
    """For a radar that is a file."""
    from pgnlm._formats.write.cf import coordinates

    radar = xr.DataArray(np.broadcast_to(0, grid.shape), coordinates(grid, "crs"), ("y", "x"))
    return open_guide(guide, radar, ("y", "x"), source, times)


def _bands(data: Any, dims: Dims, attributes: Any, role: Path) -> list[Band]:
    images = data.data_vars if isinstance(data, xr.Dataset) else {_name(data, dims): data}
    coords: Any = {name: label.variable for name, label in data.coords.items()}
    bands: list[Band] = []
    for name, image in images.items():
        if set(dims) <= set(image.dims) and image.dtype.kind in "iufcb":
            axes: Any = dims
            bands += bands_in(str(name), _as_stored(image), axes, coords, attributes, role)
    if len({band.name for band in bands}) < len(bands):
        raise InputError(f"the labels of {role} repeat", "pass one scene")
    return bands


def _name(array: xr.DataArray, dims: Dims) -> str:
    """Labels and a file's band names come first. A lone band with none is named as its file is."""
    others = [dim for dim in array.dims if dim not in dims]
    has_labels = any(array[dim].dtype.kind in "OSUT" for dim in others)
    is_named = array.name is not None and array.name not in UNNAMED
    if is_named and not has_labels and all(array.sizes[dim] == 1 for dim in others):
        return str(array.name)
    is_lone = not has_labels and array.size == array.sizes[dims[0]] * array.sizes[dims[1]]
    file = array.encoding.get("source") if is_lone and "long_name" not in array.attrs else None
    return Path(file).stem if isinstance(file, str) else UNNAMED[0]


def _as_stored(image: xr.DataArray) -> xr.Variable:
    """Once xarray has unpacked the samples, their valid range is in other units than they are."""
    variable = image.variable.copy(deep=False)
    if (image.encoding.get("scale_factor", 1), image.encoding.get("add_offset", 0)) != (1, 0):
        variable.attrs = {k: v for k, v in image.attrs.items() if not str(k).startswith("valid_")}
    return variable


def _grid(data: Any, dims: Dims, role: Path) -> Grid:
    """With no place if the coordinates give none, since filtering needs none."""
    arrays = data.data_vars.values() if isinstance(data, xr.Dataset) else [data]
    named: Any = data.variables if isinstance(data, xr.Dataset) else data.coords.variables
    axes: Any = dims
    for array in (each for each in arrays if set(dims) <= set(each.dims)):
        image = array.variable.copy(deep=False)
        image.attrs = {"grid_mapping": array.encoding.get("grid_mapping"), **array.attrs}
        with suppress(InputError, ModuleNotFoundError):
            return grid_of(image, axes, named, data.attrs, role)
    return Grid((data.sizes[dims[0]], data.sizes[dims[1]]))
