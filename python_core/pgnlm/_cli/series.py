"""pgnlm series: co-registered dates, filtered together."""

import argparse
from pathlib import Path

from pgnlm._basics.parameters import PARAMETERS, RECOMMENDED
from pgnlm._cli import filter as filter_command
from pgnlm._cli.running import FORMATS, add_running
from pgnlm._cli.settings import add_settings
from pgnlm._cli.source import add_guide, add_region, add_source_options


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
        help="OUT.zarr or OUT.nc for a cube with a time axis, or OUT.png for a picture of all "
        "dates. Any other name becomes a folder with a product for each date.",
    )
    parser.add_argument(
        "--format", choices=FORMATS, help="Of each date in a folder; default polsarpro."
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
    filter_command.run(options, options.radars)
