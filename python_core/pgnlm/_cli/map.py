"""pgnlm map: classifies a whole scene, from labels or with a saved model."""

import argparse
import importlib
from contextlib import ExitStack
from pathlib import Path

from pgnlm._cli.estimates import add_estimates, estimates_from
from pgnlm._cli.labels import add_labels, design_from, labelling_from
from pgnlm._cli.running import add_running, engine_from
from pgnlm._errors import InputError

_SMOOTH = 7


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_estimates(parser)
    add = parser.add_argument
    add(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="MAP.tif",
        help="The map. Its confidence and its accuracy are written beside it.",
    )
    add("--optical", action="store_true", help="Classify with the guide's bands too.")
    add(
        "--smooth",
        type=int,
        metavar="N",
        help="Width of the window whose votes decide a pixel: odd, and 1 for the pixel alone; "
        f"default {_SMOOTH}, or the model's.",
    )
    add("--save-model", type=Path, metavar="FILE", help="Keep the classifier for other scenes.")
    add(
        "--model",
        type=Path,
        metavar="FILE",
        help="Classify with a saved model. Any --labels then only test it.",
    )
    add_labels(parser, required=False, trees=100, samples=10_000)
    add_running(parser, cluster=False, diagnostics=False)


def run(options: argparse.Namespace) -> None:
    from pgnlm._formats.write import Staging
    from pgnlm._workflows.classify.labels import read_labels
    from pgnlm._workflows.classify.map_files import as_text
    from pgnlm._workflows.classify.map_job import MapJob, MapOutput
    from pgnlm._workflows.classify.model import Model, ModelFile
    from pgnlm._workflows.run.runner import write

    output = MapOutput(options.output, options.overwrite, tile_size=options.tile_size)
    output.form(is_series=False)
    _check(options)
    design, labels, files = design_from(options), None, []
    model = options.model and Model.load(options.model)
    inputs, region, settings = estimates_from(options)
    if options.labels:
        labelling = labelling_from(options)
        labels = read_labels(labelling, inputs.grid, region, design.samples, design.seed)
        files = labelling.files
    job = MapJob(
        inputs,
        region,
        settings,
        labels=labels,
        given=model,
        design=design,
        smooth=options.smooth or (model.classifier.smooth if model else _SMOOTH),
        optical=bool(model.evidence.optical) if model else options.optical,
        label_files=(*files, *filter(None, [options.model])),
    )
    job.check()
    with ExitStack() as stack, engine_from(options) as engine:
        # Claimed first, so that a name that is taken is found before the work.
        saving = options.save_model and stack.enter_context(
            Staging(options.save_model, ModelFile, options.overwrite, job.files)
        )
        survey = write(job, output, engine)
        if saving and (model := job.model(survey)):
            saving.begin().write_bytes(model.to_bytes())
            saving.publish()
    if not options.quiet:
        print(as_text(options.output))
        print(f"Wrote {options.output}, with its confidence and accuracy beside it")


def _check(options: argparse.Namespace) -> None:
    from pgnlm._workflows.classify.map_files import companions
    from pgnlm._workflows.classify.model import SMOOTHS

    if not (options.labels or options.model):
        raise InputError("there is nothing to learn from", "give --labels, or a --model")
    if options.model and options.save_model:
        raise InputError("a --model does not learn again", "leave out --model or --save-model")
    if options.smooth is not None and options.smooth not in SMOOTHS:
        raise InputError(f"--smooth must be odd, from 1 to {SMOOTHS[-1]}, not {options.smooth}")
    taken = [path.resolve() for path in (options.output, *companions(options.output).values())]
    if options.save_model and options.save_model.resolve() in taken:
        raise InputError(
            f"{options.save_model} is a file of the map", "give the model another name"
        )
    if not options.model:
        # Its absence is reported before the filter has run.
        importlib.import_module("sklearn")
