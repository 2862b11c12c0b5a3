"""Simulated scenes whose true covariance is known."""

from .scene import Simulation, simulate

__all__ = ["Simulation", "simulate"]
