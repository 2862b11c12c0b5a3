"""pgnlm series: co-registered dates, filtered together."""

import argparse
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING

from pgnlm._basics.parameters import PARAMETERS, RECOMMENDED
from pgnlm._cli.running import FORMATS, add_running, engine_from, output_from
from pgnlm._cli.settings import add_settings, given_parameters
from pgnlm._cli.source import add_guide, add_region, add_source_options, inputs_from, region_from
from pgnlm._errors import InputError

if TYPE_CHECKING:
    from pgnlm._formats.write.cube import Cube
    from pgnlm._workflows.run.job import FilterJob
    from pgnlm._workflows.series import SeriesPlan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "radars",
        type=Path,
        nargs="+",
        metavar="RADAR",
        help="A product for each date, a SNAP stack, a folder of downloads, or a Zarr or NetCDF "
        "cube. `pgnlm info` lists the dates in one.",
    )
    add_guide(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help="OUT.zarr or OUT.nc for a cube with a time axis, or OUT.png for a picture of all "
        "dates. Any other name becomes a folder with a product for each date.",
    )
    parser.add_argument(
        "--format", choices=FORMATS, help="Of each date in a folder; default polsarpro."
    )
    parser.add_argument(
        "--append",
        action="store_true",
        help="Add the dates that OUT.zarr does not have yet, and leave its others as they are.",
    )
    add_source_options(parser)
    add_region(parser)
    unused = [
        name for name, parameter in PARAMETERS.items() if RECOMMENDED not in parameter.methods
    ]
    add_settings(parser, omit=["method", *unused])
    add_running(parser)
    parser.set_defaults(method=RECOMMENDED)


def run(options: argparse.Namespace) -> None:
    given = given_parameters(options)
    output = output_from(options, options.output, options.format, is_series=True)

    from pgnlm._workflows.run.job import FilterJob
    from pgnlm._workflows.run.runner import write

    cube = _cube_to_grow(options) if options.append else None
    inputs = inputs_from(options, options.radars, grid=cube.grid if cube else None)
    job = FilterJob.of(inputs, region_from(options, inputs.grid), given)
    if output.path.suffix.lower() == ".zarr":
        from pgnlm._workflows.run.growing import CubeJob

        fresh = CubeJob(inputs, job.region, job.settings)
        if (growing := CubeJob.adding(inputs, cube, given) if cube else fresh) is None:
            return
        job, output = growing, growing.fitted(output)
    with engine_from(options) as engine:
        plan = job.plan(write(job, output, engine))
    if not options.quiet:
        print(f"{'Added to' if cube else 'Wrote'} {output.path}: {_summary(job, plan)}")


def _cube_to_grow(options: argparse.Namespace) -> "Cube | None":
    if options.output.suffix.lower() != ".zarr":
        raise InputError(f"only a Zarr cube grows, not {options.output}", "end the name with .zarr")
    if options.overwrite or options.scheduler is not None:
        flag = "--overwrite" if options.overwrite else "--scheduler"
        raise InputError(f"--append does not go with {flag}", "leave one out")

    from pgnlm._formats.write.cube import Cube

    if cube := Cube.open(options.output):
        options.region = None  # The cube is the region, so one command can both start and grow it.
    return cube


def _summary(job: "FilterJob", plan: "SeriesPlan") -> str:
    """With a line for each group of dates, which says how much they helped each other."""

    def span(names: list[str]) -> str:
        return f"{len(names)} dates, {names[0]} to {names[-1]}" if names[1:] else names[0]

    size, gains = f"{job.region.rows} x {job.region.cols} pixels", plan.gains()
    lines = [
        f"{span(list(job.names))}, {plan.dates[0].product_type}, {size}, {job.settings.method}"
    ]
    for group in plan.groups:
        dates = span([job.names[number] for number in group["dates"]])
        gain = median(gains[number] for number in group["dates"])
        helped = f"the shared detail has {gain:.1f} times the looks of one date"
        parts = (group["orbit"], dates, helped if group["reference"] else "filtered alone")
        lines.append("  " + ": ".join(filter(None, parts)))
    return "\n".join(lines)
