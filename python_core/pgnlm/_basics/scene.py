"""The one way in which estimators get pixels, whether from arrays, files or SNAP."""

from dataclasses import dataclass
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import (
    Complexes,
    Floats,
    Mask,
    diagonal_planes,
    outer_products,
    plane_names,
    t3_to_c3,
    to_matrices,
)
from pgnlm._basics.windows import Window


class Reader(Protocol):
    """Radar or guide pixels on the radar's grid. `read` may be called from several threads."""

    @property
    def shape(self) -> tuple[int, int]: ...

    def read(self, window: Window) -> NDArray[Any]:
        """(planes, rows, columns) of a window inside the scene, NaN where there is no data."""
        ...


@dataclass(frozen=True)
class ArrayReader:
    """Reads from a (rows, columns, planes) array, which it never changes."""

    array: Any

    @property
    def shape(self) -> tuple[int, int]:
        return self.array.shape[0], self.array.shape[1]

    def read(self, window: Window) -> NDArray[Any]:
        part = self.array[window.slices]
        if np.ma.isMaskedArray(part):
            part = np.where(np.ma.getmaskarray(part), np.nan, part.data)
        return np.moveaxis(np.asarray(part), -1, 0)


@dataclass(frozen=True)
class PlacedReader:
    """Reads a part of a scene, which lies at `held`, by the whole scene's rows and columns."""

    shape: tuple[int, int]
    part: Reader
    held: Window

    def read(self, window: Window) -> NDArray[Any]:
        return self.part.read(window.relative_to(self.held))


@dataclass(frozen=True)
class Mode:
    """What a radar reader's planes hold.

    - slc: one complex plane a channel. Quad-pol is HH, HV, VH, VV or HH, HV, VV, with no sqrt(2).
    - C, T: the real planes of a covariance or coherency matrix, in SNAP's order and convention.
    - intensity: one plane of linear power a channel.
    """

    kind: Literal["slc", "C", "T", "intensity"]
    channels: tuple[str, ...]

    @property
    def size(self) -> int:
        """The order of the matrix, or the number of intensities."""
        return len(self.channels) if self.kind == "intensity" else min(len(self.channels), 3)

    @property
    def is_powers_only(self) -> bool:
        """Whether an estimate has no cross-products."""
        return self.kind == "intensity" or self.size == 1

    @property
    def diagonal(self) -> list[int]:
        """Which planes of `Block.planes` and of an estimate are powers."""
        return list(range(self.size)) if self.kind == "intensity" else diagonal_planes(self.size)

    def band_names(self, matrix: str | None = None) -> tuple[str, ...]:
        """The names of an estimate's planes."""
        if self.is_powers_only:
            return tuple(f"Intensity_{channel}" for channel in self.channels)
        return plane_names("T" if matrix == "T3" else "C", self.size)

    def __str__(self) -> str:
        if self.kind == "slc":
            compact = self.channels[0][0] in "RL" and self.size == 2
            family = "compact" if compact else ("single", "dual", "quad")[self.size - 1]
            what = f"{family}-pol single-look complex"
        else:
            what = "intensity" if self.kind == "intensity" else f"{self.kind}{self.size} matrix"
        return f"{what} ({', '.join(self.channels)})"


@dataclass(frozen=True)
class Block:
    """A window with a halo on each side, reflected at the scene's edges.

    `radar` holds the paper's complex vectors (HV averaged, no sqrt(2)), covariance planes (never
    T3) or intensities, and zeros where `valid` is false. `guide` is (bands, rows, columns), with
    NaN in every band where any is missing.
    """

    window: Window
    halo: int
    mode: Mode
    radar: NDArray[Any]
    valid: Mask
    guide: Floats | None
    scene_shape: tuple[int, int]

    @property
    def inside(self) -> Mask:
        """False where the halo is a reflection."""
        area = self.window.grown(self.halo)
        rows, cols = np.ogrid[area.slices]
        return (
            (rows >= 0) & (rows < self.scene_shape[0]) & (cols >= 0) & (cols < self.scene_shape[1])
        )

    @property
    def interior(self) -> tuple[slice, slice]:
        return Window(self.halo, self.halo, *self.window.shape).slices

    def planes(self) -> Floats:
        """What a filter averages: covariance planes in SNAP's convention, or intensities."""
        return outer_products(self.radar) if self.mode.kind == "slc" else self.radar


