"""The `pgnlm` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import importlib
import io
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from pgnlm._errors import InputError, InputWarning, Notice
from pgnlm._version import __version__

COMMANDS = {
    "filter": "estimate the covariance matrices of a scene",
    "info": "say what a product holds and what would be used",
    "compare": "run several filters on a scene and write a report",
    "batch": "filter a list of scenes",
    "series": "filter co-registered dates together",
    "features": "write powers, entropy, alpha or vegetation indices",
    "map": "classify a whole scene from labels",
    "change": "find where, when and how much the ground changed",
    "classify": "measure how well each filter separates labelled classes",
    "simulate": "make a scene with a known truth",
    "demo": "simulate a scene, filter it and draw the result",
    "snap": "install, check or remove the SNAP node",
}
_EXTRAS = {
    "h5py": "hdf5",
    "zarr": "zarr",
    "xarray": "all",
    "rioxarray": "all",
    "h5netcdf": "netcdf",
    "scipy": "netcdf",
    "dask": "dask",
    "distributed": "dask",
    "sklearn": "classify",
    "pyogrio": "classify",
    "shapely": "classify",
}


_MOST_DIGITS = 40


def _whole_number(text: str) -> int:
    """Python's integers have no bound, but the floats that they are compared with do."""
    if len(text) > _MOST_DIGITS:
        raise argparse.ArgumentTypeError(f"give a whole number of at most {_MOST_DIGITS} digits")
    return int(text)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.register("type", int, _whole_number)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 0 done, 1 failed, 2 bad input, 130 interrupted."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A file name that the console cannot show must not end the run.
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = _show_warning
        try:
            options = _parse(list(sys.argv[1:] if arguments is None else arguments))
            if getattr(options, "quiet", False):
                warnings.simplefilter("ignore", Notice)
            return int(options.run(options) or 0)
        except InputError as error:
            return _fail(str(error), 2)
        except ModuleNotFoundError as error:
            package = (error.name or "").partition(".")[0]
            if package not in _EXTRAS:
                raise
            cure = f'run pip install ".[{_EXTRAS[package]}]" in pgnlm\'s folder'
            return _fail(f"this needs the package {package}: {cure}", 1)
        except OSError as error:
            return _fail(str(error), 1)
        except MemoryError:
            return _fail("out of memory: use smaller tiles, fewer threads or a region", 1)
        except KeyboardInterrupt:
            return _fail("interrupted", 130)


def _parse(arguments: list[str]) -> argparse.Namespace:
    parser = _Parser(prog="pgnlm", description="Guided speckle filtering of polarimetric radar.")
    parser.add_argument("--version", action="version", version=f"pgnlm {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        # Abbreviated flags would stop working when a later release adds a flag like them.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if arguments[:1] == [name]:
            module = importlib.import_module(f"pgnlm._cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser.parse_args(arguments)


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    print("Note:" if category is Notice else "pgnlm: warning:", message, file=sys.stderr)


def _fail(message: str, status: int) -> int:
    print(f"pgnlm: error: {' '.join(message.splitlines())}", file=sys.stderr)
    return status
