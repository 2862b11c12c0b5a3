"""The options of the labels and the forest, which `classify` and `map` share."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from pgnlm._errors import InputError

if TYPE_CHECKING:
    from pgnlm._workflows.classify.folds import Design
    from pgnlm._workflows.classify.labels import Labelling

# Default, least value and help of each whole number.
_NUMBERS = {
    "area_size": (32, 1, "Width in pixels of the square areas that raster labels are cut into"),
    "folds": (4, 2, "Folds of the cross-validation"),
    "gap": (4, 0, "No pixel this close to a tested one is learnt from"),
    "trees": (200, 1, "Trees in a forest"),
    "samples": (5000, 1, "Most pixels that a forest learns from"),
    "seed": (0, 0, "Sets the folds, the samples and the forests"),
}


def add_labels(parser: argparse.ArgumentParser, *, required: bool, **defaults: int) -> None:
    add = parser.add_argument_group("labels and forest").add_argument
    add(
        "--labels",
        type=Path,
        required=required,
        metavar="PATH",
        help="A raster of class numbers, or points or polygons in GeoJSON, a GeoPackage or a "
        "shapefile.",
    )
    add(
        "--label-field",
        default="class",
        metavar="NAME",
        help="The property that holds the class of a point or polygon; default class.",
    )
    add("--label-layer", metavar="NAME", help="The layer of a GeoPackage that has several.")
    add(
        "--unlabelled",
        type=float,
        default=0,
        metavar="N",
        help="The raster's value for no class, besides no data and negative values; default 0.",
    )
    add(
        "--areas",
        type=Path,
        metavar="PATH",
        help="A raster that numbers the areas which stay whole in a fold. Else each point, "
        "polygon or square is one.",
    )
    for name, (usual, _, text) in _NUMBERS.items():
        default = defaults.get(name, usual)
        add(_flag(name), type=int, default=default, metavar="N", help=f"{text}; default {default}.")


def design_from(options: argparse.Namespace) -> "Design":
    for name, (_, least, _) in _NUMBERS.items():
        if not least <= (value := getattr(options, name)) < 2**31:
            raise InputError(
                f"{_flag(name)} must be a whole number from {least} to {2**31 - 1}, not {value}"
            )
    from pgnlm._workflows.classify.folds import Design

    return Design(options.folds, options.trees, options.samples, options.gap, options.seed)


def labelling_from(options: argparse.Namespace) -> "Labelling":
    from pgnlm._workflows.classify.labels import Labelling

    return Labelling(
        options.labels,
        options.label_field,
        options.label_layer,
        options.unlabelled,
        options.areas,
        options.area_size,
    )


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
