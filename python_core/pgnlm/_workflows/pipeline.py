"""The one pipeline: stages that each make any window of their planes from windows of their inputs.

A door (arrays, Dask, files or SNAP) supplies the sources, and a place to keep a stage's planes.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import ArrayReader, PlacedReader, Reader
from pgnlm._basics.windows import Window, strips
from pgnlm._basics.workers import Workers

TILE_SIZE = 256

Sources = Mapping[str, Reader]


@dataclass(frozen=True)
class Stage(ABC):
    """Small and picklable. Its planes must not depend on how the scene is cut into windows.

    Attributes:
        name: by which later stages read it. It also names a file.
        title: what a progress bar says.
        inputs: the names of sources or of earlier stages.
    """

    name: str
    title: str
    inputs: tuple[str, ...]

    # Tiles side by side are computed at once up to this many pixels.
    piece_pixels = 0

    @property
    def halo(self) -> int:
        """How many pixels beyond a window it reads."""
        return 0

    @property
    def tile_size(self) -> int:
        """The width of the windows that waste little of its work on the halo."""
        return TILE_SIZE

    @property
    @abstractmethod
    def bands(self) -> tuple[str, ...]:
        """The names of its first planes."""

    @property
    def diagnostics(self) -> tuple[str, ...]:
        """The names of the planes that follow, which are written only if the user asks."""
        return ()

    @abstractmethod
    def compute(self, inputs: Sequence[Reader], window: Window) -> Floats:
        """(planes, rows, columns), NaN where there is no data. Called from several threads."""

    def conclude(self) -> None:  # noqa: B027
        """Warn, once, of what the windows so far have shown."""


@dataclass(frozen=True)
class Computed:
    """Reads a stage by computing it."""

    shape: tuple[int, int]
    stage: Stage
    inputs: tuple[Reader, ...]

    def read(self, window: Window) -> Floats:
        return self.stage.compute(self.inputs, window)

    def gather(self, area: Window, workers: Workers) -> Floats:
        count = len(self.stage.bands) + len(self.stage.diagnostics)
        planes = np.empty((count, *area.shape), np.float32)

        def fill(piece: Window) -> None:
            planes[(..., *piece.relative_to(area).slices)] = self.read(piece)

        pieces = strips(area.tiles(self.stage.tile_size), self.stage.piece_pixels)
        list(workers.map(self.stage.title, fill, pieces))
        return planes


@dataclass(frozen=True)
class Pipeline:
    """Each stage comes after those that it reads. The outputs are the stages that none reads."""

    stages: tuple[Stage, ...]

    def then(self, *stages: Stage) -> "Pipeline":
        return Pipeline((*self.stages, *stages))

    def up_to(self, last: Stage) -> "Pipeline":
        """Only the stages that one stage needs."""
        needed = {last.name}
        for stage in reversed(self.stages):
            needed.update(stage.inputs if stage.name in needed else ())
        return Pipeline(tuple(stage for stage in self.stages if stage.name in needed))

    def users(self, stage: Stage) -> list[Stage]:
        return self._users.get(stage.name, [])

    @cached_property
    def _users(self) -> dict[str, list[Stage]]:
        """Searching for them each time takes minutes with hundreds of dates."""
        users: dict[str, list[Stage]] = {}
        for stage in self.stages:
            for name in dict.fromkeys(stage.inputs):
                users.setdefault(name, []).append(stage)
        return users

    @property
    def outputs(self) -> list[Stage]:
        return [stage for stage in self.stages if not self.users(stage)]

    def is_kept(self, stage: Stage) -> bool:
        """Whether its pixels are read more than once. Any other is computed as it is read."""
        users = self.users(stage)
        return len(users) > 1 or any(user.halo for user in users)

    def margin(self, stage: Stage) -> int:
        """How far beyond a window of the outputs the stage is read."""
        return max((user.halo + self.margin(user) for user in self.users(stage)), default=0)

    def area(self, stage: Stage, region: Window, shape: tuple[int, int]) -> Window:
        """The part of the stage that a region of the outputs needs."""
        return region.grown(self.margin(stage)).overlap(Window.whole(shape))

    def reader(self, stage: Stage, known: Sources) -> Computed:
        """`known` has the sources, and the stages that are kept."""
        stages = {each.name: each for each in self.stages}
        inputs = tuple(known.get(name) or self.reader(stages[name], known) for name in stage.inputs)
        return Computed(inputs[0].shape, stage, inputs)

    def readers(self, sources: Sources, keep: Callable[[Computed], Reader]) -> list[Computed]:
        """One for each output. `keep` gives a reader that does not compute a pixel twice."""
        known = dict(sources)
        for stage in filter(self.is_kept, self.stages):
            known[stage.name] = keep(self.reader(stage, known))
        return [self.reader(stage, known) for stage in self.outputs]

    def conclude(self) -> None:
        for stage in self.stages:
            stage.conclude()


def in_memory(
    pipeline: Pipeline, sources: Sources, region: Window, workers: Workers
) -> list[Computed]:
    """Readers of a region of the outputs. The stages that are kept are made now, as arrays."""

    def keep(reader: Computed) -> Reader:
        area = pipeline.area(reader.stage, region, reader.shape)
        planes = np.moveaxis(reader.gather(area, workers), 0, -1)
        return PlacedReader(reader.shape, ArrayReader(planes), area)

    return pipeline.readers(sources, keep)
