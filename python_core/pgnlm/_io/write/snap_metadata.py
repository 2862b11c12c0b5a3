"""The metadata tree of a BEAM-DIMAP product: the source's, brought up to date, and our own."""

import copy
import json
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from pgnlm._io.write.layout import Layout


def production(layout: Layout) -> dict[str, str]:
    """The product's type, and the times of its first and last rows."""
    found = {} if layout.dimap is None else layout.dimap.findall("Production/*")
    kept = {entry.tag: entry.text for entry in found if entry.tag.startswith("PRODUCT_")}
    return {"PRODUCT_TYPE": layout.kind, **{tag: text for tag, text in kept.items() if text}}


def metadata(layout: Layout) -> Element:
    source = None if layout.dimap is None else layout.dimap.find("Dataset_Sources/MDElem")
    root = Element("MDElem", name="metadata") if source is None else copy.deepcopy(source)
    abstracted = root.find("MDElem[@name='Abstracted_Metadata']")
    if abstracted is not None and layout.kind in ("C2", "C3", "T3"):
        _set(abstracted, "polsar_data", 1)
    _add_tree(root, "PGNLM", json.loads(layout.record()))
    return root


def _set(element: Element, name: str, value: Any) -> None:
    for attribute in element.findall(f"MDATTR[@name='{name}']"):
        attribute.text = str(value)


def _add_tree(parent: Element, name: str, values: dict[str, Any]) -> None:
    element = SubElement(parent, "MDElem", name=name)
    for key, value in values.items():
        if isinstance(value, dict):
            _add_tree(element, key, value)
        elif value is not None:
            text = value if isinstance(value, str) else json.dumps(value)
            SubElement(element, "MDATTR", name=key, type="ascii", mode="rw").text = text or "-"
