"""Peak memory and time of `pgnlm filter` on a scene and on one ten times as large.

    python benchmarks/scaling.py --dask
    python benchmarks/scaling.py --methods boxcar --formats polsarpro dim tif zarr
    python benchmarks/scaling.py --methods pgnlm-plus gnlm refined-lee idan --rows 512

It needs about 12 GB of disk in --folder, and Linux or macOS.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
from rasterio.crs import CRS

import pgnlm
from pgnlm._basics.parameters import METHODS
from pgnlm._basics.windows import Window
from pgnlm._formats.product import Grid
from pgnlm._formats.write import Layout, writer_for

SUFFIXES = {"polsarpro": "", "dim": ".dim", "tif": ".tif", "zarr": ".zarr"}
BANDS = [f"{part}_{channel}" for channel in ("HH", "HV", "VH", "VV") for part in "iq"]
PATTERN = 625

# A child's peak memory includes that of the process that forked it, so a small one does.
MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
peak = used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(peak, time.perf_counter() - start)
"""


def write_scene(path, side):
    """Quad-pol radar with four guide bands: one simulated square, repeated."""
    scene = pgnlm.simulate("fields", (PATTERN, PATTERN), seed=0)
    slc = scene.slc if scene.slc.shape[2] == 4 else scene.slc[..., [0, 1, 1, 2]]
    parts = np.ascontiguousarray(slc, np.complex64).view(np.float32)
    pattern = np.moveaxis(np.concatenate([parts, scene.guide], axis=2), -1, 0)
    grid = Grid((side, side), CRS.from_epsg(32633).to_wkt(), (10, 0, 5e5, 0, -10, 7e6))
    writer = writer_for(path)(path, Layout(grid, (*BANDS, "B2", "B3", "B4", "B8")))
    writer.create()
    strip = pattern[:, :, np.arange(side) % PATTERN]
    for row in range(0, side, PATTERN):
        rows = min(PATTERN, side - row)
        writer.write(Window(row, 0, rows, side), strip[:, :rows])
    writer.finish()
    writer.sync([])
    return path


def run_filter(scene, form, method, *options):
    """Peak MiB and seconds of one command."""
    folder = scene.parent / "results"
    command = [sys.executable, "-m", "pgnlm", "filter", scene, "--quiet", "--method", method]
    command += ["-o", folder / f"out{SUFFIXES[form]}", *options]
    if method == "gnlm":
        command += ["--radar-bands", "i_VV,q_VV"]
    run = subprocess.run(
        [sys.executable, "-c", MEASURE, *map(str, command)], check=True, stdout=subprocess.PIPE
    )
    shutil.rmtree(folder)
    return map(float, run.stdout.split())


def warm_up(scene, form, method, *options):
    """Leave compiling out of the figures."""
    run_filter(scene, form, method, "--region", 0, 0, 64, 64, *options)


def one_machine(scenes, methods, formats, rows):
    """`scenes` holds the side of each, the smaller first."""
    print("| method | format | MiB | MiB, 10 x | ratio | s | s, 10 x | ratio |")
    print("|---|---|" + "---:|" * 6)
    for method in methods:
        warm_up(next(iter(scenes)), "polsarpro", method)
        for form in formats:
            runs = [
                run_filter(scene, form, method, "--region", 0, 0, min(rows or side, side), side)
                for scene, side in scenes.items()
            ]
            cells = [method, form]
            for (small, large), digits in zip(zip(*runs, strict=True), (0, 1), strict=True):
                cells += [f"{small:.{digits}f}", f"{large:.{digits}f}", f"{large / small:.2f}"]
            print("|", " | ".join(cells), "|", flush=True)


@contextmanager
def cluster(workers):
    """The address of a scheduler with one-thread workers, all on loopback."""
    script = Path(__file__).parents[1] / "tests" / "loopback_cluster.py"
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, script, *arguments]
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
            process = stack.enter_context(subprocess.Popen(command, **pipes))
            stack.callback(process.kill)
            return process.stdout.readline().strip()

        address = start()
        for _ in range(workers):
            start(address)
        yield address


def on_dask(scene, side, method):
    times = {}
    for name, workers in (("1 Dask worker", 1), ("2 Dask workers", 2)):
        with cluster(workers) as address:
            warm_up(scene, "zarr", method, "--scheduler", address, "--tile-size", "16")
            _, times[name] = run_filter(scene, "zarr", method, "--scheduler", address)
    _, times["no cluster, 2 threads"] = run_filter(scene, "zarr", method, "--threads", "2")
    print(f"\n| {method} to Zarr, {side} x {side} | s | pixels a second | speed-up |")
    print("|---|---:|---:|---:|")
    for name, seconds in times.items():
        speed_up = times["1 Dask worker"] / seconds
        print(f"| {name} | {seconds:.1f} | {side**2 / seconds:,.0f} | {speed_up:.2f} |")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=["pgnlm"])
    parser.add_argument("--formats", nargs="*", choices=SUFFIXES, default=["polsarpro"])
    parser.add_argument("--side", type=int, default=2500, help="of the smaller scene, in pixels")
    parser.add_argument("--rows", type=int, help="survey each scene, but filter only its top rows")
    parser.add_argument("--dask", action="store_true", help="also 1 against 2 Dask workers")
    parser.add_argument("--folder", type=Path, help="for scratch files")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        small = write_scene(Path(folder, "small.dim"), options.side)
        if options.formats:
            side = round(options.side * 10**0.5)
            scenes = {small: options.side, write_scene(Path(folder, "large.dim"), side): side}
            one_machine(scenes, options.methods, options.formats, options.rows)
        if options.dask:
            on_dask(small, options.side, options.methods[0])


if __name__ == "__main__":
    main()
