"""What a format's reader finds, before anything is chosen from it."""

import re
from collections.abc import Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path
from xml.etree.ElementTree import Element

from pgnlm._bands import Band
from pgnlm._formats.product import Grid

# How many products are being opened to be read side by side, and so must share the memory.
PRODUCTS_AT_ONCE = ContextVar("products at once", default=1)


@dataclass
class Dataset:
    """
    Attributes:
        grids: every band, in order, with the grid that it lies on.
        polarisations: those that the metadata names, for a C2 matrix.
        is_one_product: false for files that merely share a folder, of which none is taken for a
            guide unasked.
        usual_bands: the guide's bands, where the format tells the sensor.
        filtered_by: the speckle filter that made the radar, or "" if none is recorded.
        is_result: pgnlm made it from a radar.
    """

    format: str
    grids: dict[Band, Grid] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    polarisations: tuple[str, ...] = ()
    facts: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    dimap: Element | None = None
    is_one_product: bool = True
    usual_bands: tuple[str, ...] = ()
    filtered_by: str = ""
    is_result: bool = False

    @property
    def bands(self) -> list[Band]:
        return list(self.grids)

    def with_bands(self, bands: Sequence[Band]) -> "Dataset":
        """With other descriptions of the same bands."""
        return replace(self, grids=dict(zip(bands, self.grids.values(), strict=True)))

    def heed(self, provenance: object) -> "Dataset":
        """Take note of what pgnlm recorded with one of its results, as JSON or already parsed."""

        def said(key: str) -> str:
            match = re.search(rf"""["']{key}["']: (?:["']([^"']*)|(\d+))""", str(provenance))
            return match[1] or match[2] or "" if match else ""

        if channels := re.search(r"\(([\w, ]*)\)", said("input")):
            self.polarisations, self.is_result = tuple(channels[1].split(", ")), True
            is_copy = said("method") == "boxcar" and said("window") == "1"
            self.filtered_by = self.filtered_by if is_copy else said("method")
        return self
