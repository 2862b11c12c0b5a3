"""The DIMAP document of one date of a stack."""

import copy
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from pgnlm._bands import Band
from pgnlm._bands.snap_time import format_time, parse_time
from pgnlm._bands.stack_metadata import ABSTRACTED, keep_one_date


def document_for(root: Element | None, band: Band) -> Element | None:
    """With the times of the band's date. All dates share `root`, so it is left as it is."""
    if root is None or root.find("Dataset_Sources/MDElem") is None:
        return root
    root = copy.copy(root)
    (metadata, *_) = _own(_own(root, "Dataset_Sources")[0], "MDElem")
    _own(metadata, f"MDElem[@name='{ABSTRACTED}']", deep=True)
    step = keep_one_date(_Tree(metadata), band)
    for production in _own(root, "Production", deep=True):
        for entry in production:
            if time := parse_time(entry.text):
                entry.text = format_time(time + step)
    return root


def _own(parent: Element, path: str, deep: bool = False) -> list[Element]:
    """Put copies in the place of children. The rest, which may be vast, stays shared."""
    shared = parent.findall(path)
    duplicate = copy.deepcopy if deep else copy.copy
    parent[:] = [duplicate(child) if child in shared else child for child in parent]
    return parent.findall(path)


@dataclass(frozen=True)
class _Tree:
    element: Element

    @property
    def name(self) -> str:
        return self.element.get("name", "")

    def children(self) -> list["_Tree"]:
        return [_Tree(child) for child in self.element.findall("MDElem")]

    def attributes(self) -> dict[str, str]:
        return {entry.get("name", ""): entry.text or "" for entry in self.element.findall("MDATTR")}

    def change(self, name: str, text: str) -> None:
        for entry in self.element.findall("MDATTR"):
            if entry.get("name") == name:
                entry.text = text

    def remove(self, name: str) -> None:
        for child in self.children():
            if child.name == name:
                self.element.remove(child.element)
