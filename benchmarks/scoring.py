"""What the verdict and the smear check cost, as shares of CPU time. For docs/compare.md.

python benchmarks/scoring.py [--side PIXELS]
"""

import argparse
import tempfile
import time
from collections import Counter
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import pgnlm
from pgnlm._cli import main as command
from pgnlm._workflows.report.candidates import Lineup
from pgnlm._workflows.smear import Watch

seconds = Counter()


@contextmanager
def clock(name):
    start = time.process_time()
    yield
    seconds[name] += time.process_time() - start


def timing(owner, name):
    return patch.object(owner, name, clock(name)(getattr(owner, name)))


def share(part):
    """Of the rest of the run."""
    ratio = seconds[part] / (seconds["all"] - seconds[part])
    seconds.clear()
    return ratio


def compare(folder, side, *options):
    scene, report = folder / f"scene-{side}", folder / "report"
    shared = ["--quiet", "--overwrite", "-o"]
    command(["simulate", "forest", "--shape", str(side), str(side), *shared, str(scene)])
    inputs = [str(scene / "radar.tif"), "--guide", str(scene / "guide.tif"), "--threads", "1"]
    with timing(Lineup, "verdict"), clock("all"):
        command(["compare", *inputs, *options, *shared, str(report)])
    return share("verdict")


def check(method, side):
    scene = pgnlm.simulate("forest", (side, side))
    radar = scene.slc if method == "pgnlm" else abs(scene.slc[..., 0]) ** 2
    with timing(Watch, "see"), clock("all"):
        pgnlm.estimate(radar, method=method, threads=1)
    return share("see")


def main(side):
    for method in ("pgnlm", "gnlm"):
        check(method, 64)  # Compiles.
        print(f"The smear check adds {check(method, 512):.1%} to {method} without a guide")
    with tempfile.TemporaryDirectory() as folder:
        compare(Path(folder), 64)
        for options in ((), ("--methods", "boxcar")):
            added = compare(Path(folder), side, *options)
            print(f"Scoring adds {added:.0%} to pgnlm compare {' '.join(options)} at {side}²")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--side", type=int, default=1280)
    main(parser.parse_args().side)
