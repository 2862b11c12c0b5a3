"""Whether pgnlm-plus can be relied on: unusual ground, its stated error, its guide and its dots.

python benchmarks/trust.py DATA [--write]
"""

import argparse
import sys
import warnings
from itertools import product
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter, median_filter, uniform_filter

import accuracy
import pgnlm
import real_scenes
from pages import markdown, replace_table
from pgnlm._basics.arrays import scene_of_arrays
from pgnlm._basics.windows import Window
from pgnlm.metrics import log_euclidean_error

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import unusual_ground as unusual

INTERVAL = 1.645


def plus(radar, guide=None):
    return pgnlm.estimate(radar, guide, method="pgnlm-plus")


def array(data, name, key):
    return np.load(data / "arrays" / f"{name}.npz")[key]


def forest(data):
    """The half that was not trained on: a year's mean VV and VH, and its Sentinel-2."""
    powers = array(data, "s1-s2-forest", "series").mean(axis=0)[:, 128:]
    return powers, array(data, "s1-s2-forest", "guide")[:, 128:]


def any_ground(_):
    rng = np.random.default_rng(1000)

    def periodic(kinds, speckles):
        for kind, period, mode, speckle in product(kinds, (6, 10, 16, 40), unusual.MODES, speckles):
            power = 1 + unusual.pattern(kind, period, rng.uniform(0, np.pi))
            yield unusual.Drawn(*unusual.observed(power, mode, *speckle, rng.integers(10**6)))

    step = np.where(unusual.COLS + unusual.ROWS > 150, 3.0, 1)
    waves, lines = ("swell", "dunes"), ("crop rows", "street grid")
    kinds = {
        "Swell and dunes, one look": periodic(waves, [(1, 1)]),
        "Swell and dunes, four looks, oversampled twice": periodic(waves, [(4, 2)]),
        "Swell and dunes, one look, oversampled twice": periodic(waves, [(1, 2)]),
        "Crop rows and street grids, one look": periodic(lines, [(1, 1)]),
        "2 to 6 pixels to a resolution cell": (
            unusual.Drawn(*unusual.observed(step, mode, looks, cell))
            for mode, looks, cell in product(unusual.MODES, (1, 4), (2, 4, 6))
        ),
        "Mosaics of 1 to 30 looks": (
            unusual.mosaic(*looks, mode, rng.uniform(0, np.pi))
            for mode, looks in product(unusual.MODES, ((1, 2), (1, 30), (4, 12)))
        ),
        "Noise-subtracted shores": (unusual.shore(*how) for how in product((1, 3, 10), (1, 4, 10))),
    }
    rows = []
    for name, scenes in kinds.items():
        ratios, kept = [], []
        for drawn in scenes:
            found = plus(drawn.radar).intensity
            ratios.append((drawn.errors(found) / drawn.errors(drawn.boxcar())).max())
            kept.append(unusual.share_kept(found, drawn))
        shares = (
            [f"{np.median(kept):.0%}", f"{min(kept):.0%}"]
            if name.startswith(("Swell", "Crop"))
            else ["", ""]
        )
        rows.append(
            [name, str(len(ratios)), f"{np.median(ratios):.2f}", f"{max(ratios):.2f}", *shares]
        )
    head = ["Unusual ground", "Scenes", "Error over a boxcar's, median", "Worst"]
    return markdown([*head, "Pattern kept, median", "Least"], rows)


def kinds_of_pixels(truth):
    """Edges, texture and flat ground, by the true powers' steps in dB."""
    logs = 10 * np.log10(truth)
    steps = np.hypot(*np.gradient(gaussian_filter(logs, (1, 1, 0)), axis=(0, 1))).max(axis=-1)
    local = uniform_filter(logs, (7, 7, 1))
    spread = np.sqrt(uniform_filter((logs - local) ** 2, (7, 7, 1)).clip(0).mean(axis=-1))
    edge = steps > 0.8
    return edge, ~edge & (spread > 0.3), ~edge & (spread <= 0.3)


def coverage(data):
    grounds = {
        name: [case.scene().truth for case in cases[:2]]
        for name, cases in accuracy.held_out(data).items()
    }
    speckles = {
        "quad-pol, one look": ("quad-pol", 1, 1),
        "quad-pol, one look, correlated": ("quad-pol", 1, 1.6),
        "dual-pol, one look": ("dual-pol", 1, 1),
        "C3, ten looks": ("quad-pol", 10, 1),
        "two intensities, four looks, correlated": ("two intensities", 4, 1.6),
        "one intensity, one look": ("one intensity", 1, 1),
    }
    counts = {name: np.zeros((2, 4)) for name in (*grounds, *speckles)}
    for (ground, truths), (name, speckle) in product(grounds.items(), speckles.items()):
        for seed, truth in enumerate(truths):
            radar, powers = unusual.seen(truth, *speckle, seed)
            result = plus(radar)
            errors = abs(10 * np.log10(result.intensity / powers))
            covered = (errors < INTERVAL * result.uncertainty[..., None]).mean(axis=-1)
            masks = (np.ones(covered.shape, bool), *kinds_of_pixels(powers))
            for key in ground, name:
                counts[key] += np.transpose([(covered[mask].sum(), mask.sum()) for mask in masks])
    rows = [
        [name[0].upper() + name[1:], *(f"{hit / n:.0%}" if n > 500 else "" for hit, n in sums.T)]
        for name, sums in counts.items()
    ]
    return markdown(["Covered by the 90% interval", "All", "Edges", "Texture", "Flat"], rows)


