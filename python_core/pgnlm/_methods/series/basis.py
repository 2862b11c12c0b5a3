"""What a date takes from the series' reference: its detail, wherever the date shows that too.

The reference has a sharp and a smooth version, each kept as a shape of unit span and a log span.
The basis lies between them, by how much better the sharp one explains the date's samples.
"""

from typing import NamedTuple

import numpy as np

from pgnlm._basics.jit import inline, lean_kernel
from pgnlm._basics.matrices import Floats, Mask
from pgnlm._basics.scene import Mode
from pgnlm._basics.simd import Vector, is_number, maximum, where
from pgnlm._basics.simd_math import clipped, exp, log
from pgnlm._basics.windows import Window
from pgnlm._methods.plus.design import GUIDE_PLANES, TINY
from pgnlm._methods.plus.raster import LANES, Raster, get, place, put, splat
from pgnlm._methods.plus.smoothing import WIDE, blur
from pgnlm._methods.series import congruence
from pgnlm._methods.series.congruence import Kind

BROAD = 15
REACH = 2 * BROAD + WIDE
# How many independent looks the evidence of a window is taken to be.
EVIDENCE = 60.0
# Of the span, added to the diagonal: the reference of a steady point has rank one.
RIDGE = 0.003

# All rasters here have one layout: a matrix, then a logarithm and a weight.
_LOG, _WEIGHT, _EXTRA = range(3)


class Basis(NamedTuple):
    """The matrices by which a date is divided, and how much of the reference's detail they have.

    `features` show the network the reference's edges, along which ground often changes.
    """

    raster: Raster
    kind: Kind
    powers: Floats
    trust: Floats
    features: Floats

    def as_guide(self, valid: Mask) -> Floats:
        """The reference is present wherever the date is."""
        return np.concatenate(
            [np.where(valid, self.features, np.float32(0)), valid[None]], dtype="f4"
        )

    def divided(self, planes: Floats) -> Floats:
        raster = _raster_of(planes, self.kind)
        _divide(raster, self.raster, self.kind)
        return raster.planes()[: len(planes)]

    def multiplied(self, planes: Floats, area: Window) -> Floats:
        raster = _raster_of(planes, self.kind)
        _multiply(raster.part(Window.whole(area.shape)), self.raster.part(area), self.kind)
        return raster.planes()[: len(planes), :].copy()


def basis_for(planes: Floats, valid: Mask, reference: Floats, mode: Mode) -> tuple[Basis, Floats]:
    """The basis, and the date's ratio to it. The reference is NaN where it is not known."""
    kind = Kind.of(mode)
    sharp, samples = _raster_of(reference, kind), _raster_of(planes, kind)
    samples.planes()[kind.planes + _WEIGHT] = valid
    smooth, sums = (Raster.of_zeros(kind.planes + _EXTRA, valid.shape) for _ in range(2))

    _split(sharp, smooth, kind)
    blur(smooth, kind.planes, _EXTRA, BROAD)
    _without_bumps(sharp, smooth, kind)
    blur(smooth, 0, kind.planes + _EXTRA, BROAD)
    _averaged(smooth, kind)

    for version, sign in ((smooth, 1.0), (sharp, -1.0)):
        _terms(samples, version, sums, kind)
        blur(sums, 0, kind.planes + _EXTRA, WIDE)
        _add_misfit(sums, sign, samples, kind)
    _blend(sharp, samples, smooth, kind)
    _divide(samples, smooth, kind)

    found = smooth.planes()
    basis = Basis(smooth, kind, found[mode.diagonal], found[-1], _features(sharp.planes(), mode))
    return basis, samples.planes()[: kind.planes]


def _raster_of(planes: Floats, kind: Kind) -> Raster:
    raster = Raster.of_zeros(kind.planes + _EXTRA, (planes.shape[1], planes.shape[2]))
    raster.planes()[: kind.planes] = planes
    return raster


def _features(sharp: Floats, mode: Mode) -> Floats:
    """The log span, the first two channels' shares of it, and that of a correlation."""
    features = np.zeros((GUIDE_PLANES, *sharp.shape[1:]), np.float32)
    np.multiply(sharp[_LOG - _EXTRA], 1.5, out=features[0])
    shares = mode.diagonal[:2] + [3 if mode.size == 3 else 1] * (mode.kind != "intensity")
    for feature, plane in zip(features[1:], shares, strict=False):
        np.multiply(sharp[plane], 5, out=feature)
    return features


@lean_kernel
def _split(sharp: Raster, sums: Raster, kind: Kind) -> None:
    """Matrices become shapes and log spans. The logs start their sums."""
    for row in range(sharp.rows):
        for at in range(place(sharp, row, 0), place(sharp, row, sharp.cols), LANES):
            is_known = is_number(get(sharp, at, 0))
            span = maximum(congruence.span(sharp, at, kind), splat(TINY))
            for plane in range(kind.planes):
                put(sharp, at, plane, where(is_known, get(sharp, at, plane) / span, splat(0)))
            logs, known = log(span), where(is_known, splat(1), splat(0))
            put(sharp, at, kind.planes + _LOG, logs)
            put(sharp, at, kind.planes + _WEIGHT, known)
            put(sums, at, kind.planes + _LOG, logs * known)
            put(sums, at, kind.planes + _WEIGHT, known)


