"""Which of a variable's dimensions are the image's, and where on the map it lies."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import rasterio

from pgnlm._bands.dimensions import COLUMNS, DATES, PLANES, ROWS
from pgnlm._errors import InputError
from pgnlm._formats.geometry import same_grid
from pgnlm._formats.product import Axes, ControlPoints, Grid
from pgnlm._formats.read.control_points import located
from pgnlm._formats.read.coordinates import transform_from_centres
from pgnlm._formats.read.text import number, side

_LATITUDE, _LONGITUDE = ("lat", "latitude"), ("lon", "longitude")
_MAP_AXES = {"x", "y", "easting", "northing"}


class Variable(Protocol):
    """As much of xarray's Variable as is used. Indexing reads the samples."""

    @property
    def dims(self) -> tuple[Any, ...]: ...
    @property
    def shape(self) -> tuple[int, ...]: ...
    @property
    def dtype(self) -> Any: ...
    @property
    def attrs(self) -> Mapping[Any, Any]: ...
    def __getitem__(self, index: Any) -> Any: ...


Variables = Mapping[str, Variable]


def is_position(name: str, variable: Variable) -> bool:
    """Whether it holds each pixel's place, or is one of SNAP's coarse tie-point grids."""
    return name.lower() in _LATITUDE + _LONGITUDE or "subsampling_x" in variable.attrs


def image_axes(variable: Variable, variables: Variables) -> tuple[str, str]:
    """Rows and columns: by their coordinates' attributes or their names, else the last two."""
    found = {_axis(dim, variables): dim for dim in variable.dims}
    if "Y" in found and "X" in found:
        return found["Y"], found["X"]
    plain = [dim for dim in variable.dims if dim.lower() not in PLANES | DATES]
    rows, cols = (plain if len(plain) > 1 else variable.dims)[-2:]
    return rows, cols


def _axis(dim: str, variables: Variables) -> str:
    said = variables[dim].attrs if dim in variables else {}
    words = {
        dim.lower(),
        *(str(said.get(key)).lower() for key in ("axis", "standard_name", "units")),
    }
    if words & {*ROWS, "projection_y_coordinate", "degrees_north"}:
        return "Y"
    return "X" if words & {*COLUMNS, "projection_x_coordinate", "degrees_east"} else ""


def grid_of(
    variable: Variable,
    axes: tuple[str, str],
    variables: Variables,
    attributes: Mapping[str, Any],
    path: Path,
) -> Grid:
    grid = _place(variable, axes, variables, attributes, path)
    y, x = (variables.get(dim) for dim in axes)
    if y is None or x is None or (*y.shape, *x.shape) != grid.shape:
        return grid
    if not {x.dtype.kind, y.dtype.kind} <= set("iuf") or {"scale_factor", "add_offset"} & {
        *x.attrs,
        *y.attrs,
    }:
        return grid
    return replace(grid, axes=Axes(axes, np.array(y[:]), np.array(x[:])))


def _place(
    variable: Variable,
    axes: tuple[str, str],
    variables: Variables,
    attributes: Mapping[str, Any],
    path: Path,
) -> Grid:
    rows, cols = (side(str(variable.shape[variable.dims.index(d)]), d, path) for d in axes)
    shape = rows, cols
    names = (str(variable.attrs.get("grid_mapping")), "spatial_ref", "crs")
    mapping = next((dict(variables[name].attrs) for name in names if name in variables), {})
    if "gcps" in mapping:
        return Grid(shape, control=_listed_points(mapping, path))
    said = {**_listed_system(variables), **attributes, **variable.attrs}
    if isinstance(geocoding := said.get("geocoding"), dict):  # ZNAP
        mapping = {"wkt": geocoding.get("WKT"), "i2m": geocoding.get("IMAGE_TO_MODEL_TRANSFORM")}
    crs = _crs(mapping, said, path)
    stated = _stated_transform(mapping, path)
    y, x = (variables.get(dim) for dim in axes)
    if x is not None and y is not None and min(shape) > 1 and _are_on_map(axes, x, y, crs):
        if crs is None and _is_latitude(axes[0], y):
            crs = rasterio.CRS.from_epsg(4326).to_wkt()
        across = np.asarray(x[:], np.float64)
        across = np.unwrap(across, period=360) if _is_latitude(axes[0], y) else across
        centres = transform_from_centres(across, np.asarray(y[:], np.float64), shape, path)
        centres = _if_corners(centres, said.get("transform"))
        # Slicing in xarray keeps the coordinates right and leaves the stated transform stale.
        is_rotated = stated is not None and bool(stated[1] or stated[3])
        if not (
            stated and (is_rotated or same_grid(*(Grid(shape, crs, t) for t in (stated, centres))))
        ):
            stated = centres
    if stated is None:
        return Grid(shape, control=_sampled_points(variables, axes))
    return Grid(shape, crs, stated)


def _listed_system(variables: Variables) -> dict[str, str]:
    """stackstac keeps the CRS in a coordinate too, which outlasts arithmetic."""
    codes = (variables[name] for name in ("epsg", "proj:epsg") if name in variables)
    code = next((code for code in codes if not code.shape and code.dtype.kind in "iu"), None)
    return {} if code is None else {"crs": f"EPSG:{int(code[()])}"}


