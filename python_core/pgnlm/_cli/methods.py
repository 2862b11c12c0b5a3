"""The options of the commands that run several filters and write a folder."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pgnlm._basics.parameters import METHODS
from pgnlm._basics.progress import is_watched, show_progress
from pgnlm._basics.workers import Workers
from pgnlm._cli.settings import add_settings, given_parameters
from pgnlm._cli.source import add_region, add_source, inputs_from, region_from
from pgnlm._errors import InputError

if TYPE_CHECKING:
    from pgnlm._workflows.report.candidates import Lineup


def add_folder(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=default is None,
        default=default,
        metavar="DIR",
        help="The folder to write" + (f"; default {default}." if default else "."),
    )
    parser.add_argument("--overwrite", action="store_true", help="Replace an earlier output.")
    parser.add_argument("--quiet", action="store_true", help="Print only warnings and errors.")


def add_lineup(parser: argparse.ArgumentParser) -> None:
    add_source(parser)
    add_folder(parser)
    add_region(parser)
    parser.add_argument(
        "--methods",
        metavar="A,B",
        help=f"Any of {', '.join(METHODS)}, or none. All that take the input if not given. "
        "boxcar:9 and refined-lee:5 have their own window.",
    )
    parser.add_argument(
        "--result",
        action="append",
        default=[],
        metavar="NAME=PATH",
        help="Add a result made elsewhere, of the scene or of the region. May be repeated.",
    )
    add_settings(parser, omit=("method", "matrix"))


def _workers(options: argparse.Namespace) -> Workers:
    return Workers(options.threads, None if options.quiet else _show_stage)


def _show_stage(stage: str, done: int, total: int) -> None:
    """There are many short stages, so a log gets one line for each."""
    if done == total or is_watched():
        show_progress(stage, done, total)


def lineup_from(options: argparse.Namespace, *, ranked: bool = False) -> "Lineup":
    """Open and check everything, so that a mistake is found before any filter runs.

    One that is `ranked` may have other dates, and has SNAP's refined Lee.
    Its --region must fit the memory.
    """
    from pgnlm._formats.checks import check_product
    from pgnlm._workflows.contenders import contenders
    from pgnlm._workflows.report.candidates import GUIDE, TRUTH, UNFILTERED, Lineup, open_outside

    series = [options.radar, *options.dates] if ranked and options.dates else []
    inputs = inputs_from(options, series, may_be_series=ranked and not series)
    workers, (product, dates) = _workers(options), inputs.for_scoring()
    words = None if options.methods is None else options.methods.replace(",", " ").split()
    names, given = [] if words == ["none"] else words, given_parameters(options)
    methods = contenders(names, given, product.scene.mode, 1 + len(dates), as_snap=ranked)
    region, taken = region_from(options, product.grid), [GUIDE, TRUTH, UNFILTERED, *methods]
    others = []
    for text in options.result:
        name, _, path = text.partition("=")
        name = " ".join(name.split())
        if not name or not path or not name.isprintable():
            raise InputError(f"--result takes NAME=PATH, such as NL-SAR=out/C3, not {text!r}")
        if name in taken:
            raise InputError(f"the name {name!r} is taken", "give that --result another")
        taken.append(name)
        others.append(open_outside(name, Path(path).expanduser(), product, region))
    lineup = Lineup(product, region, methods, others, workers, dates)
    if ranked and options.region:
        lineup.require_room()
    measured = replace(product, facts=product.facts | check_product(product))
    return replace(lineup, product=measured)
