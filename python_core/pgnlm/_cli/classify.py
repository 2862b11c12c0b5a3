"""pgnlm classify: the paper's random-forest experiment, after each filter."""

import argparse
import importlib
from pathlib import Path

from pgnlm._cli.methods import add_lineup, lineup_from
from pgnlm._errors import InputError

# Default, least value and help of each whole number.
_NUMBERS = {
    "--area-size": (32, 1, "Width in pixels of the square areas that raster labels are cut into"),
    "--folds": (4, 2, "Folds of the cross-validation"),
    "--gap": (4, 0, "No pixel this close to a tested one is learnt from"),
    "--trees": (200, 1, "Trees in a forest"),
    "--samples": (5000, 1, "Most pixels that a forest learns from"),
    "--seed": (0, 0, "Sets the folds, the samples and the forests"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_lineup(parser)
    add = parser.add_argument_group("experiment").add_argument
    add(
        "--labels",
        type=Path,
        required=True,
        metavar="PATH",
        help="A raster of class numbers, or GeoJSON polygons.",
    )
    add(
        "--label-field",
        default="class",
        metavar="NAME",
        help="The polygons' property that holds the class; default class.",
    )
    add(
        "--unlabelled",
        type=float,
        default=0,
        metavar="N",
        help="The raster's value for no class, besides no data and negative values; default 0.",
    )
    add(
        "--areas",
        type=Path,
        metavar="PATH",
        help="A raster that numbers the areas which stay whole in a fold. Else each polygon or "
        "square is one.",
    )
    for flag, (default, _, text) in _NUMBERS.items():
        add(flag, type=int, default=default, metavar="N", help=f"{text}; default {default}.")


def run(options: argparse.Namespace) -> None:
    for flag, (_, least, _) in _NUMBERS.items():
        if not least <= (value := getattr(options, flag[2:].replace("-", "_"))) < 2**31:
            raise InputError(
                f"{flag} must be a whole number from {least} to {2**31 - 1}, not {value}"
            )
    # First, so that its absence is reported and not that of a package which comes with it.
    importlib.import_module("sklearn")

    from pgnlm._formats.write import staged
    from pgnlm._workflows.classify.experiment import Design
    from pgnlm._workflows.classify.files import as_text, write_trials
    from pgnlm._workflows.classify.labels import read_labels
    from pgnlm._workflows.classify.study import run_trials

    design = Design(options.folds, options.trees, options.samples, options.gap, options.seed)
    lineup = lineup_from(options)
    grid, region = lineup.product.grid, lineup.region
    labels = read_labels(
        options.labels,
        grid,
        region,
        field=options.label_field,
        unlabelled=options.unlabelled,
        areas=options.areas,
        area_size=options.area_size,
    )
    inputs = [*lineup.files, *filter(None, (options.labels, options.areas))]
    with staged(options.output, options.overwrite, inputs) as folder:
        trials = run_trials(lineup, labels, design)
        write_trials(folder, trials, labels, grid.cropped(region))
    if not options.quiet:
        print(as_text(trials, labels.names))
        print(f"Wrote {options.output}: accuracy, confusion and classes")
