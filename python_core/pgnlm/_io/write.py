"""Forwards to pgnlm._formats.write until the SNAP code imports from there."""

from pgnlm._formats.write import write_product

__all__ = ["write_product"]
