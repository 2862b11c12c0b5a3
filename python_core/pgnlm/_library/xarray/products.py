"""A product on disk as a Dataset whose variables are read when they are used."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from pgnlm._bands import Band, has_radar, invalid
from pgnlm._bands.guide import guide_meaning
from pgnlm._bands.meaning import CloudMask
from pgnlm._bands.names import radar_meaning
from pgnlm._basics.matrices import plane_names
from pgnlm._basics.scene import Mode, Reader
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError, warn
from pgnlm._formats.product import Grid, Source
from pgnlm._formats.read.formats import open_dataset
from pgnlm._formats.write import Layout
from pgnlm._formats.write.tie_points import placed_grid
from pgnlm._library.opening import is_path, source_of
from pgnlm._library.words import library_words
from pgnlm._library.xarray.datasets import labels_of, time_labels
from pgnlm._workflows.run.inputs import Inputs

_TILE = 1024


class _Image(NamedTuple):
    """A variable: how to read it on each date, and its attributes."""

    reads: list[Callable[[Window], Any]]
    attrs: dict[str, Any]


def open_lazily(path: Any, radar_bands: Any, radar_unit: str | None) -> xr.Dataset:
    if not is_path(path):
        raise InputError(f"the engine pgnlm opens a path, not {type(path).__name__}")
    options = {"radar_bands": radar_bands, "radar_unit": radar_unit, "use_guide": False}
    with library_words():
        product = _Product(source_of([path], None, options))
        for message in product.warnings:
            warn(message)
    labels = labels_of(product.grid)
    coords, dims = dict(labels.coords), [*labels.dims]
    if product.times:
        coords["time"], dims = time_labels(product.times), ["time", *dims]
    stored = {"preferred_chunks": {dim: 1 if dim == "time" else _TILE for dim in dims}}
    variables = {
        name: (dims, indexing.LazilyIndexedArray(_Lazy.of(product, name)), image.attrs, stored)
        for name, image in product.images.items()
    }
    return xr.Dataset(variables, coords, product.attrs)


class _Product:
    """The radar as a filter would get it, and the other bands that lie on its grid."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.images: dict[str, _Image] = {}
        self.attrs: dict[str, Any] = {}
        self.times: list[Any] = []
        self.warnings: tuple[str, ...] = ()
        try:
            inputs = Inputs.open_either(source)
        except InputError:
            grids = open_dataset(source.radar).grids
            if has_radar(list(grids)) or source.radar_bands or source.radar_unit:
                raise
            self.grid = max(grids.values(), key=lambda grid: grid.shape[0] * grid.shape[1])
            self._add_bands(grids, self.grid)
        else:
            self._add_radar(inputs)
            if not inputs.series:
                self._add_bands(open_dataset(source.radar, as_radar=True).grids, inputs.grid)

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process opens the files for itself."""
        return _Product, (Inputs(self.source, ()).closed().source,)

    def _add_radar(self, inputs: Inputs) -> None:
        first, scenes = inputs.dates[0].product, inputs.scenes
        names = _names(mode := scenes[0].mode)
        if any(_names(scene.mode) != names for scene in scenes):
            raise InputError("the dates have different channels", "choose some with --radar-bands")
        layout = Layout(first.grid, names, dimap=first.dimap, source_files=first.files)
        self.grid, self.warnings = placed_grid(layout), first.warnings
        self.times = [date.time for date in inputs.dates] if inputs.series else []
        said = {"polarisations": " ".join(mode.channels), "filtered_by": first.filtered_by}
        self.attrs = {name: text for name, text in said.items() if text}
        for index, name in enumerate(names):
            reads: list[Any] = [partial(_plane, scene.radar, index) for scene in scenes]
            self.images[name] = _Image(
                reads, {"units": layout.unit(name)} if mode.kind != "slc" else {}
            )

    def _add_bands(self, grids: dict[Band, Grid], grid: Grid) -> None:
        renamed = any("=" in name for name in self.source.radar_bands) or self.source.radar_unit
        for band, own in grids.items():
            is_radar = radar_meaning(band) or (renamed and not guide_meaning(band))
            if own != grid or is_radar or band.name in self.images:
                continue
            said = {"units": band.unit, "wavelength": band.wavelength}
            is_classes = band.is_flags or isinstance(guide_meaning(band), CloudMask)
            read = band.read if is_classes else partial(_scaled, band)
            self.images[band.name] = _Image([read], {k: v for k, v in said.items() if v})


def _names(mode: Mode) -> tuple[str, ...]:
    if mode.kind == "slc":
        return tuple(name if name.isalpha() else f"channel_{name}" for name in mode.channels)
    return mode.band_names() if mode.kind == "intensity" else plane_names(mode.kind, mode.size)


def _plane(reader: Reader, index: int, window: Window) -> Any:
    return reader.read(window)[index]


def _scaled(band: Band, window: Window) -> Any:
    stored = band.read(window)
    missing = band.is_fill(stored) | invalid([band], window)
    return np.where(missing, np.float32("nan"), band.scaled(stored))


@dataclass
class _Lazy(BackendArray):
    product: _Product
    name: str
    shape: tuple[int, ...]
    dtype: Any

    @classmethod
    def of(cls, product: _Product, name: str) -> "_Lazy":
        dates = (len(product.times),) if product.times else ()
        dtype = product.images[name].reads[0](Window(0, 0, 1, 1)).dtype.newbyteorder("=")
        return cls(product, name, (*dates, *product.grid.shape), dtype)

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.BASIC, self._read
        )

    def _read(self, key: tuple[Any, ...]) -> Any:
        """Tile by tile, so that every tenth pixel of a large scene takes little memory."""
        reads = self.product.images[self.name].reads
        key = key if self.product.times else (0, *key)
        sizes = (len(reads), *self.shape[-2:])
        wanted = [np.arange(size)[part] for size, part in zip(sizes, key, strict=True)]
        dates, rows, cols = map(np.atleast_1d, wanted)
        values = np.empty((len(dates), len(rows), len(cols)), self.dtype)
        for down in _groups(rows):
            for across in _groups(cols):
                top, left = int(rows[down].min()), int(cols[across].min())
                where = np.ix_(rows[down] - top, cols[across] - left)
                window = Window(top, left, int(where[0].max()) + 1, int(where[1].max()) + 1)
                for plane, date in zip(values, dates, strict=True):
                    plane[np.ix_(down, across)] = reads[date](window)[where]
        return values.reshape([len(part) for part in wanted if part.ndim])


def _groups(places: Any) -> list[Any]:
    """The indices of the places in each tile."""
    return [np.flatnonzero(places // _TILE == tile) for tile in np.unique(places // _TILE)]
