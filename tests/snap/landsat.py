"""A BEAM-DIMAP product with the bands and flags that SNAP gives Landsat 8, Collection 2."""

from xml.etree import ElementTree as ET

import numpy as np

from snap import kit

_COLOURS = ("blue", "green", "red", "near_infrared", "swir_1", "swir_2")
_FLAGS = ("designated_fill", "dillated_cloud", "cirrus", "cloud", "cloud_shadow", "snow", "clear")
_CLEAR, _CLOUD = 21824, 22280


def write_landsat(path, guide, cloudy):
    flags = np.where(cloudy, _CLOUD, _CLEAR)
    bands = dict(zip(_COLOURS, [*guide.values()] * 2, strict=False)) | {"flags": flags}
    kit.write(path, bands, radar=False)
    flags.astype(">i4").tofile(path.with_suffix(".data") / "flags.img")
    header = path.with_suffix(".data") / "flags.hdr"
    header.write_text(header.read_text().replace("data type = 4", "data type = 3"))
    kit.add_to_band(path, "flags", FLAG_CODING_NAME="flags")
    tree = ET.parse(path)
    tree.find(".//Spectral_Band_Info[BAND_NAME='flags']/DATA_TYPE").text = "int32"
    coding = ET.SubElement(tree.getroot(), "Flag_Coding", name="flags")
    for bit, name in enumerate(_FLAGS):
        flag = ET.SubElement(coding, "Flag")
        ET.SubElement(flag, "Flag_Name").text = name
        ET.SubElement(flag, "Flag_Index").text = str(1 << bit)
    tree.write(path)
    return path
