"""Reads a list of the R package raster's RasterBricks from an .RData file."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from rdata.parser import RObject, RObjectType, parse_file


def read_bricks(file: Path) -> NDArray[np.float32]:
    """(bricks, rows, columns, bands), with NaN for R's NA."""
    # rdata's own conversion fails on the function that each brick carries.
    bricks = parse_file(file).object.value[0].value
    return np.stack([_image(_slots(brick)) for brick in bricks])


def _image(brick: dict[str, RObject]) -> NDArray[np.float32]:
    values = np.ma.filled(_slots(brick["data"])["values"].value.astype(np.float32), np.nan)
    bands = values.reshape(-1, brick["nrows"].value[0], brick["ncols"].value[0])
    return np.moveaxis(bands, 0, -1)


def _slots(instance: RObject) -> dict[str, RObject]:
    slots, pair = {}, instance.attributes
    while pair.info.type is RObjectType.LIST:
        symbol = pair.tag.referenced_object or pair.tag
        slots[symbol.value.value.decode()], pair = pair.value
    return slots
