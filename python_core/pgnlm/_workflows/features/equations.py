"""Each feature's equation, and which radar can give it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.decomposition import Decomposition
from pgnlm._basics.matrices import Floats, c3_to_t3, to_matrices
from pgnlm._basics.scene import Mode
from pgnlm._errors import InputError, Notice, warn

_CROSS_POLAR = ("HV", "VH")
_INDICES = ("entropy", "anisotropy", "alpha", "rvi", "dprvi")
_PAULI_PLANES = {"pauli_r": 5, "pauli_g": 8, "pauli_b": 0}  # T22, T33 and T11


@dataclass(frozen=True)
class Pixels:
    """An estimate's planes (C3, C2 or intensities), with what several features share."""

    planes: Floats
    mode: Mode

    @cached_property
    def powers(self) -> Floats:
        """Of each channel. C22 of a C3 is twice the power of HV."""
        powers = self.planes[self.mode.diagonal]
        if has_phase(self.mode) and self.mode.size == 3:
            powers[1] /= 2
        return powers

    @cached_property
    def span(self) -> Floats:
        """The trace. Of HH, HV and VV as intensities, the trace that their C3 would have."""
        names = channel_names(self.mode)
        doubled = len(names) == 3 and {"hh", "vv"} < set(names)
        gains = [2 if doubled and name.upper() in _CROSS_POLAR else 1 for name in names]
        return np.asarray(sum(gain * power for gain, power in zip(gains, self.powers, strict=True)))

    @cached_property
    def matrices(self) -> NDArray[np.complex64]:
        return to_matrices(self.planes)

    @cached_property
    def coherency(self) -> Floats:
        return c3_to_t3(self.planes)

    @cached_property
    def eigen(self) -> Decomposition:
        swapped = _cross_polar_is_first(self.mode)
        return Decomposition.of(self.matrices[..., ::-1, ::-1] if swapped else self.matrices)


class Feature(NamedTuple):
    """`unit` is in SNAP's words."""

    equation: Callable[[Pixels], NDArray[Any]]
    unit: str = ""


def decibels(power: NDArray[Any]) -> NDArray[Any]:
    """A power of zero or less has no value."""
    return np.asarray(10 * np.log10(np.where(power > 0, power, np.nan)))


def _quad_pol_rvi(pixels: Pixels) -> NDArray[Any]:
    return 4 * pixels.eigen.shares[..., 2]


def _dual_pol_rvi(pixels: Pixels) -> NDArray[Any]:
    cross_polar = pixels.powers[0 if _cross_polar_is_first(pixels.mode) else 1]
    return np.asarray(4 * cross_polar / np.where(pixels.span > 0, pixels.span, np.nan))


def _dprvi(pixels: Pixels) -> NDArray[Any]:
    """Of a C2, the anisotropy is the degree of polarisation."""
    return np.asarray(1 - pixels.eigen.anisotropy * pixels.eigen.shares[..., 0])


def has_phase(mode: Mode) -> bool:
    return mode.kind != "intensity" and mode.size > 1


def channel_names(mode: Mode) -> list[str]:
    """The names of the channels' powers."""
    channels = ("HH", "HV", "VV") if has_phase(mode) and mode.size == 3 else mode.channels
    return [name.lower() if name[0].isalpha() else f"channel_{name}" for name in channels]


def _cross_polar_is_first(mode: Mode) -> bool:
    return mode.size == 2 and mode.channels[0] in _CROSS_POLAR


def _is_compact(mode: Mode) -> bool:
    return mode.channels[0] in ("RH", "RV", "LH", "LV")


def _is_co_and_cross(mode: Mode) -> bool:
    """Two channels without names are taken to be, in that order."""
    crossed = sum(name in _CROSS_POLAR for name in mode.channels)
    return mode.size == 2 and (crossed == 1 or all(name.isdigit() for name in mode.channels))


def _power_features(mode: Mode) -> dict[str, Feature]:
    linear: dict[str, Any] = {"span": lambda pixels: pixels.span}
    for index, name in enumerate(channel_names(mode)):
        linear[name] = lambda pixels, index=index: pixels.powers[index]
    if has_phase(mode) and mode.size == 3:
        for name, plane in _PAULI_PLANES.items():
            linear[name] = lambda pixels, plane=plane: pixels.coherency[plane]

    def in_decibels(equation: Callable[[Pixels], NDArray[Any]]) -> Feature:
        return Feature(lambda pixels: decibels(equation(pixels)), "dB")

    features = {name: Feature(equation, "intensity") for name, equation in linear.items()}
    return features | {f"{name}_db": in_decibels(equation) for name, equation in linear.items()}


