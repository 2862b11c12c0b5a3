"""A scene made ready to judge filters: each filters one look, and is scored on the other."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import Complexes, Floats, to_matrices
from pgnlm._basics.sampling import scattered_windows
from pgnlm._basics.scene import ArrayReader, Scene
from pgnlm._basics.windows import Window
from pgnlm.metrics._detail import find_detail, whitened_power
from pgnlm.metrics._looks import box_mean, box_sum, halved, has_data, split_spectrum
from pgnlm.metrics._loss import wishart_loss
from pgnlm.metrics._splits import (
    SMALLEST_SIDE,
    TOO_LITTLE,
    NoScore,
    Split,
    find_splits,
    step_past_repeats,
    thinned,
)

# Takes a look, and returns (rows, columns, n, n) matrices in SNAP's convention.
Filter = Callable[[Scene], NDArray[Any]]

REFERENCE_WINDOW = 5
_BORDER = 4
PIECE, _GUTTER = 128, 8
FEWEST_PIECES, _MOST_PIECES, _TESTED_PIECES = 24, 96, 8
_SAMPLED_SHARE = 0.2


class Piece(NamedTuple):
    """A window of the scene: its channels, with zeros where there is no data, and its guide."""

    window: Window
    slc: Complexes
    guide: Floats | None


class Round(NamedTuple):
    """The look to filter, and for each scored pixel of it: the other look and the boxcar's loss."""

    look: Scene
    scored: NDArray[np.bool_]
    held_out: Complexes
    reference: NDArray[np.float64]
    places: NDArray[np.int32]


@dataclass(frozen=True)
class Trial:
    """`block` is the side of the squares whose scores count as independent.

    `how` says what was done, with a place for the words on a sample.
    """

    region: Window
    how: str
    rounds: list[Round]
    block: int
    sampled: bool

    @classmethod
    def of(cls, scene: Scene, region: Window, most_whole: int) -> "Trial":
        """Split a region, or a sample of it if it has over `most_whole` pixels. May refuse."""
        if scene.mode.kind != "slc":
            raise NoScore(
                f"the held-out score needs single-look complex data or other dates, and this is "
                f"{scene.mode}. Give compare more dates, or the complex product that this came from"
            )
        sampled = region.rows * region.cols > most_whole
        pieces = _sample(scene, region) if sampled else [_read(scene, region, region.shape)]
        splits = find_splits([piece.slc for piece in pieces[:_TESTED_PIECES]])
        rounds: list[Round] = []
        for split in splits:
            # In a sample, more ground is worth more than the same ground twice.
            rounds += islice(_rounds(scene, pieces, split), 1 if sampled else 2)
        if sum(len(each.reference) for each in rounds) < SMALLEST_SIDE**2 / 2:
            raise NoScore(TOO_LITTLE)
        how = (
            "Each filter saw half of the spectrum and was scored on the other half{sample}. The "
            f"split was {' and '.join(map(str, splits))}."
        )
        side = max(pieces[0].slc.shape[1:]) * sampled
        return cls(region, how, rounds, block_for(region, side), sampled)

    @property
    def places(self) -> NDArray[np.int32]:
        """The row and column in the region of each value that `gains` returns."""
        return np.hstack([each.places for each in self.rounds]) - _corner(self.region)

    def detail(self) -> NDArray[np.bool_]:
        """Which values of `gains` lie on an edge, a line or a point.

        These are found in the look that the filters are given. In the other, the choice would
        depend on the very speckle that does the scoring.
        """
        return np.concatenate([find_detail(_power(r.look))[r.scored] for r in self.rounds])

    def gains(self, run: Filter) -> NDArray[np.float64]:
        """The boxcar's loss less the filter's at each scored pixel. NaN without an estimate."""
        return np.concatenate(
            [
                each.reference - wishart_loss(run(each.look)[each.scored], each.held_out)
                for each in self.rounds
            ]
        )


def block_for(region: Window, side_of_pieces: int) -> int:
    """The side of the pieces is 0 if the whole region is scored."""
    return side_of_pieces or (32 if min(region.shape) >= 128 else 16)


def _power(look: Scene) -> Floats:
    block = look.block(Window.whole(look.shape), guided=False)
    if look.mode.kind != "slc":
        return np.asarray(block.radar[look.mode.diagonal].sum(axis=0))
    return whitened_power(np.where(block.valid, look.radar.read(block.window), 0))


