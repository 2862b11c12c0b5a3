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
PATTERN, GRD = 625, (17_000, 25_000)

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
    return write_repeated(path, pattern, (*BANDS, "B2", "B3", "B4", "B8"), (side, side))


def write_repeated(path, pattern, names, shape):
    grid = Grid(shape, CRS.from_epsg(32633).to_wkt(), (10, 0, 5e5, 0, -10, 7e6))
    writer = writer_for(path)(path, Layout(grid, names))
    writer.create()
    strip = pattern[:, :, np.arange(shape[1]) % PATTERN]
    for row in range(0, shape[0], PATTERN):
        rows = min(PATTERN, shape[0] - row)
        writer.write(Window(row, 0, rows, shape[1]), strip[:, :rows])
    writer.finish()
    writer.sync([])
    return path


def measured(name, scene, suffix, *options):
    """Peak MiB and seconds of one command."""
    folder = scene.parent / "results"
    command = [sys.executable, "-m", "pgnlm", name, scene, "--quiet", *options]
    command += ["-o", folder / f"out{suffix}"]
    run = subprocess.run(
        [sys.executable, "-c", MEASURE, *map(str, command)], check=True, stdout=subprocess.PIPE
    )
    shutil.rmtree(folder)
    return map(float, run.stdout.split())


def run_filter(scene, form, method, *options):
    bands = ("--radar-bands", "i_VV,q_VV") * (method == "gnlm")
    return measured("filter", scene, SUFFIXES[form], "--method", method, *options, *bands)


def ground_range(path):
    """VV and VH of 4.4 looks, the size of a Sentinel-1 GRD."""
    powers = np.einsum("ijkk->kij", pgnlm.simulate("fields", (PATTERN, PATTERN)).truth).real[:2]
    pattern = np.float32(powers * np.random.default_rng(0).gamma(4.4, 1 / 4.4, powers.shape))
    scene = write_repeated(path, pattern, ("Sigma0_VV", "Sigma0_VH"), GRD)
    warm_up(scene, "dim", "pgnlm-plus")
    peak, seconds = run_filter(scene, "dim", "pgnlm-plus")
    print(f"\n{GRD[0]} x {GRD[1]}, two intensities: {seconds:.0f} s and {peak:.0f} MiB")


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
    parser.add_argument("--compare", action="store_true", help="also pgnlm compare on both")
    parser.add_argument("--grd", action="store_true", help="also a scene the size of a GRD")
    parser.add_argument("--folder", type=Path, help="for scratch files")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        small = write_scene(Path(folder, "small.dim"), options.side)
        if options.formats:
            side = round(options.side * 10**0.5)
            scenes = {small: options.side, write_scene(Path(folder, "large.dim"), side): side}
            one_machine(scenes, options.methods, options.formats, options.rows)
            for scene, side in scenes.items() if options.compare else ():
                peak, seconds = measured("compare", scene, "")
                print(f"compare, {side} x {side}: {seconds:.0f} s and {peak:.0f} MiB", flush=True)
        if options.grd:
            ground_range(Path(folder, "grd.dim"))
        if options.dask:
            on_dask(small, options.side, options.methods[0])


if __name__ == "__main__":
    main()
