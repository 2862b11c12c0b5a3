"""What `estimate` returns."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pgnlm._matrices import Complexes, Floats, to_matrices
from pgnlm._scene import Mode, Scene
from pgnlm._tiling import TILE_SIZE, Plan
from pgnlm._windows import Window
from pgnlm._workers import Workers


@dataclass(frozen=True, eq=False)
class Result:
    """An estimate and its diagnostics. Every array is NaN where the radar has no data.

    Arrays are numpy arrays, or xarray DataArrays if the input was xarray.

    Attributes:
        covariance: (rows, columns, n, n) complex64 matrices in SNAP's convention. For
            intensities the matrix is diagonal.
        thresholds: (T_pol, T_opt), NaN for one that the run did not use.
        looks: equivalent number of looks of each pixel, (sum w)^2 / sum w^2, which takes the
            averaged pixels to be independent and of one look.
        accepted: share of the search area that passed the radar test, or None.
        weight_sum: sum of the weights, or None.
        provenance: the version, convention, parameters and scene statistics, as JSON values.
    """

    covariance: Any
    thresholds: tuple[float, float]
    looks: Any
    accepted: Any
    weight_sum: Any
    provenance: dict[str, Any]

    @property
    def intensity(self) -> Any:
        """The diagonal of `covariance`: (rows, columns, n) linear powers."""
        if hasattr(self.covariance, "dims"):
            from pgnlm._xarray import diagonal

            return diagonal(self.covariance)
        return self.covariance.diagonal(axis1=-2, axis2=-1).real


def covariance_of(planes: Floats, mode: Mode) -> Complexes:
    if mode.kind != "intensity":
        return to_matrices(planes)
    return np.moveaxis(planes, 0, -1)[..., None].astype(np.complex64) * np.eye(
        mode.size, dtype="c8"
    )


def gather_matrices(plan: Plan, scene: Scene, workers: Workers) -> tuple[Complexes, Floats]:
    """The whole scene's matrices and diagnostics. Each thread puts its own tile in place."""
    covariance = np.empty((*scene.shape, scene.mode.size, scene.mode.size), np.complex64)
    diagnostics = np.empty((len(plan.diagnostic_names), *scene.shape), np.float32)

    def fill(tile: Window) -> None:
        planes, diagnostics[(..., *tile.slices)] = plan.estimate(scene, tile)
        # A few rows at a time stay in the cache while their elements are written one by one.
        for rows in tile.tiles(16, tile.cols):
            part = planes[(..., *rows.relative_to(tile).slices)]
            covariance[rows.slices] = covariance_of(part, scene.mode)

    list(workers.map("Filtering", fill, Window.whole(scene.shape).tiles(TILE_SIZE)))
    return covariance, diagnostics


def make_result(plan: Plan, covariance: Any, diagnostics: Any) -> Result:
    named = dict(zip(plan.diagnostic_names, diagnostics, strict=True))
    t_pol, t_opt = (
        math.nan if value is None else value
        for value in plan.statistics.get("thresholds", (None, None))
    )
    return Result(
        covariance=covariance,
        thresholds=(t_pol, t_opt),
        looks=named["looks"],
        accepted=named.get("accepted"),
        weight_sum=named.get("weight_sum"),
        provenance=plan.provenance(),
    )
