"""T_pol and T_opt: percentiles of the dissimilarities in search areas along the main diagonal."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import Floats
from pgnlm._basics.parameters import Settings
from pgnlm._basics.sampling import require_data, scattered_windows
from pgnlm._basics.scene import Block, Scene
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._errors import warn
from pgnlm._methods import Statistics
from pgnlm._methods.nonlocal_means.dissimilarity import Image, optical_image, polarimetric_image
from pgnlm._methods.nonlocal_means.patches import PatchMeans

# Bounds the memory. With the default search area, a diagonal of 5,500 pixels is used whole.
_MOST_VALUES = 2**23
# A diagonal with fewer usable search areas than this is supplemented from elsewhere.
_FEWEST_AREAS = 16
_STRETCH = 64

RadarImages = Callable[[Block], list[Image]]
_Values = tuple[Floats, Floats]


def polarimetric_images(block: Block) -> list[Image]:
    return [polarimetric_image(block.radar, block.valid)]


def find_thresholds(
    scene: Scene, settings: Settings, workers: Workers, radar_images: RadarImages
) -> Statistics:
    require_data(scene)
    t_pol, t_opt = settings.thresholds or (None, None)
    if t_pol is None or (t_opt is None and scene.guide is not None):
        d_pol, d_opt = reference_dissimilarities(scene, settings, workers, radar_images)
        # A radar with no variation gives the same result under any threshold.
        t_pol = t_pol or _percentile(d_pol, settings.percentiles[0]) or 1.0
        t_opt = t_opt or _percentile(d_opt, settings.percentiles[1])
    if scene.guide is not None and t_opt is None:
        warn("the guide is constant or missing wherever the radar has data, so it is not used")
    guided = scene.guide is not None and t_opt is not None
    return {"thresholds": [t_pol, t_opt if guided else None], "guided": guided}


def _percentile(values: Floats, percentile: float) -> float | None:
    """Where ties put the percentile at zero, that of the values above zero. None if all are."""
    if not values.any():
        return None
    value = float(np.percentile(values, percentile, overwrite_input=True))
    return value or float(np.percentile(values[values > 0], percentile, overwrite_input=True))


def reference_dissimilarities(
    scene: Scene,
    settings: Settings,
    workers: Workers,
    radar_images: RadarImages = polarimetric_images,
) -> _Values:
    """d_pol and d_opt of every valid candidate of the diagonal's valid pixels, flat."""
    margin = settings.search // 2 + settings.patch // 2
    length = min(scene.shape) - 2 * margin
    channels = scene.mode.size if scene.mode.kind == "intensity" else 1
    step = max(1, -(-length * channels * settings.search**2 // _MOST_VALUES))
    on_diagonal = [
        Window(margin + start, margin + start, size, size)
        for start in range(0, length, _STRETCH)
        for size in [min(_STRETCH, length - start)]
    ]

    def along_diagonal(window: Window) -> _Values:
        block = scene.block(window, margin)
        places = np.arange(-(window.row - margin) % step, window.rows, step)
        return _dissimilarities(block, radar_images, settings, places, places)

    capacity = len(range(0, length, step)) * channels * settings.search**2
    d_pol, d_opt = _collect(workers.map("Thresholds", along_diagonal, on_diagonal), capacity)
    enough = min(_FEWEST_AREAS, max(length, 1)) * settings.search**2 // 2
    if d_pol.size < enough:
        d_pol = _from_elsewhere(scene, settings, radar_images, guided=False)
    if scene.guide is not None and (d_opt.size < enough or not d_opt.any()):
        d_opt = _from_elsewhere(scene, settings, radar_images, guided=True)
    return d_pol, d_opt


def _collect(pieces: Iterator[_Values], capacity: int) -> _Values:
    """Like concatenating the pieces, without holding everything twice."""
    stores, sizes = np.empty((2, capacity), np.float32), [0, 0]
    for piece in pieces:
        for which, values in enumerate(piece):
            stores[which, sizes[which] : sizes[which] + values.size] = values
            sizes[which] += values.size
    return stores[0, : sizes[0]], stores[1, : sizes[1]]


def _from_elsewhere(
    scene: Scene, settings: Settings, radar_images: RadarImages, *, guided: bool
) -> Floats:
    """d_opt if `guided`, else d_pol, for a diagonal that is too short, empty or under cloud."""

    def pieces() -> Iterator[Floats]:
        for window in scattered_windows(scene.shape, 2 * _STRETCH):
            block = scene.block(window, settings.search // 2 + settings.patch // 2, guided=guided)
            usable = block.valid
            if guided:
                if block.guide is None or not _varies(block.guide):
                    continue
                usable = usable & ~np.isnan(block.guide[0])
            rows, cols = np.nonzero(usable[block.interior])
            if rows.size:
                spread = np.unique(np.linspace(0, rows.size - 1, 37).astype(int))
                found = _dissimilarities(block, radar_images, settings, rows[spread], cols[spread])
                yield found[guided]

    return np.concatenate([np.empty(0, np.float32), *islice(pieces(), _FEWEST_AREAS)])


def _varies(guide: Floats) -> bool:
    return bool((np.fmax.reduce(guide, axis=(1, 2)) > np.fmin.reduce(guide, axis=(1, 2))).any())


def _dissimilarities(
    block: Block,
    radar_images: RadarImages,
    settings: Settings,
    rows: NDArray[np.intp],
    cols: NDArray[np.intp],
) -> _Values:
    search = settings.search
    centres = [(int(r) + block.halo, int(c) + block.halo) for r, c in zip(rows, cols, strict=True)]

    def values_of(images: list[Image]) -> Floats:
        found = [np.empty(0, np.float32)]
        for image in images:
            means = PatchMeans(image, search, settings.patch, (1, 1), missing=np.nan)
            for centre in centres:
                if image.present[centre]:
                    area = means.of(Window(*centre, 1, 1)).reshape(search, -1)
                    found.append(area[:, :search].flatten())
        values = np.concatenate(found)
        return values[np.isfinite(values)]

    guides = [] if block.guide is None else [optical_image(block.guide, block.valid)]
    return values_of(radar_images(block)), values_of(guides)
