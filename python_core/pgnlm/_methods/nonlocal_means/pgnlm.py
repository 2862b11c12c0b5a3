"""PGNLM (Agersborg, Anfinsen and Jepsen, 2021): C(j) = sum w s_i s_i^H / sum w."""

from pgnlm._basics.parameters import Settings
from pgnlm._basics.scene import Block, Scene
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._methods import Estimate, Statistics
from pgnlm._methods.nonlocal_means import averaging
from pgnlm._methods.nonlocal_means.dissimilarity import optical_image, polarimetric_image
from pgnlm._methods.nonlocal_means.thresholds import find_thresholds, polarimetric_images

DIAGNOSTICS = averaging.DIAGNOSTICS


def survey(scene: Scene, settings: Settings, workers: Workers) -> Statistics:
    return find_thresholds(scene, settings, workers, polarimetric_images)


def halo(settings: Settings, statistics: Statistics) -> int:
    return settings.search // 2 + settings.patch // 2


def apply(block: Block, settings: Settings, statistics: Statistics) -> Estimate:
    t_pol, t_opt = statistics["thresholds"]
    return averaging.guided_mean(
        block.planes(),
        block.valid,
        polarimetric_image(block.radar, block.valid),
        None if block.guide is None else optical_image(block.guide, block.valid),
        Window(block.halo, block.halo, *block.window.shape),
        settings,
        averaging.Scales(t_pol, radar=t_pol, guide=t_opt or 1.0),
    )
