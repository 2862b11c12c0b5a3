"""Forwards to pgnlm._basics.workers until the SNAP code imports from there."""

from pgnlm._basics.workers import Progress, Workers

__all__ = ["Progress", "Workers"]
