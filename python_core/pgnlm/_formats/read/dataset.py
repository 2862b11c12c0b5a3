"""What a format's reader finds, before anything is chosen from it."""

import re
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import datetime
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
        times: the moment behind each `Band.date` of a time axis.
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
    times: dict[str, datetime] = field(default_factory=dict)

    @property
    def bands(self) -> list[Band]:
        return list(self.grids)


def recorded_channels(provenance: object) -> tuple[str, ...]:
    """The channels in the provenance of one of pgnlm's own results, as JSON or already parsed."""
    match = re.search(r"""input["']: ["'][^"'(]*\(([\w, ]*)\)""", str(provenance))
    return tuple(match[1].split(", ")) if match else ()
