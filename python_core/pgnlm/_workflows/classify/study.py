"""Runs the experiment on each filter's result, with the same folds for all.

Features and maps lie in a scratch folder, so that memory does not grow with the scene.
"""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Reader
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError
from pgnlm._formats.product import Grid
from pgnlm._formats.write import Layout
from pgnlm._formats.write.scratch import ScratchPlanes
from pgnlm._workflows.classify.experiment import Forests, Outcome, cross_validate, radar_features
from pgnlm._workflows.classify.folds import Design, Fold, make_folds
from pgnlm._workflows.classify.labels import NONE, Labelling, Labels, label_tiles, read_labels
from pgnlm._workflows.contenders import first_estimate
from pgnlm._workflows.pipeline import TILE_SIZE
from pgnlm._workflows.report.candidates import GUIDE, UNFILTERED, Lineup, read_planes, renamed

RADAR, BOTH, OPTICAL = "radar", "radar+optical", "optical"

# Of more labelled pixels than this, the folds are made from a random sample.
_MOST_LABELS = 1 << 18

# Gives the planes of a window of the scene.
Read = Callable[[Window], Floats]


class Trial(NamedTuple):
    """`class_map` has one plane: each pixel's class, or NONE."""

    name: str
    features: str
    outcome: Outcome
    class_map: Reader | None = None


class _Features(NamedTuple):
    """Of all the region, and as a table of its labelled pixels."""

    image: ScratchPlanes
    table: Floats


@dataclass(frozen=True)
class Study:
    """`truth` has each pixel's class, or NONE, and then its area."""

    lineup: Lineup
    design: Design
    scratch: Path
    labels: Labels
    truth: ScratchPlanes

    @classmethod
    def of(cls, lineup: Lineup, labelling: Labelling, design: Design, scratch: Path) -> "Study":
        grid, region = lineup.product.grid, lineup.region
        most = max(_MOST_LABELS, design.samples * design.folds)
        labels = read_labels(labelling, grid, region, most, design.seed)
        truth = _room(scratch, region, 2)
        for tile, classes, areas in label_tiles(labelling, grid, region, labels, TILE_SIZE):
            truth.write(tile, np.stack([classes, areas], dtype=np.float32))
        return cls(lineup, design, scratch, labels, truth)

    def trials(self) -> list[Trial]:
        """Each result alone, which is also mapped, and with the guide's bands; then those alone."""
        scene = self.lineup.product.scene
        unfiltered = self._kept(UNFILTERED, self._of_radar(partial(read_planes, scene)))
        has_radar = np.isfinite(unfiltered.table[:, 0])
        if not has_radar.any() and not _has_data(unfiltered.image):
            raise InputError(
                "the radar has no valid pixel here", "choose another --region or scene"
            )
        labels = self.labels.where(has_radar)
        folds = make_folds(labels, self.design)
        fold_of_area = self._folds_of_areas(labels, folds)
        guide = self._kept(GUIDE, _guide_of(scene.guide)) if scene.guide else None

        def trial(name: str, kind: str, *features: _Features) -> Trial:
            workers = renamed(self.lineup.workers, f"{name}, {kind}")
            table = np.hstack([each.table[has_radar] for each in features])
            outcome, forests = cross_validate(table, labels, folds, self.design, workers)
            if kind == BOTH:
                return Trial(name, kind, outcome)
            mapped = self._mapped(name, features[0].image, unfiltered.image, forests, fold_of_area)
            return Trial(name, kind, outcome, mapped)

        trials = []
        for name, radar in self._results(unfiltered):
            trials.append(trial(name, RADAR, radar))
            trials += [trial(name, BOTH, radar, guide)] if guide else []
        return trials + ([trial(GUIDE, OPTICAL, guide)] if guide else [])

    def _results(self, unfiltered: _Features) -> Iterator[tuple[str, _Features]]:
        """One at a time, so that the disk holds only one."""
        lineup = self.lineup
        yield UNFILTERED, unfiltered
        for name, settings in lineup.methods.items():
            workers = renamed(lineup.workers, name)
            _, estimate = first_estimate(lineup.product.scene, (), lineup.region, settings, workers)
            features = self._kept(name, self._of_radar(estimate.read), estimate.stage.tile_size)
            estimate.stage.conclude()
            yield name, features
            shutil.rmtree(features.image.path)
        for other in lineup.others:
            read = partial(other.planes_at, region=lineup.region)
            yield other.name, (features := self._kept(other.name, self._of_radar(read)))
            shutil.rmtree(features.image.path)

    def _of_radar(self, read: Read) -> Read:
        mode = self.lineup.product.scene.mode
        return lambda window: radar_features(read(window)[: len(mode.band_names())], mode)

    def _kept(self, name: str, read: Read, size: int = TILE_SIZE) -> _Features:
        region, image = self.lineup.region, None
        rows, cols = np.divmod(self.labels.pixels, region.cols)
        tiles = region.tiles(size)
        made = renamed(self.lineup.workers, name).map("Features", read, tiles)
        for planes, tile in zip(made, (each.relative_to(region) for each in tiles), strict=True):
            if image is None:
                image = _room(self.scratch, region, len(planes))
                table = np.empty((len(rows), len(planes)), np.float32)
            image.write(tile, planes)
            own = np.arange(*rows.searchsorted([tile.row, tile.row + tile.rows]))
            own = own[(cols[own] >= tile.col) & (cols[own] < tile.col + tile.cols)]
            table[own] = planes[:, rows[own] - tile.row, cols[own] - tile.col].T
        assert image is not None
        return _Features(image, table)

    def _folds_of_areas(self, labels: Labels, folds: list[Fold]) -> NDArray[Any]:
        """By the areas' numbers in `truth`. The last serves ground that no fold tests."""
        areas = np.unique(self.labels.areas)
        found = np.zeros(len(areas) + 1, int)
        for number, fold in enumerate(folds):
            found[areas.searchsorted(labels.areas[fold.held_out])] = number
        return found

    def _mapped(
        self, name: str, features: Reader, radar: Reader, forests: Forests, folds: NDArray[Any]
    ) -> Reader:
        """A labelled pixel is classed by the forest that did not see its area."""
        image = _room(self.scratch, self.lineup.region, 1)

        def classify(tile: Window) -> None:
            valid = np.isfinite(radar.read(tile)[0])
            own = folds[self.truth.read(tile)[1][valid].astype(int)]
            classes = np.full(tile.shape, NONE, np.float32)
            classes[valid] = forests.classify(features.read(tile)[:, valid].T, own)
            image.write(tile, classes[None])

        tiles = Window.whole(image.shape).tiles(TILE_SIZE)
        list(renamed(self.lineup.workers, name).map("Mapping", classify, tiles))
        return image


def _room(scratch: Path, region: Window, count: int) -> ScratchPlanes:
    layout = Layout(Grid(region.shape), tuple(map(str, range(count))), chunk=TILE_SIZE)
    return ScratchPlanes(Path(tempfile.mkdtemp(dir=scratch)), layout)


def _has_data(image: Reader) -> bool:
    tiles = Window.whole(image.shape).tiles(TILE_SIZE)
    return any(np.isfinite(image.read(tile)[0]).any() for tile in tiles)


def _guide_of(guide: Reader) -> Read:
    def read(window: Window) -> Floats:
        bands = guide.read(window).astype(np.float32)
        return np.where(np.isfinite(bands).all(axis=0), bands, np.float32(np.nan))

    return read