def agreement(data):
    """Two estimates of one ground from independent real speckle."""

    def halves(scene):
        looks = (one.look for one in real_scenes.by_spectrum(scene).rounds[:2])
        return [np.moveaxis(look.radar.read(Window.whole(look.shape)), 0, -1) for look in looks]

    pairs = {
        "RADARSAT-2 plain, halves of the spectrum": halves(
            real_scenes.plain(data / "rs2-quad-slc")
        ),
        "TerraSAR-X railway, halves of the spectrum": halves(
            scene_of_arrays(array(data, "tsx-railway", "slc"), None)
        ),
        "Sentinel-1 marsh, two dates": array(data, "s1-dates-marais1", "series")[:2],
    }
    rows = []
    for name, pair in pairs.items():
        first, second = map(plus, pair)
        steps = 10 * np.log10(first.intensity / second.intensity)
        stated = np.hypot(first.uncertainty, second.uncertainty)[..., None]
        known = np.isfinite(stated[..., 0])
        steps, stated = steps[known], stated[known]
        agree = np.mean(abs(steps - np.median(steps, axis=0)) < INTERVAL * stated)
        rows.append([name, f"{np.nanmedian(first.uncertainty):.2f}", f"{agree:.0%}"])
    return markdown(["On real speckle", "Median uncertainty, dB", "Within the 90% interval"], rows)


def decibels(data):
    """The root mean square error of the channels' powers, on real ground under drawn speckle."""
    powers, optical = forest(data)
    parts = np.random.default_rng(0).standard_normal((*powers.shape, 2))
    dual = np.sqrt(powers / 2) * (parts[..., 0] + 1j * parts[..., 1])
    city = accuracy.held_out(data)["city"][0].scene()
    scenes = {
        "Forest": (dual, None, powers),
        "Forest, with Sentinel-2": (dual, optical, powers),
        "City": (city.slc, None, np.einsum("ijkk->ijk", city.truth).real),
    }
    filters = {
        "Unfiltered": {"method": "boxcar", "window": 1},
        "Boxcar 5 x 5": {"method": "boxcar"},
        "Refined Lee 7 x 7": {"method": "refined-lee", "window": 7},
        "pgnlm": {"method": "pgnlm"},
        "pgnlm-plus": {"method": "pgnlm-plus"},
    }

    def error(radar, guide, truth, options):
        found = pgnlm.estimate(radar, guide, **options).intensity
        return f"{np.sqrt(np.mean((10 * np.log10(found / truth)) ** 2)):.2f}"

    rows = [[name, *(error(*one, how) for one in scenes.values())] for name, how in filters.items()]
    return markdown(["Error, dB", *scenes], rows)


def guides(data):
    powers, optical = forest(data)
    speckle = np.random.default_rng(0).standard_exponential(powers.shape)
    city = accuracy.held_out(data)["city"][0].scene()
    rows = []
    for name, radar, truth, guide in (
        (
            "Sentinel-1 forest, with its Sentinel-2",
            powers * speckle,
            powers[..., None] * np.eye(2),
            optical,
        ),
        (
            "Sentinel-1 forest, with the truth",
            powers * speckle,
            powers[..., None] * np.eye(2),
            np.log(powers),
        ),
        (
            "AIRSAR city, with its true powers",
            city.slc,
            city.truth,
            np.log(np.einsum("ijkk->ijk", city.truth).real),
        ),
    ):
        alone, guided = (
            log_euclidean_error(plus(radar, one).covariance, truth) for one in (None, guide)
        )
        rows.append([name, f"{alone:.3f}", f"{guided:.3f}", f"{1 - guided / alone:.1%}"])
    return markdown(["What a guide adds", "Error without", "Error with", "Lower by"], rows)


def dots(data):
    """Pixels of twice the power around them, where the other dates show under 1.5 times."""
    dates, count = array(data, "s1-dates-marais1", "series")[..., 0], 0
    for number, date in enumerate(dates):
        found = plus(date).intensity[..., 0]
        around, others = median_filter(found, 7), np.delete(dates, number, 0).mean(axis=0)
        count += np.sum((found > 2 * around) & (others < 1.5 * around))
    return f"The marsh has {count / dates.size * 1e4:.1f} unconfirmed dots in 10,000 pixels.\n"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--write", action="store_true", help="Update the manual.")
    options = parser.parse_args()
    warnings.simplefilter("ignore", pgnlm.InputWarning)
    print(dots(options.data))
    for make in (decibels, any_ground, coverage, agreement, guides):
        print(table := make(options.data), flush=True)
        if options.write:
            replace_table(table)


if __name__ == "__main__":
    main()
