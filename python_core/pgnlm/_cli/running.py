"""What `filter`, `batch` and `series` share: how a run is carried out and what it writes."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from pgnlm._basics.progress import show_progress
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError

if TYPE_CHECKING:
    from pgnlm._workflows.run.local import Engine
    from pgnlm._workflows.run.output import Output

FORMATS = ("polsarpro", "polsartools", "dim", "tif", "nc", "zarr")


def add_running(
    parser: argparse.ArgumentParser, *, cluster: bool = True, diagnostics: bool = True
) -> None:
    parser.set_defaults(scheduler=None, diagnostics=False)
    group = parser.add_argument_group("running")
    group.add_argument(
        "--overwrite",
        action="store_true",
        help="Replace an earlier result. Inputs and files that pgnlm did not write are kept.",
    )
    if diagnostics:
        group.add_argument(
            "--diagnostics",
            action="store_true",
            help="Also write each pixel's number of looks, and the method's other diagnostics.",
        )
    group.add_argument(
        "--tile-size",
        type=int,
        metavar="N",
        help="Width of a tile, 8 to 4096 pixels; default 256, or 512 for pgnlm-plus. Smaller "
        "tiles take less memory.",
    )
    if cluster:
        group.add_argument(
            "--scheduler",
            metavar="ADDRESS",
            help="Run on this dask.distributed cluster. The output must be Zarr, on a shared disk.",
        )
    group.add_argument("--quiet", action="store_true", help="Show only warnings and errors.")


def output_from(
    options: argparse.Namespace, path: Path, form: str | None, *, is_series: bool = False
) -> "Output":
    """Checked before any input is opened."""
    from pgnlm._workflows.run.output import Output

    output = Output(path, options.overwrite, options.diagnostics, options.tile_size, form)
    if not output.form(is_series).shared and options.scheduler is not None:
        raise InputError(f"a cluster writes only Zarr, not {path}", "end the name with .zarr")
    return output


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


def say_written(options: argparse.Namespace, facts: Sequence[str]) -> None:
    if options.quiet:
        return
    print(f"Wrote {options.output}: {', '.join(facts)}")
    if options.output.suffix.lower() == ".png":
        from pgnlm._formats.write.png import stretch_of

        print(stretch_of(options.output))
