"""A PolSARpro folder: OUT/C3, OUT/T3, OUT/C2 or OUT/intensity, with OUT/diagnostics beside it."""

from pathlib import Path

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.windows import Window
from pgnlm._errors import warn
from pgnlm._formats.write import envi
from pgnlm._formats.write.layout import PROVENANCE_FILE, Layout
from pgnlm._formats.write.raw import RawWriter
from pgnlm._formats.write.tie_points import placed_grid

# The mask has no header, because SNAP makes a band of every file that has one.
_MASK = "mask_valid_pixels.bin"


class PolsarproWriter(RawWriter):
    def plane_files(self) -> list[Path]:
        folder = self.path / self.layout.kind
        return [
            *(folder / f"{name}.bin" for name in self.layout.bands),
            *(self.path / "diagnostics" / f"{name}.bin" for name in self.layout.diagnostics),
            folder / _MASK,
        ]

    def claims(self) -> list[Path]:
        return [*self.plane_files(), self.path / self.layout.kind / "config.txt"]

    def write(self, window: Window, planes: Floats) -> None:
        super().write(window, planes)
        self.write_plane(self.plane_files()[-1], window, (~np.isnan(planes[0])).astype(np.float32))

    def finish(self) -> None:
        grid = placed_grid(self.layout)
        for name, file in zip(self.layout.names, self.plane_files(), strict=False):
            _write(file.with_name(file.name + ".hdr"), envi.header(name, grid))
        describe_folder(self.path / self.layout.kind, self.layout)


def describe_folder(folder: Path, layout: Layout) -> None:
    """Write config.txt and the provenance."""
    _write(folder / PROVENANCE_FILE, layout.record(indent=2))
    config = {
        "Nrow": layout.grid.shape[0],
        "Ncol": layout.grid.shape[1],
        "PolarCase": "monostatic",
        "PolarType": _polar_type(layout.kind, layout.channels),
    }
    entries = [f"{key}\n{value}\n" for key, value in config.items()]
    _write(folder / "config.txt", "---------\n".join(entries))


def _polar_type(kind: str, channels: tuple[str, ...]) -> str:
    if kind != "C2":
        return "full" if kind in ("C3", "T3") else "intensity"
    if set(channels) == {"HH", "VV"}:
        return "pp3"
    if not any(channel.isalpha() for channel in channels):
        warn(
            "the input does not name its two channels, so config.txt says PolarType pp1 (HH, HV): "
            "change it to pp2 for VV, VH or to pp3 for HH, VV"
        )
    return "pp2" if "VV" in channels else "pp1"


def _write(path: Path, text: str) -> None:
    # Bytes, since C programs that read these files do not expect Windows line ends.
    path.write_bytes(text.encode())
