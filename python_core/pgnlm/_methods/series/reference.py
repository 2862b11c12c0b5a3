"""The reference of a series: pgnlm-plus on the dates' mean, with the looks that each place has.

The mean has fewer where dates have a gap or were left out. Its last plane tells how many it would
have if their speckle were independent, and the reference passes that plane on.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pgnlm._basics.matrices import Floats, Mask
from pgnlm._basics.parameters import Settings
from pgnlm._basics.sampling import sample_blocks
from pgnlm._basics.scene import Block, Scene
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._methods import Estimate, Statistics, plus
from pgnlm._methods.plus.filtering import filter_patch
from pgnlm._methods.plus.measure_speckle import pixels_per_sample
from pgnlm._methods.plus.parts import by_number
from pgnlm._methods.plus.patch import Patch, Units
from pgnlm._methods.plus.smoothing import WIDE, local_mean
from pgnlm._methods.series.growth import PlanesOfMean

DIAGNOSTICS = ()
halo = plus.halo

# A place with less than this share of the mean's usual looks is filtered again, for fewer.
ENOUGH = 0.7
# Beside pixels with this many times their looks, the network would take speckle for ground.
SMOOTHER = 2.5


def survey(scene: Scene, settings: Settings, workers: Workers) -> Statistics:
    """The mean as it is measured. `speckle_of_mean` corrects that."""
    mean = replace(scene, radar=PlanesOfMean(scene.radar))
    found = plus.survey(mean, settings, workers, is_raw=False)
    blocks = sample_blocks(scene, plus.SAMPLE_SIZE, plus.SAMPLE_COUNT, guided=False)
    looks = np.concatenate([block.radar[-1][block.valid] for block in blocks])
    # Speckle is measured on the calmest quarter of the scene, which is where most dates meet.
    return found | {"independent_looks": round(float(np.quantile(looks, 7 / 8)), 2)}


def speckle_of_mean(mean: Statistics, dates: Sequence[Statistics]) -> Statistics:
    """The mean's looks and correlation, and the share of speckle that its dates have in common.

    Fine detail of the ground passes for speckle in the mean's own survey. It is smoother than the
    dates' speckle, so the looks are taken from the differences between next neighbours.
    """
    correlation = np.mean([date["correlation"] for date in dates], axis=0)
    single = 1 / float(np.mean([date["looks"] for date in dates]))
    independent, measured = 1 / mean["independent_looks"], 1 / mean["looks"]
    finest = measured * (1 - np.mean(mean["correlation"][:2])) / (1 - correlation[:2].mean())
    variance = float(min(measured, max(finest, independent)))
    overlap = independent < ENOUGH * single
    shared = (variance - independent) / (single - independent) if overlap else 0.0
    return {
        "looks": round(1 / variance, 2),
        "correlation": correlation.round(3).tolist(),
        "pixels_per_sample": pixels_per_sample(tuple(correlation)),
        # Any other parts of the mean come from the dates' gaps, which `in_steps` knows better.
        "parts": mean["parts"] if any(date.get("parts") for date in dates) else [],
        "looks_of_a_date": round(1 / single, 2),
        "shared_speckle": round(min(max(shared, 0.0), 1.0), 3),
    }


def apply(block: Block, settings: Settings, statistics: Statistics) -> Estimate:
    mean, independent = replace(block, radar=block.radar[:-1]), block.radar[-1]
    if statistics["parts"]:
        planes = plus.apply(mean, settings, statistics).planes
    else:
        planes = _by_looks(mean, independent, statistics)
    planes = np.concatenate([planes, independent[block.interior][None]])
    return Estimate(planes, planes[:0])


def _by_looks(mean: Block, independent: Floats, statistics: Statistics) -> Floats:
    units, read = Units.of(statistics), mean.window.grown(mean.halo)
    patch = Patch.of(mean, units)
    conditions, guide = plus.conditions_of(patch, statistics)
    around = mean.window.grown(WIDE).relative_to(read).slices
    steps = in_steps(independent[around], mean.valid[around], statistics)[WIDE:-WIDE, WIDE:-WIDE]

    def estimate(step: np.float32, area: Window) -> Estimate:
        hidden = independent[patch.area.relative_to(read).slices] > SMOOTHER * step
        speckle = replace(conditions.speckle, looks=looks_at(step, statistics))
        return filter_patch(patch.only(~hidden), area, replace(conditions, speckle=speckle), guide)

    found = by_number(steps, mean.valid[mean.interior], mean.window, estimate)
    return units.restored(found.planes, mean.mode)


def in_steps(independent: Floats, valid: Mask, statistics: Statistics) -> Floats:
    """The usual independent looks, or those of 1, 2, 4 or more dates. Each value costs a run."""
    usual, single = statistics["independent_looks"], statistics["looks_of_a_date"]
    independent = np.where(valid, independent, np.float32(1))
    (variance,) = local_mean(np.reciprocal(independent[None]), valid, WIDE)
    too_few = np.maximum(independent, 1 / np.maximum(variance, 1e-9)) < ENOUGH * usual
    # Rounded down but for a little, since too many looks do more harm than too few.
    rounded = np.ldexp(np.float32(single / 2), np.frexp(1.25 * independent / single)[1])
    return np.where(too_few | (independent > 2 * usual), rounded, np.float32(usual))


def looks_at(step: np.float32, statistics: Statistics) -> float:
    """What shared speckle leaves of some independent looks. Never more than were measured."""
    if step >= np.float32(statistics["independent_looks"]):
        return float(statistics["looks"])
    others = max(float(step) / statistics["looks_of_a_date"] - 1, 0)
    looks = float(step) / (1 + statistics["shared_speckle"] * others)
    return float(np.clip(looks, 1, statistics["looks"]))
