"""gpt against `pgnlm series` on simulated quad-pol stacks: processor time and peak memory.

Usage: python benchmarks/snap_stack.py. It installs the node in a scratch user directory.
"""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from _pgnlm_installer.install import install
from _pgnlm_installer.places import Snap
from _pgnlm_installer.sample import sample_bands
from pgnlm._formats.product import Grid
from pgnlm._formats.write import write_product

# Dates, rows, columns, and Java's heap in MB. The last two fill the node's caches.
STACKS = ((5, 1024, 1024, 512), (30, 512, 1024, 1400), (2, 2048, 4096, 512), (2, 4096, 4096, 512))
THREADS, CACHE_MB = "2", 192


def write_stack(path: Path, dates: int, rows: int, cols: int) -> Path:
    """One ground, repeated, with its speckle shifted a little further on each date."""
    shape = min(rows, 512), min(cols, 512)
    radar = {name: p for name, p in sample_bands(shape).items() if name[:2] in ("i_", "q_")}
    bands = {
        f"{name}_{f'slv{n}' if n else 'mst'}_{n + 1:02}Jan2020": np.tile(
            np.roll(plane, 2 * n, axis=1), (rows // shape[0], cols // shape[1])
        )
        for n in range(dates)
        for name, plane in radar.items()
    }
    write_product(path, list(bands.values()), list(bands), Grid((rows, cols)), overwrite=True)
    return path


def cost(command: list[str | Path], variables: dict[str, str]) -> np.ndarray:
    """Seconds of processor time, and MiB at the peak."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    _, status, usage = os.wait4(subprocess.Popen(command, env=variables, **quiet).pid, 0)
    if status:
        sys.exit(f"failed: {command}")
    return np.array([usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024])


def both(snap: Snap, stack: Path, heap_mb: int = 512) -> np.ndarray:
    command = [sys.executable, "-m", "pgnlm", "series", stack, "-o", stack.with_name("dates")]
    command += ["--format", "dim", "--overwrite", "--threads", THREADS]
    gpt = [snap.home / "bin" / "gpt", snap.graphs / "stack.xml", f"-Pradar={stack}", "-q", THREADS]
    gpt += [f"-Poutput={stack.with_name('gpt.dim')}", "-c", f"{CACHE_MB}M"]
    variables = snap.environment() | {"_JAVA_OPTIONS": f"-Xmx{heap_mb}m"}
    return np.array([cost(command, dict(os.environ)), cost(gpt, variables)])


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        snap = Snap.find(user_dir=Path(scratch, "user"))
        install(snap, lambda _: None)
        path = Path(scratch, "stack.dim")
        both(snap, write_stack(path, 2, 64, 64))  # Compiles the kernels.
        start_up = both(snap, path)[:, 0]
        print("| Stack | `gpt`'s processor time, to the command's | `gpt`'s peak memory, MiB |")
        print("|---|---|---|")
        for dates, rows, cols, heap_mb in STACKS:
            # Apart, since a child's peak memory starts from its parent's.
            with ProcessPoolExecutor(1) as pool:
                pool.submit(write_stack, path, dates, rows, cols).result()
            times, peaks = both(snap, path, heap_mb).T
            command, gpt = times - start_up
            print(f"| {dates} dates of {rows} x {cols} | {gpt / command:.2f} | {peaks[1]:.0f} |")


if __name__ == "__main__":
    main()
