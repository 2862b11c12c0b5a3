"""The trained weights, which ship as plain arrays. `training/` makes them."""

import functools
import hashlib
from pathlib import Path

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._methods.plus.design import CONDITIONS, Conditions

FILE = Path(__file__).with_name("weights.npz")
RATIO_FILE = FILE.with_name("ratio_weights.npz")


@functools.cache
def arrays(file: Path = FILE) -> dict[str, Floats]:
    with np.load(file, allow_pickle=False) as stored:
        return dict(stored)


@functools.cache
def sha256(file: Path = FILE) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


def chosen(conditions: Conditions) -> dict[str, Floats]:
    return arrays(FILE if conditions.dates is None else RATIO_FILE)


def for_scene(layer: str, conditions: Conditions) -> Floats:
    """The values of a layer that follows the scene's speckle and not its pixels."""
    stored = chosen(conditions)
    context = _linear(stored, "context", conditions.as_array()[:CONDITIONS])
    return _linear(stored, layer, np.maximum(context, 0))


def for_guide(layer: str, conditions: Conditions) -> Floats:
    """The same of a layer that follows the guide's fit too."""
    stored = chosen(conditions)
    context = _linear(stored, "guide_context", conditions.as_array())
    return _linear(stored, layer, np.maximum(context, 0))


def _linear(stored: dict[str, Floats], layer: str, values: Floats) -> Floats:
    # Not a matrix product, whose rounding depends on the BLAS that is loaded.
    products = stored[f"{layer}.weight"].astype(np.float64) * values
    return np.asarray(products.sum(axis=1) + stored[f"{layer}.bias"], np.float32)
