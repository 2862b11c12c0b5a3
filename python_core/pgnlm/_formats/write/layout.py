"""What a product holds, and what a format must do to write it."""

import json
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from pgnlm._basics.matrices import Floats
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError
from pgnlm._formats.product import Grid
from pgnlm._formats.write.ownership import Folder
from pgnlm._version import __version__

PROVENANCE_FILE = "pgnlm.json"
PROVENANCE_VERSION = 1


@dataclass(frozen=True)
class Layout:
    """All of a product but its pixels. Picklable.

    Attributes:
        bands: the names of the first planes.
        diagnostics: the names of the planes that follow them.
        channels: the radar's polarisations, which tell PolSARpro what kind of C2 this is.
        units: of the bands whose name does not give the right one.
        dimap: the source's DIMAP document, for its metadata and tie points.
        source_files: the source's files, among which its .dim is sought.
        origin: the row and column of the first pixel in the source.
        chunk: the width of the squares that windows are made of, for a format that has chunks.
        times: a cube's time axis, with None for a date that is not known.
        orbits: a name for each of those dates. They are written if they differ.
        date: the place along that axis which a writer fills.
    """

    grid: Grid
    bands: tuple[str, ...]
    diagnostics: tuple[str, ...] = ()
    channels: tuple[str, ...] = ()
    units: dict[str, str] = field(default_factory=dict)
    provenance: dict[str, Any] = field(default_factory=dict)
    dimap: Element | None = None
    source_files: tuple[Path, ...] = ()
    origin: tuple[int, int] = (0, 0)
    chunk: int = 256
    times: tuple[datetime | None, ...] = ()
    date: int = 0
    orbits: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in self.names:
            if not re.fullmatch(r"\w[\w.+-]*", name) or self.names.count(name) > 1:
                raise InputError(f"{name!r} cannot name a band's file: rename the band")

    @property
    def names(self) -> tuple[str, ...]:
        return self.bands + self.diagnostics

    @property
    def kind(self) -> str:
        """C3, T3, C2, intensity, or bands for anything else."""
        if match := re.fullmatch(r"([CT])(\d)\2", self.bands[-1]):
            return match[1] + match[2]
        return "intensity" if self.bands[0].startswith("Intensity") else "bands"

    @property
    def axes(self) -> tuple[str, str]:
        """The names of the rows and columns: the input's, where its coordinates are kept."""
        return self.grid.own_axes.names if self.grid.own_axes else ("y", "x")

    def unit(self, name: str) -> str:
        """A band's unit in SNAP's words."""
        if name in self.units:
            return self.units[name]
        if name == "uncertainty":
            return "dB"
        if name.startswith("i_") or name.endswith("_real"):
            return "real"
        if name.startswith("q_") or name.endswith("_imag"):
            return "imaginary"
        return "intensity" if re.fullmatch(r"[CT]\d\d|Intensity.*", name) else ""

    def record(self, indent: int | None = None) -> str:
        """The provenance as it is stored: JSON in ASCII, which any format can hold."""
        stored = {
            "format_version": PROVENANCE_VERSION,
            "software": f"pgnlm {__version__}",
            **self.provenance,
            "bands": self.names,
            "shape": self.grid.shape,
            "transform": self.grid.transform,
        }
        if self.times or self.grid.own_axes:
            stored["dimensions"] = ["time"] * bool(self.times) + list(self.axes)
        return json.dumps(stored, indent=indent)


def parse_record(text: str | bytes) -> dict[str, Any] | None:
    """Stored provenance, or None if the text is something else."""
    try:
        record = json.loads(text)
    except (ValueError, RecursionError):
        return None
    return record if isinstance(record, dict) and "format_version" in record else None


class Writer(Folder, ABC):
    """Writes a product at a path inside a stage, whose parent's parent may hold scratch files.

    A writer keeps no file open and no state, so a later run or another process can go on where
    one stopped: `create` once, `write` each window in any order, then `finish`.
    """

    # Whether processes on several machines may write at once.
    shared = False
    # Whether the format can hold `Layout.times`.
    has_time_axis = False

    def __init__(self, path: Path, layout: Layout) -> None:
        self.path = path
        self.layout = layout

    def claims(self) -> list[Path]:
        """The main paths that the product will take, so that a clash is found before the work."""
        return []

    def beside(self, name: str, bands: tuple[str, ...]) -> "Writer":
        """For planes on the product's grid that it keeps for pgnlm's own use."""
        raise NotImplementedError

    @abstractmethod
    def create(self) -> None:
        """Make room for the pixels."""

    @abstractmethod
    def is_created(self) -> bool:
        """Whether what `create` made is still there."""

    @abstractmethod
    def write(self, window: Window, planes: Floats) -> None:
        """Store a plane for each of the layout's names, with NaN for no data."""

    @abstractmethod
    def sync(self, windows: Sequence[Window]) -> None:
        """Wait until windows that were written would outlast a power cut."""

    @abstractmethod
    def finish(self) -> None:
        """Add what makes the pixels a product. May be called again after an interruption."""

    @classmethod
    def provenance(cls, path: Path) -> dict[str, Any] | None:
        """What pgnlm recorded with the product at a path, if there is one."""
        records = [file for file in cls.written(path) if file.name == PROVENANCE_FILE]
        return parse_record(records[0].read_bytes()) if len(records) == 1 else None
