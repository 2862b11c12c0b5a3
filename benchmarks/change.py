"""Change: its false alarms, and what it finds beside the omnibus test after the best boxcar.

python benchmarks/change.py ../shared/data [--write] [--only drawn real loss series]
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
from scipy.ndimage import binary_dilation

import pgnlm
from pages import DOCS, markdown, replace_table
from pgnlm._basics.arrays import scene_of_arrays
from pgnlm._basics.scene import covariance_of
from pgnlm._basics.windows import Window
from pgnlm._formats.opening import open_product
from pgnlm._formats.product import Source
from pgnlm.metrics._trial import split_spectrum
from real_scenes import plain

SIDE = 224
CORRELATED = (0.45, 0.12)
# On the amplitudes of HH, HV and VV: 1.5 dB, and 4 dB more in cross-pol.
CANOPY_LOSS = 10 ** (-np.array([1.5, 5.5, 1.5], np.float32) / 20)
BOXCARS = (3, 5, 7, 9, 11, 15)
# What is marked within this many pixels of a patch is its spill, not a false alarm.
BESIDE = 4


def array(data, name, key="series"):
    return np.load(data / "arrays" / f"{name}.npz")[key]


def grounds(data):
    """By name: the true C3, and the correlation of the speckle that is drawn on it."""
    city = open_product(Source(data / "airsar-sf-t3" / "T3")).scene
    planes = city.block(Window(250, 400, SIDE, SIDE)).planes()
    return {
        "Fields": (pgnlm.simulate("fields", (SIDE, SIDE)).truth, (0, 0)),
        "Forest": (pgnlm.simulate("forest", (SIDE, SIDE)).truth, CORRELATED),
        "City": (covariance_of(planes, city.mode), (0, 0)),
    }


def unchanged(truth, correlation, count, seed=0):
    """Single-look HH, HV and VV."""
    seeds = range(100 * seed, 100 * seed + count)
    return [pgnlm.simulate(truth=truth, correlation=correlation, seed=n).slc for n in seeds]


def patches(width):
    """Sixteen squares, each at another place on the filter's grids."""
    mask = np.zeros((SIDE, SIDE), bool)
    for row, col in np.ndindex(4, 4):
        mask[18 + 55 * row :][:width, 18 + 55 * col :][:, :width] = True
    return mask


def with_loss(dates, mask, when, loss=CANOPY_LOSS):
    lost = np.where(mask[..., None], loss, np.float32(1))
    return [*dates[:when], *(date * lost for date in dates[when:])]


def _four_looks(looks):
    vectors = np.array(looks) * np.array([1, 2**0.5, 1], np.float32)
    return np.einsum("lrci,lrcj->rcij", vectors, vectors.conj()) / len(looks)


# The looks of a date, how they become its input, and whether their speckle is correlated.
MODES = {
    "Quad-pol, one look": (1, lambda looks: looks[0], False),
    "Quad-pol, one look, correlated": (1, lambda looks: looks[0], True),
    "Dual-pol, one look, correlated": (1, lambda looks: looks[0][..., :2], True),
    "C3, four looks": (4, _four_looks, False),
    "Two intensities, four looks, correlated": (
        4,
        lambda looks: np.mean(np.abs(looks)[..., :2] ** 2, axis=0),
        True,
    ),
    "One intensity, one look, correlated": (1, lambda looks: abs(looks[0][..., :1]) ** 2, True),
}


def marked(dates, **options):
    change = pgnlm.detect_change(dates, **options)
    return 100 * change.changed[np.isfinite(change.score)].mean()


def drawn(data):
    rows, truths = [], {name: truth for name, (truth, _) in grounds(data).items()}
    for name, (looks, as_input, is_correlated) in MODES.items():
        cells = []
        for count in (2, 5):
            for seed, truth in enumerate(truths.values()):
                each = unchanged(
                    truth, CORRELATED if is_correlated else (0, 0), count * looks, seed
                )
                cells.append(f"{marked([as_input(each[n::count]) for n in range(count)]):.1f}")
        rows.append([name, *cells])
    heads = [f"{name}, {count} dates" for count in (2, 5) for name in truths]
    return markdown(["Marked on unchanged ground, %", *heads], rows)


def complex_scenes(data):
    def opened(path):
        return open_product(Source(path)).scene

    def cut(name):
        return scene_of_arrays(array(data, name, "slc")[:364, :364], None)

    return {
        "Rotterdam, quad": opened(data / "snap-written" / "rotterdam-collocated.dim"),
        "RADARSAT-2 plain, quad": plain(data / "rs2-quad-slc"),
        "ALOS Rio Branco, quad": opened(next((data / "alos-riobranco-quad-slc").glob("*.h5"))),
        "Sentinel-1 stripmap, dual": cut("s1sm-dual"),
        "Sentinel-1 forest (trained on)": cut("s1sm-forest-a"),
        "Sentinel-1 town (trained on)": cut("s1sm-downtown"),
        "TerraSAR-X railway": cut("tsx-railway"),
        "TerraSAR-X, MERLIN's sample": cut("tsx-merlin-sample"),
    }


