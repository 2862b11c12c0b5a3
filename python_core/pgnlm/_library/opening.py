"""Opens what a caller passes as the inputs of a job."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from pgnlm._basics.arrays import guide_reader
from pgnlm._errors import InputError, naming
from pgnlm._formats.product import Source
from pgnlm._library.arrays import product_of_array
from pgnlm._workflows.run.inputs import Inputs, lone_date

if TYPE_CHECKING:
    from pgnlm._library.xarray.labels import Labels


class Opened(NamedTuple):
    """With xarray input: each date's `labels`, the dates' `dim`, and Dask's `chunks` if any."""

    inputs: Inputs
    labels: Sequence["Labels"] = ()
    dim: Hashable | None = None
    chunks: tuple[tuple[int, ...], ...] | None = None


def is_xarray(data: Any) -> bool:
    return type(data).__module__.startswith("xarray.")


def open_arrays(
    radars: Any, guide: Any, source: Source, input_matrix: str | None, *, is_series: bool
) -> Opened:
    """`radars` is one date, unless it `is_series`."""
    if not (is_series and is_xarray(radars)):
        radars = _listed(radars) if is_series else [radars]
    if is_xarray(radars) or any(map(is_xarray, [*radars, guide])):
        from pgnlm._library.xarray.dates import open_labelled

        opened = Opened(*open_labelled(radars, guide, source, input_matrix, is_series))
    else:
        dates = []
        for number, radar in enumerate(radars):
            with naming(name := f"date {number}" if is_series else ""):
                date = lone_date(source, product_of_array(radar, source, input_matrix))
            dates.append(replace(date, name=name, origin=name))
        opened = Opened(Inputs(source, dates, (source.radar,) * is_series))
    if guide is None or is_xarray(guide):
        return opened
    reader = guide_reader(guide, opened.inputs.grid.shape)
    return opened._replace(inputs=opened.inputs.guided_by(reader))


def _listed(radars: Any) -> list[Any]:
    shape: tuple[int, ...] = getattr(radars, "shape", ())
    if len(shape) == 2 or (len(shape) > 2 and shape[2] <= 4):
        raise InputError(
            f"an array of shape {shape} is one date", "give a list of dates, or put the dates first"
        )
    if not (arrays := list(radars)):
        raise InputError("the series has no dates")
    return arrays
