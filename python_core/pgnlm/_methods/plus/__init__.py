"""pgnlm-plus: a small network chooses the weights with which the scene's samples are averaged.

`inputs` describes each pixel, `network` turns that into marks and bandwidths, and `exchange`
averages. docs/pgnlm-plus.md gives the equations.
"""

from dataclasses import asdict, replace

import numpy as np

from pgnlm._basics.parameters import Settings
from pgnlm._basics.sampling import estimate_looks, sample_blocks
from pgnlm._basics.scene import Block, Scene
from pgnlm._basics.workers import Workers
from pgnlm._errors import warn
from pgnlm._methods import Estimate, Statistics
from pgnlm._methods.plus import inputs, measure_guide, measure_speckle, weights
from pgnlm._methods.plus.filtering import HALO, filter_patch
from pgnlm._methods.plus.patch import Patch, speckle_of

DIAGNOSTICS = ("looks",)

SAMPLE_SIZE, SAMPLE_COUNT = 96, 12
# Noise removal leaves no power below zero by this many times the usual one. Fill values lie there.
_DEEPEST = 20.0


def survey(scene: Scene, settings: Settings, workers: Workers) -> Statistics:
    workers = replace(workers, progress=None)  # Each stage here is over in a moment.
    blocks = list(sample_blocks(scene, SAMPLE_SIZE, SAMPLE_COUNT))
    spans = [block.planes()[scene.mode.diagonal].sum(axis=0)[block.valid] for block in blocks]
    power = float(np.median(np.concatenate(spans)))
    least_power = None if scene.mode.kind == "slc" else -_DEEPEST * power
    if least_power is not None:
        blocks = [scene.block(block.window, least_power=least_power) for block in blocks]
    patches = [Patch.of(block, power).on_grid(block.window, 0) for block in blocks]

    kind = speckle_of(scene.mode, 1.0)
    matrices = [(inputs.as_matrix(patch.planes, kind), patch.valid) for patch in patches]
    cells = np.concatenate([measure_speckle.cells_of(*matrix) for matrix in matrices], axis=1)
    looks = _known_looks(scene, settings)
    speckle = measure_speckle.measure(cells, kind.size, kind.phases, looks)
    speckle = speckle or speckle_of(scene.mode, looks or estimate_looks(scene))

    guided = [(one.planes, one.valid, one.guide) for one in patches if one.guide is not None]
    preparation, fit = measure_guide.examine(guided, speckle, workers)
    if preparation is None and scene.guide is not None:
        warn(
            "the guide does not help to predict the radar, so pgnlm-plus leaves it out. If that "
            "is a surprise, check its place, date and clouds"
        )
    return {
        "weights": weights.sha256(),
        "power": power,
        "least_power": least_power,
        "looks": speckle.looks,
        "correlation": list(speckle.correlation),
        "repeated_pixels": measure_speckle.repeated_share(matrices),
        "pixels_per_sample": measure_speckle.pixels_per_sample(speckle.correlation),
        "guided": preparation is not None,
        "guide_gain": fit.gain,
        "guide": preparation
        and {
            **asdict(preparation),
            "blur": 0.0,
            "strength": fit.strength,
            "sharpness": fit.sharpness,
        },
    }


def halo(settings: Settings, statistics: Statistics) -> int:
    return HALO


def apply(block: Block, settings: Settings, statistics: Statistics) -> Estimate:
    planes, looks = filter_patch(Patch.of(block, statistics["power"]), block.window, statistics)
    return Estimate(planes * np.float32(statistics["power"]), looks)


def _known_looks(scene: Scene, settings: Settings) -> float | None:
    if scene.mode.kind != "slc":
        return settings.looks
    if settings.looks not in (None, 1):
        warn(f"looks is {settings.looks:g}, but complex data has one look: using 1")
    return 1.0
