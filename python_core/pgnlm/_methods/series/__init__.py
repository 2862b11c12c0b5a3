"""One date of a series: pgnlm-plus on its ratio to a reference that all dates make together.

The reference is the filtered mean of the dates (`mean`), and comes here as the scene's guide.
Ground that has not changed divides out, so the ratio can be smoothed widely and no detail is lost.
"""

from dataclasses import replace

import numpy as np

from pgnlm._basics.parameters import Settings
from pgnlm._basics.scene import Block, Scene
from pgnlm._basics.workers import Workers
from pgnlm._methods import Estimate, Statistics, plus
from pgnlm._methods.plus.filtering import HALO, Ratio, filter_patch
from pgnlm._methods.plus.patch import Patch
from pgnlm._methods.series import basis, congruence
from pgnlm._methods.series.mean import matrix_mode

DIAGNOSTICS = ("looks", "borrowed")


def survey(scene: Scene, settings: Settings, workers: Workers) -> Statistics:
    """The date's own speckle. The reference is not read."""
    return {**plus.survey(replace(scene, guide=None), settings, workers), "guided": True}


def halo(settings: Settings, statistics: Statistics) -> int:
    return HALO + basis.REACH


def apply(block: Block, settings: Settings, statistics: Statistics) -> Estimate:
    patch, mode = Patch.of(block, statistics["power"]), matrix_mode(block.mode)
    assert patch.guide is not None
    samples = patch.planes
    own = basis.basis_for(samples, patch.valid, patch.guide, mode)

    spans, expected = (planes[mode.diagonal].sum(axis=0) for planes in (samples, own.planes))
    ratio = patch._replace(planes=congruence.divided(samples, own.planes, mode), guide=own.features)
    smoothed, (looks,) = filter_patch(
        ratio, block.window, statistics, Ratio(spans, expected, own.trust)
    )

    inner = (..., *block.window.relative_to(patch.area).slices)
    with np.errstate(invalid="ignore", divide="ignore"):  # In gaps.
        planes = congruence.multiplied(smoothed[:-1], own.planes[inner], mode)
        # The spans were averaged beside the ratio, and have kept their sum exactly.
        scale = smoothed[-1] / planes[mode.diagonal].sum(axis=0)
    planes *= np.where(scale > 0, scale, 1) * np.float32(statistics["power"])
    borrowed = own.trust[inner] * (1 - 1 / np.maximum(looks, 1))
    return Estimate(planes, np.stack([looks, borrowed]))
