"""A simulated scene as files that the other commands read."""

from pathlib import Path

import numpy as np
from rasterio.crs import CRS

from pgnlm._basics.matrices import Floats, plane_names, to_planes
from pgnlm._formats.product import Grid
from pgnlm._formats.write import write_product
from pgnlm._simulation import Simulation

_GUIDE_BANDS = ("blue", "green", "red", "near_infrared")
# VH repeats HV, because SNAP and PolSARpro know quad-pol data by its four channels.
_CHANNELS = {"HH": 0, "HV": 1, "VH": 1, "VV": 2}


def made_up_grid(shape: tuple[int, int]) -> Grid:
    """Pixels of 10 m in UTM zone 35 N, so that a GIS can draw polygons on the scene."""
    return Grid(shape, CRS.from_epsg(32635).to_wkt(), (10, 0, 500_000, 0, -10, 7_760_000))


def write_simulation(folder: Path, simulation: Simulation, grid: Grid) -> None:
    """Write radar.tif and truth.tif; for a simulated landscape also guide, labels and areas."""
    radar: dict[str, Floats] = {}
    for name, index in _CHANNELS.items():
        channel = simulation.slc[..., index]
        radar |= {f"i_{name}": channel.real, f"q_{name}": channel.imag}
    write_product(folder / "radar.tif", list(radar.values()), list(radar), grid)
    write_product(folder / "truth.tif", to_planes(simulation.truth), plane_names("C", 3), grid)
    if simulation.guide is not None:
        guide = np.moveaxis(simulation.guide, -1, 0)
        write_product(folder / "guide.tif", guide, _GUIDE_BANDS, grid)
        write_product(folder / "labels.tif", [simulation.labels], ["labels"], grid)
        write_product(folder / "areas.tif", [simulation.areas], ["areas"], grid)
