"""pgnlm info: what a product holds, and what a run would use."""

import argparse
import math
from typing import TYPE_CHECKING

from pgnlm._cli.source import add_source, source_from
from pgnlm._errors import InputError

if TYPE_CHECKING:
    from pgnlm._basics.scene import Scene
    from pgnlm._formats.product import Grid, Source
    from pgnlm._formats.read.dataset import Dataset


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source(parser)


def run(options: argparse.Namespace) -> None:
    from pgnlm._bands import has_radar
    from pgnlm._formats.read.formats import open_dataset

    source = source_from(options)
    dataset = open_dataset(source.radar, as_radar=True)
    meant_as_radar = source.guide or source.radar_bands or source.radar_unit
    is_radar = meant_as_radar or has_radar(dataset.bands)
    facts = _radar_facts(source, dataset) if is_radar else _guide_facts(source, dataset)
    width = max(map(len, facts)) + 1
    for name, fact in facts.items():
        print(f"{name + ':':<{width}} {fact}")


def _radar_facts(source: "Source", dataset: "Dataset") -> dict[str, str]:
    from pgnlm._bands import listed
    from pgnlm._formats.checks import check_product
    from pgnlm._formats.opening import open_product

    product = open_product(source)
    scene = product.scene
    facts = {
        "format": dataset.format,
        "mode": str(scene.mode),
        **_grid_facts(product.grid),
        "all bands": listed(dataset.bands, 40),
        **product.facts,
        **check_product(product),
    }
    facts.setdefault("guide", "none")
    return facts | {"looks": _looks(scene), "methods": _methods(scene)}


def _guide_facts(source: "Source", dataset: "Dataset") -> dict[str, str]:
    from pgnlm._bands import choose_guide, choose_masks, listed

    bands = choose_guide(dataset.bands, source.guide_bands or dataset.usual_bands) or dataset.bands
    return {
        "format": dataset.format,
        "mode": "no band is named as radar: it can be a --guide",
        **_grid_facts(dataset.grids[bands[0]]),
        "all bands": listed(dataset.bands, 40),
        "guide bands": listed(bands),
        "guide mask": listed(choose_masks(dataset.bands, bands)),
    }


def _grid_facts(grid: "Grid") -> dict[str, str]:
    from pgnlm._formats.geometry import extent

    facts = {"size": f"{grid.shape[0]} rows by {grid.shape[1]} columns"}
    if grid.transform is None:
        return facts | {"extent": "not on a map"}
    a, b, _, d, e, _ = grid.transform
    pixel = f"{math.hypot(a, d):.6g} by {math.hypot(b, e):.6g}" + (", rotated" if b or d else "")
    return facts | {"extent": extent(grid, grid.crs), "pixel": pixel}


def _looks(scene: "Scene") -> str:
    from pgnlm._basics.sampling import estimate_looks

    try:
        return "1" if scene.mode.kind == "slc" else f"about {estimate_looks(scene):.1f}"
    except InputError as error:
        return f"not known: {error}"


def _methods(scene: "Scene") -> str:
    from pgnlm._basics.parameters import METHODS, Settings
    from pgnlm._workflows.tiling import check_mode

    def takes(method: str) -> bool:
        try:
            check_mode(scene.mode, Settings(method=method))
        except InputError:
            return False
        return True

    return ", ".join(filter(takes, METHODS))
