"""Measure PGNLM's error on simulated scenes, for docs/method.md.

python benchmarks/sweep.py parameters   each parameter in turn; draws docs/img/sweep.png
python benchmarks/sweep.py conditions   the methods under good and bad guides, on other seeds
"""

import argparse
from functools import cache
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import pgnlm
from pgnlm import metrics
from pgnlm._basics.parameters import Settings

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "img" / "sweep.png"
SHAPE = (144, 160)
SWEEP_SEEDS, CHECK_SEEDS = (0, 1, 2), (10, 11, 12)

# Each scene is `simulate`'s arguments, and whether the filter gets the guide.
SCENES = {
    "fields": ({"kind": "fields"}, True),
    "forest": ({"kind": "forest"}, True),
    "fields, no guide": ({"kind": "fields"}, False),
    "forest, no guide": ({"kind": "forest"}, False),
    "fields, no cloud": ({"kind": "fields", "clouds": 0}, True),
    "fields, half under unmasked cloud": ({"kind": "fields", "clouds": 0.5}, True),
    "fields, guide 3 pixels off": ({"kind": "fields", "guide_shift": (0, 3)}, True),
    "fields, guide 6 times coarser": ({"kind": "fields", "guide_coarseness": 6}, True),
    "fields, texture 0.7": ({"kind": "fields", "texture": 0.7}, True),
}
SWEPT_SCENES = ("fields", "forest", "fields, no guide")

# Flag, default and values.
SWEEPS = {
    "max_predictors": ("--max-predictors", Settings.max_predictors, (16, 32, 64, 128, 256, 1521)),
    "search": ("--search", Settings.search, (7, 11, 15, 21, 39, 51)),
    "patch": ("--patch", Settings.patch, (1, 3, 5, 7, 9)),
    "gamma": ("--gamma", Settings.gamma, (0, 0.25, 0.5, 0.85, 1)),
    "lam": ("--lambda", Settings.lam, (0, 1, 2, 3, 4, 6)),
    "radar_percentile": ("--percentiles, radar", Settings.percentiles[0], (10, 25, 50, 75, 100)),
    "guide_percentile": ("--percentiles, guide", Settings.percentiles[1], (2, 10, 25, 50, 90)),
}

FILTERS = {
    "boxcar 5": {"method": "boxcar"},
    "refined Lee 7": {"method": "refined-lee", "window": 7},
    "IDAN 50": {"method": "idan"},
    "pgnlm": {},
    "pgnlm, tuned": {"search": 15, "patch": 3, "percentiles": (100, 90)},
    "pgnlm-plus": {"method": "pgnlm-plus"},
}


@cache
def simulated(scene, seed):
    return pgnlm.simulate(shape=SHAPE, seed=seed, **SCENES[scene][0])


@cache
def measure(scene, seeds, **settings):
    """The error, power bias and target loss, each a mean over the seeds."""
    figures = []
    for seed in seeds:
        made = simulated(scene, seed)
        guide = made.guide if SCENES[scene][1] else None
        pair = pgnlm.estimate(made.slc, guide, **settings).covariance, made.truth
        error, bias = metrics.log_euclidean_error(*pair), metrics.power_bias(*pair)
        figures.append((error, bias, metrics.target_loss(*pair, made.targets)))
    return np.mean(figures, axis=0)


def settings_with(name, value):
    if value == SWEEPS[name][1]:
        return {}
    if name == "radar_percentile":
        return {"percentiles": (value, Settings.percentiles[1])}
    if name == "guide_percentile":
        return {"percentiles": (Settings.percentiles[0], value)}
    return {name: value}


def print_table(heads, rows):
    print(f"| {' | '.join(heads)} |\n|{'---|' * len(heads)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    print()


def sweep_parameters(picture):
    figure = Figure(figsize=(12, 6), layout="constrained")
    *plots, key = figure.subplots(2, 4, sharey=True).flat
    for plot, (name, (flag, default, values)) in zip(plots, SWEEPS.items(), strict=True):
        rows = []
        for index, scene in enumerate(SWEPT_SCENES):
            errors = [measure(scene, SWEEP_SEEDS, **settings_with(name, v))[0] for v in values]
            rows.append([scene, *(f"{error:.2f}" for error in errors)])
            plot.plot(errors, "o-", color=f"C{index}", markersize=4, label=scene)
            boxcar = measure(scene, SWEEP_SEEDS, method="boxcar")[0]
            if SCENES[scene][1]:
                plot.axhline(boxcar, color=f"C{index}", linestyle=":", label=f"{scene}, boxcar 5")
        print_table([flag, *map(str, values)], rows)
        plot.axvspan(values.index(default) - 0.2, values.index(default) + 0.2, color="0.9")
        plot.set_xticks(range(len(values)), map(str, values))
        plot.set(xlabel=flag, ylim=(0.65, 2.15))
        plot.spines[["top", "right"]].set_visible(False)
    key.set_axis_off()
    key.legend(*plots[0].get_legend_handles_labels(), loc="center", title="Grey: the default")
    figure.supylabel("Log-Euclidean error")
    picture.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(picture, dpi=85)


def compare_conditions():
    def row(title, scene, figure, form):
        values = (measure(scene, CHECK_SEEDS, **settings)[figure] for settings in FILTERS.values())
        return [title, *(format(value, form) for value in values)]

    print_table(["Error", *FILTERS], (row(scene, scene, 0, ".2f") for scene in SCENES))
    others = row("Power bias", "fields", 1, "+.1f"), row("Point-target loss", "fields", 2, ".1f")
    print_table(["Fields, dB", *FILTERS], others)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", nargs="?", choices=("parameters", "conditions"))
    parser.add_argument("--picture", type=Path, default=PICTURE)
    options = parser.parse_args()
    if options.part != "conditions":
        sweep_parameters(options.picture)
    if options.part != "parameters":
        compare_conditions()
