"""Forwards to pgnlm._basics.scene until the SNAP code imports from there."""

from pgnlm._basics.scene import Reader, Scene

__all__ = ["Reader", "Scene"]
