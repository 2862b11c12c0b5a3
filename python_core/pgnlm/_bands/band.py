"""One named raster, wherever it is stored."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._bands.meaning import Meaning, Validity
from pgnlm._bands.orbits import Orbit
from pgnlm._basics.matrices import Mask
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError


@dataclass(frozen=True, eq=False)
class Band:
    """A band's description, and a thread-safe function that reads its stored samples.

    Attributes:
        no_data: a stored value, before scaling.
        is_flags: it holds flags or classes, not a measurement.
        wavelength: in nanometres, 0 if it has none.
        flags: the product's names for its bits, with their masks.
        meaning: None if the product does not say. Only then is the name consulted.
        scale_why: where the calibration came from, be it in `scale` or inside `read`.
        valid: a pixel has data only where all of these hold.
        date: of the acquisition, if the product says; else the name is consulted.
        time: of the acquisition, and `orbit` its direction and track, if the product says.
        group: an image of its own within the product, such as NISAR's second frequency.
        warning: what to tell the user if the band is used.
    """

    name: str
    read: Callable[[Window], NDArray[Any]]
    unit: str = ""
    scale: float = 1.0
    offset: float = 0.0
    log10: bool = False
    no_data: float | None = None
    is_complex: bool = False
    is_flags: bool = False
    wavelength: float = 0.0
    flags: tuple[tuple[str, int], ...] = ()
    meaning: Meaning | None = None
    scale_why: str = ""
    valid: tuple[Validity, ...] = ()
    date: str = ""
    group: str = ""
    warning: str = ""
    time: datetime | None = None
    orbit: Orbit = Orbit()  # noqa: RUF009 (a tuple)

    @property
    def words(self) -> list[str]:
        """The parts of the name, in capitals."""
        return re.findall(r"[A-Z0-9]+", self.name.upper())

    def scaled(self, stored: NDArray[Any]) -> NDArray[Any]:
        values = stored.astype(np.complex64 if self.is_complex else np.float32, copy=False)
        if self.scale != 1:
            values = values * np.float32(self.scale)
        if self.offset != 0:
            values = values + np.float32(self.offset)
        return np.float32(10) ** values if self.log10 else values

    def is_fill(self, stored: NDArray[Any]) -> Mask:
        if self.no_data is None:
            return np.zeros(stored.shape, bool)
        if self.no_data:  # As in GDAL, a complex fill is told by its real part.
            stored = stored.real
        # A header gives the value in decimal; the file holds it rounded to the samples' type.
        with np.errstate(over="ignore"):
            fill = stored.dtype.type(self.no_data) if stored.dtype.kind in "fc" else self.no_data
        return np.asarray(stored == fill)


def invalid(bands: Iterable[Band], window: Window) -> Mask:
    """Where the product says that any of the bands has no data, apart from fill values."""
    missing = np.zeros(window.shape, bool)
    for rule in {rule for band in bands for rule in band.valid}:
        missing |= ~rule.read(window)
    return missing


def listed(names: Iterable[str | Band], most: int = 14) -> str:
    """Names for a message."""
    texts = [name if isinstance(name, str) else name.name for name in names]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more if texts else "none"


def select(bands: Sequence[Band], wanted: Sequence[str], role: str) -> list[Band]:
    """The bands asked for by name, by pattern, by part of a name or by number from 1."""
    chosen: list[Band] = []
    for text in wanted:
        found = _matches(bands, text.strip())
        if not found:
            raise InputError(
                f"there is no {role} band {text!r}", f"choose from {listed(bands, 30)}"
            )
        if len(found) > 1 and not set(text) & set("*?"):
            raise InputError(
                f"{role} band {text!r} could be {listed(found)}", "give the whole name"
            )
        chosen += [band for band in found if band not in chosen]
    return chosen


def _matches(bands: Sequence[Band], text: str) -> list[Band]:
    part = _comparable(text)
    numbered = [band for number, band in enumerate(bands, 1) if str(number) == text]
    return (
        [band for band in bands if band.name == text]
        or [band for band in bands if fnmatchcase(band.name.upper(), text.upper())]
        or numbered
        or [band for band in bands if part in _comparable(band.name)]
    )


def _comparable(name: str) -> str:
    """Whole words between spaces, with B02 the same as B2."""
    words = " ".join(re.findall(r"[^\W_]+", name.upper()))
    return " " + re.sub(r"\bB0(\d)", r"B\1", words) + " "
