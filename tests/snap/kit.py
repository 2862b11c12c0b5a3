"""Small products, graphs and readers for the tests that drive gpt."""

import os
from pathlib import Path
from xml.etree import ElementTree as ET

import numpy as np
from rasterio.crs import CRS

from _pgnlm_installer.places import Snap
from _pgnlm_installer.sample import sample_bands
from pgnlm._basics.windows import Window
from pgnlm._cli import main
from pgnlm._formats.product import Grid
from pgnlm._formats.read.formats import open_dataset
from pgnlm._formats.write import write_product

ROOT = Path(__file__).resolve().parents[2]
GRAPHS = ROOT / "graphs"
SHARED = ROOT.parent / "shared" / "data"
HOME = Path(os.environ.get("SNAP_HOME", Path.home() / "esa-snap"))
IS_13 = Snap(HOME, HOME).version.startswith("13.")
SHAPE = (70, 90)
C3 = ["C11", "C12_real", "C12_imag", "C13_real", "C13_imag", "C22", "C23_real", "C23_imag", "C33"]
QUAD = [f"{part}_{channel}" for channel in ("HH", "HV", "VH", "VV") for part in "iq"]
OPTICAL = ["B2", "B3", "B4", "B8"]

_RADAR_METADATA = """<Dimap_Document><Dataset_Sources><MDElem name="metadata">
<MDElem name="Abstracted_Metadata">
<MDATTR name="MISSION" type="ascii" mode="rw">RS2</MDATTR>
<MDATTR name="PRODUCT_TYPE" type="ascii" mode="rw">SLC</MDATTR>
<MDATTR name="SAMPLE_TYPE" type="ascii" mode="rw">COMPLEX</MDATTR>
<MDATTR name="radar_frequency" type="float64" mode="rw">5405.0</MDATTR>
<MDATTR name="centre_heading" type="float64" mode="rw">0.0</MDATTR>
</MDElem></MDElem></Dataset_Sources></Dimap_Document>"""


def utm(shape, step=10, west=500_000, north=7_700_000, epsg=32633):
    return Grid(shape, CRS.from_epsg(epsg).to_wkt(), (step, 0, west, 0, -step, north))


def scene_bands(names=(*QUAD, *OPTICAL), shape=SHAPE):
    """Simulated bands, with an empty corner and a true zero in one component."""
    bands = {name: plane.copy() for name, plane in sample_bands(shape).items()}
    for name in QUAD:
        bands[name][:9, :14] = 0
    bands["i_HH"][30, 30] = 0
    return {name: bands[name] for name in names}


def write(path, bands, grid=None, *, radar=True, **details):
    planes = list(bands.values())
    dimap = ET.fromstring(_RADAR_METADATA) if radar else None
    write_product(path, planes, list(bands), grid or utm(planes[0].shape), dimap=dimap, **details)
    return path


def add_to_band(path, band, **tags):
    """Add to a band's description in a BEAM-DIMAP product."""
    tree = ET.parse(path)
    for tag, text in tags.items():
        ET.SubElement(tree.find(f".//Spectral_Band_Info[BAND_NAME='{band}']"), tag).text = text
    tree.write(path)


def read(path):
    """Every stored band of a product, by name and in order."""
    grids = open_dataset(path).grids
    return {band.name: band.read(Window.whole(grid.shape)) for band, grid in grids.items()}


def recorded(path, element):
    """The attributes of a metadata element of a BEAM-DIMAP product."""
    steps = "/".join(f"MDElem[@name='{name}']" for name in element.split("/"))
    found = ET.parse(path).find(f"Dataset_Sources/MDElem/{steps}")
    return {entry.get("name"): entry.text for entry in found.findall("MDATTR")}


def command(radar, output, *flags):
    """The bands that `pgnlm filter` makes."""
    assert main(["filter", str(radar), "-o", str(output), *map(str, flags)]) == 0
    return read(output)


def assert_same(found, expected):
    assert list(found)[: len(expected)] == list(expected)
    for name, plane in expected.items():
        assert plane.any()
        np.testing.assert_array_equal(found[name], plane, err_msg=name)


def run(snap, *arguments):
    """What gpt prints, for a run that must succeed and end."""
    done = snap.gpt(*arguments, timeout=400)
    assert done.returncode == 0, done.stdout
    return done.stdout


def refusal(snap, *arguments):
    """gpt's error line."""
    done = snap.gpt(*arguments, timeout=400)
    assert done.returncode != 0, done.stdout
    return next(line for line in done.stdout.splitlines() if line.startswith("Error"))


class Graph:
    """Many cases share one graph, since each start of gpt takes seconds."""

    def __init__(self, folder):
        self.folder = folder
        self.root = ET.fromstring("<graph id='test'><version>1.0</version></graph>")

    def add(self, operator, *sources, **parameters):
        """Sources are ids of nodes, or paths. Returns the new node's id."""
        ids = [self.add("Read", file=s) if isinstance(s, Path) else s for s in sources]
        node = ET.SubElement(self.root, "node", id=f"{operator}-{len(self.root)}")
        ET.SubElement(node, "operator").text = operator
        links, values = ET.SubElement(node, "sources"), ET.SubElement(node, "parameters")
        for number, source in enumerate(ids):
            ET.SubElement(links, "sourceProduct" + (f".{number}" if number else ""), refid=source)
        for name, value in parameters.items():
            ET.SubElement(values, name).text = str(value)
        return node.get("id")

    def write(self, source, name, form="BEAM-DIMAP"):
        self.add("Write", source, file=self.folder / name, formatName=form)
        return self.folder / name

    def save(self):
        ET.ElementTree(self.root).write(self.folder / "graph.xml")
        return self.folder / "graph.xml"
