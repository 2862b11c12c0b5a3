"""UAVSAR's PolSAR products: flat files that an annotation describes."""

import re
from pathlib import Path

import numpy as np

from pgnlm._bands import Band
from pgnlm._bands.meaning import Channel, CrossProduct, Radar
from pgnlm._errors import InputError
from pgnlm._formats.product import Grid
from pgnlm._formats.read.dataset import Dataset
from pgnlm._formats.read.envi import FlatFile
from pgnlm._formats.read.member import Member
from pgnlm._formats.read.text import number, read_text, side

# Cross products on a map, cross products in slant range, and single-look channels.
KINDS = ("grd", "mlc", "slc")
_TERMS = ("HHHH", "HHHV", "HHVV", "HVHV", "HVVV", "VVVV")
_CHANNELS = ("HH", "HV", "VH", "VV")
_IN_NAME = re.compile(r"(?<=_[LP]\d{3})([HV]{2}){1,2}(?=_)")
_WHY = "by UAVSAR's file name"


def annotation_of(image: Path) -> Path | None:
    """Its name is the image's without the channels."""
    path = image.with_name(_IN_NAME.sub("", image.stem) + ".ann")
    if path.is_file():
        return path
    beside = Member(image).near("*.ann")
    return beside[0].path if len(beside) == 1 and image.name in read_text(beside[0].path) else None


def open_uavsar(path: Path, kind: str | None = None) -> Dataset:
    """With no `kind`, the first of KINDS whose files are there."""
    fields = _read_annotation(path)
    found = {each: _images(path, fields, each) for each in KINDS}
    kind = kind or next((each for each in KINDS if found[each]), None)
    if kind is None or not found[kind]:
        raise InputError(
            f"{path} is a UAVSAR annotation with no polarimetric .grd, .mlc or .slc file beside "
            "it: unpack them into its folder"
        )
    grid = _grid(path, fields, kind)
    order = ">" if "BIG" in fields.get("val_endi", "").upper() else "<"
    dataset = Dataset(f"UAVSAR {kind.upper()}", files=[path], is_one_product=False)
    if kind != "grd":
        dataset.warnings.append(
            f"UAVSAR's {kind.upper()} files are in slant range, and the result will have no place "
            "on the map: the GRD files keep it"
        )
    for name, file in found[kind].items():
        is_complex = name[:2] != name[2:]
        flat = FlatFile(file, grid.shape, np.dtype(order + ("c8" if is_complex else "f4")))
        meaning: Radar = (
            Channel(name, "complex", _WHY)
            if kind == "slc"
            else CrossProduct(name[:2], name[2:], "complex" if is_complex else "real", _WHY)
        )
        dataset.grids[Band(name, flat.read, is_complex=is_complex, meaning=meaning)] = grid
        dataset.files.append(file)
    return dataset


def _read_annotation(path: Path) -> dict[str, str]:
    """A line is `key (unit) = value ; comment`."""
    fields: dict[str, str] = {}
    for line in read_text(path).splitlines():
        name, equals, value = line.partition(";")[0].partition("=")
        key, value = name.partition("(")[0].strip().lower(), value.strip()
        if equals and fields.setdefault(key, value) != value and key.endswith(("_rows", "_cols")):
            raise InputError(f"{path} gives {key[:40]} twice, with different values", "remove one")
    return fields


def _images(path: Path, fields: dict[str, str], kind: str) -> dict[str, Path]:
    """By the names that the annotation lists, or else by its own."""
    beside = {file.name.lower(): file.path for file in Member(path).near(f"*.{kind}")}
    images = {}
    for name in _CHANNELS if kind == "slc" else _TERMS:
        usual = re.sub(r"(_[LP]\d{3})(?=_)", rf"\g<1>{name}", path.stem)
        listed = fields.get(kind + name.lower(), "").lower()
        if file := beside.get(listed) or beside.get(f"{usual}.{kind}".lower()):
            images[name] = file
    return images


def _grid(path: Path, fields: dict[str, str], kind: str) -> Grid:
    sets = [f"{kind}_{each}" for each in ("pwr", "mag", "amp")]

    def field(key: str) -> tuple[str | None, str, Path]:
        name = next((f"{s}.{key}" for s in sets if f"{s}.{key}" in fields), f"{sets[0]}.{key}")
        return fields.get(name), name, path

    shape = side(*field("set_rows")), side(*field("set_cols"))
    if kind != "grd":
        return Grid(shape)
    from pgnlm._formats.read.gdal import epsg_wkt

    keys = ("row_addr", "col_addr", "row_mult", "col_mult")
    north, west, height, width = (number(*field(key)) for key in keys)
    if height * width == 0:
        raise InputError(f"{path} gives a pixel size of zero", "correct it")
    # The annotation gives the centre of the first pixel.
    transform = (width, 0.0, west - width / 2, 0.0, height, north - height / 2)
    return Grid(shape, epsg_wkt(4326, path), transform)