@dataclass(frozen=True)
class Scene:
    mode: Mode
    radar: Reader
    guide: Reader | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.radar.shape

    def block(
        self,
        window: Window,
        halo: int = 0,
        *,
        guided: bool = True,
        least_power: float | None = None,
    ) -> Block:
        """Read a block. The guide is left out if not wanted, or if the radar is empty there.

        A total power below zero is no data, unless it is above `least_power`.
        """
        padded = window.grown(halo)
        radar, valid = _clean_radar(_read_reflected(self.radar, padded), self.mode, least_power)
        guide = None
        if guided and self.guide is not None and valid.any():
            guide = _clean_guide(_read_reflected(self.guide, padded))
        return Block(window, halo, self.mode, radar, valid, guide, self.shape)


def _reflect(start: int, count: int, length: int) -> NDArray[np.intp]:
    period = max(2 * length - 2, 1)
    folded = np.arange(start, start + count) % period
    return np.where(folded < length, folded, period - folded)


def _read_reflected(reader: Reader, window: Window) -> NDArray[Any]:
    rows = _reflect(window.row, window.rows, reader.shape[0])
    cols = _reflect(window.col, window.cols, reader.shape[1])
    top, left = int(rows.min()), int(cols.min())
    inside = Window(top, left, int(rows.max()) + 1 - top, int(cols.max()) + 1 - left)
    planes = reader.read(inside)
    if (inside.row, inside.rows) != (window.row, window.rows):
        planes = planes.take(rows - top, axis=1)
    if (inside.col, inside.cols) != (window.col, window.cols):
        planes = planes.take(cols - left, axis=2)
    return planes


def _clean_radar(
    planes: NDArray[Any], mode: Mode, least_power: float | None
) -> tuple[NDArray[Any], Mask]:
    with np.errstate(over="ignore", invalid="ignore"):
        if mode.kind == "slc":
            radar: NDArray[Any] = _target_vectors(planes)
            span = (radar.real**2 + radar.imag**2).sum(axis=0)
            valid = np.isfinite(span)
        else:
            radar = np.array(planes, np.float32, order="C")
            radar = t3_to_c3(radar) if mode.kind == "T" else radar
            span = radar[mode.diagonal].sum(axis=0)
            valid = np.isfinite(radar).all(axis=0)
        has_power = span >= np.finfo(np.float32).tiny
        if least_power is not None:
            # Noise removal leaves negative samples, and the mean is too bright without them.
            # A pixel of zeros or of -1 is fill.
            fill = (radar == 0).all(axis=0) | (radar[0] == -1)
            has_power |= (span > least_power) & ~fill
        valid &= has_power
    if not valid.all():
        np.copyto(radar, 0, where=~valid)
    return radar, valid


def _target_vectors(channels: NDArray[Any]) -> Complexes:
    if len(channels) != 4:
        return np.array(channels, np.complex64, order="C")
    hh, hv, vh, vv = channels.astype(np.complex64, copy=False)
    return np.ascontiguousarray(np.stack([hh, (hv + vh) * np.float32(0.5), vv]))


def _clean_guide(planes: NDArray[Any]) -> Floats:
    with np.errstate(over="ignore"):
        guide = np.array(planes, np.float32, order="C")
    present = np.isfinite(guide).all(axis=0)
    if not present.all():
        np.copyto(guide, np.nan, where=~present)
    return guide


def covariance_of(planes: Floats, mode: Mode) -> Complexes:
    if mode.kind != "intensity":
        return to_matrices(planes)
    return np.moveaxis(planes, 0, -1)[..., None].astype(np.complex64) * np.eye(
        mode.size, dtype="c8"
    )
