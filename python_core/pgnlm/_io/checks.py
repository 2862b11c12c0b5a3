"""The checks that are made once for a run, not each time that a worker opens the product."""

from pgnlm._errors import warn
from pgnlm._io.product import Product


def check_product(product: Product) -> dict[str, str]:
    """Warn of what may spoil the result, and return what was measured, as text."""
    for message in product.warnings:
        warn(message)
    return {}
