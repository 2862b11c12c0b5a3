"""Dates of one simulated ground, for SNAP's CreateStack."""

import re
import shutil
from datetime import datetime
from xml.etree import ElementTree as ET

import numpy as np

from pgnlm import simulate
from pgnlm._cli import main
from snap import kit

# As in most stacks, the reference is not the oldest.
STARTS = {
    "13Jan2020": "13-JAN-2020 05:30:02.250000",
    "01Jan2020": "01-JAN-2020 05:30:01.500000",
    "06Feb2020": "06-FEB-2020 05:30:03.125000",
}
SUFFIXES_13 = ("_mst_13Jan2020", "_slv1_01Jan2020", "_slv2_06Feb2020")
SUFFIXES_14 = ("_ref_13Jan2020", "_sec1_01Jan2020", "_sec2_06Feb2020")
# The words of the SNAP under test.
SUFFIXES = SUFFIXES_13 if kit.IS_13 else SUFFIXES_14
REF, SEC = ("mst", "slv") if kit.IS_13 else ("ref", "sec")
RECORDS, REFERENCE_BANDS, SECONDARY_BANDS = (
    ("Slave_Metadata", "Master_bands", "Slave_bands")
    if kit.IS_13
    else ("Secondary_Metadata", "Reference_bands", "Secondary_bands")
)
# CreateStack's default needs orbits.
BY_PLACE = {"initialOffsetMethod": "Product Geolocation"}


def complex_date(seed, shape=kit.SHAPE):
    """Quad-pol i and q. Each date has a gap of its own."""
    slc = simulate(truth=simulate("fields", shape).truth, seed=seed).slc.copy()
    slc[10 * seed : 10 * seed + 9, :14] = 0
    hh, hv, *_, vv = np.moveaxis(slc, -1, 0)
    parts = [part for channel in (hh, hv, hv, vv) for part in (channel.real, channel.imag)]
    return dict(zip(kit.QUAD, parts, strict=True))


def powers(date):
    return {f"Sigma0_{c}": date[f"i_{c}"] ** 2 + date[f"q_{c}"] ** 2 for c in ("VH", "VV")}


def write_date(path, bands, start):
    units = {name: "intensity" for name in bands if name.startswith("Sigma0")}
    kit.write(path, bands, units=units)
    tree = ET.parse(path)
    abstracted = tree.find(".//MDElem[@name='Abstracted_Metadata']")
    ET.SubElement(abstracted, "MDATTR", name="PRODUCT", type="ascii", mode="rw").text = path.stem
    orbit = ET.SubElement(abstracted, "MDATTR", name="ABS_ORBIT", type="int32", mode="rw")
    orbit.text = start[:2]
    for name in ("first_line_time", "last_line_time"):
        ET.SubElement(abstracted, "MDATTR", name=name, type="utc", mode="rw").text = start
    for end in ("START", "STOP"):
        ET.SubElement(tree.find("Production"), f"PRODUCT_SCENE_RASTER_{end}_TIME").text = start
    metadata = tree.find("Dataset_Sources/MDElem")
    metadata.remove(metadata.find("MDElem[@name='PGNLM']"))
    tree.write(path)
    return path


def create_stack(graph, name, dates):
    """Adds SNAP's CreateStack to a graph, and returns the stack's path."""
    paths = [
        write_date(graph.folder / f"{name}{number}.dim", bands, start)
        for number, (bands, start) in enumerate(zip(dates, STARTS.values(), strict=True))
    ]
    return graph.write(graph.add("CreateStack", *paths, **BY_PLACE), f"{name}.dim")


def as_coregistered(stack):
    """A copy with the flag that Warp and Back-Geocoding set."""
    copy = stack.with_stem("coregistered")
    shutil.copytree(stack.with_suffix(".data"), copy.with_suffix(".data"), dirs_exist_ok=True)
    text = stack.read_text().replace(f"{stack.stem}.data/", "coregistered.data/")
    copy.write_text(re.sub(r'("coregistered_stack".*>)0<', r"\g<1>1<", text, count=1))
    return copy


def write_apart(path, power):
    """Two dates in one product, the second three pixels further east."""
    tree = ET.parse(kit.write(path, {f"Sigma0_VV{suffix}": power for suffix in SUFFIXES[:2]}))
    root = tree.getroot()
    crs, first = root.find("Coordinate_Reference_System"), root.find("Geoposition")
    second = ET.fromstring(ET.tostring(first).replace(b"500000", b"500030"))
    for number, position in enumerate((first, second)):
        ET.SubElement(position, "BAND_INDEX").text = str(number)
    root.extend([crs, second])
    tree.write(path)
    return path


def series(stack, output, *flags):
    """The products that `pgnlm series` makes, by SNAP's name for their day."""
    assert main(["series", str(stack), "-o", str(output), "--format=dim", *map(str, flags)]) == 0
    paths = sorted(output.glob("*.dim"))
    return {f"{datetime.strptime(path.stem, '%Y%m%d'):%d%b%Y}": path for path in paths}


def date_of(bands, suffix):
    """One date's bands, under their plain names."""
    return {name.removesuffix(suffix): p for name, p in bands.items() if name.endswith(suffix)}
