"""pgnlm features: powers, entropy, alpha and vegetation indices of an estimate."""

import argparse
from pathlib import Path

from pgnlm._cli.estimates import add_estimates, estimates_from
from pgnlm._cli.running import FORMATS, add_running, engine_from, output_from, say_written
from pgnlm._cli.source import names


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_estimates(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help="OUT.tif, OUT.dim, OUT.nc or OUT.zarr for a band of each feature, or OUT.png for a "
        "picture. Any other name becomes a folder.",
    )
    parser.add_argument(
        "--features",
        type=names,
        nargs="+",
        metavar="A,B",
        help="Any of span, powers, hh, hv, vh, vv and pauli, each also with _db; entropy, "
        "anisotropy, alpha, rvi, dprvi and paper. If not given, the powers in dB and every index "
        "that the radar can give; in a picture, the usual colours.",
    )
    parser.add_argument(
        "--format", choices=FORMATS, help="Of each date in a folder; default polsarpro."
    )
    add_running(parser, diagnostics=False)


def run(options: argparse.Namespace) -> None:
    from pgnlm._workflows.features.job import FeaturesJob
    from pgnlm._workflows.run.runner import write

    inputs, region, settings = estimates_from(options)
    output = output_from(options, options.output, options.format, is_series=bool(inputs.series))
    wanted = options.features and [name for given in options.features for name in given]
    is_picture = output.path.suffix.lower() == ".png"
    job = FeaturesJob.of(inputs, region, settings, wanted, is_picture=is_picture)
    with engine_from(options) as engine:
        write(job, output, engine)
    say_written(options, [*(job.features or ()), f"{region.rows} x {region.cols} pixels"])
