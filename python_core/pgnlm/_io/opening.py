"""Forwards to pgnlm._formats.opening until the SNAP code imports from there."""

from pgnlm._formats.opening import open_product

__all__ = ["open_product"]
