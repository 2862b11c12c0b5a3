"""pgnlm-plus: a guided nonlocal average between two estimates in the matrix-logarithm domain.

`pipeline` lists the steps, and docs/pgnlm-plus.md gives their equations.
"""

from dataclasses import asdict, replace

from pgnlm._basics.parameters import Settings
from pgnlm._basics.sampling import estimate_looks, sample_blocks
from pgnlm._basics.scene import Block, Scene
from pgnlm._basics.workers import Workers
from pgnlm._errors import warn
from pgnlm._methods import Estimate, Statistics
from pgnlm._methods.plus import measure_speckle, pipeline
from pgnlm._methods.plus.algebra import Algebra
from pgnlm._methods.plus.average import Guide
from pgnlm._methods.plus.canvas import Canvas
from pgnlm._methods.plus.guidance import Predictor, Preparation
from pgnlm._methods.plus.measure_guide import Trial, best_preparation
from pgnlm._methods.plus.samples import Fit
from pgnlm._methods.plus.speckle import Speckle

DIAGNOSTICS = ("looks",)

# The steps reach further in all, but too weakly to move a pixel by 0.05 dB.
HALO = 48
_SAMPLE_SIZE, _SAMPLE_COUNT = 96, 12


def survey(scene: Scene, settings: Settings, workers: Workers) -> Statistics:
    workers = replace(workers, progress=None)  # Each stage here is over in a moment.
    blocks = list(sample_blocks(scene, _SAMPLE_SIZE, _SAMPLE_COUNT))
    canvases = [Canvas(block) for block in blocks]
    power = measure_speckle.usual_power(blocks)
    looks = _known_looks(scene, settings)
    white = Speckle(Algebra.of(scene.mode), looks or estimate_looks(scene))
    samples = [canvas.samples(white, power) for canvas in canvases]
    speckle = measure_speckle.measure(samples, looks is not None, workers)

    pairs = [
        (replace(part, speckle=speckle), guide)
        for part, canvas in zip(samples, canvases, strict=True)
        if (guide := canvas.guide()) is not None
    ]
    trials = list(workers.map("Sampling the guide", lambda pair: Trial(*pair), pairs))
    preparation, gain = best_preparation(trials, workers) if trials else (None, 0.0)
    if preparation is None and scene.guide is not None:
        warn(
            "the guide does not help to predict the radar, so pgnlm-plus leaves it out. If that "
            "is a surprise, check its place, date and clouds"
        )
    return {
        "power": power,
        "looks": speckle.looks,
        "correlation": list(speckle.correlation),
        "repeated_pixels": measure_speckle.repeated_share(blocks),
        "pixels_per_sample": speckle.area,
        "guided": preparation is not None,
        "guide_gain": gain,
        "guide": preparation and asdict(preparation),
    }


def _known_looks(scene: Scene, settings: Settings) -> float | None:
    if scene.mode.kind != "slc":
        return settings.looks
    if settings.looks not in (None, 1):
        warn(f"looks is {settings.looks:g}, but complex data has one look: using 1")
    return 1.0


def halo(settings: Settings, statistics: Statistics) -> int:
    return HALO


def apply(block: Block, settings: Settings, statistics: Statistics) -> Estimate:
    speckle = Speckle(Algebra.of(block.mode), statistics["looks"], tuple(statistics["correlation"]))
    canvas = Canvas(block)
    samples = canvas.samples(speckle, statistics["power"])
    rough = Fit(samples, samples.rough_logs())
    guide = Guide.absent(canvas.shape)
    if (bands := canvas.guide()) is not None:
        prepared = Preparation(**statistics["guide"]).apply(bands)
        guide = Predictor(rough, samples.weight).with_local_trust(prepared)

    planes, looks = pipeline.estimate(samples, rough, guide)
    rows, cols = canvas.interior
    scale = statistics["power"] / speckle.algebra.frobenius
    return Estimate(planes[:, rows, cols] * scale, looks[None, rows, cols].copy())
