"""Brings a product's Abstracted_Metadata in line with a region of it.

Terrain-Correction places a pixel by the time of the first row and the range of the first column,
so a region that kept the whole scene's would land in the wrong place.
"""

from typing import Any
from xml.etree.ElementTree import Element

from pgnlm._bands.snap_time import format_time, parse_time
from pgnlm._formats.write import tie_points
from pgnlm._formats.write.layout import Layout

_METRES_A_NANOSECOND = 0.299792458


def source_shape(layout: Layout) -> tuple[int, int]:
    assert layout.dimap is not None
    rows, cols = (layout.dimap.findtext(f"Raster_Dimensions/{tag}") for tag in ("NROWS", "NCOLS"))
    return (int(rows), int(cols)) if rows and cols else layout.grid.shape


def crop(abstracted: Element, layout: Layout) -> None:
    if source_shape(layout) == layout.grid.shape:
        return
    (row, col), (rows, cols) = layout.origin, layout.grid.shape
    set_value(abstracted, "num_output_lines", rows)
    set_value(abstracted, "num_samples_per_line", cols)
    for name, shift in (("subset_offset_y", row), ("subset_offset_x", col)):
        set_value(abstracted, name, int(_number(abstracted, name)) + shift)
    names = ("first_line_time", "last_line_time")
    first, last = (abstracted.findtext(f"MDATTR[@name='{name}']", "") for name in names)
    for name, time in zip(names, row_times(first, last, layout), strict=True):
        set_value(abstracted, name, time)
    near_is_left = _near_is_left(layout)
    _move_range(abstracted, layout, near_is_left)
    _move_corners(abstracted, layout, near_is_left)


def row_times(first: str, last: str, layout: Layout) -> tuple[str, str]:
    """The times of the region's first and last rows, from those of the source's."""
    source_rows, rows = source_shape(layout)[0], layout.grid.shape[0]
    start, end = parse_time(first), parse_time(last)
    if start is None or end is None:
        return first, last
    top, bottom = (
        start + (end - start) * (row / max(source_rows - 1, 1))
        for row in (layout.origin[0], layout.origin[0] + rows - 1)
    )
    return format_time(top), format_time(bottom)


def set_value(element: Element, name: str, value: Any) -> None:
    for attribute in element.findall(f"MDATTR[@name='{name}']"):
        attribute.text = str(value)


def _number(element: Element, name: str) -> float:
    try:
        return float(element.findtext(f"MDATTR[@name='{name}']", ""))
    except ValueError:
        return 0.0


def _near_is_left(layout: Layout) -> bool:
    left, right = (
        tie_points.value_at(layout, "incident_angle", 0, col) for col in (0, layout.grid.shape[1])
    )
    return left is None or right is None or left < right


def _move_range(abstracted: Element, layout: Layout, near_is_left: bool) -> None:
    if layout.grid.transform is not None:
        return
    col, cols = layout.origin[1], layout.grid.shape[1]
    skipped = col if near_is_left else source_shape(layout)[1] - col - cols
    metres = skipped * _number(abstracted, "range_spacing")
    for entry in abstracted.findall("MDElem[@name='SRGR_Coefficients']/MDElem"):
        set_value(entry, "ground_range_origin", _number(entry, "ground_range_origin") + metres)
    name = "slant_range_to_first_pixel"
    if not _number(abstracted, "srgr_flag"):
        set_value(abstracted, name, _number(abstracted, name) + metres)
    elif delay := tie_points.value_at(
        layout, "slant_range_time", 0, 0 if near_is_left else cols - 1
    ):
        set_value(abstracted, name, delay * _METRES_A_NANOSECOND / 2)


def _move_corners(abstracted: Element, layout: Layout, near_is_left: bool) -> None:
    rows, cols = layout.grid.shape
    near, far = (0, cols - 1) if near_is_left else (cols - 1, 0)
    for end, row in (("first", 0), ("last", rows - 1)):
        for side, col in (("near", near), ("far", far)):
            for axis, degrees in zip(("long", "lat"), _lonlat(layout, row, col), strict=True):
                if degrees is not None:
                    set_value(abstracted, f"{end}_{side}_{axis}", degrees)


def _lonlat(layout: Layout, row: int, col: int) -> tuple[float | None, float | None]:
    grid = layout.grid
    if grid.transform is None or not grid.crs:
        lon, lat = (tie_points.value_at(layout, n, row, col) for n in ("longitude", "latitude"))
        return lon, lat
    from rasterio.warp import transform

    a, b, c, d, e, f = grid.transform
    x, y = a * (col + 0.5) + b * (row + 0.5) + c, d * (col + 0.5) + e * (row + 0.5) + f
    (lon,), (lat,) = transform(grid.crs, "EPSG:4326", [x], [y])
    return lon, lat
