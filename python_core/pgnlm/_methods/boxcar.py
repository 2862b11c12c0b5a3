"""The mean of the valid pixels in a square window."""

import numpy as np

from pgnlm._matrices import Floats
from pgnlm._methods import Estimate, Statistics
from pgnlm._parameters import Settings
from pgnlm._sampling import sample_blocks
from pgnlm._scene import Block, Scene
from pgnlm._workers import Workers

DIAGNOSTICS = ("looks",)


def survey(scene: Scene, settings: Settings, workers: Workers) -> Statistics:
    next(sample_blocks(scene, 256, 1, guided=False))
    return {}


def halo(settings: Settings, statistics: Statistics) -> int:
    return settings.window // 2


def apply(block: Block, settings: Settings, statistics: Statistics) -> Estimate:
    count = _window_sums(block.valid[None].astype(np.float32), settings.window)
    return Estimate(_window_sums(block.planes(), settings.window) / np.maximum(count, 1), count)


def _window_sums(planes: Floats, width: int) -> Floats:
    rows, cols = planes.shape[1] - width + 1, planes.shape[2] - width + 1
    down = sum(planes[:, k : k + rows] for k in range(width))
    return sum(down[:, :, k : k + cols] for k in range(width))  # type: ignore
