"""The library's entry point for change."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pgnlm._basics.matrices import Complexes, Floats, to_planes
from pgnlm._basics.parameters import RECOMMENDED, Settings, changed_parameters
from pgnlm._basics.scene import Mode, PlacedReader, Scene
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError, warn
from pgnlm._formats.dates import Date
from pgnlm._library.change_result import Change
from pgnlm._library.opening import Opened, is_path, is_xarray, open_inputs
from pgnlm._library.running import workers_for
from pgnlm._library.series import estimate_series
from pgnlm._library.series_result import Series
from pgnlm._library.words import library_words
from pgnlm._library.writing import is_in_memory
from pgnlm._result import Result, origin_of
from pgnlm._workflows.change.calibration import check_false_alarms
from pgnlm._workflows.change.job import ChangeJob, require_comparable
from pgnlm._workflows.run.estimates import settings_for
from pgnlm._workflows.run.job import Survey
from pgnlm._workflows.series import check_series

_DEFAULTS = estimate_series.__kwdefaults__ or {}


def detect_change(
    dates: Any,
    guide: Any = None,
    false_alarms: float = 0.01,
    *,
    relative: bool = False,
    no_filter: bool = False,
    **options: Any,
) -> Change:
    """Find where, when and by how much the ground changed between co-registered dates.

    Args:
        dates: two or more in the order of time, in any form that `estimate_series` takes. Raw
            radar is filtered with pgnlm-plus first. Results are taken as they are: a `Series`, a
            list of `Result`s, or their files.
        guide: for raw radar, as in `estimate_series`.
        false_alarms: the share of unchanged pixels that may be marked, from 0.0001 to 0.5.
        relative: take out the change in power that the whole scene shares, as from rain.
        no_filter: take the dates as they are, though they do not say that they were filtered.
        options: threads, looks, region and the other keywords of `estimate_series`, but for
            method and matrix.

    Returns:
        A `Change`, with the images `changed`, `when`, `until`, `score` and `db`.

    Raises:
        InputError: if there is only one date, or the dates differ in grid, channels or orbit.

    Examples:
        >>> import pgnlm
        >>> dates = [pgnlm.simulate("flat", (64, 80), seed=0).slc[..., :1]]
        >>> dates.append(dates[0][::-1, ::-1].copy())
        >>> dates[1][20:40, 30:50] *= 0.3
        >>> change = pgnlm.detect_change(dates)
        >>> bool(change.changed[30, 40]), int(change.when[30, 40])
        (True, 1)
    """
    if unknown := set(options) - (set(_DEFAULTS) - {"method", "matrix"}):
        raise TypeError(f"detect_change() got an unexpected keyword argument {min(unknown)!r}")
    given, options = options, _DEFAULTS | options
    with library_words():
        check_false_alarms(false_alarms)
        if not (is_path(dates) or hasattr(dates, "shape") or is_xarray(dates)):
            dates = _listed(dates)
        if isinstance(dates, list) and any(isinstance(date, Result) for date in dates):
            if unused := ["guide"] * (guide is not None) + [*set(given) - {"threads", "progress"}]:
                raise InputError("a result is taken as it is", f"leave out {min(unused)}")
            job, survey, opened = _of_results(dates, float(false_alarms), relative)
        else:
            opened, region = open_inputs(dates, guide, options, is_series=True)
            require_comparable(inputs := opened.inputs)
            parameters = changed_parameters(options)
            parameters.pop("method", None)
            settings = settings_for(inputs, region, parameters, no_filter=no_filter)
            if guide is not None and settings is None:
                warn("the guide has no effect, since nothing is filtered")
            records = _records_in(dates, len(inputs.dates))
            job = ChangeJob(inputs, region, settings, float(false_alarms), relative, False, records)
            survey = job.survey(workers_for(options, on_files=opened.is_of_files))
        return Change(job, survey, opened, options)


def _listed(dates: Any) -> list[Any]:
    if isinstance(dates, Result):
        return [dates]
    if not hasattr(dates, "__iter__"):
        raise InputError(f"the dates are {type(dates).__name__}", "give a list, an array or a path")
    return dates if isinstance(dates, Series) else list(dates)


def _records_in(dates: Any, count: int) -> tuple[dict[str, Any], ...]:
    """The provenance that results keep as xarray objects."""
    each = [dates] * count if is_xarray(dates) else dates if isinstance(dates, list) else []
    texts = [date.attrs.get("pgnlm", "") for date in each if is_xarray(date)]
    return tuple(_parsed(text) for text in texts) if len(texts) == count else ()


def _parsed(text: Any) -> dict[str, Any]:
    """Zarr keeps the record as an object, and the other formats as text."""
    try:
        record = text if isinstance(text, dict) else json.loads(text)
    except (ValueError, TypeError):
        return {}
    return record if isinstance(record, dict) else {}


def _of_results(
    results: Sequence[Any], false_alarms: float, relative: bool
) -> tuple[ChangeJob, Survey, Opened]:
    if not all(isinstance(result, Result) for result in results):
        raise InputError("some dates are results and some are not", "give all in one form")
    origins = [origin_of(result) for result in results]
    run, first = origins[0].run, origins[0].run.job
    whole = [(run.survey, index) for index in range(len(first.inputs.dates))]
    is_whole = [(each.run.survey, each.index) for each in origins] == whole
    if is_whole and not any(map(is_in_memory, results)):
        # It may be far too large for the memory, so its stages run again, tile by tile.
        run.check_unchanged()
        require_comparable(first.inputs)
        settings = replace(first.settings, matrix=None)
        job = ChangeJob(first.inputs, first.region, settings, false_alarms, relative)
        return job, run.survey, run.opened

    dates = [_as_date(result, number) for number, result in enumerate(results)]
    inputs = replace(first.inputs, dates=dates, series=(first.inputs.source.radar,))
    require_comparable(inputs)
    check_series(inputs.scenes, list(map(str, dates)), Settings(method=RECOMMENDED))
    places = [(each.run.job.inputs.grid.transform, each.run.job.region) for each in origins]
    if places.count(places[0]) < len(places):
        raise InputError("the results do not lie on one grid", "filter the dates as one series")
    records = tuple(result.provenance for result in results)
    job = ChangeJob(inputs, first.region, None, false_alarms, relative, False, records)
    labels = run.opened.labels[origins[0].index :][:1]
    return job, Survey({}, {}), Opened(inputs, labels)


def _as_date(result: Result[Any], number: int) -> Date:
    """The date that a result was made from, with the result's pixels."""
    origin = origin_of(result)
    job, channels = origin.run.job, origin.mode.channels
    mode = Mode("T" if result.provenance["output"] == "T3" else "C", channels)
    mode = Mode("intensity", channels) if origin.mode.is_powers_only else mode
    planes = _Planes(np.asarray(result.covariance), mode)
    scene = Scene(mode, PlacedReader(job.inputs.grid.shape, planes, job.region))
    date = job.inputs.dates[origin.index]
    product = replace(date.product, scene=scene, filtered_by=job.settings.method)
    name = date.name if job.inputs.series else f"date {number}"
    return replace(date, name=name, origin=date.origin or name, product=product)


@dataclass(frozen=True)
class _Planes:
    matrices: Complexes
    mode: Mode

    @property
    def shape(self) -> tuple[int, int]:
        return self.matrices.shape[0], self.matrices.shape[1]

    def read(self, window: Window) -> Floats:
        matrices = self.matrices[window.slices]
        if self.mode.is_powers_only:
            return np.moveaxis(matrices.diagonal(axis1=2, axis2=3).real, -1, 0)
        return to_planes(matrices)
