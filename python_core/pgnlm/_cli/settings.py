"""The estimator's options, for every command that filters."""

import argparse
from collections.abc import Collection

from pgnlm._basics.parameters import METHODS, PARAMETERS, Settings
from pgnlm._errors import warn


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


def settings_from(options: argparse.Namespace, method: str | None = None) -> Settings:
    """The settings given, for `--method` or for one method among several that a command runs."""
    given = {
        name: parameter.check(parameter.flag, value)
        for name, parameter in PARAMETERS.items()
        if (value := getattr(options, name, None)) is not None
    }
    if method is not None:
        return Settings(**{**given, "method": method})
    settings = Settings(**given)
    for name in given:
        if settings.method not in PARAMETERS[name].methods:
            warn(f"{PARAMETERS[name].flag} has no effect on method {settings.method}")
    return settings
