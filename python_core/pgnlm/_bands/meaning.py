"""What a band holds, as its reader states it. `why` is shown to the user by `pgnlm info`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import NDArray

from pgnlm._basics.matrices import Mask
from pgnlm._basics.windows import Window

# In the order of a scattering vector, but for VV with VH, where VV comes first.
CHANNELS = ("HH", "HV", "VH", "VV", "RH", "RV", "LH", "LV")

Part = Literal["complex", "real", "imag"]
Role = Literal["", "coastal", "blue", "green", "red", "red edge", "nir", "swir1", "swir2", "pan"]

_PART_OF = {"complex": "", "real": "real part of ", "imag": "imaginary part of "}


@dataclass(frozen=True)
class Channel:
    """Single-look complex samples. `channel` is one of CHANNELS, or 1 if it is not known."""

    channel: str
    part: Part
    why: str

    def __str__(self) -> str:
        return f"{_PART_OF[self.part]}complex channel {self.channel}"


@dataclass(frozen=True)
class Power:
    """One channel, detected.

    Attributes:
        unit: intensity, amplitude or db; empty where only the values can tell.
        measure: sigma0, gamma0 or beta0; intensity or amplitude if not calibrated; or empty.
    """

    channel: str
    unit: str
    why: str
    measure: str = ""

    def __str__(self) -> str:
        calibrated = f"{self.measure} " if self.measure.endswith("0") else ""
        unit = {"db": "dB", "": "power of no stated unit"}.get(self.unit, self.unit)
        return f"{calibrated}{unit} of channel {self.channel}"


@dataclass(frozen=True)
class Element:
    """Of a covariance or coherency matrix in SNAP's convention, counted from 1."""

    matrix: Literal["C", "T"]
    row: int
    col: int
    part: Part
    why: str

    def __str__(self) -> str:
        part = "" if self.row == self.col else _PART_OF[self.part]
        return f"{part}matrix element {self.matrix}{self.row}{self.col}"


@dataclass(frozen=True)
class CrossProduct:
    """The mean of one channel times the conjugate of another, or of itself, with no sqrt(2)."""

    first: str
    second: str
    part: Part
    why: str

    def __str__(self) -> str:
        part = "" if self.first == self.second else _PART_OF[self.part]
        return f"{part}cross product {self.first} {self.second}*"


@dataclass(frozen=True)
class Optical:
    """A measurement that may guide the filter. `role` is empty for any other part of the light."""

    role: Role
    why: str

    def __str__(self) -> str:
        return f"optical, {self.role}" if self.role else "optical"


@dataclass(frozen=True)
class CloudMask:
    """A guide's quality layer. `unusable` tells from its stored samples where not to look."""

    unusable: Callable[[NDArray[Any]], Mask]
    why: str

    def __str__(self) -> str:
        return "cloud mask"


@dataclass(frozen=True)
class Other:
    """Neither radar nor guide, such as an angle. It is used only if the user names it."""

    what: str
    why: str

    def __str__(self) -> str:
        return self.what


Radar = Channel | Power | Element | CrossProduct
Meaning = Radar | Optical | CloudMask | Other


@dataclass(frozen=True, eq=False)
class Validity:
    """The product's word on which pixels hold data. Bands that share one have it read once."""

    read: Callable[[Window], Mask]
    why: str


def unless(read: Callable[[Window], NDArray[Any]], value: int, layer: str) -> Validity:
    """Valid wherever a layer does not hold this value."""
    return Validity(lambda window: read(window) != value, f"{layer} is not {value}")
