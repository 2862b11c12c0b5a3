"""pgnlm compare: several filters on one scene, as a figure, a page and a table."""

import argparse
from pathlib import Path

from pgnlm._cli.methods import add_lineup, lineup_from
from pgnlm._errors import InputError

_PRINTED = ("error", "looks", "ratio_structure", "edge_preservation", "power_change_db", "seconds")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_lineup(parser)
    parser.add_argument(
        "dates",
        type=Path,
        nargs="*",
        metavar="DATE",
        help="Other dates, which score the filters on intensities and matrices too. RADAR may "
        "instead be a stack, a cube or a folder of dates.",
    )
    parser.add_argument(
        "--truth",
        type=Path,
        metavar="PATH",
        help="The true covariance, as pgnlm simulate writes it. Adds errors and biases.",
    )
    parser.add_argument(
        "--pauli", action="store_true", help="Pauli colours in place of C11, C22 and C33."
    )


def run(options: argparse.Namespace) -> None:
    from pgnlm._formats.write import staged
    from pgnlm._workflows.report.candidates import TRUTH, open_outside
    from pgnlm._workflows.report.report import write_report
    from pgnlm._workflows.report.scores import as_text

    lineup = lineup_from(options, ranked=True)
    mode, inputs, truth = lineup.product.scene.mode, lineup.files, None
    if options.pauli and (mode.size != 3 or mode.kind == "intensity"):
        raise InputError(f"Pauli colours need quad-pol data, and this is {mode}", "omit --pauli")
    if not lineup.methods and not lineup.others:
        raise InputError("there is nothing to compare", "name --methods or add a --result")
    if options.truth is not None:
        truth = open_outside(TRUTH, options.truth, lineup.product, lineup.region)
        inputs += truth.product.files
    with staged(options.output, options.overwrite, inputs) as folder:
        title, in_part = options.radar.absolute().name, lineup.is_large and not options.region
        verdict, table = write_report(folder, title, lineup, truth, options.pauli, in_part=in_part)
    if not options.quiet:
        print(verdict, end="\n\n")
        print(as_text(table, _PRINTED))
        print(f"Open {options.output / 'index.html'}")
