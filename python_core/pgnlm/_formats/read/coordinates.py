"""A grid from the coordinates of its pixels' centres, as HDF5 and Zarr keep them."""

from pathlib import Path
from typing import Any

import numpy as np

from pgnlm._errors import InputError


def transform_from_centres(x: Any, y: Any, shape: tuple[int, int], path: Path) -> tuple[float, ...]:
    if (*y.shape, *x.shape) != shape or min(shape) < 2:
        raise InputError(
            f"{path} has coordinates of sizes {y.shape} and {x.shape} for {shape[0]} rows by "
            f"{shape[1]} columns",
            "export it again",
        )
    (left, width), (top, height) = _axis(x[:], path), _axis(y[:], path)
    return width, 0.0, left, 0.0, height, top


def _axis(centres: Any, path: Path) -> tuple[float, float]:
    first, last = float(centres[0]), float(centres[-1])
    step = (last - first) / (len(centres) - 1)
    if not np.abs(centres - np.linspace(first, last, len(centres))).max() < abs(step) / 10:
        raise InputError(f"{path} has unevenly spaced coordinates: resample it to a regular grid")
    return first - step / 2, step
