"""The input of `features`, `map` and `change`: a result, or raw radar that is filtered first."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from pgnlm._basics.parameters import PARAMETERS, RECOMMENDED, Settings
from pgnlm._basics.windows import Window
from pgnlm._cli.settings import add_settings, given_parameters
from pgnlm._cli.source import add_guide, add_region, add_source_options, inputs_from, region_from

if TYPE_CHECKING:
    from pgnlm._workflows.run.inputs import Inputs


def add_estimates(
    parser: argparse.ArgumentParser, what: str = "One scene, or the dates of a series."
) -> None:
    parser.add_argument(
        "radars",
        type=Path,
        nargs="+",
        metavar="RADAR",
        help=f"{what} Raw radar is filtered with {RECOMMENDED} first. A filtered result is taken "
        "as it is.",
    )
    add_guide(parser)
    parser.add_argument(
        "--no-filter",
        action="store_true",
        help="Take the radar as it is, though it does not say that it was filtered.",
    )
    add_source_options(parser)
    add_region(parser)
    add_settings(parser, omit=set(PARAMETERS) - {"looks"})


def estimates_from(options: argparse.Namespace) -> tuple["Inputs", Window, Settings | None]:
    """The arguments of an `EstimateJob`."""
    from pgnlm._workflows.run.estimates import settings_for

    given, options.radar = given_parameters(options), options.radars[0]
    series = options.radars if len(options.radars) > 1 else ()
    inputs = inputs_from(options, series, may_be_series=not series)
    region = region_from(options, inputs.grid)
    return inputs, region, settings_for(inputs, region, given, no_filter=options.no_filter)
