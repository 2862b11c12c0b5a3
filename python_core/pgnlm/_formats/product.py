"""What a user asks to read, and what comes of opening it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from numpy.typing import NDArray

from pgnlm._bands import Band
from pgnlm._basics.scene import Scene
from pgnlm._basics.windows import Window


@dataclass(frozen=True)
class Source:
    """The inputs as the user named them. Picklable, so that each worker can open its own.

    `guide_shift` moves the guide down and right, in radar pixels. `date` picks one date of a stack,
    as `radar_dates` names them.
    """

    radar: Path
    guide: Path | None = None
    guide_bands: tuple[str, ...] = ()
    guide_mask: str | None = None
    guide_shift: tuple[float, float] = (0.0, 0.0)
    use_guide: bool = True
    radar_bands: tuple[str, ...] = ()
    radar_unit: str | None = None
    date: str | None = None


@dataclass(frozen=True)
class ControlPoints:
    """Ground control points: row and column from the upper left corner, then x, y and height."""

    crs: str
    points: tuple[tuple[float, float, float, float, float], ...]

    def cropped(self, window: Window) -> "ControlPoints":
        """Points outside the window are kept, since they place its edges."""
        points = ((r - window.row, c - window.col, x, y, z) for r, c, x, y, z in self.points)
        return ControlPoints(self.crs, tuple(points))


@dataclass(frozen=True, eq=False)
class Axes:
    """A labelled array's own names and coordinates of its rows and columns.

    xarray aligns two arrays only where these agree to the last bit.
    """

    names: tuple[str, str]
    rows: NDArray[Any]
    cols: NDArray[Any]

    def cropped(self, window: Window) -> "Axes | None":
        rows, cols = self.rows[window.slices[0]], self.cols[window.slices[1]]
        is_inside = min(window[:2]) >= 0 and (len(rows), len(cols)) == window.shape
        return Axes(self.names, rows, cols) if is_inside else None


@dataclass(frozen=True)
class Grid:
    """Where the pixels lie.

    `transform` is (a, b, c, d, e, f) in rasterio's order: the upper left corner of a pixel is at
    x = a col + b row + c, y = d col + e row + f. `crs` is WKT. Both are None in radar geometry,
    where `control` may say roughly where the image lies.
    """

    shape: tuple[int, int]
    crs: str | None = None
    transform: tuple[float, ...] | None = None
    control: ControlPoints | None = field(default=None, compare=False)
    axes: Axes | None = field(default=None, compare=False, repr=False)

    @property
    def own_axes(self) -> Axes | None:
        """Those that a result takes over: only map coordinates mean the same in any file."""
        is_upright = self.transform is not None and not (self.transform[1] or self.transform[3])
        return self.axes if is_upright else None

    def cropped(self, window: Window) -> "Grid":
        axes = self.axes and self.axes.cropped(window)
        if self.transform is None:
            control = self.control and self.control.cropped(window)
            return Grid(window.shape, self.crs, None, control, axes)
        a, b, c, d, e, f = self.transform
        x, y = a * window.col + b * window.row + c, d * window.col + e * window.row + f
        return Grid(window.shape, self.crs, (a, b, x, d, e, y), None, axes)


@dataclass(frozen=True)
class Product:
    """An opened source.

    Attributes:
        files: every file that is read, to notice changes and to keep them from being replaced.
        facts: what was found and what is used, as text, for `pgnlm info` and the provenance.
        dimap: the root of the radar's DIMAP document, if SNAP wrote it. Of a stack, it
            describes the chosen date.
        warnings: found while opening, for `check_product` to give.
        notes: what was assumed, for a run to say.
        uses: every band of the radar and the guide, with what a run does with it.
        first_band: of the radar, under the name that it has in the product.
        filtered_by: the speckle filter that made the radar, or "" if none is recorded.
    """

    scene: Scene
    grid: Grid
    files: tuple[Path, ...] = ()
    facts: dict[str, str] = field(default_factory=dict)
    dimap: Element | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    uses: dict[Band, str] = field(default_factory=dict)
    first_band: Band | None = None
    filtered_by: str = ""
