"""pgnlm simulate: a seeded scene with its truth and guide, as files."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pgnlm._cli.methods import add_folder
from pgnlm._cli.source import add_region, region_from
from pgnlm._errors import InputError

if TYPE_CHECKING:
    from pgnlm._formats.product import Grid

# The scene is made in memory, at about 230 bytes a pixel.
_LARGEST_SIDE = 4096
_OF_LANDSCAPES = ("kind", "shape", "clouds", "guide_coarseness", "guide_shift")
_OF_SPECKLE = ("seed", "correlation", "texture")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, pair = parser.add_argument, ("DOWN", "ACROSS")
    add(
        "kind",
        nargs="?",
        metavar="KIND",
        help="fields (the default): parcels, roads, point targets, clouds and changes that one "
        "sensor sees. forest: live and dead canopy, with lakes. flat: one cover.",
    )
    add_folder(parser)
    add("--shape", type=int, nargs=2, metavar=("ROWS", "COLUMNS"), help="Default 192 224.")
    add("--seed", type=int, metavar="N", help="Sets the layout and the noise; default 0.")
    add(
        "--correlation",
        type=float,
        nargs=2,
        metavar=pair,
        help="Of neighbouring intensities, from 0 to 0.9. About 0.45 0.12 in forest, else 0.",
    )
    add("--texture", type=float, metavar="CV", help="Spread of a gain on each pixel; default 0.")
    add("--clouds", type=float, metavar="SHARE", help="Of the guide. 0.06 in fields, else 0.")
    add(
        "--guide-coarseness",
        type=int,
        metavar="N",
        help="Width of a guide pixel in radar pixels. 3 in forest, else 1.",
    )
    add("--guide-shift", type=int, nargs=2, metavar=pair, help="In pixels. 0 1 in forest, else 0.")
    add(
        "--truth",
        type=Path,
        metavar="PATH",
        help="A C3 or T3 product to put fresh speckle over, in place of KIND. There is no guide.",
    )
    add_region(parser)


def run(options: argparse.Namespace) -> None:
    from pgnlm._formats.write import staged
    from pgnlm._simulation import simulate
    from pgnlm._workflows.report.simulated import made_up_grid, write_simulation

    given = {name: getattr(options, name) for name in _OF_LANDSCAPES + _OF_SPECKLE}
    given = {name: value for name, value in given.items() if value is not None}
    grid, inputs = None, ()
    if options.truth is not None:
        if unused := [name for name in _OF_LANDSCAPES if name in given]:
            raise InputError(f"--truth leaves no use for {unused[0].replace('_', ' ')}", "omit one")
        given["truth"], grid, inputs = _read_truth(options)
    elif options.region:
        raise InputError(
            "--region chooses a part of --truth", "set a new scene's size with --shape"
        )
    elif options.shape:
        _check_size(options.shape, "--shape")

    with staged(options.output, options.overwrite, inputs) as folder:
        simulation = simulate(**given)
        rows, cols = simulation.slc.shape[:2]
        write_simulation(folder, simulation, grid or made_up_grid((rows, cols)))
        names = ", ".join(sorted(path.name for path in folder.glob("*.tif")))
    if not options.quiet:
        print(f"Wrote {options.output}: {rows} x {cols} pixels in {names}")


def _read_truth(options: argparse.Namespace) -> tuple[Any, "Grid", Any]:
    from pgnlm._basics.matrices import to_matrices
    from pgnlm._formats.opening import open_product
    from pgnlm._formats.product import Source

    product = open_product(Source(options.truth, use_guide=False))
    mode, region = product.scene.mode, region_from(options, product.grid)
    if mode.kind not in ("C", "T") or mode.size != 3:
        raise InputError(f"{options.truth} holds {mode}", "give a C3 or T3 product as the truth")
    _check_size(region.shape, "--region")
    block = product.scene.block(region)
    if not block.valid.any():
        raise InputError(f"{options.truth} has no valid pixel here", "choose another --region")
    return to_matrices(block.planes()), product.grid.cropped(region), product.files


def _check_size(shape: tuple[int, int], flag: str) -> None:
    rows, cols = shape
    if min(rows, cols) > 0 and rows * cols > _LARGEST_SIDE**2:
        raise InputError(
            f"{rows} x {cols} pixels are too many to hold in memory",
            f"choose up to {_LARGEST_SIDE} x {_LARGEST_SIDE} with {flag}",
        )
