"""Tests whether a date's own optical view tells how it differs from the reference."""

from dataclasses import dataclass

import numpy as np

from pgnlm._basics.sampling import sample_blocks
from pgnlm._basics.scene import ArrayReader, Reader, Scene
from pgnlm._basics.windows import Window
from pgnlm._methods import Statistics, plus, series
from pgnlm._methods.series.view import WithView
from pgnlm._workflows.series.stages import as_filtered
from pgnlm._workflows.tiling import Plan


@dataclass(frozen=True)
class ViewTest:
    """Some blocks of a reference. Each is taken for a whole scene, so it needs no halo."""

    references: dict[Window, Reader]

    @classmethod
    def of(cls, mean: Scene, plan: Plan) -> "ViewTest":
        references: dict[Window, Reader] = {}
        for block in sample_blocks(mean, plus.SAMPLE_SIZE, plus.SAMPLE_COUNT, guided=False):
            window = block.window
            guide = mean.guide and _cut(mean.guide, window)
            small = Scene(mean.mode, _cut(mean.radar, window), guide)
            planes = plan.estimate(small, Window.whole(window.shape)).planes
            references[window] = ArrayReader(np.moveaxis(planes, 0, -1))
        return cls(references)

    def on(self, date: Scene, view: Reader, own: Statistics) -> Statistics:
        """What is added to the date's own statistics: nothing, if the view is of no use."""
        blocks = []
        for window, reference in self.references.items():
            guide = WithView(reference, _cut(view, window))
            small = as_filtered(Scene(date.mode, _cut(date.radar, window), guide), own)
            blocks.append(small.block(Window.whole(window.shape), least_power=own["least_power"]))
        return series.survey_view(blocks, own)


def _cut(reader: Reader, window: Window) -> Reader:
    return ArrayReader(np.moveaxis(reader.read(window), 0, -1))
