"""The pipeline on Dask: a stage is an array whose chunks are made from chunks with a halo."""

import io
import pickle
import uuid
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.array.overlap import ensure_minimum_chunksize, overlap

from pgnlm._bands.dated_guide import DatedGuide
from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import ArrayReader, Mode, PlacedReader, Reader, covariance_of
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._formats.read.cf import Samples
from pgnlm._workflows.pipeline import Computed, Pipeline, Sources

Chunks = tuple[tuple[int, ...], ...]

# A band's reader looks this far beyond a window, for patches of fill.
_BEYOND = 2


def lazily(pipeline: Pipeline, sources: Sources, chunks: Chunks) -> list[Any]:
    """Each output as (planes, rows, columns), in chunks of these rows and columns."""
    outputs = pipeline.readers(
        sources, keep=lambda made: ArrayReader(_planes(made, chunks).transpose(1, 2, 0))
    )
    return [_planes(output, chunks) for output in outputs]


def chunked(reader: Reader, chunks: Chunks) -> Reader:
    """A file's planes as a Dask array. Its open files cannot go to another process."""
    if isinstance(reader, DatedGuide):
        return DatedGuide.of(reader.at, lambda time: chunked(reader.at[time], chunks))

    def read(block_info: Any = None) -> Any:
        (top, bottom), (left, right), _ = block_info[None]["array-location"]
        return np.moveaxis(reader.read(Window(top, left, bottom - top, right - left)), 0, -1)

    meta = np.moveaxis(reader.read(Window(0, 0, 1, 1)), 0, -1)
    name, sizes = f"read-{uuid.uuid4().hex}", (*chunks, meta.shape[2:])
    return ArrayReader(da.map_blocks(read, name=name, chunks=sizes, meta=meta[:0, :0]))


def matrices(planes: Any, mode: Mode) -> Any:
    return da.blockwise(
        partial(covariance_of, mode=mode),
        ("rows", "cols", "i", "j"),
        *(planes, ("planes", "rows", "cols")),
        new_axes=dict.fromkeys("ij", mode.size),
        concatenate=True,
        meta=np.empty((0, 0, 0, 0), np.complex64),
    )


def _planes(made: Computed, wanted: Chunks) -> Any:
    stage, halo = made.stage, _reach(made) + _BEYOND
    chunks = tuple(
        (sum(sizes),) if sum(sizes) <= halo else ensure_minimum_chunksize(halo, sizes)
        for sizes in wanted
    )
    hollow = _Hollow(made.inputs)
    arguments = []
    for number, array in enumerate(hollow.arrays):
        further = [f"{number}.{axis}" for axis in range(2, array.ndim)]
        arguments += [_with_halo(array, chunks, halo), ("rows", "cols", *further)]
    places = [da.arange(len(sizes), chunks=1) for sizes in chunks]
    planes = da.blockwise(
        partial(_chunk, replace(made, inputs=()), hollow.readers.getvalue(), chunks, halo),
        ("planes", "rows", "cols"),
        *(places[0], ("rows",), places[1], ("cols",), *arguments),
        new_axes={"planes": len(stage.bands) + len(stage.diagnostics)},
        adjust_chunks={"rows": chunks[0], "cols": chunks[1]},
        align_arrays=False,
        concatenate=True,
        meta=np.empty((0, 0, 0), np.float32),
        token="pgnlm",
    )
    # Chunks thinner than the halo were merged, and Zarr takes only regular ones.
    return planes.rechunk((-1, *wanted))


def _reach(made: Computed) -> int:
    inner = [_reach(each) for each in made.inputs if isinstance(each, Computed)]
    return made.stage.halo + max(inner, default=0)


def _with_halo(array: Any, chunks: Chunks, halo: int) -> Any:
    """Chunks that reach into their neighbours, but not past the scene's edge."""
    array = da.asarray(array).rechunk((*chunks, *(-1,) * (array.ndim - 2)))
    depth = {axis: halo if len(sizes) > 1 else 0 for axis, sizes in enumerate(array.chunks)}
    return overlap(array, depth, boundary="none", allow_rechunk=False)


def _chunk(
    made: Computed, readers: bytes, chunks: Chunks, halo: int, down: Any, across: Any, *arrays: Any
) -> Floats:
    row, col = sum(chunks[0][: down[0]]), sum(chunks[1][: across[0]])
    window = Window(row, col, chunks[0][down[0]], chunks[1][across[0]])
    held = window.grown(halo).overlap(Window.whole(made.shape))
    inputs = _Filled(readers, arrays, held, made.shape).load()
    planes = replace(made, inputs=inputs).gather(window, Workers(1))
    made.stage.conclude()
    return planes


class _Hollow(pickle.Pickler):
    """Takes the arrays out of any readers, so that no task carries the whole scene with it."""

    def __init__(self, readers: Any) -> None:
        self.readers, self.arrays = io.BytesIO(), list[Any]()
        super().__init__(self.readers)
        self.dump(readers)

    def persistent_id(self, part: Any) -> Any:
        if isinstance(part, ArrayReader):
            self.arrays.append(part.array)
            return len(self.arrays) - 1, type(part)
        if isinstance(part, Samples):
            variable: Any = part.variable
            self.arrays.append(variable.isel(part.fixed).transpose(*part.axes).data)
            return len(self.arrays) - 1, (part.axes, {}, part.said, part.path)
        return None


class _Filled(pickle.Unpickler):
    """Puts the part of each array that a task holds in the array's place."""

    def __init__(
        self, readers: bytes, arrays: Sequence[Any], held: Window, shape: tuple[int, int]
    ) -> None:
        super().__init__(io.BytesIO(readers))
        self._arrays, self._held, self._shape = arrays, held, shape

    def persistent_load(self, place: Any) -> Any:
        number, rest = place
        if isinstance(rest, type):
            return PlacedReader(self._shape, rest(self._arrays[number]), self._held)
        samples = Samples(xr.Variable(rest[0], self._arrays[number]), *rest)
        return lambda window: samples(window.relative_to(self._held))
