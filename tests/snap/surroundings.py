"""A flat DEM and a guide around a simulated radar product."""

import math

import numpy as np
from rasterio import Affine
from rasterio.warp import transform

from snap import kit
from snap.radarsat2 import write_tiff

_COPERNICUS_SIDE = 3600


def surroundings(snap, folder, centre, height, epsg):
    """The DEM as a file and in SNAP's cache, so that nothing is downloaded, and a 20 m guide."""
    corner = Affine(0.001, 0, centre[0] - 0.1, 0, -0.001, centre[1] + 0.1)
    flat = np.full((1, 200, 200), height, np.float32)
    dem = write_tiff(folder / "dem.tif", flat, crs="EPSG:4326", transform=corner)
    _cache_copernicus(snap, centre, height)
    (x,), (y,) = transform("EPSG:4326", f"EPSG:{epsg}", *zip(centre, strict=True))
    grid = kit.utm((160, 160), 20, round(x) - 1600, round(y) + 1600, epsg)
    noise = np.random.default_rng(0).uniform(0.1, 0.2, (4, *grid.shape))
    bands = dict(zip(kit.OPTICAL, noise, strict=True))
    return {"dem": dem, "guide": kit.write(folder / "guide.dim", bands, grid, radar=False)}


def _cache_copernicus(snap, centre, height):
    cache = snap.user_dir / "auxdata" / "dem" / "Copernicus 30m Global DEM"
    cache.mkdir(parents=True, exist_ok=True)
    flat = np.full((1, _COPERNICUS_SIDE, _COPERNICUS_SIDE), height, np.float32)
    lons, lats = ({math.floor(degrees + d) for d in (-0.1, 0.1)} for degrees in centre)
    for lon in lons:
        for lat in lats:
            place = f"{'NS'[lat < 0]}{abs(lat):02}_00_{'EW'[lon < 0]}{abs(lon):03}_00"
            corner = Affine(1 / _COPERNICUS_SIDE, 0, lon, 0, -1 / _COPERNICUS_SIDE, lat + 1)
            path = cache / f"Copernicus_DSM_COG_10_{place}_DEM.tif"
            write_tiff(path, flat, crs="EPSG:4326", transform=corner)
