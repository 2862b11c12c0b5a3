"""Keeps the source's tie-point grids, which place a product that is in radar geometry."""

import copy
import itertools
import re
import shutil
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from pgnlm._errors import warn
from pgnlm._formats.geometry import LONLAT
from pgnlm._formats.product import ControlPoints, Grid
from pgnlm._formats.read.text import number
from pgnlm._formats.write.layout import Layout

_FOLDER = "tie_point_grids"


def carry_over(layout: Layout, root: Element, data: Path) -> None:
    """Copy the grids into the product's data folder and declare them in its document."""
    source = layout.dimap
    if source is None or (grids := source.find("Tie_Point_Grids")) is None:
        return
    files = _grid_files(layout)
    if files is None:
        warn("the source's tie-point grids were not found, so the output has none")
        return
    (data / _FOLDER).mkdir(exist_ok=True)
    grids = copy.deepcopy(grids)
    for info in grids.findall("Tie_Point_Grid_Info"):
        name = _name(info)
        for suffix in (".hdr", ".img"):
            shutil.copyfile(files / (name + suffix), data / _FOLDER / (name + suffix))
        for tag, shift in zip(("OFFSET_Y", "OFFSET_X"), layout.origin, strict=True):
            for offset in info.iter(tag):
                offset.text = str(number(offset.text, tag, layout.source_files[0]) - shift)
        entry = SubElement(root.findall("Data_Access")[0], "Tie_Point_Grid_File")
        SubElement(entry, "TIE_POINT_GRID_FILE_PATH", href=f"{data.name}/{_FOLDER}/{name}.hdr")
        SubElement(entry, "TIE_POINT_GRID_INDEX").text = info.findtext("TIE_POINT_GRID_INDEX")
    root.append(grids)
    if root.find("Geoposition") is None:
        position = source.find("Geoposition/Geoposition_Points/..")
        if position is not None:
            root.extend(copy.deepcopy(source.findall("Coordinate_Reference_System")[:1]))
            root.append(copy.deepcopy(position))
            root[-1][:] = [child for child in root[-1] if child.tag != "BAND_INDEX"]


def placed_grid(layout: Layout) -> Grid:
    """The layout's grid, with a lattice of the tie points as control points if it needs any."""
    grid = layout.grid
    if grid.transform is not None or grid.control is not None:
        return grid
    rows, cols = (np.unique(np.linspace(0, side - 1, 11, dtype=int)) for side in grid.shape)
    points = []
    for row, col in itertools.product(rows.tolist(), cols.tolist()):
        lon, lat = (value_at(layout, name, row, col) for name in ("longitude", "latitude"))
        if lon is None or lat is None:
            return grid
        points.append((row + 0.5, col + 0.5, lon, lat, 0.0))
    return replace(grid, control=ControlPoints(LONLAT, tuple(points)))


def value_at(layout: Layout, name: str, row: int, col: int) -> float | None:
    """A grid's value at the centre of one of the output's pixels, if the source has that grid."""
    infos = [info for info in _infos(layout) if _name(info) == name]
    if not infos or (folder := _grid_files(layout)) is None:
        return None
    try:
        said = {entry.tag: entry.text or "" for entry in infos[0]}
        shape = int(said["NROWS"]), int(said["NCOLS"])
        values = np.fromfile(folder / f"{name}.img", ">f4").reshape(shape).astype(np.float64)
        for axis, pixel in (("Y", layout.origin[0] + row), ("X", layout.origin[1] + col)):
            place = (pixel + 0.5 - float(said[f"OFFSET_{axis}"])) / float(said[f"STEP_{axis}"])
            before = min(max(int(place), 0), len(values) - 2)
            step = values[before + 1] - values[before]
            if name == "longitude":
                step = (step + 180) % 360 - 180
            values = values[before] + (place - before) * step
    except (ValueError, LookupError, ArithmeticError):
        return None
    return (float(values) + 180) % 360 - 180 if name == "longitude" else float(values)


def _infos(layout: Layout) -> list[Element]:
    return (
        [] if layout.dimap is None else layout.dimap.findall("Tie_Point_Grids/Tie_Point_Grid_Info")
    )


def _name(info: Element) -> str:
    return info.findtext("TIE_POINT_GRID_NAME", "").strip()


def _grid_files(layout: Layout) -> Path | None:
    """The folder beside the source's bands that has every grid, under a harmless name."""
    names = [_name(info) for info in _infos(layout)]
    if not all(re.fullmatch(r"\w[\w .+-]*", name) for name in names):
        return None
    for folder in dict.fromkeys(file.parent / _FOLDER for file in layout.source_files):
        if all((folder / (name + end)).is_file() for name in names for end in (".hdr", ".img")):
            return folder
    return None
