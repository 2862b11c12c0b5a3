"""Reads the sources' own formats as arrays."""

import pickletools
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


def joined(patches: Sequence[Path]) -> NDArray[np.complex64]:
    """The image that overlapping patches were cut from. Their names end in _COLUMN_ROW.npy."""
    images = [np.load(patch) for patch in patches]
    corners = np.array([patch.stem.split("_")[:-3:-1] for patch in patches], int)
    corners -= corners.min(axis=0)
    ends = corners + [image.shape for image in images]
    whole = np.full(ends.max(axis=0), np.nan, np.complex64)
    for patch, image, corner, end in zip(patches, images, corners, ends, strict=True):
        place = whole[corner[0] : end[0], corner[1] : end[1]]
        if not (np.isnan(place) | (place == image)).all():
            raise ValueError(f"{patch.name} differs from its neighbours where they overlap")
        place[:] = image
    if np.isnan(whole).any():
        raise ValueError("the patches leave a gap")
    return whole


def pickled_matrices(pickled: bytes, shape: tuple[int, ...]) -> NDArray[np.complex128]:
    """The values of a pickled complex array. Loading a pickle would run it, so it is only read."""
    contents = [value for _, value, _ in pickletools.genops(pickled) if isinstance(value, bytes)]
    return np.frombuffer(max(contents, key=len), "<c16").reshape(shape)
