"""pgnlm series: co-registered dates, filtered together."""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path

from pgnlm._basics.parameters import PARAMETERS
from pgnlm._basics.workers import Workers
from pgnlm._cli.progress import show_progress
from pgnlm._cli.running import SUFFIXES, add_running, job_options, tell
from pgnlm._cli.settings import add_settings, settings_from
from pgnlm._cli.source import add_guide, add_region, add_source_options, named_source, region_from
from pgnlm._errors import InputError

_METHOD = "pgnlm-plus"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "radars",
        type=Path,
        nargs="+",
        metavar="RADAR",
        help="A product for each date, a SNAP stack, a folder of products or rasters with dates "
        "in their names, or a Zarr or NetCDF cube.",
    )
    add_guide(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help="OUT.zarr or OUT.nc for a cube with a time axis. Any other name becomes a folder "
        "with a product for each date.",
    )
    parser.add_argument(
        "--format", choices=SUFFIXES, help="Of each date in a folder; default polsarpro."
    )
    add_source_options(parser)
    add_region(parser)
    unused = [name for name, parameter in PARAMETERS.items() if _METHOD not in parameter.methods]
    add_settings(parser, omit=["method", *unused])
    add_running(parser, cluster=False)


def run(options: argparse.Namespace) -> None:
    settings, extras, output = settings_from(options, _METHOD), job_options(options), options.output
    source = named_source(options, options.radars[0])

    from pgnlm._formats.checks import with_measured_shift
    from pgnlm._formats.dates import open_dates
    from pgnlm._workflows.run.job import Job
    from pgnlm._workflows.run.series import filter_series
    from pgnlm._workflows.run.series_job import SeriesJob

    _check_output(output, options.format)
    dates = open_dates(options.radars, source)
    job = Job(source, output, settings, region_from(options, dates[0].product.grid), **extras)
    series = SeriesJob(job, dates, SUFFIXES[options.format or "polsarpro"])
    if options.guide_shift == ["auto"]:
        source = with_measured_shift(source, series.with_guide())
        dates = open_dates(options.radars, source)
        series = replace(series, job=replace(job, source=source), dates=dates)
    workers = Workers(options.threads, None if options.quiet else show_progress)
    plan = filter_series(series, workers, partial(tell, options))
    if not options.quiet:
        count = f"{len(dates)} dates, {dates[0].name} to {dates[-1].name}"
        print(
            f"Wrote {output}: {count if len(dates) > 1 else 'one date, filtered alone'}, "
            f"{plan.dates[0].product_type}, {job.region.rows} x {job.region.cols} pixels"
        )


def _check_output(output: Path, asked: str | None) -> None:
    from pgnlm._formats.write import writer_for

    form, suffix = writer_for(output), output.suffix.lower()
    if not (form.is_folder or form.has_time_axis):
        raise InputError(
            f"{output} cannot hold several dates: give a folder and --format {suffix[1:4]}, or end "
            "the name with .zarr or .nc for a cube"
        )
    if form.has_time_axis and asked and SUFFIXES[asked] != suffix:
        raise InputError(f"--format {asked} makes a folder of dates: drop {suffix} from -o")
