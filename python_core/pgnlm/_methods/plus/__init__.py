"""pgnlm-plus: a small network chooses the weights with which the scene's samples are averaged.

`inputs` describes each pixel, `network` turns that into features and bandwidths, and `exchange`
averages. `equations.py` has all of it in plain numpy, and docs/pgnlm-plus.md in words.
"""

from dataclasses import asdict, replace

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.parameters import Settings
from pgnlm._basics.sampling import estimate_looks, sample_blocks
from pgnlm._basics.scene import Block, Scene
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._errors import warn
from pgnlm._methods import Estimate, Statistics
from pgnlm._methods.plus import measure_guide, measure_speckle, measure_waves, parts, weights
from pgnlm._methods.plus.design import Conditions, Fit, Speckle
from pgnlm._methods.plus.filtering import HALO, filter_patch
from pgnlm._methods.plus.guide import Preparation
from pgnlm._methods.plus.patch import Patch, Units

DIAGNOSTICS = ("looks", "uncertainty")

SAMPLE_SIZE, SAMPLE_COUNT = 96, 12
# Noise removal leaves no power below zero by this many times the usual one. Fill values lie there.
_DEEPEST = 20.0


def survey(
    scene: Scene, settings: Settings, workers: Workers, *, is_raw: bool = True
) -> Statistics:
    """What the provenance records.

    `power` is the median span, and a span below `least_power` is fill. `correlation` is as in
    `Speckle`, and summed over all lags it gives `pixels_per_sample`. `parts` has the speckle of
    each part of a mosaic. `waves` are in cycles down and across 64 pixels. `guide` holds the
    fields of `Preparation` and `Fit`.
    """
    workers = replace(workers, progress=None)  # Each stage here is over in a moment.
    blocks = list(sample_blocks(scene, SAMPLE_SIZE, SAMPLE_COUNT))
    spans = [block.planes()[scene.mode.diagonal].sum(axis=0)[block.valid] for block in blocks]
    power = float(np.median(np.concatenate(spans)))
    least_power = None if scene.mode.kind == "slc" else -_DEEPEST * power
    if least_power is not None:
        blocks = [scene.block(block.window, least_power=least_power) for block in blocks]
    units = Units(power, _removed_noise(blocks))
    patches = [Patch.of(block, units) for block in blocks]
    patches = [Patch.alone(one.mode, one.planes, one.valid, one.guide) for one in patches]

    speckle, found_parts = _speckles(scene, patches, _known_looks(scene, settings), is_raw)
    preparation, fit = measure_guide.examine(patches, speckle, workers)
    if preparation is None and scene.guide is not None:
        warn(
            "the guide does not help to predict the radar, so pgnlm-plus leaves it out. If that "
            "is a surprise, check its place, date and clouds"
        )
    return {
        "weights": weights.sha256(),
        "power": power,
        "least_power": least_power,
        "removed_noise": units.removed_noise,
        "looks": speckle.looks,
        "correlation": list(speckle.correlation),
        "parts": found_parts,
        "waves": measure_waves.waves_of(scene),
        "repeated_pixels": measure_speckle.repeated_share(patches),
        "pixels_per_sample": measure_speckle.pixels_per_sample(speckle.correlation),
        **guide_statistics(preparation, fit),
    }


def guide_statistics(preparation: Preparation | None, fit: Fit) -> Statistics:
    return {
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
    return HALO + parts.REACH * bool(statistics.get("parts"))


def apply(block: Block, settings: Settings, statistics: Statistics) -> Estimate:
    patch = Patch.of(block, units := Units.of(statistics))
    conditions, guide = conditions_of(patch, statistics)

    def filter_part(part: Patch, window: Window, speckle: Speckle) -> Estimate:
        return filter_patch(part, window, replace(conditions, speckle=speckle), guide)

    planes, diagnostics = parts.each_part(patch, block.window, statistics, filter_part)
    return Estimate(units.restored(planes, block.mode), diagnostics)


def conditions_of(patch: Patch, statistics: Statistics) -> tuple[Conditions, Floats | None]:
    """What the survey found, and the guide's features."""
    speckle = Speckle.of(patch.mode, statistics["looks"], statistics["correlation"])
    conditions = Conditions(speckle, waves=tuple(map(tuple, statistics["waves"])))
    if not (found := statistics["guide"]) or patch.guide is None:
        return conditions, None
    fit = Fit(statistics["guide_gain"], found["strength"], found["sharpness"], found["slope"])
    guide = Preparation(found["centre"], found["mixing"], found["shift"]).apply(patch.guide)
    return replace(conditions, fit=fit), guide


def _removed_noise(blocks: list[Block]) -> list[float]:
    """Speckle comes near zero, so the lowest powers lie nearly that far below it."""
    mode = blocks[0].mode
    if mode.kind == "slc":
        return [0.0] * mode.size
    powers = np.concatenate(
        [block.radar[mode.diagonal][:, block.valid] for block in blocks], axis=1
    )
    negatives = (power[power < 0] for power in powers)
    return [-1.2 * float(np.quantile(one, 0.02)) if len(one) > 20 else 0.0 for one in negatives]


def _speckles(
    scene: Scene, patches: list[Patch], looks: float | None, is_raw: bool
) -> tuple[Speckle, list[Statistics]]:
    """The scene's speckle, and that of each part if it has several."""
    kind = Speckle.of(scene.mode, looks or 1.0)
    cells = measure_speckle.cells_of_patches(patches, kind)
    groups = parts.groups_of(cells, kind) if cells.size else []
    speckles = [measure_speckle.measure(cells[:, one.members], kind, looks) for one in groups]
    real = [n for n, group in enumerate(groups) if group.roughness > parts.FILLED]
    speckle = speckles[min(real, default=0)] if groups else None
    if speckle is None:
        return Speckle.of(scene.mode, looks or estimate_looks(scene)), []
    if len(real) <= 1:
        speckle = measure_speckle.past_oversampling(patches, speckle, looks, parts.FILLED)
        speckles[min(real, default=0)] = speckle
    if is_raw:  # A mean of hundreds of dates has next to no speckle, and rightly so.
        _warn_if_unusual(speckle, has_speckle=bool(real), is_complex=scene.mode.kind == "slc")
    found = [
        {"roughness": group.roughness, "looks": one.looks, "correlation": list(one.correlation)}
        for group, one in zip(groups, speckles, strict=True)
        if one is not None
    ]
    return speckle, found if len(found) > 1 and looks is None else []


def _warn_if_unusual(speckle: Speckle, *, has_speckle: bool, is_complex: bool) -> None:
    if not has_speckle:
        cure = "it is no single-look product" if is_complex else "it may have been filtered before"
        warn(f"the radar shows next to no speckle, so {cure}. pgnlm-plus was not made for that")
    elif max(speckle.correlation) >= measure_speckle.MOST_CORRELATION:
        warn(
            "a resolution cell of the radar is wider than the six pixels or so that pgnlm-plus was "
            "made for, so some speckle may stay. Resample to coarser pixels first"
        )


def _known_looks(scene: Scene, settings: Settings) -> float | None:
    if scene.mode.kind != "slc":
        return settings.looks
    if settings.looks not in (None, 1):
        warn(f"looks is {settings.looks:g}, but complex data has one look: using 1")
    return 1.0
