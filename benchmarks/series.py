"""Dates filtered together against each date alone: error, score on real speckle and change.

    python benchmarks/series.py ../shared/data [--write] [--only ground real ...]

The first run also starts SNAP, if it is in SNAP_HOME or ~/esa-snap, and keeps its results.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np

import pgnlm
import series_changes
import series_uneven
import snap_multitemporal
from pages import DOCS, markdown, replace_table
from pgnlm._basics.arrays import scene_of_arrays
from pgnlm._basics.scene import covariance_of
from pgnlm._basics.windows import Window
from pgnlm._formats.opening import open_product
from pgnlm._formats.product import Source
from pgnlm.metrics import log_euclidean_error
from pgnlm.metrics._looks import box_mean
from pgnlm.metrics._loss import wishart_loss
from pgnlm.metrics._trial import REFERENCE_WINDOW
from real_scenes import BLOCK, CHANGE_WINDOW, MOST_CHANGE

COUNTS = (2, 3, 5, 10)
MANY, SIDE = 30, 768
COHERENCE = 0.7


def array(data, name):
    return np.load(data / "arrays" / f"{name}.npz")["series"]


def alone(dates, **options):
    return np.array([pgnlm.estimate(d, method="pgnlm-plus", **options).covariance for d in dates])


def diagonal(powers):
    return powers[..., None] * np.eye(powers.shape[-1], dtype=np.complex64)


def speckled(data):
    """Yield a name, the truth, and single-look dates of it."""
    for name, folder, window in (
        ("AIRSAR city, quad", "airsar-sf-t3/T3", Window(250, 400, 230, 256)),
        ("Manitoba fields, quad", "polsarpro-c3-t3-small/C3", Window(0, 0, 201, 101)),
    ):
        scene = open_product(Source(data / folder)).scene
        truth = covariance_of(scene.block(window).planes(), scene.mode)
        common, *dates = (
            pgnlm.simulate(truth=truth, seed=n).slc for n in (99, *range(max(COUNTS)))
        )
        yield name, truth, dates
        if "city" in name:
            coherent = [COHERENCE**0.5 * common + (1 - COHERENCE) ** 0.5 * date for date in dates]
            yield f"The same, at a coherence of {COHERENCE}", truth, coherent
    powers = array(data, "s1-s2-forest")[:, :, 128:].mean(axis=0)
    noise = np.random.default_rng(0).standard_exponential((max(COUNTS), *powers.shape), np.float32)
    yield "Sentinel-1 forest, VV and VH", diagonal(powers), list(powers * noise)


def ground(data):
    rows = []
    for name, truth, dates in speckled(data):

        def error(estimates, truth=truth):
            return np.mean([log_euclidean_error(one, truth) for one in estimates[:2]])

        single = error(alone(dates[:2]))
        errors = [error(pgnlm.estimate_series(dates[:count]).covariance) for count in COUNTS]
        rows.append([name, f"{single:.3f}", *(f"{e:.3f} ({e / single - 1:+.0%})" for e in errors)])
    return markdown(["Error on real ground", "Alone", *(f"{n} dates" for n in COUNTS)], rows)


class LeftOut:
    """The middle date is hidden, and judges the others where its ground is as theirs."""

    def __init__(self, series, matrix=None):
        hidden = len(series) // 2
        scenes = [scene_of_arrays(date, None, matrix) for date in series]
        blocks = [scene.block(Window.whole(scene.shape)) for scene in scenes]
        samples, near, wide = (
            np.array([covariance_of(box_mean(b.planes(), b.valid, width), b.mode) for b in blocks])
            for width in (1, REFERENCE_WINDOW, CHANGE_WINDOW)
        )
        whitening = np.linalg.inv(np.linalg.cholesky(wide[hidden]))
        ratios = np.linalg.eigvalsh(whitening @ wide @ whitening.conj().swapaxes(-1, -2))
        alike = (ratios[..., 0] > 1 / MOST_CHANGE) & (ratios[..., -1] < MOST_CHANGE)
        alike &= np.pad(np.ones(np.subtract(alike.shape[1:], 8), bool), 4)
        # A filter that keeps a sample near zero loses more there than in all the rest.
        span = np.einsum("...ii", samples).real
        alike &= span > 1e-6 * np.median(span)
        self.dates, self.scored, self.samples, self.boxcar = (
            np.delete(each, hidden, axis=0) for each in (series, alike, samples, near)
        )
        self.hidden = np.broadcast_to(samples[hidden], self.samples.shape)[self.scored]
        self.correlation = speckle_correlation(samples, near)

    def gains(self, estimates, kept=1):
        """The boxcar's loss less the filter's. `kept` masks the elements that are scored."""
        losses = [
            wishart_loss(each[self.scored] * kept, self.hidden) for each in (self.boxcar, estimates)
        ]
        return losses[0] - losses[1]

    def standard_error(self, gains):
        _, rows, cols = np.nonzero(self.scored)
        blocks = np.unique(rows // BLOCK * 1000 + cols // BLOCK, return_inverse=True)[1]
        return np.linalg.norm(np.bincount(blocks, gains - gains.mean())) / len(gains)


def speckle_correlation(samples, means):
    """Between dates, of power over its local mean. Steady fine detail counts as shared too."""
    ratios = np.einsum("...ii->...i", samples).real / np.einsum("...ii->...i", means).real
    pairs = np.corrcoef(ratios.reshape(len(ratios), -1))[np.triu_indices(len(ratios), 1)]
    return f"{pairs.min():.2f} to {pairs.max():.2f}"


def real(data):
    rows = []
    for name, series, matrix in (
        ("Sentinel-1 marsh", array(data, "s1-dates-marais1"), None),
        ("Sentinel-1 Lely (trained on)", array(data, "s1-dates-lely"), None),
        ("Sentinel-1 forest, months", array(data, "s1-s2-forest")[:, :, 128:], None),
        ("RADARSAT-2 crops, T3", array(data, "rs2-dates-t3"), "T3"),
    ):
        trial = LeftOut(series, matrix)
        single = alone(trial.dates, input_matrix=matrix)
        joint = pgnlm.estimate_series(trial.dates, input_matrix=matrix).covariance
        snap = snap_multitemporal.filtered(np.einsum("...ii->...i", trial.samples).real)
        if matrix:
            rows.append(real_row(name, trial, single, joint, {}, 1))
            name = "The same, its three powers"
        rows.append(real_row(name, trial, single, joint, snap, np.eye(joint.shape[-1])))
    head = ["Score on a left-out date", "Dates", "Speckle correlation", "Alone", "Series"]
    return markdown([*head, "Series less alone", "SNAP's default", "SNAP's best"], rows)


def real_row(name, trial, single, joint, snap, kept):
    single, joint = trial.gains(single, kept), trial.gains(joint, kept)
    # A pixel where SNAP gives no power is left out of its score.
    theirs = {key: np.nanmean(trial.gains(diagonal(found), kept)) for key, found in snap.items()}
    best = max(theirs, key=theirs.get, default=None)
    return [
        name,
        str(len(trial.dates)),
        trial.correlation,
        f"{single.mean():+.3f}",
        f"{joint.mean():+.3f}",
        f"{(joint - single).mean():+.3f} ± {trial.standard_error(joint - single):.3f}",
        f"{theirs[snap_multitemporal.DEFAULT]:+.3f}" if theirs else "",
        f"{theirs[best]:+.3f} ({best})" if theirs else "",
    ]


def change(data):
    return series_changes.table(next(speckled(data))[2], array(data, "s1-dates-marais1"))


def uneven(data):
    city, _, *others = speckled(data)
    return series_uneven.table([city, *others])


def picture(data):
    from PIL import Image, ImageDraw

    series = array(data, "s1-dates-marais1")
    results = pgnlm.estimate_series(series)
    single = pgnlm.estimate(series[0], method="pgnlm-plus").intensity
    low, high = np.log(np.quantile(results[0].intensity, [0.005, 0.997]))
    panels = {
        "One date": series[0],
        "Filtered alone": single,
        "Filtered with four other dates": results[0].intensity,
    }
    greys = {k: (np.log(v[..., 0] + 1e-30) - low) / (high - low) for k, v in panels.items()}
    greys["Borrowed, from 0 (black) to 1"] = results[0].borrowed
    side, gap, caption = series.shape[1], 6, 20
    sheet = Image.new("L", (len(greys) * (side + gap) - gap, side + caption), 255)
    for number, (title, grey) in enumerate(greys.items()):
        left = number * (side + gap)
        sheet.paste(
            Image.fromarray(np.uint8(255 * np.nan_to_num(grey).clip(0, 1))), (left, caption)
        )
        ImageDraw.Draw(sheet).text((left, 2), title, 0, font_size=14)
    sheet.save(DOCS / "img" / "series.png", optimize=True)


def main():
    tables = {"ground": ground, "real": real, "change": change, "uneven": uneven}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--write", action="store_true", help="Update the manual.")
    parser.add_argument("--only", nargs="+", choices=[*tables, "picture"])
    options = parser.parse_args()
    warnings.simplefilter("ignore", pgnlm.InputWarning)
    for name, make in tables.items():
        if name in (options.only or tables):
            print(table := make(options.data), flush=True)
            if options.write:
                replace_table(table)
    if "picture" in (options.only or ["picture"] * options.write):
        picture(options.data)


if __name__ == "__main__":
    main()
