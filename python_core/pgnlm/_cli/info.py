"""pgnlm info: what a product holds, and what a run would use."""

import argparse
import math
from typing import TYPE_CHECKING

from pgnlm._cli.source import add_source, source_from
from pgnlm._errors import InputError

if TYPE_CHECKING:
    from pgnlm._bands import Band
    from pgnlm._basics.scene import Scene
    from pgnlm._formats.product import Grid, Product, Source
    from pgnlm._formats.read.dataset import Dataset

_MOST_BANDS = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source(parser)


def run(options: argparse.Namespace) -> None:
    from pgnlm._bands import has_radar
    from pgnlm._bands.account import UNUSED
    from pgnlm._formats.opening import open_product
    from pgnlm._formats.read.formats import open_dataset

    source = source_from(options)
    dataset = open_dataset(source.radar, as_radar=True)
    if not (source.guide or source.radar_bands or source.radar_unit or has_radar(dataset.bands)):
        _show(*_as_guide(source, dataset))
        return
    try:
        product = open_product(source, dataset)
    except InputError:
        # The user needs the bands to mend it.
        _show({"format": dataset.format, **_dates(dataset)}, dict.fromkeys(dataset.bands, UNUSED))
        raise
    _show(_radar_facts(product, dataset), product.uses)


def _show(facts: dict[str, str], uses: dict["Band", str]) -> None:
    from pgnlm._bands.account import UNUSED, describe

    width = max(map(len, facts)) + 1
    for name, fact in facts.items():
        print(f"{name + ':':<{width}} {fact}")
    for band in sorted(uses, key=lambda band: uses[band] == UNUSED)[:_MOST_BANDS]:
        print(f"band {' '.join(band.name.split())}: {describe(band, uses[band])}")
    if len(uses) > _MOST_BANDS:
        print(f"further bands: {len(uses) - _MOST_BANDS}")


def _dates(dataset: "Dataset") -> dict[str, str]:
    from pgnlm._bands import listed, radar_dates

    dates = radar_dates(dataset.bands)
    return {"dates": listed(dates, 40)} if len(dates) > 1 else {}


def _radar_facts(product: "Product", dataset: "Dataset") -> dict[str, str]:
    from pgnlm._bands import listed
    from pgnlm._formats.checks import check_product
    from pgnlm._methods.catalogue import methods_for

    scene = product.scene
    facts = {
        "format": dataset.format,
        "mode": str(scene.mode),
        **_grid_facts(product.grid),
        "all bands": listed(dataset.bands, 40),
        **_dates(dataset),
        **product.facts,
        **check_product(product),
    }
    facts.setdefault("guide", "none")
    return facts | {"looks": _looks(scene), "methods": ", ".join(methods_for(scene.mode))}


def _as_guide(source: "Source", dataset: "Dataset") -> tuple[dict[str, str], dict["Band", str]]:
    from pgnlm._bands import choose_guide, choose_masks, listed
    from pgnlm._bands.account import UNUSED, guide_uses
    from pgnlm._formats.read.missions.unread import refuse_by_name

    refuse_by_name(source.radar)
    bands = choose_guide(dataset.bands, source.guide_bands or dataset.usual_bands)
    if not bands and len(dataset.bands) == 1:
        bands = dataset.bands
    masks = choose_masks(dataset.bands, bands)
    facts = {
        "format": dataset.format,
        "mode": "no band is named as radar" + (": it can be a --guide" if bands else ""),
        **_grid_facts(dataset.grids[(bands or dataset.bands)[0]]),
        "all bands": listed(dataset.bands, 40),
        "guide bands": listed(bands),
        "guide mask": listed(masks),
    }
    return facts, dict.fromkeys(dataset.bands, UNUSED) | guide_uses(bands, masks)


def _grid_facts(grid: "Grid") -> dict[str, str]:
    from pgnlm._formats.geometry import extent

    facts = {"size": f"{grid.shape[0]} rows by {grid.shape[1]} columns"}
    if grid.transform is None:
        points = f", with {len(grid.control.points)} control points" if grid.control else ""
        return facts | {"extent": f"not on a map{points}"}
    a, b, _, d, e, _ = grid.transform
    pixel = f"{math.hypot(a, d):.6g} by {math.hypot(b, e):.6g}" + (", rotated" if b or d else "")
    return facts | {"extent": extent(grid, grid.crs), "pixel": pixel}


def _looks(scene: "Scene") -> str:
    from pgnlm._basics.sampling import estimate_looks

    try:
        return "1" if scene.mode.kind == "slc" else f"about {estimate_looks(scene):.1f}"
    except InputError as error:
        return f"not known: {error}"
