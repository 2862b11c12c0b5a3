"""Forwards to pgnlm._workflows.tiling until the SNAP code imports from there."""

from pgnlm._workflows.tiling import TILE_SIZE, Plan, check_mode

__all__ = ["TILE_SIZE", "Plan", "check_mode"]
