"""SNAP's metadata from NetCDF or ZNAP, in the form in which BEAM-DIMAP's is read."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from pgnlm._formats.read import dimap
from pgnlm._formats.read.dataset import Dataset

# The root's tag. The values have lost their types, so they are not passed on to an output.
SUMMARY = "Metadata_Summary"


def attach(
    dataset: Dataset,
    entries: Iterable[tuple[Sequence[str], Any]],
    bands: Mapping[str, Mapping[Any, Any]],
) -> None:
    """An entry is a value, after the names of its elements and its own. `bands` has attributes."""
    root = Element(SUMMARY)
    top = SubElement(SubElement(root, "Dataset_Sources"), "MDElem", name="metadata")
    elements: dict[tuple[str, ...], Element] = {(): top}
    for (*parents, name), value in entries:
        for depth in range(1, len(parents) + 1):
            if (key := tuple(parents[:depth])) not in elements:
                elements[key] = SubElement(elements[key[:-1]], "MDElem", name=key[-1])
        SubElement(elements[tuple(parents)], "MDATTR", name=name).text = str(value).strip("[]")
    infos = SubElement(root, "Image_Interpretation")
    for name, said in bands.items():
        info = SubElement(infos, "Spectral_Band_Info")
        SubElement(info, "BAND_NAME").text = name
        SubElement(info, "VALID_MASK_TERM").text = str(said.get("valid_pixel_expression", ""))
        SubElement(info, "EXPRESSION").text = str(said.get("virtual_band_expression", ""))
    dimap.apply_document(dataset, root)
