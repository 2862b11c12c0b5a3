"""Forwards until the SNAP code imports from pgnlm._formats."""
