"""Speed and memory, as ratios within one run. Run it with nothing else on the machine.

    python benchmarks/speed.py [--only PART ...] [--size 2500] [--repeats 3]

Rivals take turns, and each one's best time counts. SNAP is found as the tests find it, and
NL-SAR and MuLoG as peers.py says. Peak memory needs Linux or macOS.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import fromstring

import numpy as np
import rasterio
from skimage.restoration import denoise_nl_means

import peers
import pgnlm
from _pgnlm_installer.sample import sample_bands
from pgnlm._basics.arrays import scene_of_arrays
from pgnlm._basics.jit import lean_kernel
from pgnlm._basics.simd import LANES, lane_sum, multiply_add, splat
from pgnlm._basics.windows import Window
from pgnlm._formats.product import Grid
from pgnlm._formats.write import write_product
from pgnlm._methods.nonlocal_means.dissimilarity import optical_image, polarimetric_image
from pgnlm._methods.nonlocal_means.patches import CELL_SHAPE, PatchMeans
from pgnlm._workflows.tiling import TILE_SIZE

PGNLM = [sys.executable, "-m", "pgnlm"]
GPT = Path(os.environ.get("SNAP_HOME", Path.home() / "esa-snap"), "bin", "gpt")
SNAP_FILTERS = {
    "boxcar": "Box Car Filter",
    "refined-lee": "Refined Lee Filter",
    "idan": "IDAN Filter",
}
SNAP_GRAPH = """<graph id="baseline"><version>1.0</version>
<node id="read"><operator>Read</operator><parameters><file>${in}</file></parameters></node>
<node id="c3"><operator>Polarimetric-Matrices</operator>
  <sources><sourceProduct refid="read"/></sources>
  <parameters><matrix>C3</matrix></parameters></node>
<node id="filter"><operator>Polarimetric-Speckle-Filter</operator>
  <sources><sourceProduct refid="c3"/></sources>
  <parameters><filter>${filter}</filter><windowSize>5x5</windowSize></parameters></node>
<node id="write"><operator>Write</operator><sources><sourceProduct refid="filter"/></sources>
  <parameters><file>${out}</file><formatName>BEAM-DIMAP</formatName></parameters></node>
</graph>"""
SNAP_METADATA = """<Dimap_Document><Dataset_Sources><MDElem name="metadata">
<MDElem name="Abstracted_Metadata">
  <MDATTR name="SAMPLE_TYPE" type="ascii">COMPLEX</MDATTR>
  <MDATTR name="radar_frequency" type="float64">5405</MDATTR>
