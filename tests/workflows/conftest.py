import csv

import pytest

from pgnlm._cli import main


@pytest.fixture(scope="session")
def command():
    """Run a command that must succeed."""

    def run(*words):
        assert main([*map(str, words), "--quiet"]) == 0

    return run


@pytest.fixture
def refusal(capsys):
    """Run a command that must be refused, and return its one line."""

    def run(*words):
        capsys.readouterr()
        assert main([*map(str, words), "--quiet"]) == 2
        (line,) = capsys.readouterr().err.splitlines()
        return line

    return run


@pytest.fixture(scope="session")
def rows_of():
    def read(path):
        with path.open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    return read


@pytest.fixture(scope="session")
def fields(command, tmp_path_factory):
    """The folder of `pgnlm.simulate("fields", (80, 112), seed=3)`."""
    folder = tmp_path_factory.mktemp("simulated") / "fields"
    command("simulate", "fields", "--shape", 80, 112, "--seed", 3, "-o", folder)
    return folder
