"""The published equations in plain, slow numpy and float64, to check the kernels against."""

from typing import NamedTuple

import numpy as np


class Reference(NamedTuple):
    estimate: np.ndarray
    accepted: np.ndarray
    weight_sum: np.ndarray
    looks: np.ndarray


def speckle(shape, channels=3, seed=0):
    """Single-look vectors whose power steps up across the scene."""
    rng = np.random.default_rng(seed)
    slc = rng.normal(size=(*shape, channels)) + 1j * rng.normal(size=(*shape, channels))
    slc[:, shape[1] // 2 :] *= 3
    return slc.astype(np.complex64)


def smooth_guide(shape, bands=4, seed=1):
    rng = np.random.default_rng(seed)
    guide = rng.normal(size=(*shape, bands)) * 0.3
    guide[:, shape[1] // 2 :] += 1
    return guide.astype(np.float32)


def target_vectors(slc):
    """The paper's vectors, NaN where there is no data."""
    s = slc.astype(np.complex128)
    s[~np.isfinite(s).all(axis=-1) | (s == 0).all(axis=-1)] = np.nan
    if s.shape[-1] == 4:
        s = np.stack([s[..., 0], (s[..., 1] + s[..., 2]) / 2, s[..., 3]], axis=-1)
    return s


def polarimetric_term(a, b):
    power = (abs(a) ** 2).sum(axis=-1) + (abs(b) ** 2).sum(axis=-1)
    return (abs(a - b) ** 2).sum(axis=-1) / (0.5 * power)


def optical_term(a, b):
    return ((a - b) ** 2).mean(axis=-1)


def offsets(search):
    """Nearest first, then row by row."""
    span = range(-(search // 2), search // 2 + 1)
    return sorted(((y, x) for y in span for x in span), key=lambda o: (o[0] ** 2 + o[1] ** 2, o))


def shifted(image, down, across, margin):
    padded = np.pad(image, [(margin, margin)] * 2 + [(0, 0)] * (image.ndim - 2), mode="reflect")
    return padded[margin + down :, margin + across :][: image.shape[0], : image.shape[1]]


def dissimilarities(image, term, search, patch):
    """(rows, columns, offsets): the mean over valid pairs, NaN if either centre is missing."""
    margin, half = search // 2 + patch // 2, patch // 2
    padded = np.pad(image, [(margin, margin), (margin, margin), (0, 0)], mode="reflect")
    rows, cols = image.shape[0] + 2 * half, image.shape[1] + 2 * half
    means = []
    for down, across in offsets(search):
        here = padded[search // 2 :, search // 2 :][:rows, :cols]
        there = padded[search // 2 + down :, search // 2 + across :][:rows, :cols]
        terms = np.lib.stride_tricks.sliding_window_view(term(here, there), (patch, patch))
        pairs = np.maximum(np.isfinite(terms).sum(axis=(2, 3)), 1)
        mean = np.nansum(terms, axis=(2, 3)) / pairs
        means.append(np.where(np.isnan(terms[..., half, half]), np.nan, mean))
    return np.stack(means, axis=-1)


def both_dissimilarities(radar, radar_term, guide, search, patch):
    d_pol = dissimilarities(radar, radar_term, search, patch)
    if guide is None:
        return d_pol, np.full_like(d_pol, np.nan)
    o = np.where(np.isnan(radar[..., :1]), np.nan, guide.astype(np.float64))
    return d_pol, dissimilarities(o, optical_term, search, patch)


def diagonal_values(slc, guide, search=39, patch=5):
    margin = search // 2 + patch // 2
    steps = np.arange(margin, min(slc.shape[:2]) - margin)
    both = both_dissimilarities(target_vectors(slc), polarimetric_term, guide, search, patch)
    return [d[steps, steps][np.isfinite(d[steps, steps])] for d in both]


def weights(d_pol, d_opt, t_pol, t_opt, radar_scale, gamma, lam, max_predictors):
    """(rows, columns, offsets), zero for all but the predictors."""
    w = np.zeros_like(d_pol)
    for pixel in np.ndindex(d_pol.shape[:2]):
        pol, opt = d_pol[pixel], d_opt[pixel]
        if np.isnan(pol[0]):
            continue
        if np.isnan(opt[0]):
            ranking, exponent = pol, pol / radar_scale
        else:
            ranking = np.where(np.isnan(opt), t_opt, opt)
            exponent = gamma * pol / radar_scale + (1 - gamma) * ranking / t_opt
        passed = np.flatnonzero(pol < t_pol)
        kept = passed[np.argsort(ranking[passed], kind="stable")[:max_predictors]]
        w[pixel][kept] = np.exp(-lam * exponent[kept])
    return w


def pgnlm(slc, guide, thresholds, search=39, patch=5, gamma=0.85, lam=2.0, max_predictors=64):
    s = target_vectors(slc)
    d_pol, d_opt = both_dissimilarities(s, polarimetric_term, guide, search, patch)
    w = weights(d_pol, d_opt, *thresholds, thresholds[0], gamma, lam, max_predictors)
    k = np.nan_to_num(s) * ([1, np.sqrt(2), 1] if s.shape[-1] == 3 else 1)
    predictors = np.stack([shifted(k, *offset, search) for offset in offsets(search)], axis=2)
    total = np.where(np.isnan(s[..., 0]), np.nan, w.sum(axis=-1))
    weighted = np.einsum("yxo,yxoi,yxoj->yxij", w, predictors, predictors.conj(), optimize=True)
    accepted = np.where(np.isnan(total), np.nan, (d_pol < thresholds[0]).mean(axis=-1))
    looks = total**2 / (w**2).sum(axis=-1)
    return Reference(weighted * (1 / total)[..., None, None], accepted, total, looks)


def gnlm(intensity, guide, thresholds, mu, search, patch, gamma=0.85, lam=2.0, max_predictors=64):
    """For one channel with no gaps. Right only farther than half a patch from the edges."""

    def term(a, b):
        return np.log((a + b) / (2 * np.sqrt(a * b)))[..., 0] / mu

    x = intensity.astype(np.float64)
    d_sar, d_opt = both_dissimilarities(x[..., None], term, guide, search, patch)
    w = weights(d_sar, d_opt, *thresholds, 1.0, gamma, lam, max_predictors)
    w /= w.sum(axis=-1, keepdims=True)
    covering = np.mean([shifted(w, *step, patch) for step in offsets(patch)], axis=0)
    return sum(covering[..., n] * shifted(x, *o, search) for n, o in enumerate(offsets(search)))
