"""pgnlm classify: the paper's random-forest experiment, after each filter."""

import argparse
import importlib
import tempfile
from pathlib import Path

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
    from pgnlm._workflows.classify.study import Study

    lineup = lineup_from(options)
    with (
        staged(options.output, options.overwrite, [*lineup.files, *labelling.files]) as folder,
        tempfile.TemporaryDirectory(dir=folder) as scratch,
    ):
        study = Study.of(lineup, labelling, design, Path(scratch))
        trials, names = study.trials(), study.labels.names
        write_trials(folder, trials, study.truth, names, lineup.product.grid.cropped(lineup.region))
    if not options.quiet:
        print(as_text(trials, names))
        print(f"Wrote {options.output}: accuracy, confusion and classes")
