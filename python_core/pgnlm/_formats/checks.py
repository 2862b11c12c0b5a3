"""The checks that are made once for a run, not each time that a worker opens the product."""

from dataclasses import replace

from pgnlm._bands.inspection import inspect_guide
from pgnlm._errors import InputError, warn
from pgnlm._formats.opening import open_product
from pgnlm._formats.product import Product, Source


def check_product(product: Product) -> dict[str, str]:
    """Warn of what may spoil the result, and return what was measured, as text."""
    for message in product.warnings:
        warn(message)
    if product.scene.guide is None:
        return {}
    found = inspect_guide(product.scene)
    if found.cover_warning:
        warn(found.cover_warning)
    facts = {"guide cover": found.cover_text, "guide shift": "not known: too few shared edges"}
    if found.shift is not None:
        facts["guide shift"] = f"fits best if moved {found.shift}"
    if found.is_misplaced:
        warn(
            f"the guide {facts['guide shift']}, and a misplaced guide draws false edges: correct "
            "it with --guide-shift auto"
        )
    return facts


def with_measured_shift(source: Source, product: Product | None = None) -> Source:
    """`product` is the source's, if it is open already."""
    scene = (product or open_product(source)).scene
    if scene.guide is None:
        raise InputError(f"--guide-shift needs a guide, and {source.radar} has none: give --guide")
    shift = inspect_guide(scene).shift
    if shift is None:
        warn("the guide is not moved: it shares too few edges with the radar to measure a shift")
        return source
    # Interpolating blurs the guide's edges, which costs more than a small error in position.
    rows, cols = (float(round(part)) if abs(part - round(part)) < 0.35 else part for part in shift)
    return replace(source, guide_shift=(rows, cols))
