"""The estimators. Each is a module with the names of `Estimator`, and sees only arrays.

`catalogue` says what each one takes. Nothing else tests a method's name.
"""

import importlib
from typing import Any, NamedTuple, Protocol, cast

from pgnlm._basics.matrices import Floats
from pgnlm._basics.parameters import Settings
from pgnlm._basics.scene import Block, Scene
from pgnlm._basics.workers import Workers
from pgnlm._methods.catalogue import CATALOGUE

# What is measured once for a scene, as plain JSON values, to be recorded with the result.
Statistics = dict[str, Any]


class Estimate(NamedTuple):
    """(planes, rows, columns) laid out like `Block.planes`, and one plane for each diagnostic."""

    planes: Floats
    diagnostics: Floats


class Estimator(Protocol):
    DIAGNOSTICS: tuple[str, ...]

    def survey(self, scene: Scene, settings: Settings, workers: Workers) -> Statistics:
        """Measure the scene in bounded memory. The result must not depend on `workers`."""
        ...

    def halo(self, settings: Settings, statistics: Statistics) -> int:
        """How many pixels beyond a tile `apply` needs."""
        ...

    def apply(self, block: Block, settings: Settings, statistics: Statistics) -> Estimate:
        """Estimate the block's interior. Values at invalid pixels are overwritten afterwards."""
        ...


def load(name: str, in_series: bool = False) -> Estimator:
    method = CATALOGUE[name]
    module = method.series_module if in_series else method.module
    return cast(Estimator, importlib.import_module(f"{__name__}.{module}"))


def revision(name: str, in_series: bool = False) -> dict[str, str]:
    """What fixes a method's pixels apart from its parameters. Tiles of two revisions never mix."""
    if not CATALOGUE[name].is_trained:
        return {}
    from pgnlm._methods.plus import weights

    files = [weights.FILE] + [weights.RATIO_FILE] * in_series
    return {f"weights of {name}": " ".join(map(weights.sha256, files))}
