"""When, and from which orbit, each image of a labelled array was taken."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np
import xarray as xr

from pgnlm._bands.dimensions import DATES, PLANES
from pgnlm._bands.moments import moment_in, moment_of_number
from pgnlm._bands.orbits import DIRECTION_KEY, TRACK_KEY, Orbit
from pgnlm._formats.read.cf_grid import Variable, Variables


def is_time(dim: str, variables: Variables) -> bool:
    return dim.lower() in DATES or _coordinate((dim,), variables) is not None


def moments_along(dim: str, size: int, variables: Variables) -> list[datetime | None]:
    coordinate = _coordinate((dim,), variables)
    return [None] * size if coordinate is None else _moments(coordinate)


def lone_moment(variables: Variables, said: Mapping[str, Any]) -> datetime | None:
    """Of an image that has no time axis."""
    coordinate = _coordinate((), variables)
    stated = None if coordinate is None else _moments(coordinate)[0]
    return stated or moment_in(str(said.get("time_coverage_start", "")))


def labels_for(moments: Sequence[datetime | None], dim: str) -> list[str]:
    """By day if that tells them apart, else by moment. One that comes again gets a number."""
    known = {moment for moment in moments if moment}
    form = "%Y%m%d" if len({moment.date() for moment in known}) == len(known) else "%Y%m%dT%H%M%S"
    return unique([m.strftime(form) if m else f"{dim}_{n}" for n, m in enumerate(moments, 1)])


def unique(labels: Sequence[str]) -> list[str]:
    seen: Counter[str] = Counter()
    numbered = []
    for label in labels:
        seen[label] += 1
        numbered.append(label if seen[label] == 1 else f"{label}_{seen[label]}")
    return numbered


def orbits_along(dim: str | None, size: int, variables: Variables) -> list[Orbit]:
    """From the coordinates along the dimension, and from those that hold for all of it."""
    columns = {
        name: np.broadcast_to(_values(variable), size)
        for name, variable in variables.items()
        if variable.dims in ((), (dim,))
        and (DIRECTION_KEY.search(str(name)) or TRACK_KEY.search(str(name)))
    }
    rows = ({name: _text(column[at]) for name, column in columns.items()} for at in range(size))
    return list(map(Orbit.stated, rows))


def _coordinate(dims: tuple[str, ...], variables: Variables) -> Variable | None:
    if dims and dims[0].lower() in PLANES:
        return None
    found = {str(name): each for name, each in variables.items() if each.dims == dims}
    for name in sorted(found, key=lambda name: (name not in dims, name.lower() not in DATES)):
        is_moment = found[name].dtype.kind == "M" or " since " in _units(found[name])
        if is_moment or name.lower() in DATES:
            return found[name]
    return None


def _units(variable: Variable) -> str:
    return str(variable.attrs.get("units"))


def _values(variable: Variable) -> Any:
    return np.ravel(variable[:] if variable.shape else variable[()])


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _moments(coordinate: Variable) -> list[datetime | None]:
    values = _values(coordinate)
    if " since " in _units(coordinate):
        stored = xr.Dataset({"dates": ("date", values, dict(coordinate.attrs))})
        try:
            values = xr.decode_cf(stored).dates.values
        except (ValueError, OverflowError, ImportError, AttributeError, TypeError):
            return [None] * len(values)
    if values.dtype.kind == "M":
        return [m if isinstance(m, datetime) else None for m in values.astype("M8[us]").tolist()]
    return list(map(_moment, values))


def _moment(value: Any) -> datetime | None:
    if isinstance(value, np.integer | np.floating):
        with suppress(OverflowError):
            return moment_of_number(float(value)) if np.isfinite(value) else None
    return moment_in(_text(value))
