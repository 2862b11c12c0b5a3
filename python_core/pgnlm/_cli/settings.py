"""The estimator's options, for every command that filters."""

import argparse
from collections.abc import Collection
from typing import Any

from pgnlm._basics.parameters import METHODS, PARAMETERS


def add_settings(parser: argparse.ArgumentParser, omit: Collection[str] = ()) -> None:
    group = parser.add_argument_group("estimator")
    for name, parameter in PARAMETERS.items():
        if name in omit:
            continue
        users = "" if parameter.methods == METHODS else f" For {', '.join(parameter.methods)}."
        group.add_argument(
            parameter.flag,
            dest=name,
            type=parameter.type,
            nargs=2 if parameter.is_pair else None,
            metavar=("POL", "OPT") if parameter.is_pair else "NAME" if parameter.choices else "N",
            help=(parameter.summary + users).replace("%", "%%"),
        )
    group.add_argument("--threads", type=int, metavar="N", help="All cores if not given.")


def given_parameters(options: argparse.Namespace) -> dict[str, Any]:
    """Those that the user gave, checked under their flags."""
    return {
        name: parameter.check(parameter.flag, value)
        for name, parameter in PARAMETERS.items()
        if (value := getattr(options, name, None)) is not None
    }
