"""Tells a path's format and opens it."""

from pathlib import Path

from pgnlm._errors import InputError
from pgnlm._io.read.dataset import Dataset
from pgnlm._io.read.dimap import open_dimap


def open_dataset(path: Path) -> Dataset:
    if not path.exists():
        raise InputError(f"{path} does not exist")
    return open_dimap(path)
