"""A corner of a RADARSAT-2 product: its real product.xml, cut down, over simulated pixels."""

import warnings
from datetime import datetime
from xml.etree import ElementTree as ET

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning

ROWS, COLS = 300, 160
POWERS = {"HH": 0.1, "HV": 0.02, "VH": 0.02, "VV": 0.2}
GAIN = 5000.0
_NAMESPACE = "http://www.rsi.ca/rs2/prod/xml/schemas"
_TIME = "%Y-%m-%dT%H:%M:%S.%fZ"


def write_tiff(path, planes, **profile):
    count, height, width = planes.shape
    profile = {"dtype": planes.dtype, "interleave": "pixel"} | profile
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        with rasterio.open(path, "w", "GTiff", width, height, count, **profile) as tiff:
            tiff.write(planes)
    return path


def write_radarsat2(folder, product_xml, powers):
    """White speckle with the given sigma nought in each channel. Returns its path and centre."""
    folder.mkdir()
    ET.register_namespace("", _NAMESPACE)
    tree = ET.parse(product_xml)
    centre = _cut(tree.getroot())
    tree.write(folder / "product.xml", xml_declaration=True, encoding="UTF-8")
    gains = " ".join([str(GAIN)] * COLS)
    for name in ("Beta", "Sigma", "Gamma"):
        lut = f"<lut><offset>0</offset><gains>{gains}</gains></lut>"
        (folder / f"lut{name}.xml").write_text(lut)
    for channel, power in powers.items():
        seed = sum(channel.encode())  # The same for HV and VH.
        parts = np.random.default_rng(seed).normal(0, GAIN * np.sqrt(power / 2), (2, ROWS, COLS))
        write_tiff(folder / f"imagery_{channel}.tif", parts.round().astype(np.int16))
    return folder / "product.xml", centre


def _cut(root):
    """Keep the first lines and the nearest range, which is at the end of a line."""

    def find(name, within=root):
        return within.find(f".//{{*}}{name}")

    lines, samples = int(find("numberOfLines").text), int(find("numberOfSamplesPerLine").text)
    find("numberOfLines").text, find("numberOfSamplesPerLine").text = str(ROWS), str(COLS)
    first, last = (find(f"zeroDopplerTime{end}Line") for end in ("First", "Last"))
    start, stop = (datetime.strptime(time.text, _TIME) for time in (first, last))
    last.text = (start + (stop - start) * (ROWS - 1) / (lines - 1)).strftime(_TIME)

    grid, names = find("geolocationGrid"), ("line", "pixel", "latitude", "longitude")
    points = np.array([[float(find(name, point).text) for name in names] for point in grid])
    near = points[(points[:, 0] < 600) & (points[:, 1] > samples - 300)]
    plane = np.linalg.lstsq(np.c_[near[:, :2], np.ones(len(near))], near[:, 2:], rcond=None)[0]
    lattice = [(r, c) for r in np.linspace(0, ROWS - 1, 5) for c in np.linspace(0, COLS - 1, 5)]
    del grid[len(lattice) :]
    for point, (row, col) in zip(grid, lattice, strict=True):
        place = np.array([row, samples - COLS + col, 1]) @ plane
        for name, value in zip(names, (row, col, *place), strict=True):
            find(name, point).text = str(value)
    latitude, longitude = np.array([ROWS / 2, samples - COLS / 2, 1]) @ plane
    return longitude, latitude
