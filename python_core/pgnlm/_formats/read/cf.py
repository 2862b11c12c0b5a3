"""Bands and grids from named arrays in the CF conventions, as Zarr and NetCDF hold them.

Samples are read as stored. xarray's masking would turn a declared zero in one band into no data,
though i or q may well be zero, and it leaves `valid_range` unheeded.
"""

import itertools
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pgnlm._bands import Band
from pgnlm._bands.dimensions import DATES
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError
from pgnlm._formats.product import Grid
from pgnlm._formats.read.cf_grid import Variable, grid_of, image_axes, is_position
from pgnlm._formats.read.text import number, side

MOST_BANDS = 2000
AS_STORED: dict[str, Any] = {
    "mask_and_scale": False,
    "decode_times": False,
    "decode_timedelta": False,
    "decode_coords": False,
}
# NetCDF's value for a float that was never written.
_UNWRITTEN = np.float32(9.969209968386869e36)


def check_sides(sizes: Mapping[str, int], path: Path) -> None:
    """Before xarray opens a file, since it loads every coordinate."""
    for name, size in sizes.items():
        side(str(max(size, 1)), f"the size of {name}", path)


def bands_of(
    variables: Mapping[str, Variable], attributes: Mapping[str, Any], path: Path
) -> dict[Band, Grid]:
    """A band for each image, and for each label or date along a further dimension."""
    bounds = {str(variable.attrs.get("bounds")) for variable in variables.values()}
    grids: dict[tuple[Any, ...], Grid] = {}
    bands: dict[Band, Grid] = {}
    for name, variable in variables.items():
        is_image = (
            len(set(variable.dims)) == len(variable.dims) > 1 and variable.dtype.kind in "iufcb"
        )
        if not is_image or name in bounds or is_position(name, variable):
            continue
        axes = image_axes(variable, variables)
        others = [dim for dim in variable.dims if dim not in axes]
        sizes = dict(zip(variable.dims, variable.shape, strict=True))
        if len(bands) + math.prod(sizes[dim] for dim in others) > MOST_BANDS:
            raise InputError(
                f"{path} holds more images than the limit of {MOST_BANDS}: save a part"
            )
        key = (axes, *(str(variable.attrs.get(k)) for k in ("grid_mapping", "geocoding")))
        if key not in grids:
            grids[key] = grid_of(variable, axes, variables, attributes, path)
        labels = [_labels(dim, sizes[dim], variables) for dim in others]
        for index in itertools.product(*(range(sizes[dim]) for dim in others)):
            read = partial(_read, variable, axes, dict(zip(others, index, strict=True)), path)
            parts = [each[at] for each, at in zip(labels, index, strict=True) if each[at]]
            band = _band(_name(name, parts, attributes), variable, read, path)
            dates = (
                each[at]
                for dim, each, at in zip(others, labels, index, strict=True)
                if _is_time(dim, variables)
            )
            bands[replace(band, date="_".join(dates))] = grids[key]
    if not bands:
        raise InputError(f"{path} has no two-dimensional array: store each band as a variable")
    return bands


def times_of(variables: Mapping[str, Variable]) -> dict[str, datetime]:
    """The moment of each date that `bands_of` names. A lone date has no name."""
    times: dict[str, datetime] = {}
    for dim, variable in variables.items():
        if variable.dims == (dim,) and _is_time(dim, variables):
            stored = xr.Dataset({"dates": (dim, np.asarray(variable[:]), dict(variable.attrs))})
            with suppress(ValueError, OverflowError, ImportError, AttributeError, TypeError):
                moments = xr.decode_cf(stored).dates.values
                if moments.dtype.kind == "M" and not np.isnat(moments).any():
                    labels = _labels(dim, len(moments), variables)
                    times.update(zip(labels, moments.astype("M8[us]").tolist(), strict=True))
    return times


def _labels(dim: str, size: int, variables: Mapping[str, Variable]) -> list[str]:
    """What tells the images along a dimension apart. A single date or number needs no telling."""
    values = np.arange(1, size + 1)
    if dim in variables and variables[dim].shape == (size,):
        values = np.asarray(variables[dim][:])
        if values.dtype.kind in "OSUT":
            return [text.decode() if isinstance(text, bytes) else str(text) for text in values]
    if size == 1:
        return [""]
    if dim in variables and _is_time(dim, variables):
        stored = xr.Dataset({"dates": (dim, values, dict(variables[dim].attrs))})
        with suppress(ValueError, OverflowError, ImportError, AttributeError, TypeError):
            times = xr.decode_cf(stored).dates.dt
            for form in ("%Y%m%d", "%Y%m%dT%H%M%S"):
                if len(set(dates := times.strftime(form).values)) == size:
                    return list(dates)
    return [f"{dim}_{number}" for number in range(1, size + 1)]


