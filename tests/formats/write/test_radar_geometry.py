"""A product with tie points and no map grid, whole and as a region."""

from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio

from outputs import boxcar, write_scene

# 2 x 2 grids whose points are the centres of the corner pixels of a 41 x 51 scene.
GRIDS = {
    "latitude": [[50, 50], [49.6, 49.6]],
    "longitude": [[179.75, -179.75], [179.75, -179.75]],
    "incident_angle": [[30, 31], [30, 31]],
}
ABSTRACTED = {
    "first_line_time": "31-DEC-2019 23:59:58.000000",
    "last_line_time": "01-JAN-2020 00:00:02.000000",
    "slant_range_to_first_pixel": 800000,
    "range_spacing": 5,
    "subset_offset_x": 100,
    **dict.fromkeys(["num_output_lines", "polsar_data", "first_near_long", "last_far_lat"], 0),
}


def radar_product(folder, grids=GRIDS):
    path = folder / "in.dim"
    write_scene(path, (41, 51))
    root = ElementTree.parse(path).getroot()
    root.remove(root.find("Coordinate_Reference_System"))
    root.find("Geoposition")[:] = [ElementTree.Element("Geoposition_Points")]
    (folder / "in.data" / "tie_point_grids").mkdir()
    listed = ElementTree.SubElement(root, "Tie_Point_Grids")
    for name, values in grids.items():
        np.array(values, ">f4").tofile(folder / "in.data" / "tie_point_grids" / f"{name}.img")
        (folder / "in.data" / "tie_point_grids" / f"{name}.hdr").write_text("ENVI\n")
        info = ElementTree.SubElement(listed, "Tie_Point_Grid_Info")
        fields = {"TIE_POINT_GRID_NAME": name, "NROWS": 2, "NCOLS": 2, "STEP_Y": 40, "STEP_X": 50}
        for tag, value in {**fields, "OFFSET_X": 0.5, "OFFSET_Y": 0.5}.items():
            ElementTree.SubElement(info, tag).text = str(value)
    metadata = root.find("Dataset_Sources/MDElem")
    abstracted = ElementTree.SubElement(metadata, "MDElem", name="Abstracted_Metadata")
    for name, value in ABSTRACTED.items():
        ElementTree.SubElement(abstracted, "MDATTR", name=name).text = str(value)
    path.write_bytes(ElementTree.tostring(root))
    return path


def filtered(source, *options):
    assert boxcar(source, source.with_name("out.dim"), *options) == 0
    root = ElementTree.parse(source.with_name("out.dim")).getroot()
    abstracted = root.find(".//MDElem[@name='Abstracted_Metadata']")
    return root, {attribute.get("name"): attribute.text for attribute in abstracted}


def test_tie_points_and_metadata_are_kept(tmp_path):
    root, abstracted = filtered(radar_product(tmp_path))
    assert abstracted == {name: str(v) for name, v in {**ABSTRACTED, "polsar_data": 1}.items()}
    assert root.find("Geoposition/Geoposition_Points") is not None
    files = [tmp_path / entry.get("href") for entry in root.iter("TIE_POINT_GRID_FILE_PATH")]
    assert [file.parts[-3:] for file in files] == [
        ("out.data", "tie_point_grids", f"{name}.hdr") for name in GRIDS
    ]
    assert np.fromfile(files[2].with_suffix(".img"), ">f4").tolist() == [30, 31, 30, 31]


@pytest.mark.parametrize(
    ("angles", "slant_range", "near_longitude"),
    [([30, 31], 800050, 179.85), ([31, 30], 800100, -179.95)],
)
def test_a_region_moves_times_range_and_corners(tmp_path, angles, slant_range, near_longitude):
    source = radar_product(tmp_path, {**GRIDS, "incident_angle": [angles, angles]})
    root, abstracted = filtered(source, "--region", 25, 10, 6, 21)
    assert (root.findtext(".//OFFSET_Y"), root.findtext(".//OFFSET_X")) == ("-24.5", "-9.5")
    assert abstracted["first_line_time"] == "01-JAN-2020 00:00:00.500000"
    assert abstracted["last_line_time"] == "01-JAN-2020 00:00:01.000000"
    assert (abstracted["num_output_lines"], abstracted["subset_offset_x"]) == ("6", "110")
    assert float(abstracted["slant_range_to_first_pixel"]) == slant_range
    assert float(abstracted["first_near_long"]) == pytest.approx(near_longitude)
    assert float(abstracted["last_far_lat"]) == pytest.approx(49.7)


def test_a_geotiff_gets_control_points(tmp_path):
    assert boxcar(radar_product(tmp_path), tmp_path / "out.tif", "--region", 25, 10, 6, 11) == 0
    with rasterio.open(tmp_path / "out.tif") as file:
        points, crs = file.gcps
    last = points[-1]
    assert crs.to_epsg() == 4326
    assert (last.row, last.col, last.x, last.y) == pytest.approx((5.5, 10.5, 179.95, 49.7))