def real(data):
    rows = []
    for name, scene in complex_scenes(data).items():
        slc = scene.block(Window.whole(scene.shape), guided=False).radar
        halves = ([np.moveaxis(h, 0, -1) for h in split_spectrum(slc, axis)] for axis in (0, 1))
        rows.append([name, *(f"{marked(pair):.1f}" for pair in halves)])
    return markdown(["Marked between half-spectra, %", "Split down", "Split across"], rows)


def omnibus(dates, window):
    """-ln Q for one look, of the test that all dates' matrices are equal."""
    means = np.array([pgnlm.estimate(d, method="boxcar", window=window).covariance for d in dates])
    logs = np.linalg.slogdet(np.concatenate([means, means.mean(axis=0)[None]]).astype("c16"))[1]
    return len(dates) * logs[-1] - logs[:-1].sum(axis=0)


def _against_omnibus(name, still, changed, when, **options):
    """A row for each size. The omnibus test gets our false alarms on the `still` dates."""
    inside = np.s_[7:-7, 7:-7]  # A boxcar has fewer samples at the scene's edge.
    alarms = pgnlm.detect_change(still, **options).changed[inside].mean()
    limits = {w: np.nanquantile(omnibus(still, w)[inside], 1 - alarms) for w in BOXCARS}
    for width, (mask, dates) in changed.items():
        change = pgnlm.detect_change(dates, **options)
        theirs = {w: omnibus(dates, w) > limit for w, limit in limits.items()}
        best = max(theirs, key=lambda w: theirs[w][mask].mean())
        beside = binary_dilation(mask, np.ones((2 * BESIDE + 1,) * 2)) & ~mask
        shares = (
            *(change.changed[mask], change.when[mask] == when, change.changed[beside]),
            *(theirs[best][mask], theirs[best][beside]),
        )
        yield [f"{name}, {width} x {width}", *(f"{100 * s.mean():.0f}" for s in shares), str(best)]


def loss(data):
    rows, masks = [], {width: patches(width) for width in (16, 8)}
    uniform = {"Uniform": (pgnlm.simulate("flat", (SIDE, SIDE)).truth, (0, 0))}
    for count, when in ((5, 3), (2, 1)):
        for name, (truth, correlation) in (grounds(data) | uniform).items():
            still, other = (unchanged(truth, correlation, count, seed) for seed in (3, 4))
            changed = {w: (mask, with_loss(other, mask, when)) for w, mask in masks.items()}
            rows += _against_omnibus(f"{name}, {count} dates", still, changed, when)
    still = list(tropics(data)[1:6])
    masks = {w: mask[:120, :120] for w, mask in masks.items()}
    changed = {w: (m, with_loss(still, m, 3, CANOPY_LOSS[:2] ** 2)) for w, m in masks.items()}
    rows += _against_omnibus("Real tropical forest, 5 dates", still, changed, 3, relative=True)
    ours, theirs = ["Found", "Found and dated", "Spill"], ["Omnibus", "Its spill", "Its boxcar"]
    return markdown(["Canopy loss, % of pixels", *ours, *theirs], rows)


def tropics(data):
    """The dates without a gap. The first two are copies of each other."""
    dates = array(data, "s1-dates-tropics")
    return dates[(dates > 0).all(axis=(1, 2, 3))]


def series(data, pictures=None):
    forest, marsh = tropics(data), array(data, "s1-dates-marais1")
    cases = {
        "Marsh, the first 4 dates": marsh[:4],
        "Marsh, all 5 dates": marsh,
        **{f"Tropical forest, dates {a} to {a + 4}": forest[a : a + 5] for a in (1, 6, 11, 38, 60)},
        "Tropical forest, dates 1 to 12": forest[1:13],
        "Tropical forest, dates 14 to 29 but for 20": np.delete(forest[14:30], 6, axis=0),
        "Lely, 5 dates": array(data, "s1-dates-lely"),
        "Growing crops, 5 dates": array(data, "rs2-dates-t3"),
    }
    rows = []
    for name, dates in cases.items():
        filtered = pgnlm.estimate_series(dates, input_matrix="T3" if dates.ndim == 5 else None)
        plainly, relative = (pgnlm.detect_change(filtered, relative=r) for r in (False, True))
        shares = (f"{100 * each.changed.mean():.1f}" for each in (plainly, relative))
        rows.append([name, *shares, f"{relative.provenance['change']['unrest']:.1f}"])
        if pictures and "but for" in name:
            relative.write(pictures / "change-forest.png", overwrite=True)
        if pictures and "crops" in name:
            plainly.write(pictures / "change-crops.png", overwrite=True)
    return markdown(["Marked in a real series, %", "As it is", "`--relative`", "Unrest"], rows)


def main():
    tables = {"drawn": drawn, "real": real, "loss": loss, "series": series}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--write", action="store_true", help="Update the manual.")
    parser.add_argument("--only", nargs="+", choices=tables, default=list(tables))
    options = parser.parse_args()
    warnings.simplefilter("ignore", pgnlm.InputWarning)
    for name in options.only:
        pictures = [DOCS / "img"] * (name == "series" and options.write)
        print(table := tables[name](options.data, *pictures), flush=True)
        if options.write:
            replace_table(table)


if __name__ == "__main__":
    main()
