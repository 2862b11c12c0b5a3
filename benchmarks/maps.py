"""How accurate is `pgnlm map` after each filter?

    python benchmarks/maps.py DATA [--write]

DATA is the folder of sample data.
"""

import csv
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from scipy import ndimage

from classes import run
from pages import markdown, show_table
from pgnlm._basics.matrices import elements, plane_names
from pgnlm._formats.write import write_product
from pgnlm._workflows.report.simulated import made_up_grid

FILTERS = {
    "pgnlm-plus": ("--method", "pgnlm-plus"),
    "Boxcar 15 x 15": ("--method", "boxcar", "--window", 15),
    "Refined Lee 7 x 7": ("--method", "refined-lee", "--window", 7),
}
QUICK = "--samples", 3000, "--trees", 50
MONTH = 10  # Counted from 0.
LIMITS = 20, 80  # Of biomass: open ground, young forest and grown forest.


def save(path, planes, names):
    write_product(path, planes, names, made_up_grid(np.shape(planes)[1:]), overwrite=True)
    return path


def mapped(radar, labels, *words):
    """The map, and the accuracy that the command reports."""
    output = labels.with_name("map.tif")
    run("map", radar, "--labels", labels, "-o", output, "--overwrite", *words)
    with rasterio.open(output) as image, output.with_name("map_accuracy.csv").open() as table:
        return image.read(1), float(list(csv.DictReader(table))[-1]["accuracy"])


def filtered(radar):
    for name, words in FILTERS.items():
        run("filter", radar, *words, "-o", result := radar.with_name("result.tif"), "--overwrite")
        yield name, result


def one_per_cent(result, labels, *words):
    """The accuracy on the labelled pixels that were not drawn."""
    labelled, few = np.flatnonzero(labels), np.zeros_like(labels)
    drawn = np.random.default_rng(0).choice(labelled, len(labelled) // 100, replace=False)
    few.flat[drawn] = labels.flat[drawn]
    found, _ = mapped(result, save(result.with_name("few.tif"), [few], ["class"]), *words)
    return 100 * np.mean((found == labels)[(labels > 0) & (few == 0)])


def flevoland(data, work):
    scene = np.load(data / "arrays" / "airsar-flevoland-t3.npz")
    upper, labels = scene["upper"], scene["labels"]
    places = list(zip(*np.triu_indices(3), strict=True))
    planes = [getattr(upper[..., places.index((r, c))], part) for r, c, part in elements(3)]
    fields = np.zeros(labels.shape)
    for value in np.unique(labels[labels > 0]):
        parts, _ = ndimage.label(labels == value)
        fields[parts > 0] = parts[parts > 0] + fields.max()
    every = save(work / "labels.tif", [labels], ["class"])
    areas = save(work / "fields.tif", [fields], ["field"])
    return {
        name: [
            one_per_cent(result, labels),
            one_per_cent(result, labels, "--smooth", 1),
            mapped(result, every, "--areas", areas)[1],
        ]
        for name, result in filtered(save(work / "radar.tif", planes, plane_names("T", 3)))
    }


def forest(data, work):
    scene = np.load(data / "arrays" / "s1-s2-forest.npz")
    biomass = np.load(data / "arrays" / "s1-s2-forest-biomass.npz")["biomass"]
    thirds = 1 + np.digitize(biomass, np.percentile(biomass, (100 / 3, 200 / 3)))
    labels = save(work / "labels.tif", [thirds], ["class"])
    uneven = save(work / "uneven.tif", [1 + np.digitize(biomass, LIMITS)], ["class"])
    month = np.moveaxis(scene["series"][MONTH], -1, 0)
    radar = save(work / "radar.tif", month, ["Intensity_VV", "Intensity_VH"])
    bands = np.moveaxis(scene["guide"], -1, 0)
    guide = save(work / "guide.tif", bands, [f"optical_{n}" for n in range(len(bands))])
    return {
        name: [
            mapped(result, classes, *QUICK, *words)[1]
            for classes in (labels, uneven)
            for words in ((), ("--guide", guide, "--optical"))
        ]
        for name, result in filtered(radar)
    }


def table(data):
    with tempfile.TemporaryDirectory() as folder:
        scenes = flevoland(data, Path(folder)), forest(data, Path(folder))
    rows = [
        "Flevoland, 1% of the labels",
        "Flevoland, 1% of the labels, `--smooth 1`",
        "Flevoland, whole fields held out",
        "Forest biomass in thirds",
        "Forest biomass in thirds, `--optical`",
        "Forest biomass cut at {} and {}".format(*LIMITS),
        "Forest biomass cut at {} and {}, `--optical`".format(*LIMITS),
    ]
    figures = np.vstack([np.transpose(list(scene.values())) for scene in scenes])
    body = [[row, *(f"{n:.1f}" for n in line)] for row, line in zip(rows, figures, strict=True)]
    return markdown(["Accuracy, %", *FILTERS], body)


if __name__ == "__main__":
    show_table(table, __doc__)
