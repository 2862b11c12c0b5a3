"""What `pgnlm classify` writes: tables, plots and class maps."""

import math
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import NDArray
from rasterio.errors import NotGeoreferencedWarning

from pgnlm._basics.scene import Reader
from pgnlm._basics.stretch import NO_DATA
from pgnlm._basics.windows import Window
from pgnlm._formats.gdal_errors import GDAL_ERRORS
from pgnlm._formats.product import Grid
from pgnlm._workflows.classify.legend import palette
from pgnlm._workflows.classify.study import BOTH, OPTICAL, RADAR, Trial
from pgnlm._workflows.pipeline import TILE_SIZE
from pgnlm._workflows.report import plots
from pgnlm._workflows.report.plots import PLAIN, short
from pgnlm._workflows.report.scores import aligned, write_csv

_PANEL_SIDE = 900
_COLOURS = {RADAR: plots.BLUE, BOTH: "#e08a1e", OPTICAL: "#3f9152"}


def write_trials(
    folder: Path, trials: list[Trial], truth: Reader, names: list[str], grid: Grid
) -> None:
    """The first plane of `truth` is each pixel's label."""
    mapped = [trial for trial in trials if trial.class_map]
    maps = {trial.name: trial.class_map for trial in trials if trial.class_map}
    _write_accuracies(folder / "accuracy.csv", trials)
    _write_confusions(folder / "confusion.csv", trials, names)
    _write_maps(folder / "classes.tif", maps, names, grid)
    write_csv(folder / "classes.csv", [("value", "class"), *enumerate(names, 1)])
    plots.save(_accuracy_figure(trials), folder / "accuracy.png")
    plots.save(_confusion_figure(mapped, names), folder / "confusion.png")
    titled = {f"{each.name}, {each.outcome.accuracy:.1f}%": maps[each.name] for each in mapped}
    plots.save(_map_figure({"labels": truth, **titled}, names), folder / "classes.png")


def as_text(trials: list[Trial], names: list[str]) -> str:
    tested = trials[0].outcome.confusion.sum(axis=1)
    counts = ", ".join(f"{name}: {count}" for name, count in zip(names, tested, strict=True))
    kinds = list(dict.fromkeys(trial.features for trial in trials))
    rows = {trial.name: dict.fromkeys(kinds, "") for trial in trials}
    for name, kind, outcome, _ in trials:
        rows[name][kind] = f"{outcome.accuracy:.1f} +- {outcome.spread:.1f}"
    table = [["Accuracy, %", *kinds], *([name, *row.values()] for name, row in rows.items())]
    return f"Pixels tested in each class: {counts}\n{aligned(table)}"


def _write_accuracies(path: Path, trials: list[Trial]) -> None:
    folds = [f"fold_{number + 1}" for number in range(len(trials[0].outcome.accuracies))]
    rows = [
        [name, kind, of.accuracy, of.spread, of.balanced_accuracy, *of.accuracies]
        for name, kind, of, _ in trials
    ]
    write_csv(
        path, [["name", "features", "accuracy", "spread", "balanced_accuracy", *folds], *rows]
    )


def _write_confusions(path: Path, trials: list[Trial], names: list[str]) -> None:
    rows: list[list[Any]] = [["name", "features", "true", "predicted", "pixels"]]
    for name, kind, outcome, _ in trials:
        cells = np.ndenumerate(outcome.confusion)
        rows += [[name, kind, names[row], names[col], str(count)] for (row, col), count in cells]
    write_csv(path, rows)


