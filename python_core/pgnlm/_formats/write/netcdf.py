"""NetCDF 4 in the CF conventions, with what SNAP and the Python PolSARpro look for.

An HDF5 file does not outlast a kill, so tiles go to raw files first.
"""

import json
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from pgnlm._basics.windows import Window
from pgnlm._formats.write import cf, envi
from pgnlm._formats.write.layout import parse_record
from pgnlm._formats.write.raw import CopyingWriter
from pgnlm._formats.write.tie_points import placed_grid

_CHUNK = 256
_MAPPING = "crs"  # The only name that SNAP knows.


class NetcdfWriter(CopyingWriter):
    is_folder = False
    zero_for_no_data = False
    room_needed = 2.0
    has_time_axis = True

    @classmethod
    def provenance(cls, path: Path) -> dict[str, Any] | None:
        try:
            with h5netcdf.File(path, "r") as file:
                return parse_record(str(file.attrs.get("pgnlm", "")))
        except (OSError, ValueError):
            return None

    @classmethod
    def written(cls, path: Path) -> set[Path]:
        """xarray keeps the attribute in what it saves, but then the bands are the user's work."""
        if not path.is_file() or (record := cls.provenance(path)) is None:
            return set()
        with h5netcdf.File(path, "r") as file:
            images = [name for name, variable in file.variables.items() if variable.ndim > 1]
        return {path} if images == record.get("bands") else set()

    @classmethod
    def seal(cls, path: Path) -> None:
        """The attribute is the mark."""

    def finish(self) -> None:
        layout = self.layout
        self.path.unlink(missing_ok=True)
        self.check_room(len(layout.times) or 1)
        with h5netcdf.File(self.path, "w") as file:
            described = {"Conventions": "CF-1.8"}
            if not layout.times:  # SNAP's own profile would skip every band that has a time axis.
                described["metadata_profile"] = "beam"
            described |= {"product_type": layout.kind, "pgnlm": layout.record()}
            if layout.kind in ("C2", "C3", "T3"):
                described |= {"poltype": layout.kind, "description": f"{layout.kind} matrix"}
            _set(file, described)
            dimensions = self._add_coordinates(file)
            link = cf.placing(layout.grid)
            link |= {"grid_mapping": _MAPPING} if _MAPPING in file.variables else {}
            link |= {"coordinates": "orbit"} if "orbit" in file.variables else {}
            chunks = tuple(min(_CHUNK, size) for size in layout.grid.shape)
            if layout.times:
                dimensions, chunks = ("time", *dimensions), (1, *chunks)
            for number, name in enumerate(layout.names):
                band = file.create_variable(
                    name, dimensions, self.dtype, chunks=chunks, fillvalue=np.float32("nan")
                )
                _set(band, {"units": layout.unit(name), **link})
                for date in range(len(layout.times) or 1):
                    self._copy(self.files_of(date)[number], band, date)

    def _add_coordinates(self, file: Any) -> tuple[str, ...]:
        grid = placed_grid(self.layout)
        variables = cf.coordinates(grid, _MAPPING)
        in_degrees = "y" in variables and variables["y"].attrs.get("standard_name") == "latitude"
        rows, cols = ("lat", "lon") if in_degrees and not grid.own_axes else self.layout.axes
        file.dimensions = {rows: grid.shape[0], cols: grid.shape[1]}
        if self.layout.times:
            file.dimensions["time"] = len(self.layout.times)
            variables["time"] = cf.time_axis(self.layout.times)
        if (orbits := cf.orbit_labels(self.layout.orbits)) is not None:
            labels = file.create_variable("orbit", ("time",), h5py.string_dtype())
            labels[:] = orbits.values.astype(object)
        if grid.transform is not None and grid.crs:
            a, b, c, d, e, f = map(float, grid.transform)
            for_snap = {"wkt": envi.wkt1(grid.crs), "i2m": f"{a},{d},{b},{e},{c},{f}"}
            variables[_MAPPING].attrs.update(for_snap)
        for name, variable in variables.items():
            name = {"y": rows, "x": cols}.get(name, name)
            values = variable.values if variable.ndim else np.int32(0)
            _set(file.create_variable(name, (name,) * variable.ndim, data=values), variable.attrs)
        return rows, cols

    def _copy(self, plane: Path, band: Any, date: int) -> None:
        shape = self.layout.grid.shape
        for window in Window.whole(shape).tiles(_CHUNK, 16 * _CHUNK):
            # Mapped anew each time, so that the pages that were read do not stay in memory.
            where = (date, *window.slices) if self.layout.times else window.slices
            band[where] = np.memmap(plane, self.dtype, "r", shape=shape)[window.slices]


def _set(node: Any, attributes: dict[Any, Any]) -> None:
    """Text is stored as characters, which every NetCDF library reads."""
    for name, value in attributes.items():
        value = json.dumps(value) if isinstance(value, dict) else value
        if not isinstance(value, str):
            node.attrs[name] = value
        elif value:
            node.attrs[name] = np.bytes_(value.encode())
