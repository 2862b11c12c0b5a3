"""Forwards to pgnlm._basics.matrices until the SNAP code imports from there."""

from pgnlm._basics.matrices import Floats

__all__ = ["Floats"]