</MDElem></MDElem></Dataset_Sources></Dimap_Document>"""
# For each candidate: radar 6 subtractions, 6 multiply-adds, a sum and a division; guide 4 and 4;
# 8 additions for each patch sum; a comparison for the test and one for the ranking.
OPERATIONS_A_PIXEL = 39**2 * (14 + 8 + 2 * 8 + 2)

Rows = Iterator[tuple[object, ...]]


def race(runs: dict[str, Callable[[], object]], repeats: int) -> dict[str, float]:
    best = dict.fromkeys(runs, np.inf)
    for _ in range(repeats):
        for name, run in runs.items():
            start = time.perf_counter()
            run()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def scene(size: int) -> tuple[np.ndarray, np.ndarray]:
    simulated = pgnlm.simulate("fields", (size, size))
    return simulated.slc, simulated.guide


def distance_pass(slc: np.ndarray, guide: np.ndarray) -> None:
    """Both patch dissimilarities for every candidate, and nothing else."""
    source = scene_of_arrays(slc, guide)
    for tile in Window.whole(source.shape).tiles(TILE_SIZE):
        block = source.block(tile, 21)
        images = (
            polarimetric_image(block.radar, block.valid),
            optical_image(block.guide, block.valid),
        )
        means = [PatchMeans(image, 39, 5, CELL_SHAPE, np.nan) for image in images]
        for cell in Window(21, 21, *tile.shape).tiles(*CELL_SHAPE):
            for one in means:
                one.of(cell)


@lean_kernel
def multiply_adds(rounds: int, step: float) -> float:
    """Eight independent chains, which keep the multiply-add units full."""
    s = splat(step)
    a, b, c, d, e, f, g, h = s, s + s, s * s, splat(1), splat(2), splat(3), splat(4), splat(5)
    for _ in range(rounds):
        a, b = multiply_add(s, s, a), multiply_add(s, s, b)
        c, d = multiply_add(s, s, c), multiply_add(s, s, d)
        e, f = multiply_add(s, s, e), multiply_add(s, s, f)
        g, h = multiply_add(s, s, g), multiply_add(s, s, h)
    return lane_sum(a + b + c + d + e + f + g + h)


def kernels(options: argparse.Namespace) -> Rows:
    slc, guide = scene(1024)
    slc, guide = slc[:512], guide[:512]
    channels = np.concatenate([slc.real, slc.imag, guide], axis=-1)[:, :512]
    estimate = partial(pgnlm.estimate, slc, guide)
    runs = {
        "scikit-image": partial(denoise_nl_means, channels, 5, 19, h=100, channel_axis=-1),
        "pgnlm": partial(estimate, threads=1),
        "pgnlm, two cores": partial(estimate, threads=2),
        "its distance pass alone": partial(distance_pass, slc, guide),
        "pgnlm-plus": partial(estimate, method="pgnlm-plus", threads=1),
        "pgnlm-plus, two cores": partial(estimate, method="pgnlm-plus", threads=2),
        "arithmetic limit": partial(multiply_adds, 10**8, 0.5),
    }
    pixels = dict.fromkeys(runs, slc[..., 0].size)
    pixels["scikit-image"] = channels[..., 0].size
    pixels["arithmetic limit"] = 8 * 10**8 * LANES // OPERATIONS_A_PIXEL
    speed = {name: pixels[name] / took for name, took in race(runs, 2 * options.repeats).items()}
    c3 = peers.outer_products(slc[:128, :128])
    for name in peers.available():
        speed[name] = 128**2 / race({name: partial(peers.run, name, c3)}, 1)[name]
    yield "one core unless stated", "pixels a second", "times scikit-image", "times pgnlm"
    for name, value in speed.items():
        yield (
            name,
            f"{value:,.0f}",
            f"{value / speed['scikit-image']:.3g}",
            f"{value / speed['pgnlm']:.3g}",
        )


def growth(options: argparse.Namespace) -> Rows:
    slc, guide = scene(2048)
    corners = np.add(*np.indices((2048, 2048)))
    slanted = np.where((abs(corners - 2047) < 753)[..., None], slc, 0)

    def case(size: int, **settings: int) -> Callable[[], object]:
        return partial(
            pgnlm.estimate, slc[:size, :size], guide[:size, :size], threads=1, **settings
        )

    runs = {f"{size} x {size}": case(size) for size in (1024, 512, 2048)}
    runs |= {f"search {search}": case(1024, search=search) for search in (15, 23, 55)}
    runs["S0 256"] = case(1024, max_predictors=256)
    runs["no guide"] = partial(pgnlm.estimate, slc[:1024, :1024], threads=1)
    runs["2048 x 2048, 40% empty"] = partial(pgnlm.estimate, slanted, guide, threads=1)
    times = race(runs, options.repeats)
    yield "pgnlm, one core", "seconds", "times the first"
    for name, took in times.items():
        yield name, f"{took:.2f}", f"{took / times['1024 x 1024']:.2f}"


def write_scene(path: Path, size: int, *, guided: bool) -> Path:
    bands = {n: band for n, band in sample_bands((size, size)).items() if guided or n[0] != "B"}
    grid = Grid((size, size), rasterio.CRS.from_epsg(32635).to_wkt(), (10, 0, 5e5, 0, -10, 7.7e6))
    write_product(path, list(bands.values()), list(bands), grid, dimap=fromstring(SNAP_METADATA))
    return path


def commands(options: argparse.Namespace) -> Rows:
    peaks: dict[str, float] = {}

    def launch(name: str, *command: object) -> None:
        # Through a small parent: a child's peak memory starts at that of the process it forks from.
        wrapper = (
            "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
            "print(); print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
        )
        words = [sys.executable, "-S", "-c", wrapper, *map(str, command)]
        done = subprocess.run(words, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{name} failed: {done.stdout}{done.stderr}")
        peaks[name] = int(done.stdout.split()[-1]) / (2**20 if sys.platform == "darwin" else 2**10)

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        slc, guide = scene(options.size)
        both = write_scene(folder / "both.dim", options.size, guided=True)
        radar = write_scene(folder / "radar.dim", options.size, guided=False)
        small = write_scene(folder / "small.dim", 200, guided=True)
        tiny = write_scene(folder / "tiny.dim", 32, guided=False)
        (folder / "graph.xml").write_text(SNAP_GRAPH)
        ours = [*PGNLM, "filter", "--overwrite", "-o", folder / "ours"]
        theirs = [GPT, folder / "graph.xml", f"-Pout={folder / 'theirs.dim'}"]
        lines = {"pgnlm filter": [*ours, both]}
        lines["pgnlm filter --method pgnlm-plus"] = [*ours, both, "--method", "pgnlm-plus"]
        for method, label in SNAP_FILTERS.items():
            lines[f"pgnlm filter --method {method}"] = [*ours, radar, "--method", method]
            if GPT.exists():
                lines[f"gpt {method}"] = [*theirs, f"-Pin={radar}", f"-Pfilter={label}"]
        if GPT.exists():
            lines["gpt, 32 x 32"] = [*theirs, f"-Pin={tiny}", "-Pfilter=Box Car Filter"]
        lines |= {"pgnlm filter, 200 x 200": [*ours, small], "pgnlm --help": [*PGNLM, "--help"]}
        runs = {"pgnlm.estimate": partial(pgnlm.estimate, slc, guide)}
        runs |= {name: partial(launch, name, *line) for name, line in lines.items()}
        times = race(runs, options.repeats)
    yield f"{options.size} x {options.size}, all cores", "seconds", "times the first", "peak MiB"
    for name, took in times.items():
        peak = f"{peaks[name]:.0f}" if name in peaks else ""
        yield name, f"{took:.2f}", f"{took / times['pgnlm.estimate']:.2f}", peak


def main() -> None:
    parts = {part.__name__: part for part in (kernels, growth, commands)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--size", type=int, default=2500, help="of the scene for the commands")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    for name in options.only:
        heading, *rows = parts[name](options)
        for row in (heading, ["---"] * len(heading), *rows):
            print("| " + " | ".join(map(str, row)) + " |")
        print(flush=True)


if __name__ == "__main__":
    main()