def _write_maps(path: Path, maps: dict[str, Reader], names: list[str], grid: Grid) -> None:
    """One band a result. Classes count from 1, and 0 is no data."""

    def bands(tile: Window) -> NDArray[np.uint8]:
        return np.array([each.read(tile)[0] + 1 for each in maps.values()], np.uint8)

    profile = {"height": grid.shape[0], "width": grid.shape[1], "count": len(maps), "nodata": 0}
    place = {"crs": grid.crs, "transform": grid.transform and rasterio.Affine(*grid.transform)}
    options = {"compress": "deflate", "photometric": "minisblack", **profile, **place}
    options |= {"dtype": "uint8", "tiled": True, "BIGTIFF": "IF_SAFER"}
    windows = {
        tile: tuple((part.start, part.stop) for part in tile.slices)
        for tile in Window.whole(grid.shape).tiles(TILE_SIZE)
    }
    with warnings.catch_warnings(), rasterio.Env(GDAL_CACHEMAX=4 << 20):
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        # It is read back, since GDAL may not report a full disk.
        with suppress(*GDAL_ERRORS):
            with rasterio.open(path, "w", "GTiff", **options) as file:
                file.descriptions = list(maps)
                file.update_tags(**{f"class_{n}": name for n, name in enumerate(names, 1)})
                for tile, window in windows.items():
                    file.write(bands(tile), window=window)
            with rasterio.open(path) as file:
                if all((file.read(window=w) == bands(tile)).all() for tile, w in windows.items()):
                    return
    raise OSError(f"cannot write {path.name}: the disk may be full")


def _accuracy_figure(trials: list[Trial]) -> Figure:
    names = list(dict.fromkeys(trial.name for trial in trials))
    figure = Figure(figsize=(8, 1.4 + 0.45 * len(names)), layout="constrained")
    plot = figure.subplots()
    for kind, colour in _COLOURS.items():
        if chosen := [trial for trial in trials if trial.features == kind]:
            places = [names.index(trial.name) + 0.25 * (kind == BOTH) for trial in chosen]
            means = [trial.outcome.accuracy for trial in chosen]
            spreads = [trial.outcome.spread for trial in chosen]
            plot.errorbar(means, places, xerr=spreads, fmt="o", color=colour, label=kind)
    plot.set_yticks(range(len(names)), [short(name) for name in names], **PLAIN)
    plot.set(xlabel="Accuracy, %, with its standard deviation over the folds")
    plot.invert_yaxis()
    plot.grid(axis="x", color="0.9")
    plot.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure


def _confusion_figure(trials: list[Trial], names: list[str]) -> Figure:
    side, columns = min(2.6 + 0.25 * len(names), 9), min(len(trials), 4)
    rows = math.ceil(len(trials) / columns)
    figure = Figure(figsize=(side * columns, side * rows + 0.4), layout="constrained")
    ticks = range(len(names)), [short(name, 14) for name in names]
    for index, (name, _, outcome, _) in enumerate(trials, 1):
        shares = 100 * outcome.confusion / outcome.confusion.sum(axis=1, keepdims=True).clip(1)
        plot = figure.add_subplot(rows, columns, index)
        plot.imshow(shares, cmap="Blues", vmin=0, vmax=100, aspect="auto")
        for (row, col), share in np.ndenumerate(shares):
            if share >= 0.5:
                colour = "white" if share > 55 else "black"
                plot.text(col, row, f"{share:.0f}", ha="center", va="center", color=colour)
        plot.set_xticks(*ticks, rotation=90 * (max(map(len, names)) > 3), **PLAIN)
        plot.set_yticks(*ticks, **PLAIN)
        plot.set_title(short(name, 24), **PLAIN)
    figure.supxlabel("Predicted class, % of each row")
    figure.supylabel("True class")
    return figure


def _thinned(classes: Reader) -> NDArray[np.int8]:
    """As many rows and columns as a panel shows."""
    step = math.ceil(max(classes.shape) / _PANEL_SIDE)
    thinned = np.empty([-(-side // step) for side in classes.shape], np.int8)
    for tile in Window.whole(classes.shape).tiles(step * math.ceil(TILE_SIZE / step)):
        own = classes.read(tile)[0, ::step, ::step]
        thinned[Window(tile.row // step, tile.col // step, *own.shape).slices] = own
    return thinned


def _map_figure(maps: dict[str, Reader], names: list[str]) -> Figure:
    count = len(names)
    # The last colour serves the index NONE.
    colours = np.array([*palette(count), NO_DATA], np.uint8)
    pictures = {title: colours[_thinned(classes)] for title, classes in maps.items()}
    per_line = 4
    figure = plots.panel_figure(pictures, "", spare_lines=math.ceil(1.2 * count / per_line) + 1)
    handles = [Patch(color=colour / 255) for colour in colours[:-1]]
    legend = figure.legend(handles, [""] * count, loc="lower left", ncols=per_line, frameon=False)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=short(name, 20), **PLAIN)
    return figure