@lean_kernel
def _without_bumps(sharp: Raster, sums: Raster, kind: Kind) -> None:
    """A ship of another date must leave no bump in the smooth version, so it counts for little."""
    for row in range(sharp.rows):
        for at in range(place(sharp, row, 0), place(sharp, row, sharp.cols), LANES):
            usual = get(sums, at, kind.planes + _LOG) * _per_weight(sums, at, kind)
            excess = maximum(get(sharp, at, kind.planes + _LOG) - usual, splat(0))
            square = excess * excess
            weight = get(sharp, at, kind.planes + _WEIGHT) / (splat(1) + square * square)
            for plane in range(kind.planes + _WEIGHT):
                put(sums, at, plane, get(sharp, at, plane) * weight)
            put(sums, at, kind.planes + _WEIGHT, weight)


@lean_kernel
def _averaged(sums: Raster, kind: Kind) -> None:
    for row in range(sums.rows):
        for at in range(place(sums, row, 0), place(sums, row, sums.cols), LANES):
            _average(sums, at, kind)


@lean_kernel
def _terms(samples: Raster, version: Raster, sums: Raster, kind: Kind) -> None:
    """Each sample's ratio to a version of the reference, and the version's log determinant."""
    for row in range(sums.rows):
        for at in range(place(sums, row, 0), place(sums, row, sums.cols), LANES):
            valid = get(samples, at, kind.planes + _WEIGHT)
            _join(version, at, sums, kind)
            put(sums, at, kind.planes + _LOG, congruence.log_determinant(sums, at, kind) * valid)
            put(sums, at, kind.planes + _WEIGHT, valid)
            congruence.divide(samples, sums, sums, at, kind)


@lean_kernel
def _add_misfit(sums: Raster, sign: float, odds: Raster, kind: Kind) -> None:
    """The Wishart loss of a window's samples under a version times the best constant matrix."""
    for row in range(sums.rows):
        for at in range(place(sums, row, 0), place(sums, row, sums.cols), LANES):
            _average(sums, at, kind)
            misfit = congruence.log_determinant(sums, at, kind) + get(sums, at, kind.planes + _LOG)
            total = get(odds, at, kind.planes + _LOG) + splat(sign) * misfit
            put(odds, at, kind.planes + _LOG, total)


@lean_kernel
def _blend(sharp: Raster, odds: Raster, smooth: Raster, kind: Kind) -> None:
    """The smooth version becomes the basis, with the trust as its weight."""
    for row in range(sharp.rows):
        for at in range(place(sharp, row, 0), place(sharp, row, sharp.cols), LANES):
            against = splat(-EVIDENCE) * get(odds, at, kind.planes + _LOG)
            known = get(sharp, at, kind.planes + _WEIGHT)
            trust = known / (splat(1) + exp(clipped(against, -30, 30)))
            for plane in range(kind.planes + _WEIGHT):
                start = get(smooth, at, plane)
                put(smooth, at, plane, start + trust * (get(sharp, at, plane) - start))
            _join(smooth, at, smooth, kind)
            put(smooth, at, kind.planes + _WEIGHT, trust)


@lean_kernel
def _divide(raster: Raster, basis: Raster, kind: Kind) -> None:
    for row in range(raster.rows):
        for at in range(place(raster, row, 0), place(raster, row, raster.cols), LANES):
            congruence.divide(raster, basis, raster, at, kind)


@lean_kernel
def _multiply(raster: Raster, basis: Raster, kind: Kind) -> None:
    for row in range(raster.rows):
        for col in range(0, raster.cols, LANES):
            congruence.multiply(
                raster, place(raster, row, col), basis, place(basis, row, col), kind
            )


@inline
def _join(version: Raster, at: int, target: Raster, kind: Kind) -> None:
    """The matrix of a shape and a log span."""
    span = exp(get(version, at, kind.planes + _LOG))
    for plane in range(kind.planes):
        put(target, at, plane, get(version, at, plane) * span)
    for channel in range(kind.size):
        plane = congruence.power_plane(kind, channel)
        put(target, at, plane, get(target, at, plane) + splat(RIDGE) * span)


@inline
def _average(sums: Raster, at: int, kind: Kind) -> None:
    share = _per_weight(sums, at, kind)
    for plane in range(kind.planes + _WEIGHT):
        put(sums, at, plane, get(sums, at, plane) * share)


@inline
def _per_weight(sums: Raster, at: int, kind: Kind) -> Vector:
    return splat(1) / maximum(get(sums, at, kind.planes + _WEIGHT), splat(1e-20))
