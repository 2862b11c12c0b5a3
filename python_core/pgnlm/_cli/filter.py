"""pgnlm filter: one scene to one product."""

import argparse
from functools import partial
from pathlib import Path

from pgnlm._cli.running import add_running, check_writable, engine_from, job_options, tell
from pgnlm._cli.settings import add_settings, settings_from
from pgnlm._cli.source import add_region, add_source, region_from, source_from
from pgnlm._errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help="OUT.dim for BEAM-DIMAP, OUT.tif for cloud-optimised GeoTIFF, OUT.nc for NetCDF, "
        "OUT.zarr for Zarr. Any other name becomes a folder, OUT/C3.",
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
    settings, extras, output = settings_from(options), job_options(options), options.output

    from pgnlm._formats.opening import open_product
    from pgnlm._formats.write import writer_for
    from pgnlm._workflows.run.filtering import filter_product
    from pgnlm._workflows.run.job import Job

    check_writable(output, options)
    if options.format and not writer_for(output).is_folder:
        raise InputError(f"--format {options.format} makes a folder: drop {output.suffix} from -o")
    source = source_from(options)
    product = open_product(source)
    job = Job(source, output, settings, region_from(options, product.grid), **extras)
    with engine_from(options) as engine:
        plan = filter_product(job, product, engine, partial(tell, options))
    if not options.quiet:
        size = f"{job.region.rows} x {job.region.cols} pixels"
        named = zip(("T_pol", "T_opt"), plan.statistics.get("thresholds", ()), strict=False)
        thresholds = "".join(f", {name} {value:.6g}" for name, value in named if value is not None)
        print(f"Wrote {output}: {plan.product_type}, {size}, {settings.method}{thresholds}")
