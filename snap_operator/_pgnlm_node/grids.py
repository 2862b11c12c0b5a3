"""Where a SNAP raster lies, by its geocoding. The core puts the guide on the radar's grid."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from _pgnlm_node import java
from _pgnlm_node.rasters import shape_of
from pgnlm._bands.placing import Locate, Positions, lattice


@dataclass(frozen=True)
class RasterPlace:
    """The rasters of one product and size share a place. `role` tells the two products apart."""

    role: str
    shape: tuple[int, int]
    coding: Any = field(compare=False)

    @classmethod
    def of(cls, raster: Any, role: str) -> "RasterPlace":
        return cls(role, shape_of(raster), raster.getGeoCoding())

    @property
    def is_on_map(self) -> bool:
        return self.coding is not None

    @property
    def has_tie_points(self) -> bool:
        return self.is_on_map and self.coding.getClass().getSimpleName() == "TiePointGeoCoding"

    def locator(self, other: "RasterPlace", shift: tuple[float, float]) -> Locate:
        def exactly(point: Positions) -> Positions:
            pixel = other.coding.getPixelPos(self._on_earth(point), None)
            return np.array([pixel.getY(), pixel.getX()])

        def extended(point: Positions) -> Positions:
            """Tie points give no place beyond the raster's edge."""
            found = exactly(point)
            if np.isnan(found).any():
                edge = np.clip(point, 0, self.shape)
                return 2 * exactly(edge) - exactly(2 * edge - point)
            return found

        def locate(rows: Positions, cols: Positions) -> Positions:
            points = np.stack([rows.ravel() - shift[0], cols.ravel() - shift[1]], axis=1)
            return np.array([extended(point) for point in points]).T.reshape(2, *rows.shape)

        return locate

    def extent(self, beside: "RasterPlace") -> str:
        corners = [self._on_earth(point) for point in lattice(self.shape, 2).reshape(2, -1).T]
        lats, lons = [each.getLat() for each in corners], [each.getLon() for each in corners]
        return (
            f"longitude {min(lons):.3f} to {max(lons):.3f}, "
            f"latitude {min(lats):.3f} to {max(lats):.3f}"
        )

    def _on_earth(self, point: Positions) -> Any:
        return self.coding.getGeoPos(java.PixelPos(float(point[1]), float(point[0])), None)
