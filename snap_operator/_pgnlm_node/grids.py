"""Puts a guide on the radar's grid: SNAP's geocodings locate the pixels, the core resamples."""

from typing import Any

import numpy as np

from _pgnlm_node import java
from _pgnlm_node.rasters import shape_of
from pgnlm._bands.resampling import Positions, resampled
from pgnlm._basics.scene import Reader
from pgnlm._errors import InputError


def on_radar_grid(reader: Reader, guide: Any, radar: Any, shift: tuple[float, float]) -> Reader:
    """`reader` reads on the grid of the raster `guide`. No pixel is read here."""
    shape, (down, right) = shape_of(radar), shift
    located = guide.getGeoCoding() is not None and radar.getGeoCoding() is not None
    if reader.shape == shape and (guide.getProduct() == radar.getProduct() or not located):
        if not any(shift):
            return reader
        return resampled(reader, shape, lambda rows, cols: np.array([rows - down, cols - right]))
    if not located:
        raise InputError(
            "the radar and the guide differ in size, and one has no geocoding: apply "
            "Terrain-Correction to the radar, and give a georeferenced guide"
        )
    if not (_reaches(radar, guide) or _reaches(guide, radar)):
        raise InputError(
            f"the guide {guide.getProduct().getName()} does not overlap the radar: read another "
            "guide, or change the region of Subset"
        )
    return resampled(
        reader, shape, lambda rows, cols: _locate(radar, guide, rows - down, cols - right)
    )


def _reaches(source: Any, target: Any) -> bool:
    """Whether any point of a lattice over one raster lies in the other."""
    axes = (np.linspace(0.5, size - 0.5, 17) for size in shape_of(source))
    rows, cols = _locate(source, target, *np.meshgrid(*axes, indexing="ij"))
    height, width = shape_of(target)
    return bool(((rows >= 0) & (rows < height) & (cols >= 0) & (cols < width)).any())


def _locate(source: Any, target: Any, rows: Positions, cols: Positions) -> Positions:
    from_source, to_target = source.getGeoCoding(), target.getGeoCoding()
    size = shape_of(source)

    def exactly(point: Positions) -> Positions:
        place = from_source.getGeoPos(java.PixelPos(float(point[1]), float(point[0])), None)
        pixel = to_target.getPixelPos(place, None)
        return np.array([pixel.getY(), pixel.getX()])

    def extended(point: Positions) -> Positions:
        """Tie points give no place beyond the raster's edge."""
        found = exactly(point)
        if np.isnan(found).any():
            edge = np.clip(point, 0, size)
            return 2 * exactly(edge) - exactly(2 * edge - point)
        return found

    points = np.stack([rows.ravel(), cols.ravel()], axis=1)
    return np.array([extended(point) for point in points]).T.reshape(2, *rows.shape)
