"""Real SNAP and real PolSARpro read what pgnlm writes."""

import os
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio

from input_files import radar_of
from outputs import NORTH_UP, boxcar, read_planes, write_scene
from pgnlm._basics.matrices import plane_names, to_matrices

GRAPH = """<graph id="check"><version>1.0</version>
  <node id="read"><operator>Read</operator><parameters><file>out.dim</file></parameters></node>
  <node id="pauli"><operator>Polarimetric-Decomposition</operator>
    <sources><sourceProduct refid="read"/></sources>
    <parameters><decomposition>Sinclair Decomposition</decomposition></parameters></node>
  <node id="write"><operator>Write</operator><sources><sourceProduct refid="pauli"/></sources>
    <parameters><file>snap.dim</file><formatName>BEAM-DIMAP</formatName></parameters></node>
</graph>"""


def test_snap_decomposes_a_region_as_c3_with_the_sources_metadata(tmp_path, shared_data, gpt):
    source = shared_data / "snap-written" / "rs2-noise-cal-tc.dim"
    assert boxcar(source, tmp_path / "out.dim", "--diagnostics", "--region", 20, 30, 140, 180) == 0
    (tmp_path / "graph.xml").write_text(GRAPH)
    command = [gpt, "-Dsnap.versionCheck.interval=NEVER", "graph.xml"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert run.returncode == 0, run.stdout + run.stderr

    root = ElementTree.parse(tmp_path / "snap.dim").getroot()
    assert root.findtext(".//MDElem[@name='Abstracted_Metadata']/MDATTR[@name='MISSION']") == "RS2"
    assert root.findtext(".//MDElem[@name='PGNLM']//MDATTR[@name='method']") == "boxcar"
    assert "UTM zone 14N" in root.findtext(".//WKT")
    transform = root.findtext("Geoposition/IMAGE_TO_MODEL_TRANSFORM").split(",")
    assert list(map(float, transform)) == pytest.approx([10, 0, 0, -10, 602074.7584, 5473499.7524])
    c3 = read_planes(tmp_path / "out.dim")
    valid = np.isfinite(c3[0])
    assert 0.2 < valid.mean() < 1
    # The Sinclair colours are the powers of VV, HV and HH in dB.
    for colour, power in (("r", c3[8]), ("g", c3[5] / 2), ("b", c3[0])):
        found = np.fromfile(tmp_path / "snap.data" / f"Sinclair_{colour}.img", ">f4")
        np.testing.assert_allclose(found[valid.ravel()], 10 * np.log10(power[valid]), atol=1e-3)


@pytest.mark.parametrize(
    ("channels", "options", "kind", "diagonal"),
    [
        (("HH", "HV", "VH", "VV"), [], "C3", [0, 5, 8]),
        (("HH", "HV", "VH", "VV"), ["--matrix", "T3"], "T3", [0, 5, 8]),
        (("VV", "VH"), [], "C2", [0, 3]),
    ],
)
def test_polsarpro_finds_the_span(tmp_path, channels, options, kind, diagonal):
    if "POLSARPRO_SPAN" not in os.environ:
        pytest.skip("POLSARPRO_SPAN does not name PolSARpro's process_span.exe")
    write_scene(tmp_path / "in.dim", (40, 56), channels)
    assert boxcar(tmp_path / "in.dim", tmp_path / "out", *options) == 0
    folder = tmp_path / "out" / kind
    arguments = {"id": folder, "od": tmp_path, "iodf": kind, "fmt": "lin", "nwr": 1, "nwc": 1}
    arguments |= {"ofr": 0, "ofc": 0, "fnr": 40, "fnc": 56}
    arguments |= {"mask": folder / "mask_valid_pixels.bin", "errf": tmp_path / "errors.txt"}
    flags = [str(word) for name, value in arguments.items() for word in (f"-{name}", value)]
    subprocess.run([Path(os.environ["POLSARPRO_SPAN"]), *flags], timeout=60, capture_output=True)
    span = np.nan_to_num(read_planes(tmp_path / "out")[diagonal].sum(axis=0))
    found = np.fromfile(tmp_path / "span.bin", "<f4").reshape(40, 56)
    np.testing.assert_allclose(found, span, rtol=1e-5, atol=1e-20)


@pytest.fixture
def polsartools_folder(tmp_path):
    """A T3 folder, and the same result's planes from a GeoTIFF."""
    write_scene(tmp_path / "in.dim")
    assert boxcar(tmp_path / "in.dim", tmp_path / "out.tif", "--matrix", "T3") == 0
    options = ("--matrix", "T3", "--format", "polsartools", "--diagnostics")
    assert boxcar(tmp_path / "in.dim", tmp_path / "out", *options) == 0
    return tmp_path / "out" / "T3", np.nan_to_num(read_planes(tmp_path / "out.tif"))


def test_a_polsartools_folder_has_a_geotiff_for_each_element(polsartools_folder):
    folder, planes = polsartools_folder
    assert len(list(folder.glob("*.tif"))) == 9
    for name, plane in zip(plane_names("T", 3), planes, strict=True):
        with rasterio.open(folder / f"{name}.tif") as file:
            assert (file.transform[:6], file.nodata) == (NORTH_UP, 0)
            np.testing.assert_array_equal(file.read(1), plane)
    np.testing.assert_array_equal(np.nan_to_num(radar_of(folder.parent)), planes)


def test_polsartools_finds_entropy_and_anisotropy(polsartools_folder):
    if "POLSARTOOLS_PYTHON" not in os.environ:
        pytest.skip("POLSARTOOLS_PYTHON does not name a Python that has polsartools")
    folder, planes = polsartools_folder
    code = "import sys, polsartools; polsartools.h_a_alpha_fp(sys.argv[1], win=1, max_workers=1)"
    subprocess.run([os.environ["POLSARTOOLS_PYTHON"], "-c", code, folder], check=True, timeout=300)
    valid = planes[0] > 0
    valid[-1] = valid[:, -1] = False  # polsartools leaves its last row and column zero.
    values = np.linalg.eigvalsh(to_matrices(planes)[valid])
    shares = values / values.sum(axis=1, keepdims=True)
    entropy = -(shares * np.log(shares)).sum(axis=1) / np.log(3)
    anisotropy = (values[:, 1] - values[:, 0]) / (values[:, 1] + values[:, 0])
    for name, expected in (("H_fp", entropy), ("anisotropy_fp", anisotropy)):
        with rasterio.open(folder / f"{name}.tif") as file:
            assert file.transform[:6] == NORTH_UP
            np.testing.assert_allclose(file.read(1)[valid], expected, atol=1e-4)
