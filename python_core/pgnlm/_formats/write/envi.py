"""ENVI headers, which describe each raw file of a PolSARpro folder or a BEAM-DIMAP product."""

import math
import re

from pgnlm._formats.geometry import in_degrees
from pgnlm._formats.product import Grid


def header(name: str, grid: Grid, *, big_endian: bool = False) -> str:
    fields = {
        "description": "{Written by pgnlm}",
        "samples": grid.shape[1],
        "lines": grid.shape[0],
        "bands": 1,
        "header offset": 0,
        "file type": "ENVI Standard",
        "data type": 4,
        "interleave": "bsq",
        "byte order": int(big_endian),
        "band names": f"{{ {name} }}",
        "data ignore value": 0,
        **georeferencing(grid),
    }
    return "ENVI\n" + "".join(f"{key} = {value}\n" for key, value in fields.items())


def georeferencing(grid: Grid) -> dict[str, str]:
    if grid.transform is None:
        if grid.control is None:
            return {}
        points = in_degrees(grid.control).points
        lines = (f"{col + 1!r}, {row + 1!r}, {lat!r}, {lon!r}" for row, col, lon, lat, _ in points)
        return {"geo points": "{\n" + ",\n".join(lines) + "}"}
    wkt = wkt1(grid.crs) if grid.crs else ""
    a, b, x, d, e, y = map(float, grid.transform)
    if abs(a * d + b * e) > 1e-9 * math.hypot(a, b) * math.hypot(d, e):
        fields = {"geo points": _corners(grid)}
    else:
        # GDAL reads a = w cos r, b = w sin r, d = h sin r, e = -h cos r. A mirror has h < 0.
        angle = math.atan2(b, a) if b else 0.0
        width = a * math.cos(angle) + b * math.sin(angle)
        height = d * math.sin(angle) - e * math.cos(angle)
        projection, *rest = _projection(wkt)
        rest += [f"rotation={math.degrees(angle)!r}"] if angle else []
        parts = [projection, 1, 1, x, y, width, height, *rest]
        fields = {"map info": "{" + ", ".join(map(str, parts)) + "}"}
    return {**fields, "coordinate system string": f"{{{wkt}}}"} if wkt else fields


def wkt1(crs: str) -> str:
    """One line of WKT 1 with x east and y north, whatever order the CRS gives its axes."""
    if not crs.lstrip().startswith(("PROJCS", "GEOGCS")):
        from rasterio.crs import CRS

        crs = CRS.from_user_input(crs).to_wkt()
    line = re.sub(r"[\s{}]+", " ", crs).strip()
    return re.sub(r', ?AXIS\["[^"]*", ?(EAST|NORTH|SOUTH)\]', "", line) if _is_plain(line) else line


def _is_plain(wkt: str) -> bool:
    return "South_Orientated" not in wkt and "WEST]" not in wkt


def _projection(wkt: str) -> list[str]:
    """The projection's name in `map info`, and what follows the pixel size."""
    datum = ["WGS-84"] if re.search(r'DATUM\["[^"]*(WGS|World.Geodetic)[^"]*84', wkt) else []
    if wkt.startswith("GEOGCS"):
        return ["Geographic Lat/Lon", *datum]
    if utm := re.match(r'PROJCS\["[^"]*UTM.zone.(\d+)([NS])', wkt, re.IGNORECASE):
        return ["UTM", utm[1], "North" if utm[2] == "N" else "South", *datum]
    method = re.search(r'PROJECTION\["([\w ]+)"', wkt)
    return [method[1].replace("_", " "), *datum] if method else ["Arbitrary"]


def _corners(grid: Grid) -> str:
    """Control points for a sheared grid, which `map info` cannot describe."""
    assert grid.transform is not None
    a, b, x, d, e, y = map(float, grid.transform)
    points = [
        f"{col + 1}, {row + 1}, {d * col + e * row + y!r}, {a * col + b * row + x!r}"
        for row in (0, grid.shape[0])
        for col in (0, grid.shape[1])
    ]
    return "{" + ", ".join(points) + "}"