def _if_corners(centres: tuple[float, ...], transform: Any) -> tuple[float, ...]:
    """stackstac's coordinates are the pixels' corners, as its attribute `transform` shows."""
    try:
        a, _, c, _, e, f = map(float, np.ravel(transform)[:6])
    except (TypeError, ValueError):
        return centres
    width, _, left, _, height, top = centres
    if not np.allclose((a, e), (width, height), rtol=1e-4, atol=0):
        return centres
    steps = np.array([(left - c) / a, (top - f) / e]) + 0.5
    if not (np.abs(steps - np.round(steps)) < 0.01).all():
        return centres
    return a, 0.0, c + a * round(steps[0]), 0.0, e, f + e * round(steps[1])


def _is_latitude(dim: str, coordinate: Variable) -> bool:
    return dim.lower() in _LATITUDE or coordinate.attrs.get("units") == "degrees_north"


def _are_on_map(axes: tuple[str, str], x: Variable, y: Variable, crs: str | None) -> bool:
    """False for pixel numbers, and for the times and ranges of radar geometry."""
    if not {x.dtype.kind, y.dtype.kind} <= set("iuf") or len(x.shape + y.shape) != 2:
        return False
    if crs or _is_latitude(axes[0], y):
        return True
    steps = np.concatenate([np.diff(np.asarray(axis[:], np.float64)) for axis in (x, y)])
    is_count = (steps > 0).all() and ((steps == 1).all() or x.dtype.kind != "f")
    return {axis.lower() for axis in axes} <= _MAP_AXES and not is_count


def _stated_transform(mapping: Mapping[str, Any], path: Path) -> tuple[float, ...] | None:
    if len(terms := str(mapping.get("GeoTransform", "")).split()) == 6:
        c, a, b, f, d, e = (number(term, "GeoTransform", path) for term in terms)
    elif len(terms := str(mapping.get("i2m", "")).strip("[]").split(",")) == 6:  # SNAP's
        a, d, b, e, c, f = (number(term, "the map transform", path) for term in terms)
    else:
        return None
    return None if a * e == b * d else (a, b, c, d, e, f)


def _with_rio(mapping: Mapping[str, Any], **attributes: Any) -> Any:
    import rioxarray  # noqa: F401 (adds the .rio accessor)
    import xarray as xr

    coordinates = {"spatial_ref": xr.Variable((), 0, dict(mapping))} if mapping else {}
    return xr.DataArray(0, coordinates, attrs=attributes).rio


def _crs(mapping: Mapping[str, Any], said: Mapping[str, Any], path: Path) -> str | None:
    gdal = said["_CRS"].get("wkt") if isinstance(said.get("_CRS"), dict) else None
    if wkt := mapping.get("crs_wkt") or mapping.get("spatial_ref") or mapping.get("wkt") or gdal:
        return " ".join(str(wkt).split())
    named = said.get("crs") or said.get("proj:code") or said.get("proj:epsg")
    if not (named or "grid_mapping_name" in mapping):
        return None
    try:
        crs = _with_rio(mapping, **({"crs": named} if named else {})).crs
    except (ValueError, RuntimeError, TypeError):
        crs = None
    if crs is None:
        raise InputError(
            f"the coordinate system in {path} is not understood",
            "set it with rioxarray's write_crs",
        )
    return str(crs.to_wkt())


def _listed_points(mapping: Mapping[str, Any], path: Path) -> ControlPoints | None:
    try:
        points = tuple((p.row, p.col, p.x, p.y, p.z or 0.0) for p in _with_rio(mapping).get_gcps())
    except (ValueError, LookupError, TypeError):
        raise InputError(f"the control points in {path} cannot be read: write them again") from None
    crs = _crs(mapping, {}, path)
    return ControlPoints(crs, points) if crs and points else None


def _sampled_points(variables: Variables, axes: tuple[str, str]) -> ControlPoints | None:
    """From arrays of latitude and longitude, be they of every pixel or of SNAP's tie points."""
    lat, lon = (
        next(
            (v for name, v in variables.items() if name.lower() in names and len(v.dims) == 2), None
        )
        for names in (_LATITUDE, _LONGITUDE)
    )
    if lat is None or lon is None or lat.dims != lon.dims or 0 in lat.shape:
        return None
    if set(lat.dims) != set(axes) and "subsampling_x" not in lat.attrs:
        return None
    first, second = (np.unique(np.linspace(0, size - 1, 11, dtype=int)) for size in lat.shape)
    lats, lons = (
        np.array([np.asarray(v[int(at), :])[second] for at in first])
        * v.attrs.get("scale_factor", 1)
        for v in (lat, lon)
    )
    rows, cols = np.meshgrid(first, second, indexing="ij")[:: -1 if lat.dims[0] == axes[1] else 1]
    rows, cols = (
        index * lat.attrs.get(f"subsampling_{axis}", 1) + lat.attrs.get(f"offset_{axis}", 0.5)
        for index, axis in ((rows, "y"), (cols, "x"))
    )
    return located(rows, cols, lons, lats)
