"""A lazy estimate: each Dask chunk, with a halo from its neighbours, is filtered tile by tile."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
from dask.array.overlap import ensure_minimum_chunksize, overlap

from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Reader, Scene, covariance_of
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._library.xarray.inputs import Inputs
from pgnlm._workflows.tiling import Plan

Chunks = tuple[tuple[int, ...], ...]


def estimate_lazily(inputs: Inputs, plan: Plan) -> tuple[Any, Any]:
    """The covariance and the diagnostics, chunked like the input."""
    planes, bands = planes_lazily(inputs, plan), len(plan.band_names)
    covariance = da.blockwise(
        partial(covariance_of, mode=plan.mode),
        ("rows", "cols", "i", "j"),
        *(planes[:bands], ("planes", "rows", "cols")),
        new_axes=dict.fromkeys("ij", plan.mode.size),
        concatenate=True,
        meta=np.empty((0, 0, 0, 0), np.complex64),
    )
    return covariance, list(planes[bands:])


def planes_lazily(inputs: Inputs, plan: Plan) -> Any:
    """The estimate's planes and then its diagnostics, as (planes, rows, columns)."""
    lazy = next(array for array in inputs.arrays if hasattr(array, "dask"))
    chunks = tuple(
        (sum(sizes),) if sum(sizes) <= plan.halo else ensure_minimum_chunksize(plan.halo, sizes)
        for sizes in lazy.chunks[:2]
    )
    arguments = []
    for number, array in enumerate(inputs.arrays):
        further = [f"{number}.{axis}" for axis in range(2, array.ndim)]
        arguments += [_with_halo(array, chunks, plan.halo), ("rows", "cols", *further)]
    places = [da.arange(len(sizes), chunks=1) for sizes in chunks]
    planes = da.blockwise(
        partial(_estimate_chunk, inputs.build, plan, chunks),
        ("planes", "rows", "cols"),
        *(places[0], ("rows",), places[1], ("cols",), *arguments),
        new_axes={"planes": len(plan.band_names) + len(plan.diagnostic_names)},
        adjust_chunks={"rows": chunks[0], "cols": chunks[1]},
        align_arrays=False,
        concatenate=True,
        meta=np.empty((0, 0, 0), np.float32),
        token="pgnlm",
    )
    # Chunks thinner than the halo were merged, and Zarr takes only regular ones.
    return planes.rechunk((-1, *lazy.chunks[:2]))


def _with_halo(array: Any, chunks: Chunks, halo: int) -> Any:
    """Chunks that reach into their neighbours, but not past the scene's edge."""
    array = da.asarray(array).rechunk((*chunks, *(-1,) * (array.ndim - 2)))
    depth = {axis: halo if len(sizes) > 1 else 0 for axis, sizes in enumerate(array.chunks)}
    return overlap(array, depth, boundary="none", allow_rechunk=False)


def _estimate_chunk(
    build: Callable[[Sequence[Any]], Scene],
    plan: Plan,
    chunks: Chunks,
    down: Any,
    across: Any,
    *arrays: Any,
) -> Floats:
    (row, rows), (col, cols) = _extent(chunks[0], down[0]), _extent(chunks[1], across[0])
    part = build(arrays)
    held = Window(max(row - plan.halo, 0), max(col - plan.halo, 0), *part.shape)
    shape = sum(chunks[0]), sum(chunks[1])
    guide = part.guide and _Placed(shape, part.guide, held)
    scene = Scene(part.mode, _Placed(shape, part.radar, held), guide)
    return np.concatenate(plan.gather(scene, Window(row, col, rows, cols), Workers(1)))


def _extent(sizes: tuple[int, ...], index: int) -> tuple[int, int]:
    return sum(sizes[:index]), sizes[index]


@dataclass(frozen=True)
class _Placed:
    """Reads a part of a scene by the whole scene's rows and columns."""

    shape: tuple[int, int]
    part: Reader
    held: Window

    def read(self, window: Window) -> Any:
        return self.part.read(window.relative_to(self.held))
