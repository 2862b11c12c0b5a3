"""The node against SNAP's boxcar and against the command, and the Java heap that it needs.

Usage: python benchmarks/snap_node.py [SIDE]. It installs the node in a scratch user directory.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from _pgnlm_installer.install import install
from _pgnlm_installer.places import Snap
from speed import SNAP_GRAPH, write_scene

REPEATS = 2
HEAP_MB, CACHE_MB = 256, 64


def run_gpt(snap: Snap, scene: Path, *options: str) -> None:
    output = scene.with_name("gpt.dim")
    given = f"-Pradar={scene}", f"-Poutput={output}", "-Pmethod=pgnlm-plus"
    if (done := snap.gpt(snap.graphs / "pgnlm.xml", *given, *options)).returncode:
        sys.exit(done.stdout)


def run_boxcar(snap: Snap, scene: Path) -> None:
    (graph := scene.with_name("boxcar.xml")).write_text(SNAP_GRAPH)
    given = f"-Pin={scene}", f"-Pout={scene.with_name('boxcar.dim')}", "-Pfilter=Box Car Filter"
    if (done := snap.gpt(graph, *given)).returncode:
        sys.exit(done.stdout)


def run_command(scene: Path) -> None:
    output = scene.with_name("command.dim")
    command = [sys.executable, "-m", "pgnlm", "filter", scene, "-o", output, "--overwrite"]
    subprocess.run([*command, "--method", "pgnlm-plus"], check=True, capture_output=True)


def seconds(run, scene: Path) -> float:
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        run(scene)
        times.append(time.perf_counter() - start)
    return min(times)


def heap_in_use(snap: Snap, scene: Path) -> int:
    """The most megabytes left by a full collection, with the heap and SNAP's tile cache capped."""
    log = scene.with_name("gc.log")
    os.environ["_JAVA_OPTIONS"] = f"-Xmx{HEAP_MB}m -XX:+UseSerialGC -Xlog:gc:file={log}"
    try:
        run_gpt(snap, scene, "-c", f"{CACHE_MB}M")
    finally:
        del os.environ["_JAVA_OPTIONS"]
    return max(map(int, re.findall(r"Pause Full.*M->(\d+)M", log.read_text())), default=0)


def main(side: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        snap = Snap.find(user_dir=Path(scratch, "user"))
        install(snap, lambda _: None)
        tiny, scene = (write_scene(Path(scratch, f"{n}.dim"), n, guided=False) for n in (48, side))
        print(f"| {side} x {side}, no guide | Seconds | Of that, start-up |\n| --- | --- | --- |")
        for name, run in (
            ("A graph with SNAP's boxcar", partial(run_boxcar, snap)),
            ("The same with the node", partial(run_gpt, snap)),
            ("`pgnlm filter`", run_command),
        ):
            start_up = seconds(run, tiny)
            print(f"| {name} | {seconds(run, scene):.1f} | {start_up:.1f} |", flush=True)
        print(f"\nWith a heap of {HEAP_MB} MB and a tile cache of {CACHE_MB} MB,", end=" ")
        print(f"a full collection leaves at most {heap_in_use(snap, scene)} MB.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2500)
