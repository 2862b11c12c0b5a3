"""Which filters a comparison runs, each with its own window."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pgnlm._basics.parameters import PARAMETERS, RECOMMENDED, Settings
from pgnlm._basics.scene import Mode, Scene
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError, warn
from pgnlm._methods import Estimate
from pgnlm._methods.catalogue import CATALOGUE, check_mode, methods_for
from pgnlm._workflows.pipeline import Computed, Pipeline, in_memory
from pgnlm._workflows.series import SeriesPlan, sources_of

_BASELINES_FIRST = ("boxcar", "refined-lee", "idan", "gnlm", "pgnlm", "pgnlm-plus")
_SNAPS_DEFAULT = "refined-lee", 7
# One date is kept back to score, so a series that joins any needs this many.
FEWEST_DATES = 3


class Together(Settings):
    """The method filters the date together with the others."""


def contenders(
    names: Sequence[str] | None,
    given: Mapping[str, Any],
    mode: Mode,
    dates: int = 1,
    *,
    as_snap: bool = True,
) -> dict[str, Settings]:
    """By name, such as boxcar, boxcar:9 or pgnlm-plus:series. None names all that take the input.

    Args:
        given: the user's parameters. Each method takes those that bear on it.
        as_snap: refined Lee has SNAP's window unless one is given, and is then run with both.
    """
    lee, window = _SNAPS_DEFAULT
    if names is None:
        names = [name for name in _BASELINES_FIRST if name in methods_for(mode)]
        if as_snap and given.get("window", window) != window:
            names.insert(names.index(lee) + 1, f"{lee}:{window}")
        names += [f"{RECOMMENDED}:series"] * (dates >= FEWEST_DATES)
    chosen = {}
    for name in names:
        usual = {"window": window} if as_snap and name == lee else {}
        chosen[name] = _settings(name, usual | dict(given), dates)
        check_mode(mode, chosen[name])
    for parameter in (PARAMETERS[key] for key in given):
        if not any(settings.method in parameter.methods for settings in chosen.values()):
            warn(f"{parameter.flag} has no effect on these methods")
    return chosen


def _settings(name: str, given: dict[str, Any], dates: int) -> Settings:
    method, colon, option = name.partition(":")
    given["method"] = PARAMETERS["method"].check("--methods", method)
    if not colon:
        return Settings(**given)
    if option == "series" and CATALOGUE[method].series_module:
        if dates < FEWEST_DATES:
            raise InputError(f"{name} needs {FEWEST_DATES} dates or more, and there are {dates}")
        return Together(**given)
    if not (option.isdecimal() and len(option) < 9 and method in PARAMETERS["window"].methods):
        raise InputError(
            f"{name!r} is not a filter", f"write boxcar:9, refined-lee:5 or {RECOMMENDED}:series"
        )
    return Settings(**{**given, "window": int(option)})


def window_of(settings: object) -> str:
    """In words, or "" for a filter that has none."""
    has_one = isinstance(settings, Settings) and "window" in settings.in_use()
    return "{0} x {0}".format(getattr(settings, "window", 0)) if has_one else ""


def first_estimate(
    scene: Scene, others: Sequence[Scene], region: Window, settings: Settings, workers: Workers
) -> tuple[SeriesPlan, Computed]:
    """Reads a region of the scene, which is joined with the other dates only if `Together`."""
    dates = [replace(scene, guide=None), *(others if isinstance(settings, Together) else ())]
    names = [f"date {number}" for number in range(len(dates))]
    plan = SeriesPlan.survey(dates, names, scene.guide, replace(settings, matrix=None), workers)
    pipeline = plan.pipeline(names, has_guide=scene.guide is not None)
    *earlier, _ = (pipeline := pipeline.up_to(pipeline.outputs[0])).stages
    (output,) = in_memory(pipeline, sources_of(dates, scene.guide), region, workers)
    Pipeline(tuple(earlier)).conclude()
    return plan, output


def filter_first(
    scene: Scene, others: Sequence[Scene], region: Window, settings: Settings, workers: Workers
) -> tuple[SeriesPlan, Estimate]:
    """`first_estimate` as whole arrays."""
    plan, output = first_estimate(scene, others, region, settings, workers)
    planes = output.gather(region, workers)
    output.stage.conclude()
    return plan, Estimate(*np.split(planes, [len(output.stage.bands)]))
