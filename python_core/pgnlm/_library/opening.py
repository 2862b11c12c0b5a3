"""Opens what a caller passes, be it paths, arrays or xarray objects, as the inputs of a job."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from pgnlm._bands import POWER_UNITS
from pgnlm._basics.arrays import guide_reader
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError, naming
from pgnlm._formats.checks import with_measured_shift
from pgnlm._formats.opening import with_guide
from pgnlm._formats.product import Source
from pgnlm._formats.read.dataset import Dataset
from pgnlm._formats.regions import numbers_in, region_window
from pgnlm._library.arrays import product_of_array
from pgnlm._workflows.run.inputs import Inputs, lone_date

if TYPE_CHECKING:
    from pgnlm._library.xarray.labels import Labels

FilePath = str | os.PathLike[str]
Names = str | Sequence[str]
Region = Sequence[float | str]

# The keywords that `open_inputs` reads, for the docstrings of the functions that take them.
INPUT_OPTIONS = """radar_bands: names or patterns. "HH=1" names a band that has no name.
        radar_unit: "intensity", "amplitude" or "db", where the input does not say.
        guide_bands: names, patterns or numbers from 1.
        guide_mask: a file or band that is not zero where the guide is unusable, or "none".
        guide_shift: move a guide file by (rows, columns) radar pixels, or "auto" to measure that.
        use_guide: False leaves out the optical bands in the radar's product.
        region: only a part: (row, column, rows, columns), ("map", xmin, ymin, xmax, ymax) or
            ("lonlat", west, south, east, north).
        progress: whether to show progress. By default, work on files shows a bar in a terminal or
            notebook."""


class Opened(NamedTuple):
    """With xarray input: each date's `labels`, the dates' `dim`, and Dask's `chunks` if any."""

    inputs: Inputs
    labels: Sequence["Labels"] = ()
    dim: Hashable | None = None
    chunks: tuple[tuple[int, ...], ...] | None = None
    is_of_files: bool = False


def is_xarray(data: Any) -> bool:
    return type(data).__module__.startswith("xarray.")


def is_path(data: Any) -> bool:
    return isinstance(data, str | os.PathLike)


def open_inputs(
    radars: Any, guide: Any, options: Mapping[str, Any], *, is_series: bool | None
) -> tuple[Opened, Window]:
    """Also the region. `radars` is one date unless it `is_series`; None leaves that to a path."""
    if not (is_series and is_xarray(radars)):
        radars = _listed(radars) if is_series and not is_path(radars) else [radars]
    source, arguments = source_of(radars, guide, options), (options["input_matrix"], is_series)
    opened = _open(radars, guide, source, *arguments)
    if _is_auto(options["guide_shift"]):
        source = with_measured_shift(source, opened.inputs.with_guide())
        opened = _open(radars, guide, source, *arguments)
    return opened, region_window(_words(options["region"]), opened.inputs.grid)


def _open(
    radars: Any, guide: Any, source: Source, input_matrix: str | None, is_series: bool | None
) -> Opened:
    if _are_paths(radars):
        if input_matrix is not None:
            raise InputError("input_matrix is for arrays", "omit it, since a file names its bands")
        opened = Opened(_open_paths(radars, guide, source, is_series), is_of_files=True)
    elif is_xarray(radars) or any(map(is_xarray, [*radars, guide])):
        from pgnlm._library.xarray.dates import open_labelled

        opened = Opened(*open_labelled(radars, guide, source, input_matrix, bool(is_series)))
    else:
        dates = []
        for number, radar in enumerate(radars):
            with naming(name := f"date {number}" if is_series else ""):
                date = lone_date(source, product_of_array(radar, source, input_matrix))
            dates.append(replace(date, name=name, origin=name))
        opened = Opened(Inputs(source, dates, (source.radar,) if is_series else ()))
    inputs = opened.inputs
    if guide is None or inputs.guide is not None:
        return opened
    if is_xarray(guide):
        from pgnlm._library.xarray.bands import open_guide_on_grid

        placed = open_guide_on_grid(guide, inputs.grid, source, inputs.times)
        return opened._replace(inputs=inputs.guided_by(placed))
    if not is_path(guide):
        return opened._replace(inputs=inputs.guided_by(guide_reader(guide, inputs.grid.shape)))
    first = inputs.dates[0]
    product = with_guide(first.product, source, Dataset("array"), (), inputs.times)
    reader = product.scene.guide
    assert reader is not None
    if opened.chunks is not None:
        from pgnlm._library.xarray.lazy import chunked

        reader = chunked(reader, opened.chunks)
    inputs = replace(inputs, dates=[replace(first, product=product), *inputs.dates[1:]])
    return opened._replace(inputs=inputs.guided_by(reader))


