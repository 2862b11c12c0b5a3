"""One tile's way through pgnlm-plus: inputs, network, exchange."""

from typing import NamedTuple

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.windows import Window
from pgnlm._methods import Estimate, Statistics
from pgnlm._methods.plus import exchange, inputs, network
from pgnlm._methods.plus.design import COARSEST, Conditions, Fit, Speckle
from pgnlm._methods.plus.guide import Guide, Preparation
from pgnlm._methods.plus.measure_guide import LARGEST_SHIFT
from pgnlm._methods.plus.patch import Patch, speckle_of
from pgnlm._methods.plus.sheet import within
from pgnlm._methods.plus.smoothing import WIDE
from pgnlm._methods.plus.state import ESTIMATE_AT, LEVEL_AT, MASS_AT, NOISE_AT

# No pixel depends on one further off, so tiles change nothing.
HALO = exchange.REACH + network.REACH + max(inputs.REACH, WIDE + LARGEST_SHIFT)


class Ratio(NamedTuple):
    """What goes with a patch that is a date's ratio to the reference of its series.

    The patch's guide holds features of the reference. `expected` are the powers of its channels.
    Pixels trade in proportion to the dimmer one's, so the date's own `powers` keep their sums.
    """

    powers: Floats
    expected: Floats
    trust: Floats


def filter_patch(
    given: Patch, window: Window, statistics: Statistics, ratio: Ratio | None = None
) -> Estimate:
    """The estimate in a window, at unit power. A ratio is followed by the date's powers."""
    # The halo allows for a window that starts anywhere within a pixel of the coarsest grid.
    patch = given.on_grid(window, (HALO // COARSEST) * COARSEST)
    speckle = speckle_of(patch.mode, statistics["looks"], tuple(statistics["correlation"]))
    area, tile = patch.area, window.relative_to(patch.area)
    if ratio is None:
        guide, found = None, statistics["guide"]
        fit = found and Fit(statistics["guide_gain"], found["strength"], found["sharpness"])
        if patch.guide is not None:
            guide = Preparation(found["centre"], found["mixing"], found["shift"]).apply(patch.guide)
        conditions = Conditions(speckle, fit)
        seen, moving, fixed = inputs.view(patch.planes, patch.valid, guide, speckle)
        del guide
    else:
        conditions = Conditions(speckle, dates=statistics["reference_looks"] / speckle.looks)
        placed = Ratio(*(given.placed(plane, area, 0) for plane in ratio))
        seen, moving, fixed = view_of_ratio(patch, placed, speckle)
    del patch

    needed = within(tile.grown(exchange.REACH), area.shape)
    outputs = network.run(seen, needed, conditions, area.row)
    del seen
    result = exchange.run(moving, fixed, outputs, tile, conditions).planes()[(..., *tile.slices)]

    estimate = result[ESTIMATE_AT:]
    if ratio is not None:
        expected = ratio.expected[(..., *window.relative_to(given.area).slices)]
        estimate[-len(expected) :] *= expected
    for plane in given.mode.diagonal:
        # Where noise removal took more than there was, a power must still have a logarithm.
        np.copyto(estimate[plane], 1e-4 * result[LEVEL_AT], where=estimate[plane] < 0)
    return Estimate(estimate, np.reciprocal(np.square(result[NOISE_AT : NOISE_AT + 1])))


def view_of_ratio(patch: Patch, ratio: Ratio, speckle: Speckle) -> inputs.View:
    assert patch.guide is not None
    guide = Guide(np.where(patch.valid, patch.guide, np.float32(0)), np.float32(1) * patch.valid)
    channels = len(ratio.powers)
    seen, moving, fixed = view = inputs.view(patch.planes, patch.valid, guide, speckle, channels)
    # The reference is present wherever the date is, so that plane can tell something else.
    seen.planes()[inputs.PRESENT] *= ratio.trust
    fixed.planes()[MASS_AT], fixed.planes()[MASS_AT + 1 :] = ratio.expected.sum(0), ratio.expected
    np.divide(ratio.powers, ratio.expected, out=moving.planes()[-channels:], where=patch.valid)
    return view
