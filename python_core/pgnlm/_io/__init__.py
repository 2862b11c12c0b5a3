"""Forwards to pgnlm._formats until the SNAP code imports from there."""
