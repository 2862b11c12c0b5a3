"""The checks that are made once for a run, not each time that a worker opens the product."""

from collections.abc import Iterable
from dataclasses import replace

from pgnlm._bands.guide_report import report_guide
from pgnlm._bands.inspection import inspect_guide
from pgnlm._basics.scene import Scene
from pgnlm._errors import InputError, InputWarning, Notice, warn
from pgnlm._formats.opening import open_product
from pgnlm._formats.product import Product, Source


def give_warnings(products: Iterable[Product]) -> None:
    """What was found while opening, once for all the dates of a series."""
    said: dict[str, type[InputWarning]] = {}
    for product in products:
        said |= dict.fromkeys(product.notes, Notice) | dict.fromkeys(product.warnings, InputWarning)
        if product.filtered_by:
            again = "and filtering it again blurs it: give the unfiltered radar"
            said[f"the radar was already filtered by {product.filtered_by}, {again}"] = InputWarning
    for message, category in said.items():
        warn(message, category)


def check_product(product: Product) -> dict[str, str]:
    """Warn of what may spoil any filter's result, and return what was measured, as text."""
    give_warnings([product])
    return {} if product.scene.guide is None else report_guide(product.scene)


def with_measured_shift(source: Source, scene: Scene | None = None) -> Source:
    """`scene` is the source's, if it is open already."""
    scene = scene or open_product(source).scene
    if scene.guide is None:
        raise InputError(
            f"--guide-shift needs a guide, and {source.radar} has none", "give --guide"
        )
    shift = inspect_guide(scene).shift
    if shift is None:
        warn("the guide is not moved: it shares too few edges with the radar to measure a shift")
        return source
    # Interpolating blurs the guide's edges, which costs more than a small error in position.
    rows, cols = (float(round(part)) if abs(part - round(part)) < 0.35 else part for part in shift)
    return replace(source, guide_shift=(rows, cols))
