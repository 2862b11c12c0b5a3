"""A filter's score on real speckle, with no truth."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pgnlm._basics.arrays import scene_of_arrays
from pgnlm._basics.matrices import PAULI
from pgnlm._basics.scene import Scene
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError, warn
from pgnlm._result import Result
from pgnlm.metrics._splits import NoScore
from pgnlm.metrics._trial import Trial

_MOST_WHOLE = 1024 * 1024


def held_out_gain(
    estimator: Callable[[Any, Any], Any], slc: ArrayLike, guide: ArrayLike | None = None
) -> float:
    """How much better than a 5 x 5 boxcar a filter is on this scene, in nats a pixel.

    The two halves of the scene's spectrum are looks of the same ground with independent speckle.
    The filter's estimate C from one look is scored on the other's vector k, by the mean of
    ``log det C + k^H C^-1 k``. So the gain is the boxcar's Kullback-Leibler divergence from the
    truth less the filter's. Higher is better, and neither blur nor leftover speckle pays.

    Args:
        estimator: called up to four times as ``estimator(slc, guide)``, with a look of half the
            rows or columns. It returns a `Result`, or (rows, columns, n, n) matrices in SNAP's
            convention: C3 is of [HH, sqrt(2) HV, VV]. For one channel, powers will do.
        slc: single-look complex (rows, columns, channels), as `pgnlm.estimate` takes it. Above
            1024 x 1024 pixels, squares spread over the scene are scored.
        guide: optical bands on the radar's grid, or None.

    Returns:
        The gain. It is NaN, with an `InputWarning` that says why, if the scene has no two
        independent looks.

    Raises:
        InputError: if the radar is not complex, or the estimator returns the wrong shape.

    Examples:
        >>> import pgnlm
        >>> scene = pgnlm.simulate("flat", (96, 96))
        >>> def wide(slc, guide):
        ...     return pgnlm.estimate(slc, method="boxcar", window=11)
        >>> pgnlm.metrics.held_out_gain(wide, scene.slc) > 0.1
        True
    """
    radar = np.asanyarray(slc)
    scene = scene_of_arrays(radar, None if guide is None else np.asanyarray(guide))
    try:
        trial = Trial.of(scene, Window.whole(scene.shape), _MOST_WHOLE)
    except NoScore as refusal:
        if scene.mode.kind != "slc":
            raise InputError(str(refusal)) from None
        warn(f"there is no held-out gain: {refusal}")
        return math.nan
    gap = np.nan if np.ma.is_masked(radar) or np.isnan(radar).any() else 0

    def run(look: Scene) -> NDArray[Any]:
        whole = Window.whole(look.shape)
        channels = np.where(look.block(whole, guided=False).valid, look.radar.read(whole), gap)
        bands = None if look.guide is None else _shaped_like(guide, look.guide.read(whole))
        matrices = _matrices(estimator(_shaped_like(radar, channels), bands), look)
        shares.append(_cross_pol_share(matrices, look))
        return matrices

    shares: list[float] = []
    gains = trial.gains(run)
    if all(0.4 < share < 0.6 for share in shares):
        warn("the estimator's C22 is half the radar's: C3 is of [HH, sqrt(2) HV, VV]")
    if missing := int(np.isnan(gains).sum()):
        warn(
            f"the estimator gave no finite, positive power at {missing / gains.size:.1%} of the "
            "scored pixels. They are left out, which may flatter it"
        )
    return float(np.nanmean(gains)) if missing < gains.size else math.nan


def _shaped_like(given: Any, planes: NDArray[Any]) -> NDArray[Any]:
    """A copy, since an estimator may write in its input."""
    return np.array(planes[0] if np.ndim(given) == 2 else np.moveaxis(planes, 0, -1), order="C")


def _matrices(returned: Any, look: Scene) -> NDArray[Any]:
    is_result = isinstance(returned, Result)
    found = np.asanyarray(returned.covariance if is_result else returned)
    size = look.mode.size
    wanted = (*look.shape, size, size)
    if size == 1 and found.shape in (wanted[:2], wanted[:3]):
        found = found.reshape(wanted)
    if found.shape != wanted or found.dtype.kind not in "fc":
        raise InputError(
            f"the estimator returned {found.dtype} of shape {found.shape}: return a Result, or "
            f"covariance matrices of shape {wanted}"
        )
    found = np.ma.filled(found, np.nan)
    return PAULI.T @ found @ PAULI if is_result and returned.provenance["output"] == "T3" else found


def _cross_pol_share(matrices: NDArray[Any], look: Scene) -> float:
    """How much of C22 the estimate keeps, relative to C11 and C33. A lost sqrt(2) gives a half."""
    if look.mode.size != 3:
        return 1.0
    block = look.block(Window.whole(look.shape), guided=False)
    found = matrices[block.valid].diagonal(axis1=1, axis2=2).real
    found, given = np.nansum(found, axis=0), block.planes()[look.mode.diagonal].sum(axis=(1, 2))
    with np.errstate(divide="ignore", invalid="ignore"):
        kept = found / given
        return float(kept[1] / kept[[0, 2]].mean())
