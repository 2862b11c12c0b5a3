"""One tile's way through pgnlm-plus: inputs, network, exchange."""

from typing import NamedTuple

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.windows import Window
from pgnlm._methods import Estimate, Statistics
from pgnlm._methods.plus import exchange, inputs, network
from pgnlm._methods.plus.design import COARSEST, Conditions, Fit
from pgnlm._methods.plus.guide import Preparation
from pgnlm._methods.plus.measure_guide import LARGEST_SHIFT
from pgnlm._methods.plus.patch import Patch, speckle_of
from pgnlm._methods.plus.sheet import within
from pgnlm._methods.plus.smoothing import WIDE
from pgnlm._methods.plus.state import ESTIMATE_AT, LEVEL_AT, MASS_AT, NOISE_AT

# No pixel depends on one further off, so tiles change nothing.
HALO = exchange.REACH + network.REACH + max(inputs.REACH, WIDE + LARGEST_SHIFT)


class Spans(NamedTuple):
    """For a patch that is a ratio to some reference: the true spans, and the reference's.

    Pixels then trade in proportion to the dimmer reference, so the true spans keep their sum.
    """

    samples: Floats
    expected: Floats


def filter_patch(
    given: Patch, window: Window, statistics: Statistics, spans: Spans | None = None
) -> Estimate:
    """The estimate in a window, at unit power. With `spans`, theirs follows as one more plane."""
    # The halo allows for a window that starts anywhere within a pixel of the coarsest grid.
    patch = given.on_grid(window, (HALO // COARSEST) * COARSEST)
    speckle = speckle_of(patch.mode, statistics["looks"], tuple(statistics["correlation"]))
    guide, found = None, statistics["guide"]
    fit = found and Fit(statistics["guide_gain"], found["strength"], found["sharpness"])
    if patch.guide is not None:
        guide = Preparation(found["centre"], found["mixing"], found["shift"]).apply(patch.guide)
    seen, moving, fixed = inputs.view(patch.planes, patch.valid, guide, speckle, spans is not None)
    area, tile = patch.area, window.relative_to(patch.area)
    del patch, guide
    if spans is not None:
        fixed.planes()[MASS_AT] = given.placed(spans.expected, area, 0)
        moving.planes()[ESTIMATE_AT:] *= fixed.planes()[MASS_AT]
        moving.planes()[-1] = given.placed(spans.samples, area, 0)

    conditions = Conditions(speckle, fit)
    needed = within(tile.grown(exchange.REACH), area.shape)
    outputs = network.run(seen, needed, conditions, area.row)
    del seen
    result = exchange.run(moving, fixed, outputs, tile, conditions).planes()[(..., *tile.slices)]

    estimate = result[ESTIMATE_AT:]
    if spans is not None:
        estimate[:-1] /= spans.expected[window.relative_to(given.area).slices]
    for plane in given.mode.diagonal:
        # Where noise removal took more than there was, a power must still have a logarithm.
        np.copyto(estimate[plane], 1e-4 * result[LEVEL_AT], where=estimate[plane] < 0)
    return Estimate(estimate, np.reciprocal(np.square(result[NOISE_AT : NOISE_AT + 1])))
