"""Polarimetric guided nonlocal means: covariance estimation with an optical guide."""

import importlib
from typing import TYPE_CHECKING, Any

from pgnlm._errors import InputError, InputWarning
from pgnlm._version import __version__ as __version__

if TYPE_CHECKING:
    from pgnlm import metrics
    from pgnlm._library.change import detect_change
    from pgnlm._library.change_result import Change
    from pgnlm._library.compare import compare
    from pgnlm._library.estimate import estimate
    from pgnlm._library.features import features
    from pgnlm._library.series import estimate_series
    from pgnlm._library.series_result import Series
    from pgnlm._result import Result
    from pgnlm._simulation import simulate

__all__ = [
    "Change",
    "InputError",
    "InputWarning",
    "Result",
    "Series",
    "compare",
    "detect_change",
    "estimate",
    "estimate_series",
    "features",
    "metrics",
    "simulate",
]

# Loaded on first use, so that `pgnlm --help` does not wait for numpy and numba.
_HOMES = {
    "Change": "_library.change_result",
    "detect_change": "_library.change",
    "compare": "_library.compare",
    "estimate_series": "_library.series",
    "estimate": "_library.estimate",
    "features": "_library.features",
    "Result": "_result",
    "Series": "_library.series_result",
    "simulate": "_simulation",
}


def __getattr__(name: str) -> Any:
    if name == "metrics":
        return importlib.import_module("pgnlm.metrics")
    if name in _HOMES:
        return getattr(importlib.import_module(f"pgnlm.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'pgnlm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
