"""Turns a guide of any bands and units into a few features that lie on the radar."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._methods.plus.design import GUIDE_PLANES

_LAG = 4


class Guide(NamedTuple):
    """(GUIDE_PLANES, rows, columns), and a plane that is 1 where they are known, else 0."""

    features: Floats
    present: Floats


@dataclass(frozen=True)
class Preparation:
    centre: tuple[float, ...]
    mixing: tuple[tuple[float, ...], ...]
    shift: tuple[int, int] = (0, 0)

    @classmethod
    def of(cls, guides: list[Floats]) -> "Preparation | None":
        """Scale each band by its usual local difference, and keep the main components.

        None if the guide is missing or the same everywhere.
        """
        pairs = [(guide[:, _LAG:], guide[:, :-_LAG]) for guide in guides]
        pairs += [(guide[..., _LAG:], guide[..., :-_LAG]) for guide in guides]
        differences = _known([a[:, ::2, ::2].astype(np.float64) - b[:, ::2, ::2] for a, b in pairs])
        if not differences.any():
            return None
        # The mean serves a guide without noise, such as a map, whose median difference is zero.
        sizes = np.abs(differences)
        usual = np.median(sizes, axis=1) + 0.05 * sizes.mean(axis=1)
        scales = np.divide(1, usual, out=np.zeros_like(usual), where=usual > 0)
        scaled = differences * scales[:, None]
        tamed = scaled / np.sqrt(1 + (scaled**2).mean(axis=0) / 25)
        axes = np.linalg.eigh(tamed @ tamed.T)[1][:, ::-1][:, :GUIDE_PLANES]
        # An axis has no sign of its own, so the data give it one, whatever the bands' signs.
        axes *= np.where(((axes.T @ tamed) ** 3).sum(axis=1) < 0, -1, 1)
        mixing = axes.T * scales / (2 * np.sqrt(np.count_nonzero(scales)))
        centre = np.median(_known([guide[:, ::2, ::2] for guide in guides]), axis=1)
        return cls(tuple(centre.tolist()), tuple(map(tuple, mixing.tolist())))

    def apply(self, bands: Floats) -> Guide:
        bands = _shifted(bands, self.shift)
        present = np.isfinite(bands[0])
        features = np.zeros((GUIDE_PLANES, *present.shape), np.float32)
        # Not a matrix product, whose rounding depends on the tile's size.
        for band, centre, shares in zip(bands, self.centre, np.transpose(self.mixing), strict=True):
            centred = np.where(present, band - np.float32(centre), np.float32(0))
            for feature, share in zip(features, shares, strict=False):
                feature += centred * np.float32(share)
        return Guide(features.clip(-1e3, 1e3, out=features), present.astype(np.float32))


def _shifted(planes: Floats, shift: tuple[int, int]) -> Floats:
    """The planes moved down and right."""
    if not any(shift):
        return planes
    (down, across), (rows, cols) = shift, planes.shape[-2:]
    rim = max(abs(down), abs(across))
    padded = np.pad(planes, [(0, 0), (rim, rim), (rim, rim)], constant_values=np.nan)
    return padded[:, rim - down : rim - down + rows, rim - across : rim - across + cols]


def _known(parts: list[np.ndarray]) -> np.ndarray:
    pixels = np.concatenate([part.reshape(len(part), -1) for part in parts], axis=1)
    return pixels[:, np.isfinite(pixels[0])]
