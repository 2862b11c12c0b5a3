"""Forwards to pgnlm._basics.windows until the SNAP code imports from there."""

from pgnlm._basics.windows import Window

__all__ = ["Window"]
