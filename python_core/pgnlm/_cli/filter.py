"""pgnlm filter: one scene to one product."""

import argparse
from pathlib import Path

from pgnlm._cli.running import add_running, engine_from, output_from, say_written
from pgnlm._cli.settings import add_settings, given_parameters
from pgnlm._cli.source import add_region, add_source, inputs_from, region_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help="OUT.dim for BEAM-DIMAP, OUT.tif for cloud-optimised GeoTIFF, OUT.nc for NetCDF, "
        "OUT.zarr for Zarr, OUT.png for a colour picture. Any other name becomes a folder, OUT/C3.",
    )
    parser.add_argument(
        "--format",
        choices=("polsarpro", "polsartools"),
        help="Of a folder: polsarpro (the default) has .bin files, and polsartools GeoTIFFs.",
    )
    add_region(parser)
    add_settings(parser)
    add_running(parser)


def run(options: argparse.Namespace) -> None:
    given = given_parameters(options)
    output = output_from(options, options.output, options.format)

    from pgnlm._workflows.run.job import FilterJob
    from pgnlm._workflows.run.runner import write

    inputs = inputs_from(options)
    job = FilterJob.of(inputs, region_from(options, inputs.grid), given)
    with engine_from(options) as engine:
        plan = job.plan(write(job, output, engine)).dates[0]
    said = [plan.product_type, f"{job.region.rows} x {job.region.cols} pixels"]
    named = zip(("T_pol", "T_opt"), plan.statistics.get("thresholds", ()), strict=False)
    said += [job.settings.method, *(f"{name} {t:.6g}" for name, t in named if t is not None)]
    say_written(options, said)
