"""A simulated, collocated product for gpt to read."""

from pathlib import Path

import numpy as np
from rasterio.crs import CRS

from pgnlm._basics.matrices import Floats
from pgnlm._formats.product import Grid
from pgnlm._formats.write import write_product
from pgnlm._simulation import simulate


def sample_bands(shape: tuple[int, int]) -> dict[str, Floats]:
    """Quad-pol i and q, and a guide with Sentinel-2's band names."""
    scene = simulate("fields", shape)
    assert scene.guide is not None
    bands = {}
    hh, hv, *_, vv = np.moveaxis(scene.slc, -1, 0)
    for name, channel in {"HH": hh, "HV": hv, "VH": hv, "VV": vv}.items():
        bands[f"i_{name}"], bands[f"q_{name}"] = channel.real, channel.imag
    return bands | dict(zip(("B2", "B3", "B4", "B8"), np.moveaxis(scene.guide, -1, 0), strict=True))


def write_sample(path: Path, shape: tuple[int, int]) -> None:
    bands = sample_bands(shape)
    grid = Grid(shape, CRS.from_epsg(32633).to_wkt(), (10, 0, 500_000, 0, -10, 7_700_000))
    write_product(path, list(bands.values()), list(bands), grid)
