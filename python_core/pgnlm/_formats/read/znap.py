"""ZNAP: SNAP's products as Zarr, in a .znap folder or a .znap.zip.

xarray would misread it: each array's own fill value is SNAP's no-data value after scaling, and is
there even for a band that uses none.
"""

import json
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import zarr

from pgnlm._errors import InputError
from pgnlm._formats.read import snap_summary
from pgnlm._formats.read.cf import bands_of, check_sides
from pgnlm._formats.read.dataset import Dataset
from pgnlm._formats.read.package import Package
from pgnlm._formats.read.text import XML_BYTES
from pgnlm._formats.read.zarr_store import DAMAGED, BareArray

_METADATA = "SNAP/product_metadata.json"


def open_znap(path: Path) -> Dataset:
    package = Package.open(path, _METADATA)
    try:
        store = str(path) if path.is_dir() else zarr.storage.ZipStore(str(path), mode="r")
        group = zarr.open_group(store, mode="r")
        arrays, attributes = dict(sorted(group.arrays())), dict(group.attrs)
        listed: Any = attributes.get("original_raster_data_node_order", ())
        order = [name for name in listed if name in arrays]
        metadata = package.read(_METADATA, XML_BYTES) if _METADATA in package.sizes else b"[]"
        entries = list(_entries(json.loads(metadata.decode(errors="replace")), []))
    except InputError:
        raise
    except (*DAMAGED, AttributeError, RecursionError, zipfile.BadZipFile) as error:
        raise InputError(f"{path} is not a ZNAP product ({error})", "export it again") from None
    check_sides({name: max(array.shape, default=1) for name, array in arrays.items()}, path)
    variables = {
        name: _variable(arrays[name], path)
        for name in (*order, *arrays)
        if "virtual_band_expression" not in arrays[name].attrs
    }
    dataset = Dataset("ZNAP", bands_of(variables, attributes, path), [path])
    dataset.files += [path / ".zattrs", path / _METADATA] if path.is_dir() else []
    snap_summary.attach(dataset, entries, {name: dict(a.attrs) for name, a in arrays.items()})
    return dataset


def _variable(array: Any, path: Path) -> BareArray:
    said = dict(array.attrs)
    if any(key.lower() == "binary_format" for key in said):
        raise InputError(
            f"{path} keeps its pixels in another format than Zarr's",
            "export it with ZNAP's default options, or as BEAM-DIMAP",
        )
    fill = said.pop("_FillValue", 0)  # SNAP leaves out a zero.
    return BareArray(array, said | ({"_FillValue": fill} if said.get("no_data_value_used") else {}))


def _entries(elements: Any, parents: list[str]) -> Iterator[tuple[list[str], Any]]:
    for element in elements:
        names = [*parents, str(element["name"])]
        for attribute in element.get("attributes", ()):
            yield [*names, str(attribute["name"])], attribute["data"].get("elems")
        yield from _entries(element.get("elements", ()), names)
