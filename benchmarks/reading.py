"""What reading and warping cost beside the filter, and their peak memory at two scene sizes.

Usage: python benchmarks/reading.py
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import rasterio

import pgnlm
from pgnlm._basics.windows import Window
from pgnlm._formats.opening import open_product
from pgnlm._formats.product import Source
from pgnlm._workflows.tiling import TILE_SIZE

COLUMNS = 2560
ROWS = (1024, 4096)
HALO = 21
UTM = {"crs": "EPSG:32633", "transform": rasterio.Affine(10, 0, 500000, 0, -10, 6000000)}
LONLAT = {"crs": "EPSG:4326", "transform": rasterio.Affine(1.6e-4, 0, 14.99, 0, -1e-4, 54.15)}
COMPRESSED = {"tiled": True, "compress": "deflate", "zlevel": 1}
CASES = {
    "Radar, PolSARpro or BEAM-DIMAP": ("S2", None),
    "Radar, GeoTIFF in strips": ("strips.tif", None),
    "Radar, tiled GeoTIFF": ("tiles.tif", None),
    "Radar, compressed GeoTIFF": ("compressed.tif", None),
    "Guide, compressed, on the radar's grid": ("tiles.tif", "guide.tif"),
    "Guide, compressed, in another CRS": ("tiles.tif", "lonlat.tif"),
}


def write(path, planes, names=None, **options):
    count, height, width = planes.shape
    size = {"count": count, "height": height, "width": width, "dtype": planes.dtype}
    with rasterio.open(path, "w", driver="GTiff", **size, **options) as file:
        file.write(planes)
        file.descriptions = names or ("",) * count


def make_inputs(folder, rows):
    rng = np.random.default_rng(0)
    slc = rng.standard_normal((4, rows, 2 * COLUMNS), np.float32).view(np.complex64)
    (folder / "S2").mkdir()
    (folder / "S2" / "config.txt").write_text(f"Nrow\n{rows}\nNcol\n{COLUMNS}\n")
    for name, plane in zip(("s11", "s12", "s21", "s22"), slc, strict=True):
        plane.tofile(folder / "S2" / f"{name}.bin")
    for name, layout in {"strips": {}, "tiles": {"tiled": True}, "compressed": COMPRESSED}.items():
        write(folder / f"{name}.tif", slc, ("HH", "HV", "VH", "VV"), **UTM, **layout)
    guide = rng.integers(1, 3000, (4, rows, COLUMNS), np.uint16)
    write(folder / "guide.tif", guide, **UTM, **COMPRESSED)
    write(folder / "lonlat.tif", guide, **LONLAT, **COMPRESSED)


def read_every_tile(folder, radar, guide):
    """CPU seconds a pixel, and the peak memory in MB."""
    scene = open_product(Source(folder / radar, guide and folder / guide)).scene
    reader = scene.guide or scene.radar
    inside = Window.whole(scene.shape).grown(-HALO)
    reader.read(Window(0, 0, 1, 1))
    start = time.process_time()
    for tile in inside.tiles(TILE_SIZE):
        reader.read(tile.grown(HALO))
    seconds = (time.process_time() - start) / (inside.rows * inside.cols)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def filter_seconds():
    scene = pgnlm.simulate("fields", (768, 768))
    thresholds = pgnlm.estimate(scene.slc[:64, :64], scene.guide[:64, :64]).thresholds
    start = time.process_time()
    pgnlm.estimate(scene.slc, scene.guide, thresholds=thresholds, threads=1)
    return (time.process_time() - start) / 768**2


def in_new_process(work, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def main():
    measured = {name: [] for name in CASES}
    for rows in ROWS:
        with tempfile.TemporaryDirectory() as folder:
            in_new_process(make_inputs, Path(folder), rows)
            for name, files in CASES.items():
                measured[name].append(in_new_process(read_every_tile, Path(folder), *files))
    filtering = in_new_process(filter_seconds)
    print(f"| Input | Share of the filter's time | MB at {ROWS[0]} rows | MB at {ROWS[1]} rows |")
    print("|---|---|---|---|")
    for name, ((_, small), (seconds, large)) in measured.items():
        print(f"| {name} | {seconds / filtering:.1%} | {small:.0f} | {large:.0f} |")


if __name__ == "__main__":
    main()
