"""The trained weights, which ship as plain arrays. `training/` makes them."""

import functools
import hashlib
from pathlib import Path

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._methods.plus.design import Conditions

FILE = Path(__file__).with_name("weights.npz")


@functools.cache
def arrays() -> dict[str, Floats]:
    with np.load(FILE, allow_pickle=False) as stored:
        return dict(stored)


@functools.cache
def sha256() -> str:
    return hashlib.sha256(FILE.read_bytes()).hexdigest()


def for_scene(layer: str, conditions: Conditions) -> Floats:
    """The values of a layer that follows the scene as a whole and not its pixels."""
    context = np.maximum(_linear("context", conditions.as_array()), 0)
    return _linear(layer, context)


def _linear(layer: str, values: Floats) -> Floats:
    # Not a matrix product, whose rounding depends on the BLAS that is loaded.
    products = arrays()[f"{layer}.weight"].astype(np.float64) * values
    return np.asarray(products.sum(axis=1) + arrays()[f"{layer}.bias"], np.float32)
