"""Makes a scene of the arrays that a caller passes to the library."""

from typing import Any

import numpy as np

from pgnlm._basics.matrices import to_planes
from pgnlm._basics.scene import ArrayReader, Mode, Reader, Scene
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError

_SLC_CHANNELS = {1: ("1",), 2: ("1", "2"), 3: ("HH", "HV", "VV"), 4: ("HH", "HV", "VH", "VV")}
_MOST_PLANES = 64


class _MatrixReader(ArrayReader):
    def read(self, window: Window) -> Any:
        return to_planes(np.ma.filled(np.asanyarray(self.array[window.slices]), np.nan))


def scene_of_arrays(radar: Any, guide: Any, input_matrix: str | None = None) -> Scene:
    """Arrays need only `shape`, `dtype` and slicing: no pixel is read here."""
    mode, reader = _radar_reader(_numeric(radar, "radar"), input_matrix)
    return Scene(mode, reader, None if guide is None else guide_reader(guide, reader.shape))


def _numeric(array: Any, name: str) -> Any:
    array = array if hasattr(array, "dtype") else np.asarray(array)
    if array.dtype.kind not in "biufc":
        raise InputError(f"the {name} must be an array of numbers, not of {array.dtype}")
    if 0 in array.shape:
        raise InputError(f"the {name} is empty: its shape is {array.shape}")
    return array


def _radar_reader(radar: Any, input_matrix: str | None) -> tuple[Mode, Reader]:
    if input_matrix not in (None, "C3", "T3"):
        raise InputError(f"input_matrix must be C3 or T3, not {input_matrix!r}")
    if input_matrix is not None and radar.shape[2:] != (3, 3):
        raise InputError(f"{input_matrix} needs shape (rows, columns, 3, 3), not {radar.shape}")
    if radar.shape[2:] in ((2, 2), (3, 3)):
        mode = Mode("T" if input_matrix == "T3" else "C", _SLC_CHANNELS[radar.shape[2]])
        return mode, _MatrixReader(radar)
    planes = radar[..., None] if radar.ndim == 2 else radar
    return mode_of_channels(planes.shape, radar.dtype.kind == "c"), ArrayReader(planes)


def mode_of_channels(shape: tuple[int, ...], is_complex: bool) -> Mode:
    if len(shape) != 3 or shape[2] > 4:
        raise InputError(
            f"the radar has shape {shape}",
            "give (rows, columns, channels) with up to 4 channels last, or (rows, columns, n, n) "
            "matrices with n = 2 or 3",
        )
    if is_complex:
        return Mode("slc", _SLC_CHANNELS[shape[2]])
    return Mode("intensity", tuple(str(number + 1) for number in range(shape[2])))


def guide_reader(guide: Any, shape: tuple[int, int]) -> Reader:
    guide = _numeric(guide, "guide")
    if guide.dtype.kind == "c":
        raise InputError(
            "the guide is complex", "give the radar first and real optical bands second"
        )
    bands = guide[..., None] if guide.ndim == 2 else guide
    if bands.ndim != 3 or bands.shape[:2] != shape:
        raise InputError(
            f"the guide has shape {guide.shape} and the radar {shape[0]} rows and {shape[1]} "
            "columns",
            "put the guide on the radar's grid, as (rows, columns, bands)",
        )
    if bands.shape[2] > _MOST_PLANES:
        raise InputError(f"the guide has {bands.shape[2]} bands", f"choose at most {_MOST_PLANES}")
    return ArrayReader(bands)
