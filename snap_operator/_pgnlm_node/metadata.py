"""What the node reads from a product's metadata tree, and what it records there."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from _pgnlm_node import java
from pgnlm._bands.history import Step


@dataclass(frozen=True)
class Element:
    """A MetadataElement as the core's `Tree`."""

    element: Any

    @property
    def name(self) -> str:
        return str(self.element.getName())

    def children(self) -> list["Element"]:
        return [Element(child) for child in _children(self.element)]

    def attributes(self) -> dict[str, str]:
        return _attributes(self.element)

    def change(self, name: str, text: str) -> None:
        if (attribute := self.element.getAttribute(name)) is None:
            return
        attribute.setReadOnly(False)
        data = attribute.getData()
        if data.getTypeString() == "utc":
            self.element.setAttributeUTC(name, java.UTC.parse(text))
        elif data.getTypeString() == "ascii":
            self.element.setAttributeString(name, text or "-")
        else:
            data.setElemDouble(float(text))

    def remove(self, name: str) -> None:
        if self.element.containsElement(name):
            self.element.removeElement(self.element.getElement(name))


def polarisations(product: Any) -> list[str]:
    abstracted = _attributes(_find(product.getMetadataRoot(), "Abstracted_Metadata"))
    return [abstracted.get(f"mds{index}_tx_rx_polar", "") for index in range(1, 5)]


def describes_radar(product: Any) -> bool:
    abstracted = _attributes(_find(product.getMetadataRoot(), "Abstracted_Metadata"))
    # SNAP's operators give an optical product this element too, with 99999 for every number.
    return not abstracted.get("radar_frequency", "99999").startswith("99999")


def history(product: Any) -> list[Step]:
    steps: list[Step] = []
    for node in _children(_find(product.getMetadataRoot(), "Processing_Graph")):
        about, parameters = _attributes(node), _attributes(_find(node, "parameters"))
        version = {"moduleVersion": about.get("moduleVersion", "")}
        steps.append((about.get("operator", ""), parameters | version))
    return steps


def is_result(product: Any) -> bool:
    return bool(product.getMetadataRoot().containsElement("PGNLM"))


def filtered_by(product: Any) -> str:
    return _attributes(_find(product.getMetadataRoot(), "PGNLM/parameters")).get("method", "")


def burst_counts(product: Any) -> list[int]:
    swaths = _children(_find(product.getMetadataRoot(), "Original_Product_Metadata/annotation"))
    lists = (_find(swath, "product/swathTiming/burstList") for swath in swaths)
    counts = (_attributes(bursts).get("count", "") for bursts in lists)
    return [int(count) for count in counts if count.isdecimal()]


def mark_as(product: Any, product_type: str) -> None:
    """Tell the operators downstream what the bands now are."""
    abstracted = _find(product.getMetadataRoot(), "Abstracted_Metadata")
    if abstracted is None:
        return
    if product_type == "intensity":
        abstracted.setAttributeString("SAMPLE_TYPE", "DETECTED")
    else:
        abstracted.setAttributeInt("polsar_data", 1)


def record(product: Any, provenance: Mapping[str, Any]) -> None:
    root = product.getMetadataRoot()
    Element(root).remove("PGNLM")
    root.addElement(_tree("PGNLM", provenance))


def _tree(name: str, values: Mapping[str, Any]) -> Any:
    element = java.MetadataElement(name)
    for key, value in values.items():
        if isinstance(value, dict):
            element.addElement(_tree(key, value))
        elif value is not None:
            text = value if isinstance(value, str) else json.dumps(value)
            element.setAttributeString(key, text or "-")
    return element


def _find(element: Any, path: str) -> Any:
    for name in path.split("/"):
        element = None if element is None else element.getElement(name)
    return element


def _children(element: Any) -> list[Any]:
    return [] if element is None else list(element.getElements())


def _attributes(element: Any) -> dict[str, str]:
    entries = [] if element is None else element.getAttributes()
    return {entry.getName(): entry.getData().getElemString().strip() for entry in entries}
