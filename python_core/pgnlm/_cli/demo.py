"""pgnlm demo: simulate a scene, filter it and draw the result."""

import argparse
import shlex
import sys

from pgnlm._basics.workers import Workers
from pgnlm._cli.methods import add_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_folder(parser, default="pgnlm-demo")


def run(options: argparse.Namespace) -> None:
    from pgnlm._formats.write import staged
    from pgnlm._workflows.report.demo import write_demo

    output = options.output
    with staged(output, options.overwrite) as folder:
        if not options.quiet:
            print(
                "Filtering a simulated scene. The first run compiles the filters.", file=sys.stderr
            )
        errors = write_demo(folder, Workers())
    if options.quiet:
        return
    radar, guide, truth = (str(output / "scene" / f"{n}.tif") for n in ("radar", "guide", "truth"))
    command = ["pgnlm", "compare", radar, "--guide", guide, "--truth", truth]
    print("Error against the truth: " + ", ".join(f"{m} {e:.2f}" for m, e in errors.items()))
    print("Take pgnlm-plus for your own scenes, and pgnlm to reproduce the paper.")
    print(f"Picture: {output / 'demo.png'}")
    print(f"PGNLM's covariance matrices: {output / 'C3'}")
    print(f"Next: {shlex.join([*command, '-o', str(output / 'report')])}")
