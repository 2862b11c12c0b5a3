"""The metadata tree of a BEAM-DIMAP product: the source's, brought up to date, and our own."""

import copy
import json
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from pgnlm._formats.read.snap_summary import SUMMARY
from pgnlm._formats.write.layout import Layout
from pgnlm._formats.write.snap_subset import crop, row_times, set_value

_TIMES = ("PRODUCT_SCENE_RASTER_START_TIME", "PRODUCT_SCENE_RASTER_STOP_TIME")


def production(layout: Layout) -> dict[str, str]:
    """The product's type, and the times of its first and last rows."""
    if layout.dimap is None:
        return {"PRODUCT_TYPE": layout.kind}
    fields = {"PRODUCT_TYPE": layout.dimap.findtext("Production/PRODUCT_TYPE") or layout.kind}
    first, last = (layout.dimap.findtext(f"Production/{tag}") for tag in _TIMES)
    if first and last:
        fields.update(zip(_TIMES, row_times(first, last, layout), strict=True))
    return fields


def metadata(layout: Layout) -> Element:
    source = None
    if layout.dimap is not None and layout.dimap.tag != SUMMARY:
        source = layout.dimap.find("Dataset_Sources/MDElem")
    root = Element("MDElem", name="metadata") if source is None else copy.deepcopy(source)
    for abstracted in root.findall("MDElem[@name='Abstracted_Metadata']"):
        crop(abstracted, layout)
        if layout.kind in ("C2", "C3", "T3"):
            # Or SNAP would resample the real and imaginary bands as if they were i and q.
            set_value(abstracted, "polsar_data", 1)
        elif layout.kind == "intensity":
            set_value(abstracted, "SAMPLE_TYPE", "DETECTED")
    _add_tree(root, "PGNLM", json.loads(layout.record()))
    return root


def _add_tree(parent: Element, name: str, values: dict[str, Any]) -> None:
    element = SubElement(parent, "MDElem", name=name)
    for key, value in values.items():
        if isinstance(value, dict):
            _add_tree(element, key, value)
        elif value is not None:
            text = value if isinstance(value, str) else json.dumps(value)
            SubElement(element, "MDATTR", name=key, type="ascii", mode="rw").text = text or "-"
