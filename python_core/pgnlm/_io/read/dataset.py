"""What a format's reader finds, before anything is chosen from it."""

from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

from pgnlm._bands import Band
from pgnlm._io.product import Grid


@dataclass
class Dataset:
    """
    Attributes:
        grids: every band, in order, with the grid that it lies on.
        polarisations: those that the metadata names, for a C2 matrix.
    """

    format: str
    grids: dict[Band, Grid] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    polarisations: tuple[str, ...] = ()
    facts: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    dimap: Element | None = None

    @property
    def bands(self) -> list[Band]:
        return list(self.grids)
