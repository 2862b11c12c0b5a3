"""Puts a guide's bands and masks on the radar's grid, for files and for SNAP alike."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from pgnlm._bands.band import Band
from pgnlm._bands.guide import GuideReader
from pgnlm._basics.scene import Reader
from pgnlm._errors import InputError

# Grids that agree to this share of a pixel are the same grid.
TOLERANCE = 1e-3

Positions = NDArray[np.float64]
# Rows and columns of one raster to (2, ...) rows and columns of another, NaN where unknown.
# All count from the upper left corner of the first pixel, whose centre is at (0.5, 0.5).
Locate = Callable[[Positions, Positions], Positions]


class Place(Protocol):
    """Where a raster's pixels lie. Rasters on one grid have places that are equal and hashable."""

    @property
    def shape(self) -> tuple[int, int]: ...

    @property
    def is_on_map(self) -> bool: ...

    def locator(self, other: Any, shift: tuple[float, float]) -> Locate:
        """From this place's rows and columns, less the shift, to the other's."""

    def extent(self, beside: Any) -> str:
        """The bounds for a message, in terms that compare with those of another place."""


@dataclass
class Placed:
    reader: Reader
    is_resampled: bool = False
    warnings: list[str] = field(default_factory=list)


def place_guide(
    radar: Place,
    bands: Mapping[Band, Place],
    masks: Mapping[Band, Place],
    shift: tuple[float, float] = (0.0, 0.0),
) -> Placed:
    """`shift` moves the guide down and right, in radar pixels. No pixel is read here."""

    def placed(place: Place, what: str) -> Placed:
        own = ([band for band in group if group[band] == place] for group in (bands, masks))
        return _place(GuideReader(place.shape, *own), place, radar, shift, what)

    places = dict.fromkeys(bands.values())
    images = [placed(place, "guide") for place in places]
    clouds = [placed(p, "guide's mask") for p in dict.fromkeys(masks.values()) if p not in places]
    parts = images + clouds
    if len(parts) == 1:
        return parts[0]
    from pgnlm._bands.resampling import Stacked

    return Placed(
        Stacked(radar.shape, [part.reader for part in images], [part.reader for part in clouds]),
        any(part.is_resampled for part in parts),
        list(dict.fromkeys(warning for part in parts for warning in part.warnings)),
    )


def _place(
    reader: Reader, place: Place, radar: Place, shift: tuple[float, float], what: str
) -> Placed:
    warnings = []
    if place == radar or not (radar.is_on_map and place.is_on_map):
        warnings = _check_pixel_for_pixel(place, radar, what)
        radar = place = _Pixels(radar.shape)
    locate = radar.locator(place, shift)
    if radar.shape == place.shape and not any(shift):
        points = lattice(radar.shape, 3)
        if (np.abs(locate(*points) - points) < TOLERANCE).all():
            return Placed(reader, False, warnings)
    back = place.locator(radar, (0.0, 0.0))
    if not (_reaches(locate, radar, place) or _reaches(back, place, radar, shift)):
        moved = f", once moved by {shift[0]:g} rows and {shift[1]:g} columns," if any(shift) else ""
        raise InputError(
            f"the {what}{moved} does not overlap the radar: the radar covers "
            f"{radar.extent(place)}, and the {what} {place.extent(radar)}",
            "Give an image of the same place",
        )
    # Loaded only now, since it needs numba.
    from pgnlm._bands.resampling import resampled

    return Placed(resampled(reader, radar.shape, locate), True, warnings)


def _check_pixel_for_pixel(place: Place, radar: Place, what: str) -> list[str]:
    bare = what if radar.is_on_map else "radar"
    if place.shape != radar.shape:
        cure = "georeference it" if radar.is_on_map else "terrain-correct the radar"
        raise InputError(
            f"the {bare} is not on a map, and the {what} has {place.shape[0]} rows by "
            f"{place.shape[1]} columns, not the radar's {radar.shape[0]} by {radar.shape[1]}: "
            f"{cure}, or collocate the two in SNAP"
        )
    if radar.is_on_map == place.is_on_map:
        return []
    return [
        f"the {bare} is not on a map: the radar and the {what}, being of one size, are taken to "
        "match pixel for pixel"
    ]


@dataclass(frozen=True)
class _Pixels:
    """The place of rasters that match pixel for pixel."""

    shape: tuple[int, int]
    is_on_map: bool = False

    def locator(self, other: Any, shift: tuple[float, float]) -> Locate:
        return lambda rows, cols: np.array([rows - shift[0], cols - shift[1]])

    def extent(self, beside: Any) -> str:
        return f"{self.shape[0]} rows by {self.shape[1]} columns"


def lattice(shape: tuple[int, int], count: int = 17) -> Positions:
    """Rows and columns of points spread over a grid, its corners included."""
    axes = (np.linspace(0, size, count) for size in shape)
    return np.array(np.meshgrid(*axes, indexing="ij"))


def _reaches(
    locate: Locate, source: Place, target: Place, shift: tuple[float, float] = (0.0, 0.0)
) -> bool:
    """Whether any of a lattice of one place's pixel centres, once shifted, lies in the other."""
    last = np.reshape(source.shape, (2, 1, 1)) - 0.5
    rows, cols = locate(*np.clip(lattice(source.shape, 33), 0.5, last))
    rows, cols = rows + shift[0], cols + shift[1]
    height, width = target.shape
    return bool(((rows > 0) & (rows < height) & (cols > 0) & (cols < width)).any())
