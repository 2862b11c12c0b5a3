"""The options of the commands that run several filters and write a folder."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pgnlm._basics.parameters import METHODS, PARAMETERS, Settings
from pgnlm._basics.progress import show_progress
from pgnlm._basics.workers import Workers
from pgnlm._cli.settings import add_settings, settings_from
from pgnlm._cli.source import add_region, add_source, region_from, source_from
from pgnlm._errors import InputError, warn

if TYPE_CHECKING:
    from pgnlm._basics.scene import Mode
    from pgnlm._workflows.report.candidates import Lineup

_BASELINES_FIRST = ("boxcar", "refined-lee", "idan", "gnlm", "pgnlm", "pgnlm-plus")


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
        help=f"Any of {', '.join(METHODS)}, or none. All that take the input if not given.",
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
    if done == total or sys.stderr.isatty():
        show_progress(stage, done, total)


def lineup_from(options: argparse.Namespace) -> "Lineup":
    """Open and check everything, so that a mistake is found before any filter runs."""
    from pgnlm._formats.checks import check_product
    from pgnlm._formats.opening import open_product
    from pgnlm._workflows.report.candidates import GUIDE, TRUTH, UNFILTERED, Lineup, open_outside

    workers, product = _workers(options), open_product(source_from(options))
    region, methods = region_from(options, product.grid), _methods(options, product.scene.mode)
    taken = [GUIDE, TRUTH, UNFILTERED, *(settings.method for settings in methods)]
    others = []
    for text in options.result:
        name, _, path = text.partition("=")
        name = " ".join(name.split())
        if not name or not path or not name.isprintable():
            raise InputError(f"--result takes NAME=PATH, such as NL-SAR=out/C3, not {text!r}")
        if name in taken:
            raise InputError(f"the name {name!r} is taken: give that --result another")
        taken.append(name)
        others.append(open_outside(name, Path(path).expanduser(), product, region))
    lineup = Lineup(product, region, methods, others, workers)
    measured = replace(product, facts=product.facts | check_product(product))
    return replace(lineup, product=measured)


def _methods(options: argparse.Namespace, mode: "Mode") -> list[Settings]:
    from pgnlm._methods.catalogue import check_mode, methods_for

    if options.methods is None:
        names = [name for name in _BASELINES_FIRST if name in methods_for(mode)]
    else:
        words = options.methods.replace(",", " ").split()
        names = [] if words == ["none"] else list(dict.fromkeys(words))
    methods = [settings_from(options, PARAMETERS["method"].check("--methods", n)) for n in names]
    for settings in methods:
        check_mode(mode, settings)
    for name, parameter in PARAMETERS.items():
        if getattr(options, name, None) is not None and not set(names) & set(parameter.methods):
            warn(f"{parameter.flag} has no effect on these methods")
    return methods
