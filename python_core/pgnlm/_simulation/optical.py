"""What an optical sensor makes of the ground."""

import numpy as np
from numpy.typing import NDArray

from .noise import smooth_field

CLOUD_REFLECTANCE = 0.7
SENSOR_NOISE = 0.005


def photograph(
    rng: np.random.Generator,
    reflectance: NDArray[np.float32],
    clouds: float,
    coarseness: int,
    shift: tuple[int, int],
) -> NDArray[np.float32]:
    """Return the guide on the radar's grid: clouded, coarsened, noisy and displaced."""
    rows, cols = reflectance.shape[:2]
    image = _add_clouds(rng, reflectance, clouds) if clouds > 0 else reflectance

    image = np.pad(image, ((0, -rows % coarseness), (0, -cols % coarseness), (0, 0)), "edge")
    blocks = (image.shape[0] // coarseness, coarseness, image.shape[1] // coarseness, coarseness)
    image = image.reshape(*blocks, -1).mean(axis=(1, 3))
    image += SENSOR_NOISE * rng.standard_normal(image.shape, dtype=np.float32)

    source_rows = (np.arange(rows) - shift[0]).clip(0, rows - 1) // coarseness
    source_cols = (np.arange(cols) - shift[1]).clip(0, cols - 1) // coarseness
    return np.ascontiguousarray(image[source_rows][:, source_cols], dtype=np.float32)


def _add_clouds(
    rng: np.random.Generator, image: NDArray[np.float32], share: float
) -> NDArray[np.float32]:
    shape = image.shape[0], image.shape[1]
    billows = smooth_field(rng, shape, 3)
    depth = smooth_field(rng, shape, 14) + 0.15 * billows
    opacity = (4 * (depth - np.quantile(depth, 1 - share))).clip(0, 1)[..., None]
    cloud = CLOUD_REFLECTANCE * (1 + 0.08 * billows[..., None])
    return np.asarray(image + opacity * (cloud - image), np.float32)