def _open_paths(radars: Any, guide: Any, source: Source, is_series: bool | None) -> Inputs:
    source = source if guide is None or is_path(guide) else replace(source, use_guide=False)
    if is_series is None:
        return Inputs.open_either(source)
    return Inputs.open(source, [_path(radar) for radar in radars] if is_series else ())


def source_of(radars: Any, guide: Any, options: Mapping[str, Any]) -> Source:
    unit, mask, shift = map(options.get, ("radar_unit", "guide_mask", "guide_shift"))
    if unit is not None and str(unit).lower() not in POWER_UNITS:
        raise InputError(f"--radar-unit must be one of {', '.join(POWER_UNITS)}, not {unit!r}")
    chooses = mask is not None or options.get("guide_bands") is not None
    if not options["use_guide"] and (guide is not None or chooses or shift is not None):
        raise InputError("--no-guide contradicts the guide's options", "leave one out")
    is_file = is_path(guide) or (guide is None and _are_paths(radars))
    if shift is not None and not is_file:
        raise InputError("--guide-shift needs a guide that is a file", "move the array yourself")
    if chooses and not (is_file or is_xarray(guide)):
        raise InputError("--guide-bands and --guide-mask need a guide whose bands have names")
    if mask is not None and not is_path(mask):
        raise InputError("--guide-mask is a path or a band's name", "or set the guide to NaN there")
    rows = cols = 0.0
    if shift is not None and not _is_auto(shift):
        rows, cols = numbers_in(_words(shift), 2, '--guide-shift takes (rows, columns), or "auto"')
    return Source(
        _path(radars[0]) if _are_paths(radars) else Path("the radar"),
        _path(guide) if is_path(guide) else None,
        names_in(options.get("guide_bands")),
        None if mask is None else os.fspath(mask),
        (rows, cols),
        bool(options["use_guide"]),
        names_in(options["radar_bands"]),
        None if unit is None else unit.lower(),
    )


def _are_paths(radars: Any) -> bool:
    if is_xarray(radars) or not any(map(is_path, radars)):
        return False
    if not all(map(is_path, radars)):
        raise InputError("some dates are paths and some are not", "give all in one form")
    return True


def _is_auto(shift: Any) -> bool:
    return isinstance(shift, str) and shift == "auto"


def _path(path: FilePath) -> Path:
    return Path(path).expanduser()


def _words(given: Any) -> list[str]:
    if given is None:
        return []
    is_one = isinstance(given, str) or not hasattr(given, "__iter__")
    return [str(given)] if is_one else list(map(str, given))


def names_in(given: Any) -> tuple[str, ...]:
    """A text may hold several, with commas between."""
    names = given.split(",") if isinstance(given, str) else _words(given)
    return tuple(filter(None, map(str.strip, names)))


def _listed(radars: Any) -> list[Any]:
    shape: tuple[int, ...] = getattr(radars, "shape", ())
    if len(shape) == 2 or (len(shape) > 2 and shape[2] <= 4):
        raise InputError(
            f"an array of shape {shape} is one date", "give a list of dates, or put the dates first"
        )
    if not (arrays := list(radars)):
        raise InputError("the series has no dates")
    return arrays
