"""pgnlm classify: the paper's random-forest experiment, after each filter."""

import argparse
import importlib

from pgnlm._cli.labels import add_labels, design_from, labelling_from
from pgnlm._cli.methods import add_lineup, lineup_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_lineup(parser)
    add_labels(parser, required=True)


def run(options: argparse.Namespace) -> None:
    design, labelling = design_from(options), labelling_from(options)
    # Its absence is reported before any filter has run.
    importlib.import_module("sklearn")

    from pgnlm._formats.write import staged
    from pgnlm._workflows.classify.files import as_text, write_trials
    from pgnlm._workflows.classify.labels import read_labels
    from pgnlm._workflows.classify.study import run_trials

    lineup = lineup_from(options)
    grid, region = lineup.product.grid, lineup.region
    labels = read_labels(labelling, grid, region)
    with staged(options.output, options.overwrite, [*lineup.files, *labelling.files]) as folder:
        trials = run_trials(lineup, labels, design)
        write_trials(folder, trials, labels, grid.cropped(region))
    if not options.quiet:
        print(as_text(trials, labels.names))
        print(f"Wrote {options.output}: accuracy, confusion and classes")