def _read(scene: Scene, window: Window, shape: tuple[int, int]) -> Piece:
    """A piece, filled out to a shape with no data."""
    block = scene.block(window)
    slc = np.where(block.valid, scene.radar.read(window), 0).astype(np.complex64)
    padding = (0, 0), (0, shape[0] - window.rows), (0, shape[1] - window.cols)
    guide = None if block.guide is None else np.pad(block.guide, padding, "edge")
    return Piece(window, np.pad(slc, padding), guide)


def _sample(scene: Scene, region: Window) -> list[Piece]:
    """Squares spread over the region. They are larger where repeats will have to be skipped."""
    first = list(islice(_pieces(scene, region, PIECE), _TESTED_PIECES))
    if not first:
        raise NoScore(TOO_LITTLE)
    step = max(step_past_repeats([piece.slc for piece in first], axis) for axis in (0, 1))
    count = round(_SAMPLED_SHARE * region.rows * region.cols / PIECE**2)
    count = max(min(max(count, FEWEST_PIECES), _MOST_PIECES) // step**2, _TESTED_PIECES)
    return list(islice(_pieces(scene, region, PIECE * step), count)) or first


def _pieces(scene: Scene, region: Window, side: int) -> Iterator[Piece]:
    shape = min(side, region.rows), min(side, region.cols)
    for row, col, rows, cols in scattered_windows(region.shape, side):
        piece = _read(scene, Window(region.row + row, region.col + col, rows, cols), shape)
        if has_data(piece.slc).sum() >= SMALLEST_SIDE**2:
            yield piece


def _rounds(scene: Scene, pieces: Sequence[Piece], split: Split) -> Iterator[Round]:
    """Both directions of a split. The pieces' looks lie side by side, to be filtered as one."""
    axis, steps = split

    def joined(images: Iterable[NDArray[Any]], mode: Any = "constant") -> NDArray[Any]:
        # Repeating the pixels again gives a filter the kind of speckle that the scene has.
        return mosaic([image.repeat(steps[0], 1).repeat(steps[1], 2) for image in images], mode)

    def beside_looks(images: Iterable[NDArray[Any]]) -> NDArray[Any]:
        return joined((halved(thinned(image, steps), axis) for image in images), "edge")

    def reader(image: NDArray[Any]) -> ArrayReader:
        return ArrayReader(np.moveaxis(image, 0, -1))

    pairs = [split_spectrum(thinned(piece.slc, steps), axis) for piece in pieces]
    guides = [piece.guide for piece in pieces if piece.guide is not None]
    guide = reader(beside_looks(guides)) if guides else None
    looks = [Scene(scene.mode, reader(joined(each)), guide) for each in zip(*pairs, strict=True)]
    blocks = [look.block(Window.whole(look.shape), guided=False) for look in looks]
    scored = joined(_scored(first)[None] for first, _ in pairs)[0]
    scored &= blocks[0].valid & blocks[1].valid
    grid = np.indices(pieces[0].slc.shape[1:], np.int32)
    places = beside_looks(grid + _corner(piece.window)[..., None] for piece in pieces)
    for look, seen, unseen in zip(looks, blocks, blocks[::-1], strict=True):
        held_out = to_matrices(unseen.planes()[:, scored])
        boxcar = box_mean(seen.planes(), seen.valid, REFERENCE_WINDOW)[:, scored]
        reference = wishart_loss(to_matrices(boxcar), held_out)
        yield Round(look, scored, held_out, reference, places[:, scored])


def mosaic(images: Sequence[NDArray[Any]], mode: Any) -> NDArray[Any]:
    """Images of one shape with gutters between. A square costs a filter the least halo."""
    rows, cols = images[0].shape[1:]
    across = min(math.ceil(math.sqrt(len(images) * rows / cols)), len(images))
    padded = [np.pad(image, [(0, 0), (0, _GUTTER), (0, _GUTTER)], mode) for image in images]
    padded += [padded[-1] * (mode == "edge")] * (-len(images) % across)
    lines = [np.concatenate(padded[at : at + across], 2) for at in range(0, len(padded), across)]
    return np.concatenate(lines, 1)[:, :-_GUTTER, :-_GUTTER]


def _corner(window: Window) -> NDArray[np.int32]:
    return np.array([[window.row], [window.col]], np.int32)


def _scored(look: Complexes) -> NDArray[np.bool_]:
    """The transform rings at the image's edges and beside wide gaps, so those are left out."""
    valid, width = has_data(look), 2 * _BORDER + 1
    inside = np.zeros_like(valid)
    inside[_BORDER:-_BORDER, _BORDER:-_BORDER] = True
    return np.asarray(valid & inside & (box_sum(valid.astype(np.uint8), width) > 0.7 * width**2))
