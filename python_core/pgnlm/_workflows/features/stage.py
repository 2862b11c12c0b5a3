"""Features as a stage of the pipeline."""

from collections.abc import Sequence
from dataclasses import dataclass

from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Mode, Reader
from pgnlm._basics.windows import Window
from pgnlm._workflows.features.equations import compute
from pgnlm._workflows.pipeline import Stage


@dataclass(frozen=True)
class Features(Stage):
    """Its input is an estimate as C3, C2 or intensities. `names` are from `choose`.

    With no names, the estimate passes through without its diagnostics.
    """

    mode: Mode
    names: tuple[str, ...] | None

    @property
    def bands(self) -> tuple[str, ...]:
        return self.names or self.mode.band_names()

    def compute(self, inputs: Sequence[Reader], window: Window) -> Floats:
        planes = inputs[0].read(window)[: len(self.mode.band_names())]
        return compute(planes, self.mode, self.names) if self.names else planes
