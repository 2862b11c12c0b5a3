"""pgnlm batch: a list of scenes, each to its own product."""

import argparse
from collections import Counter
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from pgnlm._basics.parameters import PARAMETERS, Settings
from pgnlm._cli.running import SUFFIXES, add_running, check_writable, engine_from, job_options, tell
from pgnlm._cli.settings import add_settings, settings_from
from pgnlm._cli.source import add_region, add_source_options, region_from, source_from
from pgnlm._errors import InputError
from pgnlm._workflows.run.scene_list import Entry, read_scene_list

if TYPE_CHECKING:
    from pgnlm._formats.product import Product
    from pgnlm._workflows.run.job import Job


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "list",
        type=Path,
        metavar="LIST",
        help="A CSV file with the columns radar, guide and, if you like, output. Paths start from "
        "its folder.",
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FOLDER", help="Where the products go."
    )
    parser.add_argument(
        "--format",
        choices=SUFFIXES,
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
    settings = settings_from(options)
    if options.share_thresholds and settings.method not in PARAMETERS["thresholds"].methods:
        raise InputError(f"method {settings.method} has no thresholds: omit --share-thresholds")
    job_options(options)
    entries = read_scene_list(options.list)

    from pgnlm._workflows.run.batch import check_outputs, first_thresholds, run_batch

    check_outputs(entries, partial(_output, options))
    for entry in entries:
        check_writable(_output(options, entry), options)
    prepare = partial(_prepare, options, settings)
    counts: Counter[str] = Counter()
    with engine_from(options) as engine:
        shared = first_thresholds(entries, prepare, engine) if options.share_thresholds else None
        for entry, status, reason in run_batch(
            entries, prepare, engine, partial(tell, options), shared
        ):
            counts[status] += 1
            if status == "failed":
                print(f"failed: line {entry.line}, {' '.join(reason.splitlines())}", flush=True)
            elif not options.quiet:
                print(f"{status}: {_output(options, entry)}", flush=True)
    print(f"{counts['done']} done, {counts['skipped']} skipped, {counts['failed']} failed")
    return 1 if counts["failed"] else 0


def _output(options: argparse.Namespace, entry: Entry) -> Path:
    suffix = SUFFIXES[options.format or ("polsarpro" if options.scheduler is None else "zarr")]
    has_suffix = entry.name.lower().endswith((".dim", ".tif", ".tiff", ".nc", ".zarr"))
    return Path(options.output, entry.name + ("" if has_suffix else suffix))


def _prepare(
    options: argparse.Namespace, settings: Settings, entry: Entry
) -> tuple["Job", "Product"]:
    from pgnlm._formats.opening import open_product
    from pgnlm._workflows.run.job import Job

    guide = None if options.no_guide else entry.guide
    source = source_from(argparse.Namespace(**vars(options), radar=entry.radar, guide=guide))
    product = open_product(source)
    region = region_from(options, product.grid)
    return Job(source, _output(options, entry), settings, region, **job_options(options)), product
