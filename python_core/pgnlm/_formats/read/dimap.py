"""BEAM-DIMAP: SNAP's own format, whose XML also travels in its GeoTIFFs."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from pgnlm._bands import Band
from pgnlm._bands.history import Step, check_deburst, in_snaps_present_order
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError
from pgnlm._formats.product import Grid
from pgnlm._formats.read.band_maths import Formula, with_valid_pixels
from pgnlm._formats.read.dataset import Dataset
from pgnlm._formats.read.dimap_time import with_times
from pgnlm._formats.read.envi import Header
from pgnlm._formats.read.polar_form import with_i_and_q
from pgnlm._formats.read.text import check_band_count, number, read_xml, side

_METADATA = "Dataset_Sources/MDElem/MDElem[@name='{}']"


def open_dimap(path: Path) -> Dataset:
    root = read_xml(path)
    if not stored_bands(root):
        raise InputError(f"{path} is not a BEAM-DIMAP product with stored bands", "export it again")
    check_band_count(path, len(stored_bands(root)))
    dataset = Dataset("BEAM-DIMAP", files=[path])
    headers = {
        _text(entry, "BAND_INDEX"): link.get("href", "")
        for entry in root.iterfind("Data_Access/Data_File")
        if (link := entry.find("DATA_FILE_PATH")) is not None
    }
    for info in stored_bands(root):
        index = _text(info, "BAND_INDEX")
        if index not in headers:
            raise InputError(f"{path} names no file for the band {_text(info, 'BAND_NAME')}")
        header = Header.read(_header_path(path, headers[index]))
        grid = band_grid(root, info, path)
        flat = header.flat_file(header.path.with_suffix(".img"), grid.shape, path)
        if _text(info, "DATA_TYPE") == "int8":  # ENVI has no signed byte.
            flat = replace(flat, dtype=np.dtype("i1"))
        dataset.grids[describe_band(root, info, flat.read, path)] = grid
        dataset.files += [header.path, flat.path]
    apply_document(dataset, root)
    return dataset


def open_dimap_image(path: Path) -> Dataset | None:
    """One .img of a product, as its document describes it. None for any other file."""
    folder = path.absolute().parent
    if (folder.suffix, path.suffix) != (".data", ".img") or not folder.with_suffix(
        ".dim"
    ).is_file():
        return None
    try:
        dataset = open_dimap(folder.with_suffix(".dim"))
    except InputError:  # The product's other bands may be gone.
        return None
    dataset.grids = {band: grid for band, grid in dataset.grids.items() if band.name == path.stem}
    return dataset if dataset.grids else None


def apply_document(dataset: Dataset, root: Element) -> None:
    """What the document says of bands that are already described, whichever file holds them."""
    dataset.dimap, dataset.polarisations = root, polarisations(root)
    infos = root.findall("Image_Interpretation/Spectral_Band_Info")
    terms = {_text(info, "BAND_NAME"): _text(info, "VALID_MASK_TERM") for info in infos}
    formulas = {
        _text(info, "BAND_NAME"): Formula(
            _text(info, "EXPRESSION"), _text(info, "DATA_TYPE", "float32")
        )
        for info in infos
    }
    for mask in root.iterfind("Masks/Mask"):
        name, formula = (mask.find(tag) for tag in ("NAME", "EXPRESSION"))
        if name is not None and formula is not None:
            formulas[name.get("value", "")] = Formula(formula.get("value", ""), "mask")
    dataset.grids = with_i_and_q(with_valid_pixels(dataset.grids, terms, formulas), formulas)
    bands, steps = with_times(dataset.bands, root), history(root)
    dataset.filtered_by = next((name for name, _ in steps if "Speckle-Filter" in name), "")
    # pgnlm's results keep the history of their input, but are in order already.
    if records := root.findall(_METADATA.format("PGNLM")):
        parameters = records[-1].find("*[@name='parameters']")
        dataset.heed(_attributes(records[-1]) | _attributes(parameters))
    else:
        bands = in_snaps_present_order(bands, steps, dataset.polarisations)
    dataset.grids = dataset.with_bands(bands).grids


def _header_path(path: Path, href: str) -> Path:
    """A header lies in a folder beside the document, which may have been renamed with it."""
    parts = href.replace("\\", "/").removeprefix("./").split("/")
    if len(parts) != 2 or not all(part.strip(".") for part in parts) or ":" in parts[0]:
        raise InputError(
            f"{path} points outside its .data folder, to {href[:80]!r}", "export it again"
        )
    own = path.with_suffix(".data")
    return (own if own.is_dir() else path.parent / parts[0]) / parts[1]


def _text(element: Element, tag: str, default: str = "") -> str:
    return (element.findtext(tag) or "").strip() or default


def _is_true(element: Element, tag: str) -> bool:
    return _text(element, tag).lower() == "true"


def stored_bands(root: Element) -> list[Element]:
    """Virtual and filter bands are formulas, with no pixels in the product."""
    return [
        info
        for info in root.iterfind("Image_Interpretation/Spectral_Band_Info")
        if not _is_true(info, "VIRTUAL_BAND") and info.find("Filter_Band_Info") is None
    ]


def describe_band(
    root: Element, info: Element, read: Callable[[Window], NDArray[Any]], path: Path
) -> Band:
    def value(tag: str, default: str) -> float:
        return number(_text(info, tag, default), tag, path, finite=tag != "NO_DATA_VALUE")

    name = _text(info, "BAND_NAME")
    no_data = value("NO_DATA_VALUE", "0") if _is_true(info, "NO_DATA_VALUE_USED") else None
    return Band(
        name,
        read,
        unit=_text(info, "PHYSICAL_UNIT"),
        scale=value("SCALING_FACTOR", "1"),
        offset=value("SCALING_OFFSET", "0"),
        log10=_is_true(info, "LOG10_SCALED"),
        no_data=no_data,
        is_flags=bool(_text(info, "FLAG_CODING_NAME") or _text(info, "INDEX_CODING_NAME")),
        wavelength=value("BAND_WAVELEN", "0"),
        flags=_flags(root, _text(info, "FLAG_CODING_NAME")),
    )


def _flags(root: Element, coding: str) -> tuple[tuple[str, int], ...]:
    """Flag_Index is the flag's mask, as one of Java's signed integers."""
    codings = (each for each in root.iterfind("Flag_Coding") if each.get("name") == coding)
    return tuple(
        (_text(flag, "Flag_Name"), int(mask) & 0xFFFFFFFF)
        for each in codings
        for flag in each.iterfind("Flag")
        if re.fullmatch(r"-?[0-9]{1,10}", mask := _text(flag, "Flag_Index"))
    )


def band_grid(root: Element, info: Element, path: Path) -> Grid:
    """The bands of a multi-size product each have a size and a position of their own."""
    rows, cols = (
        side(info.findtext(own) or root.findtext(f"Raster_Dimensions/{shared}"), shared, path)
        for own, shared in (("BAND_RASTER_HEIGHT", "NROWS"), ("BAND_RASTER_WIDTH", "NCOLS"))
    )
    positions = root.findall("Geoposition")
    own = [p for p in positions if _text(p, "BAND_INDEX") == _text(info, "BAND_INDEX")]
    text = next((_text(p, "IMAGE_TO_MODEL_TRANSFORM") for p in own or positions), "")
    crs = " ".join(_text(root, "Coordinate_Reference_System/WKT").split())
    if not (text and crs):
        return Grid((rows, cols))
    terms = [number(term, "IMAGE_TO_MODEL_TRANSFORM", path) for term in text.split(",")]
    if len(terms) != 6 or terms[0] * terms[3] == terms[1] * terms[2]:
        raise InputError(f"IMAGE_TO_MODEL_TRANSFORM in {path} is not a grid: {text[:80]!r}")
    a, d, b, e, c, f = terms  # Java lists the matrix column by column.
    return Grid((rows, cols), crs, (a, b, c, d, e, f))


def _attributes(element: Element | None) -> dict[str, str]:
    entries = [] if element is None else element.findall("MDATTR")
    return {entry.get("name", ""): (entry.text or "").strip() for entry in entries}


def polarisations(root: Element) -> tuple[str, ...]:
    attributes = _attributes(root.find(_METADATA.format("Abstracted_Metadata")))
    return tuple(attributes.get(f"mds{index}_tx_rx_polar", "") for index in range(1, 5))


def history(root: Element) -> list[Step]:
    steps: list[Step] = []
    for node in root.iterfind(_METADATA.format("Processing_Graph") + "/MDElem"):
        about, parameters = _attributes(node), _attributes(node.find("*[@name='parameters']"))
        version = {"moduleVersion": about.get("moduleVersion", "")}
        steps.append((about.get("operator", ""), parameters | version))
    return steps


def burst_counts(root: Element) -> list[int]:
    lists = (
        "/*[@name='annotation']/*/*[@name='product']/*[@name='swathTiming']/*[@name='burstList']"
    )
    found = root.iterfind(_METADATA.format("Original_Product_Metadata") + lists)
    counts = [_attributes(element).get("count", "") for element in found]
    return [int(count) for count in counts if count.isdecimal() and len(count) < 10]


def check_document(root: Element) -> None:
    check_deburst(burst_counts(root))
