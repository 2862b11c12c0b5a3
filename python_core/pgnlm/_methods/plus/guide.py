"""Turns a guide of any bands and units into a few features that lie on the radar."""

from dataclasses import dataclass

import numpy as np

from pgnlm._basics.jit import lean_kernel
from pgnlm._basics.matrices import Floats
from pgnlm._methods.plus.design import GUIDE_PLANES
from pgnlm._methods.plus.smoothing import WIDE, local_mean

_LAG = 4
_LARGEST = np.float32(1e3)


@dataclass(frozen=True)
class Preparation:
    """The features are `mixing` (bands - `centre`), after a `shift`.

    The detail of the first, times `slope`, predicts that of the radar's log power.
    """

    centre: tuple[float, ...]
    mixing: tuple[tuple[float, ...], ...]
    shift: tuple[int, int] = (0, 0)
    slope: float = 0.0

    @classmethod
    def of(
        cls, guides: list[Floats], logs: list[Floats] | None = None, shift: tuple[int, int] = (0, 0)
    ) -> "Preparation | None":
        """Scale each band by its usual local difference, and keep the main components.

        Given the radar's log powers, NaN in gaps, the first feature is the mix of bands that best
        predicts them. None if the guide is missing or the same everywhere.
        """
        step = _LAG if len(guides) > 3 else _LAG // 2  # Some thousands of pixels are enough.
        sparse, lag = (
            [guide[:, ::step, ::step].astype(np.float64) for guide in guides],
            _LAG // step,
        )
        steps = [one[:, lag:] - one[:, :-lag] for one in sparse]
        differences = _known(steps + [one[..., lag:] - one[..., :-lag] for one in sparse])
        if not differences.any():
            return None
        # The mean serves a guide without noise, such as a map, whose median difference is zero.
        sizes = np.abs(differences)
        usual = np.median(sizes, axis=1) + 0.05 * sizes.mean(axis=1)
        scales = np.divide(1, usual, out=np.zeros_like(usual), where=usual > 0)
        centre = np.median(_known(sparse), axis=1)
        scaled = differences * scales[:, None]
        tamed = scaled * np.sqrt(_trust(scaled))
        scatter = tamed @ tamed.T
        strengths, axes = np.linalg.eigh(scatter)

        first, slope = axes[:, -1], 0.0
        if logs is not None:
            bands = [((one.T - centre) * scales).T.astype(np.float32) for one in guides]
            best = _regression([shifted(one, shift) for one in bands], logs)
            if (size := np.sqrt(best @ scatter @ best / strengths[-1])) > 0:
                first, slope = best / size, float(size)  # As strong as the main component.
        rest = np.eye(len(first)) - np.outer(scatter @ first, first) / strengths[-1]
        others = rest.T @ np.linalg.eigh(rest @ scatter @ rest.T)[1][:, :0:-1]
        axes = np.column_stack([first, others[:, : GUIDE_PLANES - 1]])
        # An axis has no sign of its own, so the data give it one, whatever the bands' signs.
        signs = np.where(((axes.T @ tamed) ** 3).sum(axis=1) < 0, -1, 1)
        signs[0] = 1 if slope else signs[0]
        unit = 2 * np.sqrt(np.count_nonzero(scales))
        mixing = (axes * signs).T * scales / unit
        return cls(
            tuple(centre.tolist()), tuple(map(tuple, mixing.tolist())), shift, float(slope * unit)
        )

    def apply(self, bands: Floats) -> Floats:
        """The features, and then a plane that is 1 where they are known. Elsewhere all are 0."""
        features = np.zeros((GUIDE_PLANES + 1, *bands.shape[1:]), np.float32)
        centre, mixing = (np.array(one, np.float32) for one in (self.centre, self.mixing))
        _mix(np.ascontiguousarray(bands), centre, mixing, *self.shift, features)
        return features


@lean_kernel
def _mix(
    bands: Floats, centre: Floats, mixing: Floats, down: int, across: int, features: Floats
) -> None:
    """Not a matrix product, whose rounding depends on the tile's size."""
    rows, cols = bands.shape[1], bands.shape[2] - abs(across)
    source, target = max(-across, 0), max(across, 0)
    for row in range(max(down, 0), rows + min(down, 0)):
        present = features[-1, row, target:]
        for plane in range(len(mixing)):
            feature = features[plane, row, target:]
            for band in range(len(bands)):
                values, share, middle = (
                    bands[band, row - down, source:],
                    mixing[plane, band],
                    centre[band],
                )
                for col in range(cols):
                    feature[col] += (values[col] - middle) * share
            for col in range(cols):
                value = feature[col]
                known = value == value
                present[col] = np.float32(known)
                feature[col] = min(max(value, -_LARGEST), _LARGEST) if known else np.float32(0)


def _regression(guides: list[Floats], logs: list[Floats]) -> np.ndarray:
    """The shares of the bands' detail in that of the log power."""
    details = []
    for bands, log_power in zip(guides, logs, strict=True):
        planes = np.concatenate([bands, log_power[None]])
        known = np.isfinite(planes).all(axis=0)
        planes = np.where(known, planes, np.float32(0))
        details.append((planes - local_mean(planes, known, WIDE))[:, known])
    detail = np.concatenate(details, axis=1, dtype=np.float64)
    optical, radar = detail[:-1], detail[-1].clip(-4, 4)
    weighted = optical * _trust(2 * optical)
    scatter, products = weighted @ optical.T, weighted @ radar
    # The ridge steadies the direction among bands that are much alike, and must not shorten it.
    ridge = 0.003 * np.trace(scatter) / len(scatter) + 400 * (radar @ radar) / max(len(radar), 1)
    shares = np.linalg.solve(scatter + (ridge + 1e-9) * np.eye(len(scatter)), products)
    return np.asarray(shares * (shares @ products) / (shares @ scatter @ shares + 1e-30))


def _trust(steps: np.ndarray) -> np.ndarray:
    """Near 1, but small for steps of many times the usual size, as at a cloud's edge."""
    return np.asarray(1 / (1 + (steps**2).mean(axis=0) / 25))


def shifted(planes: Floats, shift: tuple[int, int]) -> Floats:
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
