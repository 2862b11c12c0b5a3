"""Finds the guide and puts it on the radar's grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pgnlm._bands import Band, GuideReader, choose_guide, choose_masks, listed
from pgnlm._io.product import Grid, Source
from pgnlm._io.read.dataset import Dataset
from pgnlm._scene import Reader


@dataclass
class Guide:
    reader: Reader
    files: list[Path]
    facts: dict[str, str]
    warnings: list[str]


def open_guide(source: Source, radar: Dataset, used: Sequence[Band], grid: Grid) -> Guide | None:
    bands = choose_guide(radar.bands, source.guide_bands, used)
    if not bands:
        return None
    masks = choose_masks(radar.bands, bands, source.guide_mask)
    return Guide(GuideReader(grid.shape, bands, masks), [], {"guide bands": listed(bands)}, [])
