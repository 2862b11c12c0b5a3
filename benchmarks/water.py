"""Does filtering improve a Sentinel-1 water map? For docs/classify.md.

python benchmarks/water.py FOLDER

FOLDER holds one chip of Sen1Floods11 (Bonafilia et al. 2020): *_S1Hand.tif, *_S2Hand.tif and
*_LabelHand.tif. Water is whatever is darker than a threshold, in the mean of VV and VH in dB.
"""

import argparse
from pathlib import Path

import numpy as np
import rasterio
from skimage.filters import threshold_otsu

import pgnlm

BLOCK, RESAMPLES = 64, 1000
GUIDE_BANDS = (2, 3, 4, 8)
METHODS = ("boxcar", "refined-lee", "idan", "gnlm", "pgnlm-plus")
GUIDED = ("gnlm", "pgnlm-plus")


def read(folder, name, bands):
    paths = sorted(folder.glob(f"*_{name}.tif"))
    if not paths:
        raise SystemExit(f"{folder} has no *_{name}.tif: give a folder with a Sen1Floods11 chip")
    with rasterio.open(paths[0]) as file:
        return np.moveaxis(file.read(bands), 0, -1).astype(np.float32)


def images(radar, guide):
    """Yield the filter, the guide's part, and an image in which water is low."""

    def decibels(powers):
        return 10 * np.log10(powers).mean(axis=-1)

    yield "unfiltered", "no", decibels(radar)
    for method in METHODS:
        yield method, "no", decibels(pgnlm.estimate(radar, method=method).intensity)
    for method in GUIDED:
        yield method, "yes", decibels(pgnlm.estimate(radar, guide, method=method).intensity)
    green, infrared = guide[..., 1], guide[..., 3]
    yield "NDWI, no radar", "alone", (infrared - green) / (infrared + green)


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


def main(folder):
    radar = 10 ** (read(folder, "S1Hand", (1, 2)) / 10)
    guide, labels = read(folder, "S2Hand", GUIDE_BANDS), read(folder, "LabelHand", (1,))[..., 0]
    print("| Filter | Guide | Otsu's threshold | Gain, with 95% interval | Best threshold |")
    print("|---|---|---|---|---|")
    baseline = None
    for name, guided, image in images(radar, guide):
        water = image < threshold_otsu(image[np.isfinite(image)])
        overlap, resamples = resampled_overlaps(water, labels)
        baseline = baseline or (overlap, resamples)
        low, high = np.percentile(resamples - baseline[1], (2.5, 97.5))
        gain = f"{overlap - baseline[0]:+.1f} ({low:+.1f} to {high:+.1f})" if high > low else ""
        print(f"| {name} | {guided} | {overlap:.1f} | {gain} | {best_overlap(image, labels):.1f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    main(parser.parse_args().folder)
