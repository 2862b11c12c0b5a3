"""Forwards to pgnlm._basics.parameters until the SNAP code imports from there."""

from pgnlm._basics.parameters import METHODS, PARAMETERS, Parameter, Settings

__all__ = ["METHODS", "PARAMETERS", "Parameter", "Settings"]
