"""The speed of pgnlm-plus by mode, cores and dates. Run it with nothing else on the machine.

    python benchmarks/plus_speed.py [--against CHECKOUT] [--repeats 2]

CHECKOUT is another version of this repository. The two take turns, and each one's best time counts.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from pages import markdown

SIDE, DATES = 2048, 5


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def measure():
    """In a process of its own, with whichever pgnlm is first on the path."""
    import pgnlm

    plus = partial(pgnlm.estimate, method="pgnlm-plus", threads=1)
    rng = np.random.default_rng(0)
    fields = np.kron(rng.random((SIDE // 32,) * 2) + 0.3, np.ones((32, 32)))[..., None].astype("f4")
    slc = rng.standard_normal((SIDE, SIDE, 6), np.float32).view(np.complex64) * fields
    guide = fields + 0.05 * rng.standard_normal((SIDE, SIDE, 4), np.float32)
    powers, half = abs(slc[..., :2]) ** 2, np.s_[: SIDE // 2, : SIDE // 2]
    shape = (DATES, SIDE // 2, SIDE // 2, 6)
    dates = rng.standard_normal(shape, np.float32).view(np.complex64) * fields[half]

    first = seconds(partial(plus, slc[:128, :128], guide[:128, :128]))
    plus(powers[:128, :128])
    pgnlm.estimate_series(dates[:2, :128, :128])
    runs = {
        "Quad-pol, guided": partial(plus, slc, guide),
        "The same on two cores": partial(plus, slc, guide, threads=2),
        "Two intensities": partial(plus, powers),
        "One intensity": partial(plus, powers[..., 0]),
        "Five quad-pol dates of a quarter the size, each alone": lambda: list(map(plus, dates)),
        "The same as a series": partial(pgnlm.estimate_series, dates, threads=1),
    }
    print(json.dumps({"First result": first} | {name: seconds(run) for name, run in runs.items()}))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--against", type=Path)
    parser.add_argument("--repeats", type=int, default=2)
    options = parser.parse_args()
    here = Path(__file__).resolve().parent
    versions = {root: [] for root in filter(None, (here.parent, options.against))}
    with tempfile.TemporaryDirectory() as cache:
        for root in list(versions) * options.repeats:
            path = os.pathsep.join(map(str, (root / "python_core", here)))
            command = [sys.executable, "-W", "ignore", "-c", "import plus_speed as p; p.measure()"]
            environment = os.environ | {"PYTHONPATH": path, "NUMBA_CACHE_DIR": cache}
            versions[root].append(json.loads(subprocess.check_output(command, env=environment)))
    rows = []
    for name in versions[here.parent][0]:
        counted = slice(1 if name == "First result" else None)  # Only that run compiles.
        own, *other = (min(run[name] for run in runs[counted]) for runs in versions.values())
        rows.append([name, f"{own:.1f}", *(f"{each / own:.2f}" for each in other)])
    head = [f"{SIDE} x {SIDE}, one core", "Seconds", "Times as fast as the other version"]
    print(markdown(head[: len(rows[0])], rows), end="")


if __name__ == "__main__":
    main()
