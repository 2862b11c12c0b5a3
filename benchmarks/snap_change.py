"""pgnlm's change beside SNAP 14's Polarimetric-Change-Detection, at equal false alarms.

python benchmarks/snap_change.py ../shared/data [--write]

SNAP's test averages over a window of its own. It gets unfiltered dates, for which that window is
the boxcar, and dates that pgnlm-plus filtered together. Its threshold is set on unchanged ground
to give pgnlm's false alarms, which a user cannot do, and it gets the window that finds the most.
"""

import tempfile
import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from scipy.ndimage import binary_dilation

import pgnlm
from change import BESIDE, BOXCARS, grounds, patches, unchanged, with_loss
from pages import markdown, show_table
from pgnlm._basics.matrices import to_planes
from pgnlm._basics.scene import Mode
from pgnlm._formats.product import Grid
from pgnlm._formats.write import write_product
from snap_multitemporal import METADATA, node, run_graph

WINDOWS = {"boxcar": BOXCARS, "pgnlm-plus": (3, 5, 7)}
# A window has fewer samples at the scene's edge.
INSIDE = np.s_[7:-7, 7:-7]


def write_c3(path, covariance):
    text = METADATA.replace("DETECTED", "COMPLEX").replace('"rw">1<', '"rw">0<')
    names, grid = Mode("C", ("HH", "HV", "VV")).band_names(), Grid(covariance.shape[:2])
    write_product(path, to_planes(covariance), names, grid, dimap=ElementTree.fromstring(text))
    return path


def snaps_statistics(pairs, folder):
    """By case, filter and window. `pairs` has the two dates' results for each case and filter."""
    nodes, paths = [], {}
    for number, ((case, before), dates) in enumerate(pairs.items()):
        sources = {role: f"{role}{number}" for role in ("reference", "secondary")}
        for name, date in zip(sources.values(), dates, strict=True):
            path = write_c3(folder / f"{name}.dim", date.covariance)
            nodes.append(node(name, "Read", {}, file=path))
        for window in WINDOWS[before]:
            name = f"test{number}-{window}"
            nodes.append(node(name, "Polarimetric-Change-Detection", sources, windowSize=window))
            nodes.append(
                node(f"w{name}", "Write", {"sourceProduct": name}, file=folder / f"{name}.dim")
            )
            paths[case, before, window] = folder / f"{name}.data" / "TestStatistic.img"
    run_graph(nodes, folder)
    shape = dates[0].covariance.shape[:2]
    return {key: np.fromfile(path, ">f4").reshape(shape) for key, path in paths.items()}


def rows_for(name, truth, correlation):
    masks = {width: patches(width) for width in (16, 8)}
    still, other = (unchanged(truth, correlation, 2, seed) for seed in (3, 4))
    cases = {"still": still} | {width: with_loss(other, mask, 1) for width, mask in masks.items()}
    pairs = {}
    for case, dates in cases.items():
        pairs[case, "boxcar"] = [pgnlm.estimate(date, method="boxcar", window=1) for date in dates]
        pairs[case, "pgnlm-plus"] = pgnlm.estimate_series(dates)
    with tempfile.TemporaryDirectory() as folder:
        theirs = snaps_statistics(pairs, Path(folder))
    ours = {case: pgnlm.detect_change(dates).changed for case, dates in cases.items()}
    alarms = ours["still"][INSIDE].mean()
    for width, mask in masks.items():
        beside = binary_dilation(mask, np.ones((2 * BESIDE + 1,) * 2)) & ~mask
        cells = [f"{100 * ours[width][part].mean():.0f}" for part in (mask, beside)]
        for before, windows in WINDOWS.items():
            limits = (
                np.nanquantile(theirs["still", before, w][INSIDE], 1 - alarms) for w in windows
            )
            marked = {
                w: theirs[width, before, w] > at for w, at in zip(windows, limits, strict=True)
            }
            best = max(windows, key=lambda w, marked=marked: marked[w][mask].mean())
            found, spill = (f"{100 * marked[best][part].mean():.0f}" for part in (mask, beside))
            cells += [f"{found} ({best} x {best})", spill]
        yield [f"{name}, {width} x {width}", f"{100 * alarms:.1f}", *cells]


def table(data):
    warnings.simplefilter("ignore", pgnlm.InputWarning)
    rows = [row for name, ground in grounds(data).items() for row in rows_for(name, *ground)]
    heads = ["Canopy loss in two dates, % of pixels", "False alarms", "pgnlm finds", "Spill"]
    return markdown([*heads, "SNAP, boxcar", "Spill", "SNAP after pgnlm-plus", "Spill"], rows)


if __name__ == "__main__":
    show_table(table, __doc__)
