"""Tells the radar's product from the guide's, and opens a guide that is given as a file."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from _pgnlm_node import java
from _pgnlm_node.parameters import wants_guide
from _pgnlm_node.rasters import bands_of
from pgnlm._bands import has_radar
from pgnlm._errors import InputError


@dataclass(frozen=True)
class Products:
    """`guide` is None if the radar's product is the only one."""

    radar: Any
    guide: Any = None
    guide_was_opened: bool = False

    @classmethod
    def of(cls, operator: Any, values: Mapping[str, Any]) -> "Products":
        """Graph Builder numbers sources as they are connected, so their bands tell them apart."""
        named = operator.getSourceProduct("guide")
        products = sorted(operator.getSourceProducts(), key=lambda product: product == named)
        if len(products) > 2:
            raise InputError(
                f"PGNLM takes a radar and one guide, not {len(products)} products: Collocate the "
                "guides first, or coregister the dates into a stack"
            )
        if values["guideFile"] and wants_guide(values):
            if len(products) == 2:
                raise InputError("the second source is a guide already", "leave guideFile empty")
            return cls(products[0], _read(values["guideFile"]), guide_was_opened=True)
        if len(products) == 1:
            return cls(products[0])
        is_radar = [has_radar(list(bands_of(product))) for product in products]
        if all(is_radar) and not values["guideBands"]:
            raise InputError(
                "both sources hold radar bands",
                "connect one radar and one optical product, or name the second source's bands in "
                "guideBands. Dates must come as one stack",
            )
        return cls(*(reversed(products) if is_radar == [False, True] else products))

    @property
    def with_guide_bands(self) -> Any:
        return self.radar if self.guide is None else self.guide

    def close(self) -> None:
        if self.guide_was_opened:
            self.guide.dispose()


def _read(path: str) -> Any:
    if not Path(path).exists():
        raise InputError(f"the guide {path} does not exist", "check guideFile")
    try:
        product, reason = java.ProductIO.readProduct(path), "no reader knows it"
    except RuntimeError as error:
        product, reason = None, java.reason(error)
    if product is None:
        raise InputError(f"SNAP cannot open {path} ({reason})", "give another guide")
    return product
