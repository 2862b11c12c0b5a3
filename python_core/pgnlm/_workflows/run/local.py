"""Does a run's work on this machine's threads."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._formats.product import Product
from pgnlm._formats.write import Writer
from pgnlm._methods import Estimate
from pgnlm._workflows.run.job import Job, Survey
from pgnlm._workflows.run.resume import Checkpoint
from pgnlm._workflows.tiling import Plan

# Tiles side by side are written together, up to this size: short rows are slow to write.
_STRIP_PIXELS = 256 * 2560


class Run(NamedTuple):
    """A job that is surveyed and has its place on the disk."""

    job: Job
    product: Product
    plan: Plan
    writer: Writer
    checkpoint: Checkpoint


class Engine(Protocol):
    """Where the pixels are read, filtered and written."""

    def survey(self, job: Job, product: Product) -> Survey: ...

    def fill(self, run: Run, tiles: Sequence[Window]) -> None:
        """Write tiles of the scene, and record each as a window of the output."""
        ...


@dataclass(frozen=True)
class Local:
    workers: Workers

    def survey(self, job: Job, product: Product) -> Survey:
        return job.survey(product, self.workers)

    def fill(self, run: Run, tiles: Sequence[Window]) -> None:
        job, product, plan, writer, checkpoint = run
        strip_of = {tile: strip for strip in strips(tiles) for tile in strip.tiles(job.tile_size)}
        estimates = plan.run(product.scene, tiles, self.workers)
        with checkpoint.recording(writer) as written:
            for tile, estimate in estimates:
                strip = strip_of[tile]
                if tile.col == strip.col:
                    planes = np.empty((len(writer.layout.names), *strip.shape), np.float32)
                planes[:, :, tile.relative_to(strip).slices[1]] = stacked(estimate, job)
                if tile.col + tile.cols == strip.col + strip.cols:
                    writer.write(strip.relative_to(job.region), planes)
                    written(strip.relative_to(job.region))


def stacked(estimate: Estimate, job: Job) -> Floats:
    return np.concatenate(estimate) if job.diagnostics else estimate.planes


def strips(tiles: Sequence[Window], most_pixels: int = _STRIP_PIXELS) -> list[Window]:
    """The tiles, with neighbours in a row joined."""
    joined: list[Window] = []
    for tile in tiles:
        last = joined[-1] if joined else None
        touches = last and (last.row, last.col + last.cols) == (tile.row, tile.col)
        if last and touches and last.rows * (last.cols + tile.cols) <= most_pixels:
            joined[-1] = last._replace(cols=last.cols + tile.cols)
        else:
            joined.append(tile)
    return joined
