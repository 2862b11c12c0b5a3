"""What a date takes from the series' reference: its detail, wherever the date shows that too."""

from typing import NamedTuple

import numpy as np

from pgnlm._basics.matrices import Floats, Mask
from pgnlm._basics.scene import Mode
from pgnlm._methods.plus.design import GUIDE_PLANES
from pgnlm._methods.plus.smoothing import WIDE, local_mean
from pgnlm._methods.series.congruence import divided, log_determinant

BROAD = 15
REACH = 2 * BROAD + WIDE
# The log odds that a date has the reference's detail, before its own samples are heard.
PRIOR_ODDS = 1.0
# How many independent looks the evidence of a window is taken to be.
EVIDENCE = 60.0
# Of the span, added to the diagonal: the reference of a steady point has rank one.
RIDGE = 0.003


class Basis(NamedTuple):
    """The planes by which a date is divided, and how much of the reference's detail they have.

    `features` show the network the reference's edges, along which ground often changes.
    """

    planes: Floats
    trust: Floats
    features: Floats


def basis_for(planes: Floats, valid: Mask, reference: Floats, mode: Mode) -> Basis:
    known = np.isfinite(reference[0])
    reference = np.where(known, reference, np.float32(0))
    span = np.maximum(reference[mode.diagonal].sum(axis=0), np.float32(1e-12))
    sharp = np.concatenate([np.log(span)[None], reference / span])
    # A ship of another date must leave no bump in the smooth version, so it is left out of that.
    excess = sharp[0] - local_mean(sharp[:1], known, BROAD)[0]
    smooth = local_mean(sharp, known / (1 + np.square(np.square(np.maximum(excess, 0)))), BROAD)

    def matrices(logs_and_shape: Floats) -> Floats:
        shape = logs_and_shape[1:].copy()
        shape[mode.diagonal] += np.float32(RIDGE)
        return np.asarray(shape * np.exp(logs_and_shape[0]))

    def misfit(basis: Floats) -> Floats:
        """The Wishart loss of a window's samples under the basis times the best constant matrix."""
        terms = np.concatenate([divided(planes, basis, mode), log_determinant(basis, mode)[None]])
        means = local_mean(terms, valid, WIDE)
        return np.asarray(log_determinant(means[:-1], mode) + means[-1])

    odds = PRIOR_ODDS + EVIDENCE * (misfit(matrices(smooth)) - misfit(matrices(sharp)))
    trust = known / (1 + np.exp(-odds.clip(-30, 30)))
    return Basis(matrices(smooth + trust * (sharp - smooth)), trust, _features(sharp, mode))


def _features(sharp: Floats, mode: Mode) -> Floats:
    """The log span, the first two channels' shares of it, and that of their correlation."""
    features = np.zeros((GUIDE_PLANES, *sharp.shape[1:]), np.float32)
    chosen = [0, *(1 + plane for plane in mode.diagonal[:2])]
    if mode.kind != "intensity":
        chosen.append(4 if mode.size == 3 else 2)
    for feature, plane in zip(features, chosen, strict=False):
        np.multiply(sharp[plane], 5 if plane else 1.5, out=feature)
    return features
