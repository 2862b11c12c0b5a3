"""A multi-size BEAM-DIMAP product with Sentinel-2's band names and scene classes."""

import shutil
from xml.etree import ElementTree as ET

import numpy as np

from snap import kit


def write_multi_size(path, fine, cloudy):
    """`fine` has the 10 m bands. `cloudy` is at 20 m, like B11 and B12."""
    coarse = dict.fromkeys(("B11", "B12"), fine["B8"][::2, ::2])
    coarse["quality_scene_classification"] = np.where(cloudy, 9, 4)
    part = path.with_name("coarse-part.dim")
    kit.write(part, coarse, kit.utm(cloudy.shape, step=20), radar=False)
    kit.write(path, fine, radar=False)
    shutil.copytree(part.with_suffix(".data"), path.with_suffix(".data"), dirs_exist_ok=True)
    tree, added = ET.parse(path), ET.parse(part).getroot()
    root = tree.getroot()
    for index in added.iter("BAND_INDEX"):
        index.text = str(int(index.text) + len(fine))
    for link in added.iter("DATA_FILE_PATH"):
        link.set("href", link.get("href").replace(part.stem, path.stem))
    for document in (root, added):
        _locate_each_band(document, root)
    root.find("Data_Access").extend(added.findall("Data_Access/Data_File"))
    root.find("Image_Interpretation").extend(added.find("Image_Interpretation"))
    root.find("Raster_Dimensions/NBANDS").text = str(len(fine) + len(coarse))
    tree.write(path)
    return path


def _locate_each_band(document, root):
    """SNAP gives each band of a multi-size product a coordinate system and a position."""
    system, shared = document.find("Coordinate_Reference_System"), document.find("Geoposition")
    document.remove(system)
    document.remove(shared)
    transform = shared.find("IMAGE_TO_MODEL_TRANSFORM")
    for band in document.iter("Spectral_Band_Info"):
        position = ET.Element("Geoposition")
        position.extend([band.find("BAND_INDEX"), transform])
        root.extend([system, position])
        band.append(transform)
