"""Peak memory of `pgnlm series` on thirty dates of a whole scene, killed half-way and resumed.

    python benchmarks/series_memory.py [--shape 512 1024]

The whole scene takes about an hour of one core and 40 GB of disk in --folder, on Linux or macOS.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from rasterio.crs import CRS

import pgnlm
from pages import markdown
from pgnlm._formats.product import Grid
from pgnlm._formats.write import write_product
from scaling import BANDS, PATTERN

DATES = 30
DISTINCT = 5  # The other dates are links to these, to spare the disk.
RADARSAT2_FINE_QUAD = (4121, 6751)
CHECKED = 256

# A child's peak memory includes that of the process that forked it, so a small one does.
RUN_UNTIL = """
import glob, resource, subprocess, sys, time
run = subprocess.Popen(sys.argv[2:])
while run.poll() is None and not glob.glob(sys.argv[1]):
    time.sleep(0.1)
run.kill()
run.wait()
used = resource.getrusage(resource.RUSAGE_CHILDREN)
peak = used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(peak, used.ru_utime + used.ru_stime)
"""


def write_dates(folder, shape):
    truth = pgnlm.simulate("fields", (PATTERN, PATTERN)).truth
    rows, cols = np.ix_(*(np.arange(side) % PATTERN for side in shape))
    paths = [folder / f"202001{day + 1:02}.tif" for day in range(DATES)]
    grid = Grid(shape, CRS.from_epsg(32633).to_wkt(), (10, 0, 5e5, 0, -10, 7e6))
    folder.mkdir()
    for seed, path in enumerate(paths[:DISTINCT]):
        slc = pgnlm.simulate(truth=truth, seed=seed).slc
        channels = slc if slc.shape[2] == 4 else slc[..., [0, 1, 1, 2]]
        parts = np.ascontiguousarray(channels[rows, cols], np.complex64).view(np.float32)
        write_product(path, np.moveaxis(parts, -1, 0), BANDS, grid)
    for number, path in enumerate(paths[DISTINCT:]):
        path.hardlink_to(paths[number % DISTINCT])


def run_series(dates, output, *options, until=""):
    """Peak MiB and CPU seconds of the command, which is killed once a path matches `until`."""
    command = [sys.executable, "-m", "pgnlm", "series", dates, "-o", output, "--format", "tif"]
    command += ["--threads", 2, "--quiet", *options]
    printed = subprocess.check_output(
        [sys.executable, "-c", RUN_UNTIL, *map(str, [until, *command])]
    )
    return tuple(map(float, printed.split()))


def corner(path):
    with rasterio.open(path) as raster:
        return raster.read(window=((0, CHECKED), (0, CHECKED))).tobytes()


def measure(folder, shape):
    dates, whole, part = folder / "dates", folder / "whole", folder / "part"
    write_dates(dates, shape)
    run_series(dates, part, "--region", 0, 0, CHECKED, CHECKED)  # Also compiles the kernels.
    killed = run_series(dates, whole, until=folder / ".whole*" / "*" / str(DATES // 2) / "*.raw")
    if whole.exists():
        raise SystemExit("the run ended before it could be killed")
    resumed = run_series(dates, whole)
    names = [path.name for path in dates.iterdir()]
    if differing := [name for name in names if corner(whole / name) != corner(part / name)]:
        raise SystemExit(f"the resumed run differs from an unbroken one in {differing}")
    rows = [
        [name, f"{peak:.0f}", f"{seconds / (killed[1] + resumed[1]):.0%}"]
        for name, (peak, seconds) in (("Until it is killed", killed), ("Resumed", resumed))
    ]
    size = "{} dates of {} x {}".format(DATES, *shape)
    return markdown(["The command, quad-pol", f"Peak MiB, {size}", "Share of the CPU time"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--shape", type=int, nargs=2, default=RADARSAT2_FINE_QUAD)
    parser.add_argument("--folder", type=Path, help="Default: the system's temporary folder.")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        print(measure(Path(folder), tuple(options.shape)), end="")


if __name__ == "__main__":
    main()
