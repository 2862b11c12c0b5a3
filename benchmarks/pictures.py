"""Draws the manual's first picture, and the plot of the table in docs/accuracy.md.

python benchmarks/pictures.py DATA
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import pgnlm
from pages import DOCS, read_table

PART = np.s_[250:530, 330:650]
SHOWN = ("boxcar-15", "refined-lee", "pgnlm", "NL-SAR", "MuLoG-TV", "MuLoG-BM3D", "pgnlm-plus")
LOWEST = -0.3


def before_and_after(data):
    upper = np.load(data / "arrays" / "airsar-flevoland-t3.npz")["upper"][PART]
    t3, (rows, cols) = np.zeros((*upper.shape[:2], 3, 3), np.complex64), np.triu_indices(3)
    t3[..., cols, rows], t3[..., rows, cols] = upper.conj(), upper

    def pauli(method, **options):
        result = pgnlm.estimate(t3, method=method, input_matrix="T3", matrix="T3", **options)
        return np.log(np.nan_to_num(result.intensity[..., [1, 2, 0]]).clip(1e-9))

    panels = {
        "Unfiltered": pauli("boxcar", window=1),
        "Refined Lee 7 x 7, as in SNAP": pauli("refined-lee", window=7),
        "pgnlm-plus": pauli("pgnlm-plus"),
    }
    low, high = np.quantile(panels["pgnlm-plus"], [0.01, 0.99], axis=(0, 1))
    figure = Figure((10.2, 3.45), layout="constrained")
    for axes, (title, logs) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        axes.imshow(((logs - low) / (high - low)).clip(0, 1), interpolation="nearest")
        axes.set_title(title)
        axes.set_axis_off()
    figure.supxlabel("Flevoland in Pauli colours, with no guide. AIRSAR data: NASA JPL.", size=9)
    figure.savefig(DOCS / "img" / "flevoland.png", dpi=100)


def gains():
    scenes = read_table("Real speckle")
    figure = Figure((9, 4.6), layout="constrained")
    axes = figure.subplots()
    for name, marker in zip(SHOWN, "s^vDPXo", strict=True):
        values = np.array([float(row[name] or "nan") for row in scenes.values()])
        colour = (
            {"color": "black", "ms": 11, "mfc": "none", "mew": 2}
            if name == SHOWN[-1]
            else {"alpha": 0.8}
        )
        axes.plot(values.clip(LOWEST), range(len(scenes)), marker, label=name, **colour)
    axes.set_yticks(range(len(scenes)), [name.strip("*") for name in scenes])
    axes.set_xscale("symlog", linthresh=0.1)
    ticks = [LOWEST, -0.1, -0.05, 0, 0.05, 0.1, 0.3, 0.8]
    axes.set_xticks(ticks, [f"{LOWEST} or less", *map(str, ticks[1:])])
    axes.set_xlabel("Gain over a 5 x 5 boxcar, in nats a pixel (compressed beyond 0.1)")
    axes.axvline(0, color="grey", lw=1)
    axes.grid(axis="y", alpha=0.3)
    axes.invert_yaxis()
    figure.legend(loc="outside right upper")
    figure.savefig(DOCS / "img" / "accuracy.png", dpi=100)


if __name__ == "__main__":
    before_and_after(Path(sys.argv[1]))
    gains()
