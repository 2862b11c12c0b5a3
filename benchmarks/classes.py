"""Does filtering improve a classification?

    python benchmarks/classes.py DATA

DATA is the folder of sample data. Each experiment is a run of `pgnlm classify`.
"""

import csv
import sys
import tempfile
from pathlib import Path

import numpy as np

from pages import markdown
from pgnlm._cli import main as pgnlm

ROWS = ("unfiltered", "boxcar", "refined-lee", "idan", "gnlm", "pgnlm", "pgnlm-plus", "no speckle")
FOREST = "--samples", 2000, "--trees", 50


def run(*words):
    if status := pgnlm([*map(str, words), "--quiet"]):
        raise SystemExit(status)


def experiments(data, work):
    """Yield each experiment's name and the arguments of `pgnlm classify`."""
    city, flood = data / "airsar-sf-t3", data / "sen1floods11-spain" / "Spain_7370579"
    labels = "--labels", city / "SF-AIRSAR-label2d.png", "--region", 250, 0, 230, 1024
    yield "San Francisco, as it is", [city / "T3", *labels]

    run("simulate", "--truth", city / "T3", "-o", fresh := work / "fresh")
    truth = "--result", f"no speckle={fresh / 'truth.tif'}"
    yield "San Francisco, fresh speckle", [fresh / "radar.tif", *labels, *truth]

    chip = f"{flood}_S1Hand.tif", "--radar-unit", "db"
    labels = "--labels", f"{flood}_LabelHand.tif", "--unlabelled", -1, "--area-size", 64
    yield "Spain", [*chip, *labels]
    guide = "--guide", f"{flood}_S2Hand.tif", "--guide-bands", "B2,B3,B4,B8"
    yield "Spain, guided", [*chip, *labels, *guide, "--methods", "gnlm,pgnlm-plus"]

    run("simulate", "forest", "--shape", 288, 384, "-o", canopy := work / "canopy")
    files = [(f"--{name}", canopy / f"{name}.tif") for name in ("guide", "labels", "areas")]
    yield "Simulated canopy, guided", [canopy / "radar.tif", *sum(files, ())]


def column(path):
    """The accuracy without a filter, then each filter's change of it, paired by fold."""
    with path.open(newline="", encoding="utf-8") as file:
        folds = {
            (row["name"], row["features"]): np.array(
                [float(value) for key, value in row.items() if key.startswith("fold_")]
            )
            for row in csv.DictReader(file)
        }
    plain = folds["unfiltered", "radar"]
    cells = {}
    for key, accuracies in folds.items():
        change = accuracies - plain
        cells[key] = f"{change.mean():+.1f} ± {change.std(ddof=1) / np.sqrt(len(change)):.1f}"
    return cells | {("unfiltered", "radar"): f"{plain.mean():.1f}"}


def table(data):
    columns = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, words in experiments(data, Path(folder)):
            run("classify", *words, *FOREST, "-o", result := Path(folder, str(len(columns))))
            columns[name] = column(result / "accuracy.csv")
    rows = {name: (name, "radar") for name in ROWS}
    rows["optical bands alone"] = "guide", "optical"
    for name in ("unfiltered", "pgnlm-plus"):
        rows[f"{name}, with the optical bands"] = name, "radar+optical"
    body = [[name, *(each.get(key, "") for each in columns.values())] for name, key in rows.items()]
    return markdown(["Features", *columns], body)


if __name__ == "__main__":
    print(table(Path(sys.argv[1])), end="")
