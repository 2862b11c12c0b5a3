"""Features as a stage of the pipeline."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Mode, Reader
from pgnlm._basics.windows import Window
from pgnlm._workflows.features.equations import compute
from pgnlm._workflows.pipeline import Stage


@dataclass(frozen=True)
class Features(Stage):
    """Its input is an estimate as C3, C2 or intensities. `names` are from `choose`.

    With no names, the estimate passes through. The diagnostics in `passed_on` follow.
    """

    mode: Mode
    names: tuple[str, ...] | None
    passed_on: tuple[str, ...] = ()

    @classmethod
    def after(cls, estimate: Stage, mode: Mode, names: tuple[str, ...] | None) -> "Features":
        name = f"features of {estimate.name}"
        return cls(name, estimate.title, (estimate.name,), mode, names, estimate.diagnostics)

    @property
    def diagnostics(self) -> tuple[str, ...]:
        return self.passed_on

    @property
    def bands(self) -> tuple[str, ...]:
        return self.names or self.mode.band_names()

    def compute(self, inputs: Sequence[Reader], window: Window) -> Floats:
        planes, diagnostics = np.split(inputs[0].read(window), [len(self.mode.band_names())])
        planes = compute(planes, self.mode, self.names) if self.names else planes
        return np.concatenate([planes, diagnostics[: len(self.passed_on)]])
