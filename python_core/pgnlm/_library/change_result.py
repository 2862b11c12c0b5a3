"""What `detect_change` returns."""

import os
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pgnlm._basics.scene import ArrayReader, PlacedReader, Reader
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError
from pgnlm._formats.write import Layout
from pgnlm._library.opening import Opened
from pgnlm._library.running import stamps_of, workers_for
from pgnlm._library.words import library_words
from pgnlm._library.writing import Copy
from pgnlm._workflows.change.calibration import sample_windows
from pgnlm._workflows.change.job import ChangeJob
from pgnlm._workflows.change.stage import band_names
from pgnlm._workflows.features.equations import channel_names
from pgnlm._workflows.pipeline import Pipeline, Sources, in_memory
from pgnlm._workflows.run.job import Job, Survey
from pgnlm._workflows.run.local import Local
from pgnlm._workflows.run.output import Output
from pgnlm._workflows.run.runner import write

if TYPE_CHECKING:
    import xarray as xr


class Change:
    """Where, when and by how much the ground changed.

    Images are numpy arrays, or DataArrays if the input was xarray, and stay lazy on Dask. If the
    input was a path, they are computed when one is first used.

    Attributes:
        dates: the dates' names, which `when` and `until` count from 0.
        channels: the names along the last axis of `db`.
    """

    def __init__(
        self, job: ChangeJob, survey: Survey, opened: Opened, options: Mapping[str, Any]
    ) -> None:
        self.dates, self.channels = job.dates, tuple(channel_names(job.mode))
        self._job, self._survey, self._stamps = job, survey, stamps_of(job)
        self._labels, self._chunks = (
            [one.without_date(opened.dim) for one in opened.labels[:1]],
            opened.chunks,
        )
        self._workers = workers_for(options, on_files=opened.is_of_files)
        self._writing_workers = workers_for(options, on_files=True)
        self._planes: Any = None
        if not opened.is_of_files:
            self._computed()

    @property
    def changed(self) -> Any:
        """(rows, columns) booleans. False where there is no data."""
        return self._image(self._band("changed") == 1, "changed")

    @property
    def when(self) -> Any:
        """The index of the first date after the change, or 0 where there is none."""
        return self._index("when")

    @property
    def until(self) -> Any:
        """The index of the first date after the changed ones: `len(dates)` if the change lasts."""
        return self._index("until")

    @property
    def score(self) -> Any:
        """How strong the evidence is. It is above 1 where `changed`, and NaN without data."""
        return self._image(self._band("score"), "score")

    @property
    def db(self) -> Any:
        """(rows, columns, channels): the changed dates' power over the others', in dB.

        It is negative for a loss, 0 where nothing changed, and NaN without data.
        """
        sizes = np.stack([self._band(f"change_{name}") for name in self.channels], axis=-1)
        if not self._labels:
            return sizes
        import xarray as xr

        labels = self._labels[0].cropped(self._job.region)
        coords, attrs = labels.coords | {"channel": list(self.channels)}, labels.attrs
        return xr.DataArray(sizes, coords, (*labels.dims, "channel"), "db", attrs | {"units": "dB"})

    @property
    def provenance(self) -> dict[str, Any]:
        """The dates, the threshold and the filter's own record, as JSON values."""
        return self._layout().provenance

    def write(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the files that `pgnlm change` writes.

        Changes that are not yet computed go to the disk tile by tile, in bounded memory.

        Args:
            path: ends in .tif, .dim, .nc or .zarr, or in .png for a picture. Any other name becomes
                a folder.
            overwrite: replace an earlier result. Files that pgnlm did not write are kept.
        """
        target = Path(path).expanduser()
        job = replace(self._job, is_picture=target.suffix.lower() == ".png")
        with library_words():
            held: Sources = {}
            if isinstance(self._planes, np.ndarray):
                image = ArrayReader(np.moveaxis(self._planes, 0, -1))
                held = {"held": PlacedReader(job.inputs.grid.shape, image, job.region)}
            else:
                self._check_unchanged()
            # Nothing tells whether arrays are those of an unfinished run, so none is continued.
            is_told = self._planes is None and (not job.inputs.guide or job.inputs.source.use_guide)
            writing = job if is_told else _Writing(job.inputs, job.region, job, held, _mark())
            engine = Local(self._writing_workers)
            self._survey = write(writing, Output(target, overwrite), engine, self._survey)

    def to_dataset(self) -> "xr.Dataset":
        """The bands of the files, with their units and their CRS."""
        import xarray as xr

        from pgnlm._formats.write.tie_points import placed_grid
        from pgnlm._library.xarray.datasets import labels_of

        planes, layout = self._computed(), self._layout()
        own = [labels.cropped(self._job.region) for labels in self._labels]
        labels = own[0] if own else labels_of(placed_grid(layout))
        data = xr.Dataset(coords=labels.coords, attrs=labels.attrs | {"pgnlm": layout.record()})
        for name, plane in zip(layout.bands, planes, strict=False):
            unit = {"units": layout.unit(name)} if layout.unit(name) else {}
            data[name] = labels.dims, plane, labels.attrs | unit, {"_FillValue": np.nan}
        return data

    def __repr__(self) -> str:
        size = "{} x {} pixels".format(*self._job.region.shape)
        return f"<pgnlm.Change: {len(self.dates)} dates, {size}>"

    def _band(self, name: str) -> Any:
        return self._computed()[band_names(self._job.mode).index(name)]

    def _index(self, name: str) -> Any:
        return self._image(np.nan_to_num(self._band(name)).astype(np.int16), name)

    def _image(self, values: Any, name: str) -> Any:
        if not self._labels:
            return values
        return self._labels[0].cropped(self._job.region).image(values, name)

    def _layout(self) -> Layout:
        if self._job.has_to_learn(self._survey):
            self._computed()
        return self._job.layout(self._survey, None)

    def _check_unchanged(self) -> None:
        if stamps_of(self._job) != self._stamps:
            raise InputError("the input changed or moved since it was opened", "open it again")

    def _computed(self) -> Any:
        if self._planes is None:
            with library_words():
                self._check_unchanged()
                self._planes = self._in_memory() if self._chunks is None else self._on_dask()
        return self._planes

    def _in_memory(self) -> Any:
        job, workers = self._job, self._workers
        pipeline = job.pipeline(self._survey)
        (reader,) = in_memory(pipeline, job.sources, job.region, workers)
        pipeline.conclude()
        if job.has_to_learn(self._survey):
            self._survey = job.learn(self._survey, reader.inputs, workers)
        (stage,) = job.pipeline(self._survey).outputs
        return replace(reader, stage=stage).gather(job.region, workers)

    def _on_dask(self) -> Any:
        import dask.array as da

        from pgnlm._library.xarray.lazy import lazily

        job, chunks = self._job, self._chunks or ()
        pipeline, names = job.estimates(self._survey)
        if pipeline.stages:
            # In one call, since each would make the reference again.
            dates = da.stack(lazily(pipeline, job.sources, chunks))[:, : len(job.mode.band_names())]
            windows = sample_windows([scene.radar for scene in job.inputs.scenes], job.region)
            blocks = da.compute(*(dates[(..., *window.slices)] for window in windows))
            self._survey = job.calibrated(self._survey, blocks, self._workers)
        else:
            readers = [job.sources[name] for name in names]
            self._survey = job.learn(self._survey, readers, self._workers)
        (planes,) = lazily(job.pipeline(self._survey), job.sources, chunks)
        return planes[(slice(None), *job.region.slices)]


def _mark() -> str:
    return uuid.uuid4().hex


@dataclass(frozen=True)
class _Writing(Job):
    """A job that is never resumed. If its planes are `held`, they are copied."""

    whole: ChangeJob
    held: Sources
    mark: str

    @property
    def names(self) -> tuple[str, ...]:
        return ()

    @property
    def tile_size(self) -> int:
        return self.whole.tile_size

    @property
    def sources(self) -> Sources:
        return self.held or self.whole.sources

    def request(self) -> dict[str, Any]:
        return self.whole.request() | {"arrays": self.mark}

    def survey(self, workers: Workers) -> Survey:
        return self.whole.survey(workers)

    def has_to_learn(self, survey: Survey) -> bool:
        return self.whole.has_to_learn(survey)

    def learn(self, survey: Survey, inputs: Sequence[Reader], workers: Workers) -> Survey:
        return self.whole.learn(survey, inputs, workers)

    def pipeline(self, survey: Survey) -> Pipeline:
        pipeline = self.whole.pipeline(survey)
        (stage,) = pipeline.outputs
        copy = Copy(stage.name, "Writing", tuple(self.held), stage)
        return Pipeline((copy,)) if self.held else pipeline

    def layout(self, survey: Survey, index: int | None) -> Layout:
        return self.whole.layout(survey, index)
