"""Finds periodic ground, such as swell, dunes and crop rows: lone peaks in the local spectrum.

A faint pattern shows only over many periods, which is more than the network can take in. Blocks
overlap by half, on a grid that is fixed to the scene's corner, so tiles change nothing.
"""

from collections.abc import Sequence

import numpy as np

from pgnlm._basics.jit import aligned_floats, inline, lean_kernel
from pgnlm._basics.matrices import Floats, Mask
from pgnlm._basics.simd import multiply_add, store
from pgnlm._basics.simd_native import LANES, load, splat, splats
from pgnlm._basics.windows import Window
from pgnlm._methods.plus.patch import Patch

BLOCK = 64
HOP = BLOCK // 2
REACH = BLOCK - 1
# Waves of up to this many cycles a block are kept. A peak is judged against the bins around it.
FINEST, AROUND = 12, 3
# A bin counts from this many times the power around it, and in full at `CLEAR` times that.
# Less will do for a wave that the survey found all over the scene.
FAINTEST, FAINTEST_KNOWN, CLEAR = 14.0, 2.5, 1.4

# In one block, a few fields pass for a wave of fewer cycles. The network sees those by itself.
_FEWEST_CYCLES = 3.5

_CYCLES = FINEST + AROUND + 1
_WAVES = 2 * _CYCLES  # The cosines, then the sines.
TAPER = np.sin(np.pi * (np.arange(BLOCK) + 0.5) / BLOCK).astype(np.float32)
_ANGLES = 2 * np.pi * np.outer(np.arange(_CYCLES), np.arange(BLOCK)) / BLOCK
_BASIS = (np.concatenate([np.cos(_ANGLES), np.sin(_ANGLES)]) * TAPER).astype(np.float32)


def faintest_peaks(waves: Sequence[Sequence[int]]) -> Floats:
    """For each bin, by its cycles down and across. Negative ones count from the end."""
    cycles = np.fft.fftfreq(BLOCK, 1 / BLOCK)
    is_long = np.hypot(cycles[:, None], cycles) < _FEWEST_CYCLES
    faintest = np.where(is_long, np.float32(np.inf), np.float32(FAINTEST))
    for down, across in waves:
        faintest[down, across] = faintest[-down, -across] = FAINTEST_KNOWN
    return faintest


