"""How unlike two pixels are: the terms that are averaged over a patch.

Each term compares one centre pixel with eight neighbouring candidates. It reads an `Image`, whose
planes hold what can be worked out beforehand for a single pixel, and NaN for a missing pixel.
"""

from typing import NamedTuple

import numpy as np

from pgnlm._basics.jit import inline
from pgnlm._basics.matrices import Complexes, Floats, Mask
from pgnlm._basics.simd import LANES, Vector, is_number, load, multiply_add, splat, where
from pgnlm._basics.simd_math import log

POLARIMETRIC, OPTICAL, INTENSITY, BOTH_PRESENT = range(4)

Centre = tuple[Vector, ...]  # each plane of the centre pixel, in every lane


class Image(NamedTuple):
    """`pixels` is (rows, planes, columns), so that one pixel's planes lie near each other."""

    term: int
    pixels: Floats
    present: Mask
    scale: float


def _image(term: int, planes: list[Floats], present: Mask, scale: float) -> Image:
    rows, cols = present.shape
    # A search row is rounded up to whole vectors, whose spare lanes read past the last column.
    pixels = np.zeros((rows, len(planes), cols + LANES), np.float32)
    for index, plane in enumerate(planes):
        pixels[:, index, :cols] = plane
    if not present.all():
        np.copyto(pixels[:, :, :cols], np.nan, where=~present[:, None])
    return Image(term, pixels, present, scale)


def polarimetric_image(vectors: Complexes, valid: Mask) -> Image:
    parts = [*vectors.real, *vectors.imag]
    half_power = sum((part * part for part in parts[1:]), parts[0] * parts[0]) * np.float32(0.5)
    return _image(POLARIMETRIC, [*parts, half_power], valid, 1.0)


def optical_image(guide: Floats, valid: Mask) -> Image:
    return _image(OPTICAL, list(guide), valid & ~np.isnan(guide[0]), 1 / len(guide))


def intensity_image(intensity: Floats, homogeneous_mean: float) -> Image:
    present = intensity >= np.finfo(np.float32).tiny
    inverse_root = 1 / np.sqrt(2 * np.where(present, intensity, 1))
    return _image(INTENSITY, [intensity, inverse_root], present, 1 / homogeneous_mean)


@inline
def optical(centre: Centre, pixels: Floats, candidates: int, stride: int) -> Vector:
    """|o_j - o_i|^2"""
    difference = centre[0] - load(pixels, candidates)
    total = difference * difference
    for plane in range(1, len(centre)):
        difference = centre[plane] - load(pixels, candidates + plane * stride)
        total = multiply_add(difference, difference, total)
    return total


@inline
def polarimetric(centre: Centre, pixels: Floats, candidates: int, stride: int) -> Vector:
    """|s_j - s_i|^2 / (0.5 (|s_j|^2 + |s_i|^2))"""
    mean_power = centre[-1] + load(pixels, candidates + (len(centre) - 1) * stride)
    return optical(centre[:-1], pixels, candidates, stride) / mean_power


@inline
def intensity(centre: Centre, pixels: Floats, candidates: int, stride: int) -> Vector:
    """log((x_j + x_i) / (2 sqrt(x_j x_i)))"""
    ratio = (centre[0] + load(pixels, candidates)) * centre[1] * load(pixels, candidates + stride)
    return where(is_number(ratio), log(ratio), ratio)


@inline
def both_present(centre: Centre, pixels: Floats, candidates: int) -> Vector:
    """1 for a pair that counts in the patch mean, else 0."""
    return where(is_number(centre[0] + load(pixels, candidates)), splat(1), splat(0))
