"""A date that shows too little of its unit takes that of the date that shows most."""

from collections.abc import Callable, Sequence

from pgnlm._bands import RadarReader
from pgnlm._errors import InputError
from pgnlm._formats.opening import InSeries
from pgnlm._formats.product import Product

Opener = Callable[[InSeries], Product]


def attempt(opener: Opener, usual_unit: str = "") -> Product | InputError:
    try:
        return opener(InSeries(usual_unit))
    except InputError as error:
        return error.with_traceback(None)


def radar_of(product: Product | InputError) -> RadarReader | None:
    reader = product.scene.radar if isinstance(product, Product) else None
    return reader if isinstance(reader, RadarReader) else None


def with_shared_unit(
    products: Sequence[Product | InputError], openers: Sequence[Opener]
) -> list[Product | InputError]:
    """`products` are the first attempts. Those in doubt are opened again."""
    radars = [radar for radar in map(radar_of, products) if radar and radar.units]
    if not radars:
        return list(products)
    usual, shared = max(radars, key=lambda radar: radar.sampled).units[0], []
    for product, opener in zip(products, openers, strict=True):
        if not (radar := radar_of(product)) or (radar.assumed and set(radar.units) != {usual}):
            again = attempt(opener, usual)
            product = again if isinstance(again, Product) else product
        shared.append(product)
    return shared
