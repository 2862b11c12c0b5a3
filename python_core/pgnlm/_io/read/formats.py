"""Forwards to pgnlm._formats.read.formats until the SNAP code imports from there."""

from pgnlm._formats.read.formats import open_dataset

__all__ = ["open_dataset"]
