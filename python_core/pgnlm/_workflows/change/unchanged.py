"""A series in which nothing changes: a scene's own ground under drawn speckle, then filtered."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pgnlm._basics.matrices import Floats, to_planes
from pgnlm._basics.parameters import RECOMMENDED, Settings
from pgnlm._basics.scene import ArrayReader, Mode, Scene, covariance_of
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._errors import muted
from pgnlm._methods.series.mean import matrix_mode
from pgnlm._simulation.noise import speckle
from pgnlm._workflows.change.equations import has_data, mean_ground
from pgnlm._workflows.pipeline import in_memory
from pgnlm._workflows.series import SeriesPlan, sources_of

# More looks than this are nearly Gaussian, so they are drawn as this many, made fainter.
_MOST_LOOKS = 8


class DateSpeckle(NamedTuple):
    """What a date had before it was filtered. Dates of one `group` were filtered together."""

    looks: float = 1.0
    correlation: tuple[float, float] = (0.0, 0.0)
    group: str = ""
    removed_noise: tuple[float, ...] = ()


def recorded_speckle(provenance: Mapping[str, Any], name: str) -> DateSpeckle | None:
    """Of the date of that name, from its own provenance or its series'. None if it is not there."""
    series, statistics = provenance.get("series", {}), provenance.get("statistics", {})
    name, own = series.get("date", name), statistics.get(name, statistics)
    if own.get("empty"):
        return DateSpeckle()
    if "correlation" not in own:
        return None
    together = (each["dates"] for each in series.get("groups", ()) if name in each["dates"])
    down, across = own["correlation"][:2]
    group, noise = " ".join(next(together, [name])), tuple(own.get("removed_noise", ()))
    return DateSpeckle(own["looks"], (down, across), group, noise)


def filtered_without_change(
    dates: Floats, mode: Mode, speckles: Sequence[DateSpeckle], seed: int, workers: Workers
) -> Floats:
    """Estimates like `dates`, (dates, planes, rows, columns), with their gaps and mean ground."""
    mode, rng = matrix_mode(mode), np.random.default_rng(seed)
    ground, scenes = mean_ground(dates), []
    for date, own in zip(dates, speckles, strict=True):
        drawn = np.where(has_data(date), _speckled(ground, mode, own, rng), np.float32(np.nan))
        scenes.append(Scene(mode, ArrayReader(np.moveaxis(drawn, 0, -1))))

    looks = {own.looks for own in speckles}
    settings = Settings(method=RECOMMENDED, looks=looks.pop() if len(looks) == 1 else None)
    names, groups = [str(n) for n in range(len(dates))], [own.group for own in speckles]
    with muted():
        plan = SeriesPlan.survey(scenes, names, None, settings, Workers(1), groups)
    whole, pipeline = Window.whole(scenes[0].shape), plan.pipeline(names, has_guide=False)
    readers = in_memory(pipeline, sources_of(scenes, None), whole, replace(workers, progress=None))
    estimates = np.empty_like(dates)
    for n, planes in enumerate(workers.map("Calibrating", lambda one: one.read(whole), readers)):
        estimates[n] = planes[: dates.shape[1]]
    return estimates


def _speckled(ground: Floats, mode: Mode, own: DateSpeckle, rng: np.random.Generator) -> Floats:
    noisy = ground.copy()  # Noise that was subtracted has left its speckle.
    for plane, noise in zip(mode.diagonal, own.removed_noise, strict=False):
        noisy[plane] += noise
    truth, looks = covariance_of(noisy, mode), min(own.looks, _MOST_LOOKS)
    total = np.zeros_like(ground)
    for weight in _weights(looks):
        vectors = speckle(rng, truth, own.correlation)
        if mode.is_powers_only:
            total += weight * np.moveaxis(abs(vectors) ** 2, -1, 0)
        else:
            total += weight * to_planes(vectors[..., None] * vectors[..., None, :].conj())
    return np.asarray(ground + math.sqrt(looks / own.looks) * (total - noisy), np.float32)


def _weights(looks: float) -> list[float]:
    """Of single looks, so that they sum to 1 and their squares to 1 / looks."""
    whole = math.floor(looks)
    if whole == looks:
        return [1 / whole] * whole
    last = (whole - math.sqrt(whole * looks * (whole + 1 - looks))) / (looks - 1)
    return [weight / (whole + last) for weight in [1.0] * whole + [last]]
