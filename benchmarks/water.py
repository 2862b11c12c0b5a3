"""Does filtering improve a water map?

    python benchmarks/water.py DATA

DATA is the folder of sample data, or one that holds just a chip of Sen1Floods11 (Bonafilia et al.
2020): *_S1Hand.tif, *_S2Hand.tif and *_LabelHand.tif. Water is whatever is darker than a
threshold, in the mean of the channels' powers in dB.
"""

import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import rasterio
from PIL import Image
from skimage.filters import threshold_otsu

import pgnlm
from pages import markdown
from pgnlm._basics.matrices import to_matrices
from pgnlm._basics.windows import Window
from pgnlm._formats.opening import open_product
from pgnlm._formats.product import Source

BLOCK, RESAMPLES = 64, 1000
GUIDE_BANDS = (2, 3, 4, 8)
METHODS = ("boxcar", "refined-lee", "idan", "gnlm", "pgnlm", "pgnlm-plus")
GUIDED = ("gnlm", "pgnlm-plus")
# The rows of San Francisco that pgnlm-plus was not trained on, and the label of its water.
BAY, BAY_WATER = Window(250, 0, 230, 1024), 3


def read(folder, name, bands):
    paths = sorted(folder.glob(f"*_{name}.tif"))
    if not paths:
        raise SystemExit(f"{folder} has no *_{name}.tif: give a folder with a Sen1Floods11 chip")
    with rasterio.open(paths[0]) as file:
        return np.moveaxis(file.read(bands), 0, -1).astype(np.float32)


def scenes(data):
    """Yield a name, the radar, its guide, and labels: 1 for water, 0 for land, -1 for unknown."""
    chip = data / "sen1floods11-spain" if (data / "sen1floods11-spain").is_dir() else data
    radar = 10 ** (read(chip, "S1Hand", (1, 2)) / 10)
    yield "Spain", radar, read(chip, "S2Hand", GUIDE_BANDS), read(chip, "LabelHand", (1,))[..., 0]
    if (city := data / "airsar-sf-t3").is_dir():
        c3 = to_matrices(open_product(Source(city / "T3")).scene.block(BAY).planes())
        classes = np.asarray(Image.open(city / "SF-AIRSAR-label2d.png"))[BAY.slices]
        labels = np.where(classes == 0, -1, classes == BAY_WATER)
        yield "San Francisco, as it is", c3, None, labels
        yield "San Francisco, fresh speckle", pgnlm.simulate(truth=c3).slc, None, labels


def images(radar, guide):
    """Yield each filter's name with an image in which water is low."""

    def decibels(bands=None, **settings):
        return 10 * np.log10(pgnlm.estimate(radar, bands, **settings).intensity).mean(axis=-1)

    yield "unfiltered", decibels(method="boxcar", window=1)
    for method in METHODS:
        with suppress(pgnlm.InputError):  # The method does not take this kind of radar.
            yield method, decibels(method=method)
    if guide is not None:
        for method in GUIDED:
            yield f"{method}, guided", decibels(guide, method=method)
        green, infrared = guide[..., 1], guide[..., 3]
        yield "NDWI, no radar", (infrared - green) / (infrared + green)


def resampled_overlaps(water, labels):
    """Intersection over union in per cent: of the chip, then of resamples of its blocks."""
    rows, cols = np.nonzero(labels >= 0)
    blocks = np.unique(rows // BLOCK * labels.shape[1] + cols // BLOCK, return_inverse=True)[1]
    found, true = water[rows, cols], labels[rows, cols] == 1
    both, either = np.bincount(blocks, found & true), np.bincount(blocks, found | true)
    draws = np.random.default_rng(0).integers(len(both), size=(RESAMPLES, len(both)))
    return 100 * both.sum() / either.sum(), 100 * both[draws].sum(1) / either[draws].sum(1)


def best_overlap(image, labels):
    """At the threshold that suits the labels best, which no user could know."""
    true = labels[labels >= 0][np.argsort(image[labels >= 0])] == 1
    return 100 * np.max(true.cumsum() / (true.sum() + (~true).cumsum()))


def column(radar, guide, labels):
    """The overlap without a filter, then each filter's change of it."""
    cells, baseline = {}, None
    for name, image in images(radar, guide):
        water = image < threshold_otsu(image[np.isfinite(image)])
        overlap, resamples = resampled_overlaps(water, labels)
        best = best_overlap(image, labels)
        if baseline is None:
            baseline = overlap, resamples, best
            cells[name] = f"{overlap:.1f} / {best:.1f}"
            continue
        low, high = np.percentile(resamples - baseline[1], (2.5, 97.5))
        change = f"{overlap - baseline[0]:+.1f} ({low:+.1f} to {high:+.1f})"
        cells[name] = f"{change} / {best - baseline[2]:+.1f}"
    return cells


def table(data):
    columns = {name: column(*scene) for name, *scene in scenes(data)}
    names = ["unfiltered", *METHODS, *(f"{method}, guided" for method in GUIDED), "NDWI, no radar"]
    rows = [[name, *(each.get(name, "") for each in columns.values())] for name in names]
    return markdown(["Otsu's threshold / the best one", *columns], rows)


if __name__ == "__main__":
    print(table(Path(sys.argv[1])), end="")
