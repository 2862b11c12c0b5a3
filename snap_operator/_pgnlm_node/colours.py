"""The three levels of a comparison's views, both as SNAP's band maths and from arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._bands import Band
from pgnlm._basics.matrices import Floats, c3_to_t3
from pgnlm._basics.scene import Mode

_LEAST_RANGE_DB = 12


def expressions(mode: Mode, matrix: str | None = None) -> list[str]:
    """Red, green and blue in dB: Pauli's for quad-pol, and two powers and their ratio for dual."""
    if matrix == "T3":
        return [f"10 * log10({name})" for name in ("T22", "T33", "T11")]
    levels = []
    for row in _weights(mode):
        terms = [f"{w:.7g} * {name}" for w, name in zip(row, mode.band_names(), strict=True) if w]
        levels.append(f"10 * log10({' + '.join(terms)})")
    return _three(levels, lambda first, second: f"{first} - {second}")


def legend(mode: Mode) -> str:
    """What `expressions` show, in words."""
    if mode.size == 3 and mode.kind != "intensity":
        names = ["HH - VV (double bounce)", "HV (volume)", "HH + VV (surface)"]
    elif len(mode.diagonal) == 1:
        return "Grey is the power in dB."
    else:
        names = _three(list(mode.channels), lambda first, second: f"{first} / {second}")
    return "Red is {}, green {} and blue {}, in dB.".format(*names)


def decibels(mode: Mode, planes: Floats) -> Floats:
    """What `expressions` give."""
    with np.errstate(divide="ignore", invalid="ignore"):
        levels = 10 * np.log10(np.tensordot(_weights(mode), planes, 1))
        return np.array(_three(list(levels), np.subtract), np.float32)


def stretch(levels: Floats) -> NDArray[Any]:
    """Each colour's limits. A uniform scene must not have its leftover noise fill the range."""
    low, high = np.percentile(levels[:, np.isfinite(levels).all(axis=0)], (1, 99.5), axis=1)
    margin = np.maximum(_LEAST_RANGE_DB - (high - low), 2) / 2
    return np.stack([low - margin, high + margin], axis=1)


def guide_colours(bands: Sequence[Band]) -> list[Band]:
    """Multispectral sensors start with blue, and a picture with red."""
    if len(bands) < 3:
        return [bands[0]] * 3
    return list(bands[:3] if "RED" in bands[0].words else bands[2::-1])


def guide_stretch(values: Floats) -> NDArray[Any]:
    """Each band's limits, from (bands, pixels). Cloud is left to saturate."""
    low, dark, upper, high = np.percentile(values, (0.5, 15, 85, 99.5), axis=1)
    high = np.where(upper > dark, np.minimum(high, 2 * upper - dark), high)
    return np.stack([low, high], axis=1)


def _weights(mode: Mode) -> NDArray[Any]:
    """The powers to show, as sums of an estimate's planes."""
    unit = np.eye(len(mode.band_names()), dtype=np.float32)
    if mode.size == 3 and mode.kind != "intensity":
        return np.asarray(c3_to_t3(unit[..., None])[[5, 8, 0], :, 0].round(6))
    return unit[mode.diagonal]


def _three(levels: list[Any], ratio: Any) -> list[Any]:
    if len(levels) == 2:
        return [*levels, ratio(*levels)]
    return [levels[0], levels[min(1, len(levels) - 1)], levels[-1]]
