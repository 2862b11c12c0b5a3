"""A Zarr group of named arrays, as pgnlm, xarray and GDAL write it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr
import zarr

from pgnlm._errors import InputError
from pgnlm._formats.read.cf import AS_STORED, bands_of, check_sides
from pgnlm._formats.read.cf_grid import Variable
from pgnlm._formats.read.dataset import Dataset

DAMAGED = (ValueError, TypeError, LookupError, FileNotFoundError)


@dataclass(frozen=True)
class BareArray:
    """A Zarr array as a `Variable`, for the stores that xarray refuses or misreads."""

    array: Any
    attrs: dict[str, Any]

    @property
    def dims(self) -> tuple[str, ...]:
        metadata = getattr(self.array, "metadata", None)
        named = self.attrs.get("_ARRAY_DIMENSIONS") or getattr(metadata, "dimension_names", None)
        if (
            isinstance(named, list | tuple)
            and len(set(map(str, named))) == len(named) == len(self.shape)
            and all(named)
        ):
            return tuple(map(str, named))
        return (*(f"axis{n}" for n in range(len(self.shape) - 2)), "y", "x")[: len(self.shape)]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.array.shape)

    @property
    def dtype(self) -> Any:
        return self.array.dtype

    def __getitem__(self, index: Any) -> Any:
        return self.array[index]


def open_zarr(path: Path) -> Dataset:
    try:
        group = zarr.open_group(str(path), mode="r")
        arrays, attributes = dict(sorted(group.arrays())), dict(group.attrs)
    except DAMAGED as error:
        cure = "write it again"
        if zarr.__version__.startswith("2.") and (path / "zarr.json").exists():
            cure = "Zarr format 3 needs Python 3.11 or later"
        raise InputError(f"{path} is not a Zarr group ({error}): {cure}") from None
    check_sides({name: max(array.shape, default=1) for name, array in arrays.items()}, path)
    record = attributes.get("pgnlm")
    order = record.get("bands") if isinstance(record, dict) else None
    order = [name for name in order if name in arrays] if isinstance(order, list) else []
    variables = _variables(path, arrays)
    try:
        grids = bands_of({name: variables[name] for name in (*order, *variables)}, attributes, path)
    except InputError:
        raise
    except (*DAMAGED, RuntimeError, EOFError, SystemError) as error:  # The last, of broken text.
        raise InputError(
            f"a coordinate in {path} cannot be read ({error})", "copy it again"
        ) from None
    metadata = sorted(file for pattern in (".z*", "zarr.json") for file in path.glob(pattern))
    return Dataset("Zarr", grids, [path, *metadata]).heed(record)


def _variables(path: Path, arrays: dict[str, Any]) -> dict[str, Variable]:
    """xarray knows how each version of Zarr keeps a fill value, but needs named dimensions."""
    try:
        data = xr.open_zarr(path, chunks=None, consolidated=False, **AS_STORED)
        variables: dict[str, Variable] = {name: data.variables[name] for name in arrays}
    except (*DAMAGED, RuntimeError, EOFError):
        variables = {name: BareArray(array, dict(array.attrs)) for name, array in arrays.items()}
    for name, variable in variables.items():
        # In format 3 every array has a fill value, and xarray does not take it for no data.
        if (fill := arrays[name].fill_value) and "_FillValue" not in variable.attrs:
            variable.attrs["_FillValue"] = fill  # type: ignore[index]
    return variables
