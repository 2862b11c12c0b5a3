"""No number in a flag ends in a traceback."""

import argparse
import importlib

import pytest

from outputs import pgnlm, write_scene


def numeric_flags(command):
    parser = argparse.ArgumentParser()
    importlib.import_module(f"pgnlm._cli.{command}").add_arguments(parser)
    for action in parser._actions:
        if action.type in (int, float):
            count = action.nargs if isinstance(action.nargs, int) else 1
            yield action.option_strings[0], action.type, count


@pytest.mark.parametrize("command", ["filter", "simulate"])
def test_a_huge_number_is_used_or_refused_in_one_line(tmp_path, capsys, command):
    write_scene(tmp_path / "in.dim", (12, 14), guided=True)
    start = (
        [tmp_path / "in.dim", "--method", "boxcar"] if command == "filter" else ["--shape", 8, 9]
    )
    flags = list(numeric_flags(command))
    flags += [("--region", float, 4), ("--guide-shift", float, 2)] if command == "filter" else []
    for flag, kind, count in flags:
        numbers = ["9" * 400, "9" * 5000, "9" * 30, str(2**63 - 1), "1000000000", "-" + "9" * 30]
        for number in numbers + ["1e300", "1e-300", "inf", "nan"] * (kind is float):
            output = ("-o", tmp_path / "out", "--overwrite", "--quiet")
            status = pgnlm(command, *start, *output, flag, *[number] * count)
            errors = capsys.readouterr().err.count("pgnlm: error:")
            assert (status, errors) in ((0, 0), (2, 1)), f"{flag} {number[:30]}"
