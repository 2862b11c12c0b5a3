"""Bands and grids from named arrays in the CF conventions, as Zarr and NetCDF hold them.

Samples are read as stored. xarray's masking would turn a declared zero in one band into no data,
though i or q may well be zero, and it leaves `valid_range` unheeded.
"""

import itertools
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._bands import Band
from pgnlm._bands.orbits import Orbit
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError
from pgnlm._formats.product import Grid
from pgnlm._formats.read import cf_time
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
UNNAMED = ("band_data", "data", "__xarray_dataarray_variable__")
# rioxarray's lists with an entry for each band, and CF's name for one entry.
_BY_BAND = {
    "long_name": "long_name",
    "units": "units",
    "scales": "scale_factor",
    "offsets": "add_offset",
}

Attributes = Mapping[str, Any]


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
                f"{path} holds more images than the limit of {MOST_BANDS}", "save a part"
            )
        key = (axes, *(str(variable.attrs.get(k)) for k in ("grid_mapping", "geocoding")))
        if key not in grids:
            grids[key] = grid_of(variable, axes, variables, attributes, path)
        found = bands_in(name, variable, axes, variables, attributes, path)
        bands |= dict.fromkeys(found, grids[key])
    if not bands:
        raise InputError(f"{path} has no two-dimensional array: store each band as a variable")
    return bands


def bands_in(
    name: str,
    variable: Variable,
    axes: tuple[str, str],
    variables: Mapping[str, Variable],
    attributes: Mapping[str, Any],
    path: Path,
) -> Iterator[Band]:
    """The bands of one variable, be it in a file or in an xarray object that the library got."""
    sizes = {
        dim: n for dim, n in zip(variable.dims, variable.shape, strict=True) if dim not in axes
    }
    labels = {dim: _labels(dim, size, variables) for dim, size in sizes.items()}
    timed = [dim for dim in sizes if cf_time.is_time(dim, variables)]
    axis, stated = max(timed, key=sizes.__getitem__, default=""), {**attributes, **variable.attrs}
    lone, count = cf_time.lone_moment(variables, stated), sizes.get(axis, 1)
    moments = cf_time.moments_along(axis, count, variables) if axis else [lone]
    orbits, shared_orbit = cf_time.orbits_along(axis, count, variables), Orbit.stated(stated)
    for index in itertools.product(*map(range, sizes.values())):
        fixed = dict(zip(sizes, index, strict=True))
        parts = {dim: labels[dim][at] for dim, at in fixed.items()}
        said = _of_one_band(variable.attrs, variables.get("band"), fixed.get("band"))
        title = name
        if _is_unnamed(name, parts.get("band", "")) and (
            own := _description(said, variable, sizes)
        ):
            title, parts["band"] = "data", own
        title = _name(title, list(filter(None, parts.values())), attributes)
        band, at = _band(title, Samples(variable, axes, fixed, said, path)), fixed.get(axis, 0)
        date = "_".join(filter(None, (parts[dim] for dim in timed)))
        orbit = orbits[at].completed(shared_orbit)
        yield replace(band, date=date, time=moments[at], orbit=orbit)


def _is_unnamed(name: str, label: str) -> bool:
    numbered = re.compile(r"(band_\d+)?").fullmatch
    return bool((name in UNNAMED or numbered(name)) and numbered(label))


def _description(said: Attributes, variable: Variable, sizes: Mapping[str, int]) -> str:
    """A band's name in the file that rioxarray read. One name for several bands names none."""
    own, of_all = said.get("long_name"), variable.attrs.get("long_name")
    is_shared = isinstance(of_all, str) and sizes.get("band", 1) > 1
    return own if isinstance(own, str) and not is_shared else ""


def _of_one_band(said: Mapping[str, Any], numbers: Variable | None, at: int | None) -> Attributes:
    """rioxarray lists what differs between a file's bands, and keeps the lists in a selection."""
    if numbers is not None and numbers.dtype.kind in "iu" and (at is not None or not numbers.shape):
        at = int(np.asarray(numbers[() if at is None else at])) - 1
    own = dict(said)
    for listed, key in _BY_BAND.items():
        values = own.get(listed, "")
        if np.ndim(values) == 1 and at is not None and 0 <= at < len(values):
            own[key] = values[at]
    return {key: value for key, value in own.items() if value is not None}


