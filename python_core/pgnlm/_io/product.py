"""Forwards to pgnlm._formats.product until the SNAP code imports from there."""

from pgnlm._formats.product import Grid, Source

__all__ = ["Grid", "Source"]
