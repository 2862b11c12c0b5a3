"""Compares the control points of dates in radar geometry, which have no grid to compare."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pgnlm._bands import listed
from pgnlm._formats.dates.date import Date
from pgnlm._formats.geometry import in_degrees
from pgnlm._formats.product import ControlPoints

_LEAST_SHIFT = 0.5


def control_warning(dates: Sequence[Date]) -> str | None:
    placed = [(date, points) for date in dates if (points := date.product.grid.control)]
    gaps = {date.name: _gap(points, placed[0][1]) for date, points in placed[1:]}
    if not (apart := [f"{name} by {gap:.1f} pixels" for name, gap in gaps.items() if gap]):
        return None
    return (
        f"the control points of some dates disagree with those of {placed[0][0].name} "
        f"({listed(apart, 6)}), so the dates may be misplaced: coregister them"
    )


def _gap(ours: ControlPoints, theirs: ControlPoints) -> float:
    """How far our points lie from where theirs would put them. Zero if a fit cannot tell."""
    if ours == theirs:
        return 0.0
    own, other = (np.array(in_degrees(control).points) for control in (ours, theirs))
    if not (np.isfinite(own).all() and np.isfinite(other).all()) or len(other) < 3:
        return 0.0

    def terms(points: Any) -> Any:
        east, north = ((points[:, 2:4] - other[0, 2:4] + 180) % 360 - 180).T
        curved = [east * east, east * north, north * north] if len(other) >= 12 else []
        return np.column_stack([np.ones(len(points)), east, north, *curved])

    fit = np.linalg.lstsq(terms(other), other[:, :2], rcond=None)[0]
    gap, misfit = (
        float(np.median(np.hypot(*(terms(points) @ fit - points[:, :2]).T)))
        for points in (own, other)
    )
    return gap if gap >= max(_LEAST_SHIFT, 3 * misfit) else 0.0
