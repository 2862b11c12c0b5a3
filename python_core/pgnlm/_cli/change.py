"""pgnlm change: where, when and how much the ground changed."""

import argparse
from pathlib import Path

from pgnlm._cli.estimates import add_estimates, estimates_from
from pgnlm._cli.running import add_running, engine_from, output_from, say_written


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_estimates(parser, "Two or more dates: a product for each, a stack, a cube or a folder.")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help="OUT.tif, OUT.dim, OUT.nc or OUT.zarr for the bands, or OUT.png for a picture. Any "
        "other name becomes a folder.",
    )
    parser.add_argument(
        "--false-alarms",
        type=float,
        default=0.01,
        metavar="SHARE",
        help="The share of unchanged pixels that may be marked, 0.0001 to 0.5; default 0.01.",
    )
    parser.add_argument(
        "--relative",
        action="store_true",
        help="Take out the change in power that the whole scene shares, as from rain or a season.",
    )
    add_running(parser, diagnostics=False)


def run(options: argparse.Namespace) -> None:
    from pgnlm._workflows.change.calibration import check_false_alarms
    from pgnlm._workflows.change.job import ChangeJob, require_comparable
    from pgnlm._workflows.run.runner import write

    check_false_alarms(options.false_alarms)
    output = output_from(options, options.output, None)
    inputs, region, settings = estimates_from(options)
    require_comparable(inputs)
    is_picture = output.path.suffix.lower() == ".png"
    job = ChangeJob(inputs, region, settings, options.false_alarms, options.relative, is_picture)
    with engine_from(options) as engine:
        write(job, output, engine)
    dates = f"{len(job.dates)} dates, {job.dates[0]} to {job.dates[-1]}"
    size = f"{region.rows} x {region.cols} pixels"
    say_written(options, [dates, size, f"{100 * job.false_alarms:g}% false alarms"])
