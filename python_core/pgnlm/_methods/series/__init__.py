"""One date of a series: pgnlm-plus on its ratio to a reference that all dates make together.

The reference is the filtered mean of the dates (`mean`, `reference`), and is the scene's guide.
Ground that has not changed divides out, so the ratio can be smoothed widely and no detail is lost.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pgnlm._basics.matrices import Floats, elements
from pgnlm._basics.parameters import Settings
from pgnlm._basics.scene import Block, Mode, Scene
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._methods import Estimate, Statistics, plus
from pgnlm._methods.plus import measure_guide, parts, weights
from pgnlm._methods.plus.design import Speckle
from pgnlm._methods.plus.filtering import HALO, Ratio, filter_patch
from pgnlm._methods.plus.patch import Patch, Units
from pgnlm._methods.series import basis, view
from pgnlm._methods.series.mean import matrix_mode

DIAGNOSTICS = ("looks", "borrowed", "uncertainty")


def survey(scene: Scene, settings: Settings, workers: Workers) -> Statistics:
    """The date's own speckle. The reference is not read."""
    own = plus.survey(replace(scene, guide=None), settings, workers)
    return {**own, "weights": weights.sha256(weights.RATIO_FILE), "guided": True}


def halo(settings: Settings, statistics: Statistics) -> int:
    return HALO + max(basis.REACH, parts.REACH)


def survey_view(blocks: Sequence[Block], statistics: Statistics) -> Statistics:
    """What is added to a date's statistics if its own view predicts its ratio. Else nothing."""
    units = Units.of(statistics)
    patches = [Patch.of(block, units) for block in blocks if block.valid.any()]
    speckle = Speckle.of(blocks[0].mode, statistics["looks"], statistics["correlation"])
    viewed = [patch._replace(guide=view.bands_of(patch)) for patch in patches]
    if (of_date := measure_guide.examine(viewed, speckle, Workers(1))[0]) is None:
        return {}
    found = {"own_view": {"shift": of_date.shift}, "weights": weights.sha256()}
    ratios = [_divided(patch, statistics | found)[1] for patch in patches]
    preparation, fit = measure_guide.examine(ratios, speckle, Workers(1))
    return {} if preparation is None else found | plus.guide_statistics(preparation, fit)


def _divided(patch: Patch, statistics: Statistics) -> tuple[basis.Basis, Patch]:
    """The basis, and the date's ratio to it. The ratio is guided by the date's own view, if any."""
    assert patch.guide is not None
    mode, count = matrix_mode(patch.mode), len(patch.planes)
    reference = patch.guide[:count]
    if any(noise := statistics["removed_noise"]):  # The reference gets the date's noise back too.
        reference = reference.copy()
        added = np.array(noise, np.float32) / np.float32(statistics["level"])
        reference[mode.diagonal] += added[:, None, None]
    own, planes = basis.basis_for(patch.planes, patch.valid, reference, mode)
    bands = None
    if found := statistics.get("own_view"):
        bands = view.beside_basis(view.bands_of(patch), found["shift"], own.powers)
    return own, patch._replace(planes=np.ascontiguousarray(planes), guide=bands)


def apply(block: Block, settings: Settings, statistics: Statistics) -> Estimate:
    units, mode = Units.of(statistics), matrix_mode(block.mode)
    patch = Patch.of(block, units)
    assert patch.guide is not None
    all_looks = patch.guide[len(patch.planes)]
    own, divided = _divided(patch, statistics)
    # With a view of its own, the ratio is a guided scene like any other.
    conditions, guide = plus.conditions_of(divided, statistics)
    ratio = Ratio(patch.planes[mode.diagonal], own.powers, None)
    if guide is None:
        conditions = replace(conditions, dates=statistics["reference_looks"] / statistics["looks"])
        ratio, guide = ratio._replace(trust=own.trust), own.as_guide(patch.valid)

    def filter_part(part: Patch, window: Window, speckle: Speckle) -> Estimate:
        return filter_patch(part, window, replace(conditions, speckle=speckle), guide, ratio)

    smoothed, (looks, error) = parts.each_part(
        divided, block.window, statistics, filter_part, patch
    )

    inner = block.window.relative_to(patch.area)
    planes = own.multiplied(smoothed[: -mode.size], inner)
    _give_powers(planes, smoothed[-mode.size :], mode)
    from_others = np.maximum(1 - np.float32(statistics["looks"]) / all_looks[inner.slices], 0)
    borrowed = own.trust[inner.slices] * (1 - 1 / np.maximum(looks, 1)) * from_others
    return Estimate(units.restored(planes, mode), np.stack([looks, borrowed, error]))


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