def periodic_part(patch: Patch, wanted: Window, faintest: Floats) -> Floats:
    """The periodic part of the log span, in an area of the scene."""
    top, left = (wanted.row // HOP - 1) * HOP, (wanted.col // HOP - 1) * HOP
    rows, cols = (
        (-(-end // HOP) + 1) * HOP for end in (wanted.row + wanted.rows, wanted.col + wanted.cols)
    )
    blocks = Window(top, left, rows - top, cols - left)
    found = np.zeros(blocks.shape, np.float32)
    corner = blocks.relative_to(patch.area)
    _add_peaks(
        patch.span(),
        np.ascontiguousarray(patch.valid),
        corner.row,
        corner.col,
        (TAPER, _BASIS.ravel(), _BASIS.T.ravel(), faintest),
        (aligned_floats(BLOCK**2), aligned_floats(BLOCK**2), aligned_floats(BLOCK**2)),
        np.zeros((2, _WAVES, _WAVES), np.float32),
        found,
    )
    return np.asarray(found[wanted.relative_to(blocks).slices].clip(-1, 1))


@lean_kernel
def _add_peaks(
    span: Floats,
    valid: Mask,
    top: int,
    left: int,
    tables: tuple[Floats, Floats, Floats, Floats],
    work: tuple[Floats, Floats, Floats],
    spectra: Floats,
    found: Floats,
) -> None:
    (taper, basis, turned, faintest), (block, half, waves) = tables, work
    for row in range(0, found.shape[0] - HOP, HOP):
        for col in range(0, found.shape[1] - HOP, HOP):
            mean = _centred_roots(span, valid, top + row, left + col, taper, half, block)
            if mean <= 0:
                continue
            _product(basis, _WAVES, BLOCK, block, BLOCK, half)
            _product(half, _WAVES, BLOCK, turned, _WAVES, waves)
            # A fourth root changes a quarter as fast as a logarithm.
            if _keep_peaks(waves, faintest, spectra[0], spectra[1], np.float32(4) / mean):
                _product(waves, _WAVES, _WAVES, basis, BLOCK, half)
                _product(turned, BLOCK, _WAVES, half, BLOCK, block)
                for i in range(BLOCK):
                    target = found[row + i, col : col + BLOCK]
                    for j in range(BLOCK):
                        target[j] += block[i * BLOCK + j]


@inline
def _centred_roots(
    span: Floats, valid: Mask, top: int, left: int, taper: Floats, sums: Floats, block: Floats
) -> np.float32:
    """Fourth roots less their mean, which is returned, and zero in gaps. No ship swamps them."""
    rows = max(-top, 0), min(span.shape[0] - top, BLOCK)
    first, last = max(-left, 0), min(span.shape[1] - left, BLOCK)
    block[:], sums[: 2 * BLOCK] = 0, 0
    totals, weights = sums[first:last], sums[BLOCK + first : BLOCK + last]
    for i in range(rows[0], rows[1]):
        powers, known = span[top + i, left + first :], valid[top + i, left + first :]
        roots = block[i * BLOCK + first :]
        for j in range(last - first):
            roots[j] = np.sqrt(np.sqrt(abs(powers[j])))
            weight = taper[i] * np.float32(known[j])
            totals[j] += weight * roots[j]
            weights[j] += weight
    total, count = np.float32(0), np.float32(1e-9)
    for j in range(BLOCK):
        total += taper[j] * sums[j]
        count += taper[j] * sums[BLOCK + j]
    mean = total / count
    for i in range(rows[0], rows[1]):
        known, roots = valid[top + i, left + first :], block[i * BLOCK + first :]
        for j in range(last - first):
            roots[j] = (roots[j] - mean) * np.float32(known[j])
    return mean


@inline
def _keep_peaks(
    waves: Floats, faintest: Floats, spectrum: Floats, kept: Floats, scale: np.float32
) -> bool:
    """Leave only the peaks in the block's products with the waves. False if there is none."""
    middle = _CYCLES - 1
    for down in range(_CYCLES):
        for across in range(_CYCLES):
            (a, b), (c, d) = _two_bins(waves, down, across)
            rising, falling = a * a + b * b, c * c + d * d
            spectrum[middle + down, middle + across] = rising
            spectrum[middle - down, middle - across] = rising
            spectrum[middle + down, middle - across] = falling
            spectrum[middle - down, middle + across] = falling
    kept[:], any_peak = 0, False
    for down in range(FINEST + 1):
        for across in range(-FINEST, FINEST + 1):
            share = _peak(spectrum, middle + down, middle + across, faintest[down, across])
            if share > 0 and down + abs(across) > 1:
                any_peak = True
                # The taper spreads a wave over the bins next to its own.
                for i in range(down - 1, down + 2):
                    for j in range(across - 1, across + 2):
                        most = max(kept[middle + i, middle + j], share)
                        kept[middle + i, middle + j] = kept[middle - i, middle - j] = most
    for down in range(_CYCLES * any_peak):
        for across in range(_CYCLES):
            # On an axis the two bins are one.
            share = scale * np.float32((2 if down and across else down + across > 0) / BLOCK**2)
            one = share * kept[middle + down, middle + across]
            other = share * kept[middle + down, middle - across]
            (a, b), (c, d) = _two_bins(waves, down, across)
            cosines = down * _WAVES + across
            sines = cosines + _CYCLES * _WAVES
            waves[cosines], waves[sines + _CYCLES] = other * c + one * a, other * c - one * a
            waves[sines], waves[cosines + _CYCLES] = one * b + other * d, one * b - other * d
    return any_peak


@inline
def _two_bins(waves: Floats, down: int, across: int) -> tuple[tuple[float, float], ...]:
    """The cosine and sine terms of the Fourier bins (down, across) and (down, -across)."""
    cosines = down * _WAVES + across
    sines = cosines + _CYCLES * _WAVES
    cc, cs, sc, ss = waves[cosines], waves[cosines + _CYCLES], waves[sines], waves[sines + _CYCLES]
    return (cc - ss, sc + cs), (cc + ss, sc - cs)


@inline
def _peak(spectrum: Floats, row: int, col: int, faintest: float) -> np.float32:
    """How much of a bin is kept. An edge or a point raises the bins around it too, and gets 0."""
    power, around = spectrum[row, col], np.float32(1e-20)
    limit = power * np.float32((2 * AROUND + 1) ** 2 - 9) / faintest
    for i in range(-AROUND, AROUND + 1):
        for j in range(-AROUND, AROUND + 1):
            if max(abs(i), abs(j)) > 1:
                if spectrum[row + i, col + j] > power:
                    return np.float32(0)
                around += spectrum[row + i, col + j]
        if around >= limit:
            return np.float32(0)
    return min((limit / around - np.float32(1)) / np.float32(CLEAR - 1), np.float32(1))


@inline
def _product(left: Floats, rows: int, inner: int, right: Floats, cols: int, target: Floats) -> None:
    """A matrix product in one fixed order of terms, which BLAS does not promise."""
    for row in range(0, rows, 4):
        for col in range(0, cols, 2 * LANES):
            a = b = c = d = e = f = g = h = splat(0)
            for term in range(inner):
                x, y = load(right, term * cols + col), load(right, term * cols + col + LANES)
                p, q, r, s = splats(left, row * inner + term, inner, (0, 1, 2, 3))
                a, b = multiply_add(p, x, a), multiply_add(p, y, b)
                c, d = multiply_add(q, x, c), multiply_add(q, y, d)
                e, f = multiply_add(r, x, e), multiply_add(r, y, f)
                g, h = multiply_add(s, x, g), multiply_add(s, y, h)
            for line, (first, second) in enumerate(((a, b), (c, d), (e, f), (g, h))):
                store(target, (row + line) * cols + col, first)
                store(target, (row + line) * cols + col + LANES, second)
