"""GNLM (Vitale and others, 2019): guided nonlocal means of each intensity channel on its own.

Unlike PGNLM it estimates whole patches, and a pixel is the mean of the patches that cover it.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pgnlm._basics.matrices import Floats, Mask
from pgnlm._basics.parameters import Settings
from pgnlm._basics.sampling import estimate_looks
from pgnlm._basics.scene import Block, Scene
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._methods import Estimate, Statistics
from pgnlm._methods.nonlocal_means import averaging
from pgnlm._methods.nonlocal_means.dissimilarity import Image, intensity_image, optical_image
from pgnlm._methods.nonlocal_means.thresholds import find_thresholds

DIAGNOSTICS = averaging.DIAGNOSTICS
_NULL = 5e-6


def survey(scene: Scene, settings: Settings, workers: Workers) -> Statistics:
    looks = settings.looks or estimate_looks(scene)
    found = find_thresholds(scene, settings, workers, lambda block: _images(block, looks))
    return {**found, "looks": looks}


def halo(settings: Settings, statistics: Statistics) -> int:
    return settings.search // 2 + 2 * (settings.patch // 2) + 1


def apply(block: Block, settings: Settings, statistics: Statistics) -> Estimate:
    t_sar, t_opt = statistics["thresholds"]
    scales = averaging.Scales(t_sar, radar=1.0, guide=t_opt or 1.0)
    guide = None if block.guide is None else optical_image(block.guide, block.valid)
    patch, valid = settings.patch, block.valid
    centres = Window(block.halo, block.halo, *block.window.shape).grown(patch // 2)
    inner = (slice(None), *Window(patch // 2, patch // 2, *block.window.shape).slices)
    intensities, diagnostics = [], []
    for channel, radar in zip(block.planes(), _images(block, statistics["looks"]), strict=True):
        patches = _patches(channel, valid, patch)
        means = averaging.guided_mean(patches, valid, radar, guide, centres, settings, scales)
        total, cover = (_add_overlaps(half, patch) for half in np.split(means.planes, 2))
        intensities.append(total / np.where(cover > 0, cover, 1))
        diagnostics.append(means.diagnostics[inner])
    return Estimate(np.stack(intensities), np.mean(diagnostics, axis=0))


def homogeneous_mean(looks: float) -> float:
    """mu_D, the mean dissimilarity of pure speckle: digamma(2 L) - digamma(L) - log 2."""

    def digamma(x: float) -> float:
        return (math.lgamma(x * 1.0001) - math.lgamma(x * 0.9999)) / (0.0002 * x)

    return digamma(2 * looks) - digamma(looks) - math.log(2)


def _images(block: Block, looks: float) -> list[Image]:
    mean = homogeneous_mean(looks)
    return [intensity_image(_without_nulls(channel), mean) for channel in block.planes()]


def _without_nulls(channel: Floats) -> Floats:
    """Zero, which is not compared, for samples far below the median of their 3 x 3 window.

    Such a sample would make every patch around it unlike all others, and stay as a hole.
    """
    windows = sliding_window_view(np.pad(channel, 1, "edge"), (3, 3))
    suspects = np.nonzero((channel > 0) & (channel < _NULL * windows.max(axis=(2, 3))))
    nulls = channel[suspects] < _NULL * np.median(windows[suspects].reshape(-1, 9), axis=1)
    cleaned = channel.copy()
    cleaned[suspects] *= ~nulls
    return cleaned


def _patches(channel: Floats, valid: Mask, patch: int) -> Floats:
    """Each pixel's patch as planes, then as many planes that are 1 where it has data."""
    padded = np.pad(np.stack([channel, valid]), [(0, 0), (patch // 2,) * 2, (patch // 2,) * 2])
    return sliding_window_view(padded, channel.shape, axis=(1, 2)).reshape(-1, *channel.shape)


def _add_overlaps(patches: Floats, patch: int) -> Floats:
    """Put each patch in its place and add up what falls on each pixel."""
    rows, cols = patches.shape[1] - patch + 1, patches.shape[2] - patch + 1
    total = np.zeros((rows, cols), np.float32)
    for plane, (down, across) in zip(patches, np.ndindex(patch, patch), strict=True):
        total += plane[Window(patch - 1 - down, patch - 1 - across, rows, cols).slices]
    return total
