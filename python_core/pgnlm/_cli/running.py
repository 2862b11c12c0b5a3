"""What `filter`, `batch` and `series` share: how a run is carried out and what it writes."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pgnlm._basics.workers import Workers
from pgnlm._cli.progress import show_progress
from pgnlm._errors import InputError

if TYPE_CHECKING:
    from pgnlm._workflows.run.local import Engine

SUFFIXES = {
    "polsarpro": "",
    "polsartools": "",
    "dim": ".dim",
    "tif": ".tif",
    "nc": ".nc",
    "zarr": ".zarr",
}
_TILE_SIZES = range(8, 4096 + 1)


def add_running(parser: argparse.ArgumentParser, *, cluster: bool = True) -> None:
    group = parser.add_argument_group("running")
    group.add_argument(
        "--overwrite",
        action="store_true",
        help="Replace an earlier result. Inputs and files that pgnlm did not write are kept.",
    )
    group.add_argument(
        "--diagnostics",
        action="store_true",
        help="Also write each pixel's number of looks, and the method's other diagnostics.",
    )
    group.add_argument(
        "--tile-size",
        type=int,
        metavar="N",
        help="Width of a tile, 8 to 4096 pixels; default 256. Smaller tiles take less memory.",
    )
    if cluster:
        group.add_argument(
            "--scheduler",
            metavar="ADDRESS",
            help="Run on this dask.distributed cluster. The output must be Zarr, on a shared disk.",
        )
    group.add_argument("--quiet", action="store_true", help="Show only warnings and errors.")


def job_options(options: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `Job` that these options give."""
    given = {"diagnostics": options.diagnostics, "overwrite": options.overwrite}
    if options.format == "polsartools":
        given["folder_format"] = options.format
    if options.tile_size is None:
        return given
    if options.tile_size not in _TILE_SIZES:
        raise InputError(f"--tile-size must be from 8 to 4096, not {options.tile_size}")
    return {**given, "tile_size": options.tile_size}


def check_writable(output: Path, options: argparse.Namespace) -> None:
    from pgnlm._formats.write import writer_for

    if not writer_for(output).shared and options.scheduler is not None:
        raise InputError(f"a cluster writes only Zarr, not {output}: end the name with .zarr")


@contextmanager
def engine_from(options: argparse.Namespace) -> Iterator["Engine"]:
    workers = Workers(options.threads, None if options.quiet else show_progress)
    if options.scheduler is None:
        from pgnlm._workflows.run.local import Local

        yield Local(workers)
    else:
        from pgnlm._workflows.run.cluster import connect

        with connect(options.scheduler, workers) as cluster:
            yield cluster


def tell(options: argparse.Namespace, line: str) -> None:
    if not options.quiet:
        print(line, file=sys.stderr, flush=True)
