"""Finds the waves that run through much of a scene, and are too faint for one block to show."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pgnlm._basics.sampling import sample_blocks
from pgnlm._basics.scene import Scene
from pgnlm._methods.plus.pattern import AROUND, BLOCK, FINEST, HOP, TAPER

_SIDE, _COUNT = 160, 4
# No one block, with its edges and ships, makes a wave for the whole scene.
_HIGHEST = 20.0


def waves_of(scene: Scene) -> list[tuple[int, int]]:
    """Cycles down and across a block, of the bins that stand out on average."""
    spectra = []
    for block in sample_blocks(scene, _SIDE, _COUNT, guided=False):
        if min(block.valid.shape) < BLOCK:
            continue
        span = block.planes()[scene.mode.diagonal].sum(axis=0, dtype=np.float64)
        roots, known = (
            sliding_window_view(image, (BLOCK, BLOCK))[::HOP, ::HOP].reshape(-1, BLOCK, BLOCK)
            for image in (np.sqrt(np.sqrt(span)), block.valid)
        )
        known = known * np.outer(TAPER, TAPER)
        full = known.mean(axis=(1, 2)) > 0.8 * TAPER.mean() ** 2
        roots, known = roots[full], known[full]
        roots = roots - (roots * known).sum((1, 2), keepdims=True) / known.sum(
            (1, 2), keepdims=True
        )
        bins = np.arange(-FINEST - AROUND, FINEST + AROUND + 1)
        spectra += list(abs(np.fft.fft2(roots * known)[:, bins][..., bins]) ** 2)
    if not spectra:
        return []
    powers, wide = np.array(spectra), 2 * AROUND + 1
    ring = np.pad(np.zeros((3, 3)), AROUND - 1, constant_values=1)
    around = np.einsum("bijkl,kl->bij", sliding_window_view(powers, (wide, wide), (1, 2)), ring)
    inner = powers[:, AROUND:-AROUND, AROUND:-AROUND]
    heights = (inner * ring.sum() / (around + 1e-30)).clip(max=_HIGHEST).mean(axis=0)
    # Overlapping blocks count for less. Speckle alone passes this in one scene of a hundred.
    independent = (len(powers) + 1) / 2
    is_peak = heights > 1.1 + 5 / independent**0.5 + 6 / independent
    # A straight edge raises a whole ridge of bins, and a wave only its own.
    usual = np.log(powers + 1e-30).mean(axis=0)
    highest = sliding_window_view(usual, (wide, wide))[..., ring > 0].max(axis=-1)
    found = np.argwhere(is_peak & (usual[AROUND:-AROUND, AROUND:-AROUND] > highest + 0.3)) - FINEST
    return [
        (down, across) for down, across in found.tolist() if down >= 0 and down + abs(across) > 1
    ]
