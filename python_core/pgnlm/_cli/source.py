"""The options that name the inputs and the region, for every command that reads a scene."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pgnlm._basics.windows import Window
from pgnlm._errors import InputError

if TYPE_CHECKING:
    from pgnlm._formats.product import Grid, Source
    from pgnlm._workflows.run.inputs import Inputs


def add_source(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "radar",
        type=Path,
        metavar="RADAR",
        help="A radar product as downloaded or exported: a file, a folder or an archive.",
    )
    add_guide(parser)
    add_source_options(parser)


def add_guide(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--guide",
        type=Path,
        metavar="PATH",
        help="An optical raster, a folder of bands, or a Sentinel-2 or Landsat product. "
        "The optical bands in RADAR if not given.",
    )


def add_source_options(parser: argparse.ArgumentParser) -> None:
    """All but the two paths."""
    group = parser.add_argument_group("input")
    group.add_argument(
        "--radar-bands",
        type=names,
        default=(),
        metavar="A,B",
        help="Names or patterns, such as '*_01Jan2020' for one date of a stack. "
        "HH=1,HV=2 names bands that have no name. frequencyB is NISAR's second frequency.",
    )
    group.add_argument(
        "--radar-unit",
        type=str.lower,
        choices=("intensity", "amplitude", "db"),
        help="What real-valued bands hold, where the product does not say.",
    )
    group.add_argument(
        "--guide-bands",
        type=names,
        default=(),
        metavar="A,B",
        help="Names, patterns or numbers from 1. The paper's bands of Sentinel-2 and Landsat, or "
        "else all, if not given.",
    )
    group.add_argument(
        "--guide-mask",
        metavar="MASK",
        help="A file or a band that is not zero where the guide is unusable, or 'none'. SCL or "
        "QA_PIXEL if not given.",
    )
    group.add_argument(
        "--guide-shift",
        nargs="+",
        metavar="SHIFT",
        help="Move the guide by ROWS COLUMNS radar pixels (down, right), or 'auto' to measure it.",
    )
    group.add_argument("--no-guide", action="store_true", help="Use the radar alone.")


def names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(",") if name.strip())


def inputs_from(
    options: argparse.Namespace,
    series: Sequence[Path] = (),
    *,
    may_be_series: bool = False,
    grid: "Grid | None" = None,
) -> "Inputs":
    """An automatic shift is measured here, once, and becomes a fixed one."""
    from pgnlm._workflows.run.inputs import Inputs

    source = named_source(options, series[0] if series else options.radar)
    inputs = Inputs.open_either(source) if may_be_series else Inputs.open(source, series, grid)
    return inputs.with_measured_shift() if options.guide_shift == ["auto"] else inputs


def source_from(options: argparse.Namespace) -> "Source":
    is_measured = options.guide_shift == ["auto"]
    return inputs_from(options).source if is_measured else named_source(options, options.radar)


def named_source(options: argparse.Namespace, radar: Path) -> "Source":
    """With no shift yet, if that is to be measured."""
    from pgnlm._formats.product import Source
    from pgnlm._formats.regions import numbers_in

    guiding = (options.guide, options.guide_bands, options.guide_mask, options.guide_shift)
    if options.no_guide and any(guiding):
        raise InputError("--no-guide contradicts the --guide options", "leave one out")
    source = Source(
        radar,
        options.guide,
        options.guide_bands,
        options.guide_mask,
        use_guide=not options.no_guide,
        radar_bands=options.radar_bands,
        radar_unit=options.radar_unit,
    )
    if options.guide_shift and options.guide_shift != ["auto"]:
        rows, cols = numbers_in(options.guide_shift, 2, "--guide-shift takes ROWS COLUMNS, or auto")
        return replace(source, guide_shift=(rows, cols))
    return source


def add_region(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--region",
        nargs="+",
        metavar="N",
        help="Only a part: ROW COLUMN ROWS COLUMNS in pixels from 0, 'map XMIN YMIN XMAX YMAX' in "
        "the radar's coordinates, or 'lonlat WEST SOUTH EAST NORTH' in degrees.",
    )


def region_from(options: argparse.Namespace, grid: "Grid") -> Window:
    from pgnlm._formats.regions import region_window

    return region_window(options.region or (), grid)
