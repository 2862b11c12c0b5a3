"""The panel figure and the paper's diagnostic plots."""

import math
import textwrap
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from pgnlm._basics.matrices import Floats
from pgnlm._basics.stretch import Picture

DPI = 100
BLUE, RED = "#3b6ea5", "#c0392b"

# Users' names are drawn as typed: a dollar sign does not start mathematics.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}


def save(figure: Figure, path: Path) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(path, dpi=DPI, facecolor="white")


def short(name: str, width: int = 40) -> str:
    return name if len(name) <= width else name[: width - 1] + "…"


def panel_figure(
    pictures: Mapping[str, Picture], caption: str, columns: int | None = None, spare_lines: int = 0
) -> Figure:
    """Titled pictures on a grid. Small ones are enlarged by a whole factor, to stay sharp."""
    rows, cols = next(iter(pictures.values())).shape[:2]
    longest = max(rows, cols)
    zoom = min(math.ceil(380 / longest), 900 / longest)
    height, width = max(round(rows * zoom), 1), max(round(cols * zoom), 1)
    count, gap, heading, cell = len(pictures), 8, 32, max(width, 200)
    columns = columns or math.ceil(count / math.ceil(count / (3 if cols > 2 * rows else 4)))
    across = columns * (cell + gap) + gap
    lines = textwrap.wrap(caption, across // 8)
    down = (
        math.ceil(count / columns) * (height + heading) + 18 * (len(lines) + spare_lines) + 2 * gap
    )

    figure = Figure(figsize=(across / DPI, down / DPI), dpi=DPI)
    for index, (title, picture) in enumerate(pictures.items()):
        left = gap + index % columns * (cell + gap)
        bottom = down - (index // columns + 1) * (height + heading)
        figure.figimage(_resized(picture, width, height), left, bottom, origin="upper")
        place = left / across, (bottom + height + 8) / down
        figure.text(*place, short(title, cell // 9), fontsize=12, **PLAIN)
    figure.text(gap / across, gap / down, "\n".join(lines), fontsize=10, color="0.3", **PLAIN)
    return figure


def _resized(picture: Picture, width: int, height: int) -> Picture:
    # Averaging would hide the speckle that the figure is there to show.
    return np.asarray(Image.fromarray(picture).resize((width, height), Image.Resampling.NEAREST))


def diagnostics_figure(
    dissimilarities: Sequence[Floats],
    thresholds: Sequence[float | None],
    diagnostics: Mapping[str, Floats],
) -> Figure:
    """Histograms of the dissimilarities, then a map and a histogram of each diagnostic."""
    figure = Figure(figsize=(13, 7.4), dpi=DPI, layout="constrained")
    axes = figure.subplots(2, 3)
    for plot, values, limit, name in zip(
        axes[:, 0], dissimilarities, thresholds, ("pol", "opt"), strict=True
    ):
        _dissimilarities(plot, values, limit, name)
    shown = (
        ("Share of predictors accepted, %", 100 * diagnostics["accepted"]),
        ("Sum of weights", diagnostics["weight_sum"]),
    )
    for (_, image, plot), (title, values) in zip(axes, shown, strict=True):
        known = values[np.isfinite(values)]
        low, high = np.percentile(known, (0.5, 99.5))
        step = math.ceil(max(values.shape) / 600)
        extent = (0, values.shape[1], values.shape[0], 0)
        drawn = image.imshow(values[::step, ::step], vmin=low, vmax=high, extent=extent)
        figure.colorbar(drawn, shrink=0.85)
        image.set_title(title)
        _histogram(plot, known, 50)
        plot.set(title=f"Median {np.median(known):.1f}", xlabel=title, ylabel="Share of pixels, %")
    return figure


def _dissimilarities(plot: Axes, values: Floats, threshold: float | None, name: str) -> None:
    if not values.size:
        plot.text(0.5, 0.5, "No guide" if name == "opt" else "No sample", ha="center")
        plot.set_axis_off()
        return
    positive = values[values > 0]
    if name == "opt" and positive.size and np.ptp(positive) > 0:
        # Guide distances span many decades.
        low, high = np.percentile(positive, 0.1), positive.max()
        _histogram(plot, values.clip(low, high), np.geomspace(low, high * 1.001, 80))
        plot.set_xscale("log")
    else:
        _histogram(plot, values, 80)
    if threshold is not None:
        plot.axvline(threshold, color=RED, label=f"$T_{{{name}}}$ = {threshold:.4g}")
        plot.legend(frameon=False)
    title = "Radar dissimilarity" if name == "pol" else "Guide dissimilarity"
    plot.set(title=title, xlabel=f"$d_{{{name}}}$", ylabel="Share of pairs, %")


def _histogram(plot: Axes, values: Floats, bins: Any) -> None:
    counts, edges = np.histogram(values.astype(float), bins)
    plot.stairs(100 * counts / values.size, edges, fill=True, color=BLUE)
    plot.spines[["top", "right"]].set_visible(False)
