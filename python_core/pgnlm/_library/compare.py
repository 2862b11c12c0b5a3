"""The library's entry point for ranking the filters on a scene."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from pgnlm._basics.parameters import PARAMETERS, RECOMMENDED, Settings
from pgnlm._formats.checks import give_warnings
from pgnlm._library.opening import (
    FilePath,
    Names,
    Region,
    is_path,
    is_xarray,
    names_in,
    open_inputs,
)
from pgnlm._library.running import workers_for
from pgnlm._library.words import library_words
from pgnlm._workflows.contenders import contenders
from pgnlm._workflows.ranking import Verdict, rank_filters
from pgnlm._workflows.series import check_series


def compare(
    radar: Any,
    guide: Any = None,
    *,
    methods: Names | None = None,
    threads: int | None = None,
    input_matrix: str | None = None,
    radar_bands: Names | None = None,
    radar_unit: str | None = None,
    guide_bands: Names | None = None,
    guide_mask: FilePath | None = None,
    guide_shift: tuple[float, float] | Literal["auto"] | None = None,
    use_guide: bool = True,
    region: Region | None = None,
    progress: bool | None = None,
    **parameters: Any,
) -> Verdict:
    """Rank the filters on a scene, with no truth. A large scene is scored on a sample.

    Args:
        radar: one complex scene as `estimate` takes it, or dates of any mode as
            `estimate_series` takes them.
        guide: as in `estimate`.
        methods: such as ["boxcar:9", "refined-lee", "pgnlm-plus"], where 9 is a window. By default
            all that take the input. "pgnlm-plus:series" joins the dates.
        parameters: any of `estimate`'s. Each method takes those that bear on it.
        threads, radar_bands and the rest: as in `estimate`.

    Returns:
        The verdict, which prints and displays as a table. Its `standings` are the filters, best
        first, each with a `name`, a `rank` and a `gain`. If there are none, its `basis` says why.

    Examples:
        >>> import pgnlm
        >>> scene = pgnlm.simulate("flat", (96, 96))
        >>> pgnlm.compare(scene.slc, methods=["boxcar:3", "boxcar:11"]).standings[0].name
        'boxcar:11'
    """
    options = dict(locals())
    if unknown := parameters.keys() - (PARAMETERS.keys() - {"method", "matrix"}):
        raise TypeError(f"compare() got an unexpected keyword argument {min(unknown)!r}")
    given = {name: PARAMETERS[name].check(name, value) for name, value in parameters.items()}
    with library_words():
        opened, window = open_inputs(radar, guide, options, is_series=_is_series(radar))
        inputs, workers = opened.inputs, workers_for(options, on_files=opened.is_of_files)
        check_series(inputs.scenes, list(map(str, inputs.dates)), Settings(RECOMMENDED))
        product, others = inputs.for_scoring()
        scene = product.scene
        names = None if methods is None else names_in(methods)
        filters = contenders(names, given, scene.mode, 1 + len(others))
        give_warnings(date.product for date in inputs.dates)
        return rank_filters(scene, window, filters, workers, others)


def _is_series(radar: Any) -> bool | None:
    """None for a path, which may be either."""
    if is_path(radar):
        return None
    if is_xarray(radar):
        from pgnlm._library.xarray.dimensions import image_dims, time_dims

        return any(radar.sizes[dim] > 1 for dim in time_dims(radar, image_dims(radar, "radar")))
    if isinstance(radar, Sequence):
        return not radar or not isinstance(radar[0], list | tuple)
    return np.ndim(radar) > 2 and np.shape(radar)[2] > 4
