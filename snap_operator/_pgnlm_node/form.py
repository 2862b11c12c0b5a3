"""What Form.java shows for the present sources and values. Reads no pixels."""

import contextlib
from typing import Any

from _pgnlm_node.change import ChangeTest
from _pgnlm_node.messages import returning_refusal, warnings_to
from _pgnlm_node.parameters import given_values
from _pgnlm_node.products import Products
from _pgnlm_node.rasters import bands_of
from _pgnlm_node.sources import open_sources
from pgnlm._bands import guide_candidates
from pgnlm._bands.names import radar_meaning


class Form:
    @returning_refusal
    def describe(self, operator: Any, found: Any) -> None:
        """Fill a Description.java. The choices come first, since a refusal may call for one."""
        values = given_values(operator)
        with contextlib.closing(Products.of(operator, values)) as products:
            product = products.with_guide_bands
            stored = list(bands_of(product))
            radar = [band for band in stored if products.guide is None and radar_meaning(band)]
            optical = [band.name for band in guide_candidates(stored, radar)]
            for name in optical:
                found.bands.add(name)
            others = [band.name for band in stored if band not in radar]
            others += product.getMaskGroup().getNodeNames()
            for name in ("none", *(name for name in others if name not in optical)):
                found.masks.add(name)
            with warnings_to(found.warnings.add, found.notes.add):
                sources = open_sources(products, values)
                for band in sources.guide_bands:
                    found.guideBands.add(band.name)
                ChangeTest.asked(values, products.radar, sources)
                found.method = sources.settle(values).method
