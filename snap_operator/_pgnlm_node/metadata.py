"""What the node reads from a product's metadata tree, and what it records there."""

import json
from collections.abc import Mapping
from typing import Any

from _pgnlm_node import java
from pgnlm._bands.history import Step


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
    # The target holds one date, and a stack would be searched for bands named by date.
    if abstracted.containsAttribute("coregistered_stack"):
        abstracted.setAttributeInt("coregistered_stack", 0)


def record(product: Any, provenance: Mapping[str, Any]) -> None:
    root = product.getMetadataRoot()
    if root.containsElement("PGNLM"):
        root.removeElement(root.getElement("PGNLM"))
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
