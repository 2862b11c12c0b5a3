"""pgnlm batch: a list of scenes or series, each to its own product."""

import argparse
import sys
from collections import Counter
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from pgnlm._basics.parameters import PARAMETERS, Settings
from pgnlm._cli.running import FORMATS, add_running, engine_from, output_from
from pgnlm._cli.settings import add_settings, given_parameters
from pgnlm._cli.source import add_region, add_source_options, inputs_from, region_from
from pgnlm._errors import InputError
from pgnlm._workflows.run.scene_list import Entry, read_scene_list

if TYPE_CHECKING:
    from pgnlm._workflows.run.job import FilterJob
    from pgnlm._workflows.run.output import Output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "list",
        type=Path,
        metavar="LIST",
        help="A CSV file with the columns radar, guide and, if you like, output. Paths start from "
        "its folder. A radar that is a stack, a cube or a folder of dates is filtered as a series.",
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FOLDER", help="Where the products go."
    )
    parser.add_argument(
        "--format",
        choices=FORMATS,
        help="Of the outputs whose name has no suffix; default polsarpro, or zarr on a cluster.",
    )
    parser.add_argument(
        "--share-thresholds",
        action="store_true",
        help="Use the first scene's T_pol and T_opt for all, so that a series' dates compare.",
    )
    add_source_options(parser)
    add_region(parser)
    add_settings(parser)
    add_running(parser)


def run(options: argparse.Namespace) -> int:
    method = Settings(**given_parameters(options)).method
    if options.share_thresholds and method not in PARAMETERS["thresholds"].methods:
        raise InputError(f"method {method} has no thresholds", "omit --share-thresholds")
    entries = read_scene_list(options.list)

    from pgnlm._workflows.run.batch import check_outputs, first_thresholds, run_entry

    check_outputs(entries, lambda entry: _output(options, entry).path)
    prepare = partial(_prepare, options)
    counts: Counter[str] = Counter()
    with engine_from(options) as engine:
        shared = first_thresholds(entries, prepare, engine) if options.share_thresholds else None
        for number, entry in enumerate(entries, 1):
            if not options.quiet:
                print(f"Scene {number} of {len(entries)}: {entry.radar}", file=sys.stderr)
            status, detail = run_entry(entry, prepare, engine, shared)
            counts[status] += 1
            if status == "failed":
                print(f"failed: line {entry.line}, {' '.join(detail.splitlines())}", flush=True)
            elif not options.quiet:
                print(f"{status}: {detail}", flush=True)
    print(f"{counts['done']} done, {counts['skipped']} skipped, {counts['failed']} failed")
    return 1 if counts["failed"] else 0


def _output(options: argparse.Namespace, entry: Entry, is_series: bool = False) -> "Output":
    from pgnlm._formats.write import SUFFIXES

    path = Path(options.output, entry.name)
    if entry.name.lower().endswith((".dim", ".tif", ".tiff", ".nc", ".zarr")):
        return output_from(options, path, None, is_series=is_series)
    form = options.format or ("polsarpro" if options.scheduler is None else "zarr")
    if not is_series or form in ("nc", "zarr"):
        path = Path(options.output, entry.name + SUFFIXES[form])
    return output_from(options, path, form, is_series=is_series)


def _prepare(options: argparse.Namespace, entry: Entry) -> tuple["FilterJob", "Output"]:
    from pgnlm._workflows.run.job import FilterJob

    guide = None if options.no_guide else entry.guide
    own = argparse.Namespace(**vars(options), radar=entry.radar, guide=guide)
    inputs = inputs_from(own, may_be_series=True)
    job = FilterJob.of(inputs, region_from(options, inputs.grid), given_parameters(options))
    output = _output(options, entry, bool(job.names))
    if job.names and output.path.suffix.lower() == ".zarr":
        from pgnlm._workflows.run.growing import CubeJob

        job = CubeJob(inputs, job.region, job.settings)
    return job, output
