"""pgnlm info: what a product holds, and what a run would use."""

import argparse
import math
from collections import Counter
from typing import TYPE_CHECKING

from pgnlm._cli.source import add_source, source_from
from pgnlm._errors import InputError, warn

if TYPE_CHECKING:
    from pgnlm._bands import Band
    from pgnlm._basics.scene import Scene
    from pgnlm._formats.dates import Found
    from pgnlm._formats.product import Grid, Product, Source
    from pgnlm._formats.read.dataset import Dataset

_MOST_BANDS = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source(parser)


def run(options: argparse.Namespace) -> None:
    from pgnlm._bands import has_radar, radar_dates
    from pgnlm._bands.account import UNUSED
    from pgnlm._formats.dates import find_dates
    from pgnlm._formats.opening import open_product
    from pgnlm._formats.read.downloads import holds_products
    from pgnlm._formats.read.formats import open_dataset

    source, dataset = source_from(options), None
    is_radar = source.guide or source.radar_bands or source.radar_unit
    try:
        dataset = open_dataset(source.radar, as_radar=True)
        product = open_product(source, dataset) if is_radar or has_radar(dataset.bands) else None
    except InputError as refusal:
        try:
            found = find_dates([source.radar], source)
        except InputError:
            if dataset:  # The user needs the bands to mend it.
                facts = {"format": dataset.format, **_dates(dataset)}
                _show(facts, dict.fromkeys(dataset.bands, UNUSED))
            is_stack = dataset and len(radar_dates(dataset.bands)) > 1
            if is_stack or holds_products(source.radar):
                raise
            raise refusal from None
        _show(_series_facts(found), {})
        return
    if product is None:
        _show(*_as_guide(source, dataset))
    else:
        _show(_radar_facts(product, dataset), product.uses)


def _show(facts: dict[str, str], uses: dict["Band", str]) -> None:
    from pgnlm._bands.account import UNUSED, describe

    width = max(len(name) for name in facts if not name.startswith("left out")) + 1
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


def _series_facts(found: "Found") -> dict[str, str]:
    """What `pgnlm series` would take."""
    from pgnlm._bands import listed
    from pgnlm._formats.dates import orbit_names, remarks
    from pgnlm._formats.geometry import extent

    dates, first = found.dates, found.dates[0].product
    orbits = orbit_names(dates)
    facts = {
        "dates": f"{len(dates)}, for pgnlm series",
        "orbits": ", ".join(
            f"{name or 'one'} ({n} of them)" for name, n in Counter(orbits).items()
        ),
        **_grid_facts(first.grid),
        "guide": "none",
        **{name: fact for name, fact in first.facts.items() if name.startswith("guide")},
    }
    for date, orbit in zip(dates, orbits, strict=True):
        parts = (
            f"{date.time:%Y-%m-%d %H:%M:%S}".removesuffix(" 00:00:00") if date.time else "no time",
            orbit,
            str(date.mode),
            date.product.facts.get("radar unit"),
            *(extent(first.grid.cropped(frame), None) for frame in date.frames),
            date.origin,
        )
        facts[f"date {date.name}"] = "; ".join(filter(None, parts))
    doubts = (warning for date in dates for warning in date.product.warnings)
    for warning in dict.fromkeys((*remarks(dates), *doubts)):
        warn(warning)
    return facts | {
        f"left out, {why}": listed(names, 1000) for why, names in found.left_out.items()
    }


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