def _labels(dim: str, size: int, variables: Mapping[str, Variable]) -> list[str]:
    """What tells the images along a dimension apart. A single date or number needs no telling."""
    if dim in variables and variables[dim].shape == (size,):
        values = np.asarray(variables[dim][:])
        if values.dtype.kind in "OSUT" and all(isinstance(text, str | bytes) for text in values):
            texts = [text.decode() if isinstance(text, bytes) else str(text) for text in values]
            return cf_time.unique(texts) if cf_time.is_time(dim, variables) else texts
    if size == 1:
        return [""]
    return cf_time.labels_for(cf_time.moments_along(dim, size, variables), dim)


def _name(name: str, labels: list[str], attributes: Mapping[str, Any]) -> str:
    # The Python PolSARpro calls the elements m11, m12... and names the matrix apart.
    matrix = str(attributes.get("poltype", ""))[:1]
    if matrix in ("C", "T") and name[:1] == "m" and name[1:].isdecimal():
        name = matrix + name[1:]
    unnamed = name in UNNAMED and labels
    return "_".join(labels if unnamed else [name, *labels])


def _numbers(said: Attributes, key: str) -> list[float]:
    try:
        return [float(value) for value in np.real(np.ravel(said.get(key, [])))]
    except (TypeError, ValueError, OverflowError):
        return []


def _bit_patterns(said: Attributes, key: str) -> list[int]:
    return [int(bits) & 0xFFFFFFFF for bits in _numbers(said, key) if math.isfinite(bits)]


def _fills(said: Attributes) -> list[float]:
    keys = ("_FillValue", "missing_value", "nodata", "no_data")
    return list(dict.fromkeys(fill for key in keys for fill in _numbers(said, key)))


def _band(name: str, read: "Samples") -> Band:
    said, path = read.said, read.path
    meanings = said.get("flag_meanings", "")
    names = list(map(str, meanings)) if isinstance(meanings, list) else str(meanings).split()
    masks = _bit_patterns(said, "flag_masks")
    values = _bit_patterns(said, "flag_values") or masks
    return Band(
        name,
        read,
        unit=str(said.get("units", "")),
        scale=number(str(said.get("scale_factor", 1)), "scale_factor", path),
        offset=number(str(said.get("add_offset", 0)), "add_offset", path),
        no_data=0 if 0 in _fills(said) else None,
        is_complex=read.variable.dtype.kind == "c",
        is_flags=bool(names),
        wavelength=next(iter(_numbers(said, "wavelength")), 0.0),
        flags=tuple((n, m) for n, m, v in zip(names, masks, values, strict=False) if m == v),
    )


@dataclass(frozen=True, eq=False)
class Samples:
    """Reads the image of a variable that lies at `fixed` along its further dimensions."""

    variable: Variable
    axes: tuple[str, str]
    fixed: dict[str, int]
    said: Attributes
    path: Path

    def __call__(self, window: Window) -> NDArray[Any]:
        where = {**self.fixed, **dict(zip(self.axes, window.slices, strict=True))}
        dims = self.variable.dims
        try:
            stored = np.asarray(self.variable[tuple(where[dim] for dim in dims)])
        except (RuntimeError, ValueError, OSError, EOFError) as error:
            raise InputError(f"{self.path} cannot be read ({error})", "copy it again") from None
        is_turned = dims.index(self.axes[0]) > dims.index(self.axes[1])
        return _without_invalid(stored.T if is_turned else stored, self.said)


def _without_invalid(stored: NDArray[Any], said: Attributes) -> NDArray[Any]:
    """NaN for any sample that is declared invalid and is not zero."""
    stored = np.ascontiguousarray(stored, stored.dtype.newbyteorder("="))
    limits = _numbers(said, "valid_range") or [
        *(_numbers(said, "valid_min") or [-math.inf]),
        *(_numbers(said, "valid_max") or [math.inf]),
    ]
    fills = [fill for fill in _fills(said) if fill != 0 and fill == fill]
    if stored.dtype.kind == "i" and str(said.get("_Unsigned")).lower() == "true":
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
