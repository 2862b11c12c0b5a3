"""gpt against `pgnlm filter` on one simulated scene, and the Java heap that the node needs.

Usage: python benchmarks/snap_node.py [SIDE]. It installs the node in a scratch user directory.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from _pgnlm_installer.install import install
from _pgnlm_installer.places import Snap
from _pgnlm_installer.sample import write_sample

REPEATS = 2
HEAP_MB, CACHE_MB = 256, 64


def run_gpt(snap: Snap, scene: Path, *options: str) -> None:
    output = scene.with_name("gpt.dim")
    done = snap.gpt(snap.graphs / "pgnlm.xml", f"-Pradar={scene}", f"-Poutput={output}", *options)
    if done.returncode:
        sys.exit(done.stdout)


def run_command(scene: Path) -> None:
    output = scene.with_name("command.dim")
    command = [sys.executable, "-m", "pgnlm", "filter", scene, "-o", output, "--overwrite"]
    subprocess.run(command, check=True, capture_output=True)


def seconds(run, scene: Path) -> float:
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        run(scene)
        times.append(time.perf_counter() - start)
    return min(times)


def heap_in_use(snap: Snap, scene: Path, tile: int) -> int:
    """The most megabytes left by a full collection, with the heap and SNAP's tile cache capped."""
    log = scene.with_name("gc.log")
    os.environ["_JAVA_OPTIONS"] = f"-Xmx{HEAP_MB}m -XX:+UseSerialGC -Xlog:gc:file={log}"
    try:
        run_gpt(snap, scene, "-c", f"{CACHE_MB}M", f"-Dsnap.jai.defaultTileSize={tile}")
    finally:
        del os.environ["_JAVA_OPTIONS"]
    return max(map(int, re.findall(r"Pause Full.*M->(\d+)M", log.read_text())), default=0)


def main(side: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        snap = Snap.find(user_dir=Path(scratch, "user"))
        install(snap, lambda _: None)
        tiny, scene = Path(scratch, "tiny.dim"), Path(scratch, "scene.dim")
        write_sample(tiny, (48, 48))
        write_sample(scene, (side, side))
        print(f"| {side} x {side} | whole run, s | start-up, s | the rest, s | ratio |")
        print("|---|---|---|---|---|")
        rests = []
        for name, run in (("`pgnlm filter`", run_command), ("`gpt`", lambda s: run_gpt(snap, s))):
            start_up, whole = seconds(run, tiny), seconds(run, scene)
            rests.append(whole - start_up)
            figures = f"{whole:.1f} | {start_up:.1f} | {rests[-1]:.1f} | {rests[-1] / rests[0]:.2f}"
            print(f"| {name} | {figures} |", flush=True)
        pixels = sum(path.stat().st_size for path in Path(scratch).glob("[sg]*.data/*.img"))
        print(f"\nBands in and out: {pixels / 2**20:.0f} MB.", end=" ")
        print(f"Heap capped at {HEAP_MB} MB, tile cache at {CACHE_MB} MB.\n")
        print("| tile | most heap after a full collection, MB |\n|---|---|")
        for tile in (128, 256):
            print(f"| {tile} | {heap_in_use(snap, scene, tile)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2500)
