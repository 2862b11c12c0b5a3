"""One date of a series: pgnlm-plus on its ratio to a reference that all dates make together.

The reference is the filtered mean of the dates (`mean`, `reference`), and is the scene's guide.
Ground that has not changed divides out, so the ratio can be smoothed widely and no detail is lost.
"""

from dataclasses import replace

import numpy as np

from pgnlm._basics.matrices import Floats, elements
from pgnlm._basics.parameters import Settings
from pgnlm._basics.scene import Block, Mode, Scene
from pgnlm._basics.workers import Workers
from pgnlm._methods import Estimate, Statistics, plus
from pgnlm._methods.plus import weights
from pgnlm._methods.plus.filtering import HALO, Ratio, filter_patch
from pgnlm._methods.plus.patch import Patch
from pgnlm._methods.series import basis
from pgnlm._methods.series.mean import matrix_mode

DIAGNOSTICS = ("looks", "borrowed")


def survey(scene: Scene, settings: Settings, workers: Workers) -> Statistics:
    """The date's own speckle. The reference is not read."""
    own = plus.survey(replace(scene, guide=None), settings, workers)
    return {**own, "weights": weights.sha256(weights.RATIO_FILE), "guided": True}


def halo(settings: Settings, statistics: Statistics) -> int:
    return HALO + basis.REACH


def apply(block: Block, settings: Settings, statistics: Statistics) -> Estimate:
    patch, mode = Patch.of(block, statistics["power"]), matrix_mode(block.mode)
    assert patch.guide is not None
    powers = patch.planes[mode.diagonal]
    reference, all_looks = patch.guide[:-1], patch.guide[-1]
    own, planes = basis.basis_for(patch.planes, patch.valid, reference, mode)
    patch = patch._replace(planes=planes, guide=own.features)
    ratio = Ratio(powers, own.powers, own.trust)
    smoothed, (looks,) = filter_patch(patch, block.window, statistics, ratio)

    inner = block.window.relative_to(patch.area)
    planes = own.multiplied(smoothed[: -mode.size], inner)
    _give_powers(planes, smoothed[-mode.size :], mode)
    from_others = np.maximum(1 - np.float32(statistics["looks"]) / all_looks[inner.slices], 0)
    borrowed = own.trust[inner.slices] * (1 - 1 / np.maximum(looks, 1)) * from_others
    return Estimate(planes * np.float32(statistics["power"]), np.stack([looks, borrowed]))


def _give_powers(planes: Floats, powers: Floats, mode: Mode) -> None:
    """Scale the channels to the powers that were averaged beside the ratio, and kept their sums."""
    with np.errstate(invalid="ignore", divide="ignore"):  # In gaps and empty channels.
        gains = powers / planes[mode.diagonal]
    gains = np.where((gains > 0) & (gains < np.inf), gains, np.float32(1))
    if mode.kind == "intensity":
        planes *= gains
        return
    roots = np.sqrt(gains)
    for plane, (row, col, _) in zip(planes, elements(mode.size), strict=True):
        plane *= roots[row] * roots[col]
