"""SNAP's metadata from NetCDF or ZNAP, in the form in which BEAM-DIMAP's is read."""

from collections.abc import Iterable, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from pgnlm._formats.read import dimap
from pgnlm._formats.read.dataset import Dataset

# The root's tag. The values have lost their types, so they are not passed on to an output.
SUMMARY = "Metadata_Summary"


def attach(dataset: Dataset, entries: Iterable[tuple[Sequence[str], Any]]) -> None:
    """Each entry is a value, after the names of its elements and its own."""
    root = Element(SUMMARY)
    top = SubElement(SubElement(root, "Dataset_Sources"), "MDElem", name="metadata")
    elements: dict[tuple[str, ...], Element] = {(): top}
    for (*parents, name), value in entries:
        for depth in range(1, len(parents) + 1):
            if (key := tuple(parents[:depth])) not in elements:
                elements[key] = SubElement(elements[key[:-1]], "MDElem", name=key[-1])
        SubElement(elements[tuple(parents)], "MDATTR", name=name).text = str(value).strip("[]")
    dataset.dimap = root
    dataset.polarisations = dataset.polarisations or dimap.polarisations(root)