def _paper_features(mode: Mode) -> dict[str, Feature]:
    """C11, C22, C33, |C13| and arg C13, or the like of a C2."""
    last = mode.size - 1

    def power(index: int) -> Feature:
        return Feature(lambda pixels: pixels.planes[mode.diagonal[index]], "intensity")

    def corner(pixels: Pixels) -> NDArray[Any]:
        return pixels.matrices[..., 0, last]

    return {f"c{index + 1}{index + 1}": power(index) for index in range(mode.size)} | {
        f"c1{mode.size}_abs": Feature(lambda pixels: np.abs(corner(pixels)), "intensity"),
        f"c1{mode.size}_phase": Feature(lambda pixels: np.angle(corner(pixels), deg=True), "deg"),
    }


def offered(mode: Mode) -> dict[str, Feature]:
    """Every feature that radar of a mode can give."""
    features = _power_features(mode)
    if has_phase(mode):
        features["entropy"] = Feature(lambda pixels: pixels.eigen.entropy)
        features["anisotropy"] = Feature(lambda pixels: pixels.eigen.anisotropy)
        if not _is_compact(mode):
            features["alpha"] = Feature(lambda pixels: pixels.eigen.alpha, "deg")
        if mode.size == 3:
            features["rvi"] = Feature(_quad_pol_rvi)
    if _is_co_and_cross(mode):
        features["rvi"] = Feature(_dual_pol_rvi)
        if has_phase(mode):
            features["dprvi"] = Feature(_dprvi)
    return features | (_paper_features(mode) if has_phase(mode) else {})


def _groups(mode: Mode) -> dict[str, list[str]]:
    groups = {"powers": channel_names(mode)}
    if has_phase(mode) and mode.size == 3:
        groups["pauli"] = list(_PAULI_PLANES)
    groups |= {f"{group}_db": [f"{name}_db" for name in names] for group, names in groups.items()}
    return groups | ({"paper": list(_paper_features(mode))} if has_phase(mode) else {})


# What a feature needs, by the first word of its name.
_NEEDS = {
    "pauli": "quad-pol data with its phases",
    "entropy": "two or more channels with their phases",
    "anisotropy": "two or more channels with their phases",
    "alpha": "quad-pol or dual-pol data with its phases",
    "rvi": "quad-pol data with its phases, or a co-polar and a cross-polar channel",
    "dprvi": "dual-pol data with its phases, of a co-polar and a cross-polar channel",
    "paper": "two or more channels with their phases",
    **dict.fromkeys(("c11", "c22"), "a C2 or a C3"),
    **dict.fromkeys(("c13", "c33"), "a C3"),
    "c12": "a C2",
    **{name: f"the channel {name.upper()}" for name in ("hh", "hv", "vh", "vv", "rh", "rv")},
}


def choose(mode: Mode, wanted: Sequence[str] | None = None) -> tuple[str, ...]:
    """The names of the images that features and groups stand for. Case does not matter.

    With none wanted: the span and the channels in dB, and every index that the radar can give.
    """
    features, groups = offered(mode), _groups(mode)
    if wanted is None:
        indices = [name for name in _INDICES if name in features]
        wanted = [*["span_db"] * (mode.size > 1), "powers_db", *indices]
    names: dict[str, str] = {}
    for typed in wanted:
        name = str(typed).strip().lower()
        if name not in features and name not in groups:
            need = _NEEDS.get(name.partition("_")[0])
            known = need and name.partition("_")[0] not in (*features, *groups)
            cause = f"{typed} needs {need}" if known else f"there is no feature {typed!r}"
            choices = ", ".join(each for each in (*features, *groups) if not each.endswith("_db"))
            raise InputError(
                f"{cause}. This is {mode}", f"choose from {choices}; a power takes _db"
            )
        for each in groups.get(name, [typed.strip()]):
            names.setdefault(each.lower(), each)
    if not names:
        raise InputError("no feature is named", "give at least one, such as span")
    return tuple(names.values())


def guesses_the_order(mode: Mode, names: Sequence[str]) -> bool:
    """Whether a feature takes the first of two channels without names to be the co-polar one."""
    unnamed = mode.size == 2 and mode.channels[0].isdigit()
    return unnamed and any(name.lower() in ("alpha", "rvi") for name in names)


def band_features(mode: Mode, wanted: Sequence[str] | None) -> tuple[str, ...]:
    """`choose` for a product's bands. In capitals, C22 would make it look like a matrix."""
    names = tuple(name.lower() for name in choose(mode, wanted))
    if guesses_the_order(mode, names):
        warn("the channels have no names, so the first is taken as the co-polar one", Notice)
    return names


def units(mode: Mode, names: Sequence[str]) -> dict[str, str]:
    features = offered(mode)
    return {name: features[name.lower()].unit for name in names}


def compute(planes: Floats, mode: Mode, names: Sequence[str]) -> Floats:
    """A plane for each name that `choose` gave. `planes` are C3, C2 or intensities, never T3."""
    pixels, features = Pixels(planes, mode), offered(mode)
    return np.stack([features[name.lower()].equation(pixels) for name in names], dtype=np.float32)