def _is_time(dim: str, variables: Mapping[str, Variable]) -> bool:
    units = variables[dim].attrs.get("units") if dim in variables else ""
    return dim.lower() in DATES or " since " in str(units)


def _name(name: str, labels: list[str], attributes: Mapping[str, Any]) -> str:
    # The Python PolSARpro calls the elements m11, m12... and names the matrix apart.
    matrix = str(attributes.get("poltype", ""))[:1]
    if matrix in ("C", "T") and name[:1] == "m" and name[1:].isdecimal():
        name = matrix + name[1:]
    unnamed = name in ("band_data", "data", "__xarray_dataarray_variable__") and labels
    return "_".join(labels if unnamed else [name, *labels])


def _numbers(variable: Variable, key: str) -> list[float]:
    try:
        return [float(value) for value in np.real(np.ravel(variable.attrs.get(key, [])))]
    except (TypeError, ValueError, OverflowError):
        return []


def _bit_patterns(variable: Variable, key: str) -> list[int]:
    return [int(bits) & 0xFFFFFFFF for bits in _numbers(variable, key) if math.isfinite(bits)]


def _fills(variable: Variable) -> list[float]:
    keys = ("_FillValue", "missing_value", "nodata", "no_data")
    return list(dict.fromkeys(fill for key in keys for fill in _numbers(variable, key)))


def _band(name: str, variable: Variable, read: Any, path: Path) -> Band:
    said = variable.attrs
    meanings = said.get("flag_meanings", "")
    names = list(map(str, meanings)) if isinstance(meanings, list) else str(meanings).split()
    masks = _bit_patterns(variable, "flag_masks")
    values = _bit_patterns(variable, "flag_values") or masks
    return Band(
        name,
        read,
        unit=str(said.get("units", "")),
        scale=number(str(said.get("scale_factor", 1)), "scale_factor", path),
        offset=number(str(said.get("add_offset", 0)), "add_offset", path),
        no_data=0 if 0 in _fills(variable) else None,
        is_complex=variable.dtype.kind == "c",
        is_flags=bool(names),
        wavelength=next(iter(_numbers(variable, "wavelength")), 0.0),
        flags=tuple((n, m) for n, m, v in zip(names, masks, values, strict=False) if m == v),
    )


def _read(
    variable: Variable, axes: tuple[str, str], fixed: dict[str, int], path: Path, window: Window
) -> NDArray[Any]:
    """The stored samples, with NaN for any that is declared invalid and is not zero."""
    where = {**fixed, **dict(zip(axes, window.slices, strict=True))}
    try:
        stored = np.asarray(variable[tuple(where[dim] for dim in variable.dims)])
    except (RuntimeError, ValueError, OSError, EOFError) as error:
        raise InputError(f"{path} cannot be read ({error}): copy it again") from None
    if variable.dims.index(axes[0]) > variable.dims.index(axes[1]):
        stored = stored.T
    stored = np.ascontiguousarray(stored, stored.dtype.newbyteorder("="))
    limits = _numbers(variable, "valid_range") or [
        *(_numbers(variable, "valid_min") or [-math.inf]),
        *(_numbers(variable, "valid_max") or [math.inf]),
    ]
    fills = [fill for fill in _fills(variable) if fill != 0 and fill == fill]
    if stored.dtype.kind == "i" and str(variable.attrs.get("_Unsigned")).lower() == "true":
        stored, turn = stored.view(f"u{stored.itemsize}"), 256**stored.itemsize
        fills, limits = ([v + turn if v < 0 else v for v in each] for each in (fills, limits))
    if stored.dtype.kind in "fc":
        with np.errstate(over="ignore"):
            fills = list(np.array([*fills, _UNWRITTEN]).astype(stored.dtype))
    invalid = np.zeros(stored.shape, bool)
    for fill in fills:
        invalid |= stored == fill
    if stored.dtype.kind != "c" and np.isfinite(limits).any():
        with np.errstate(over="ignore"):
            invalid |= (stored < limits[0]) | (stored > limits[-1])
    return np.where(invalid, np.float32("nan"), stored) if invalid.any() else stored
