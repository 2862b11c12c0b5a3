"""The accuracy of pgnlm-plus on scenes that it was not trained on, as Markdown tables.

    python benchmarks/accuracy.py [--data FOLDER] [--cache FOLDER]

The peers run where peers.py finds them, and take about half an hour. Their results are kept in
the cache. The rest takes a minute.
"""

import argparse
import hashlib
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import peers
import pgnlm
from pgnlm import metrics
from pgnlm._basics.matrices import PAULI, plane_names, to_matrices

SHAPE = (128, 144)
SEEDS = range(101, 106)
# Corners of the crops of AIRSAR San Francisco, within the rows that were not trained on.
CITY_CORNERS = ((260, 60), (255, 330), (345, 480), (260, 640), (300, 800))
PLUS, UNGUIDED = "pgnlm-plus", "pgnlm-plus, no guide"


@dataclass(frozen=True)
class Case:
    kind: str
    seed: int
    correlation: tuple[float, float] = (0, 0)
    truth: np.ndarray | None = None

    def scene(self, **changes):
        if self.truth is not None:
            return pgnlm.simulate(truth=self.truth, seed=self.seed)
        options = {"kind": self.kind, "seed": self.seed, "correlation": self.correlation}
        return pgnlm.simulate(shape=SHAPE, **options | changes)


def held_out(data):
    kinds = {
        "fields": [Case("fields", seed) for seed in SEEDS],
        "forest": [
            Case("forest", seed, (0.35 + 0.05 * k, 0.2 - 0.04 * k)) for k, seed in enumerate(SEEDS)
        ],
    }
    if data:
        c3 = PAULI.T @ matrices(data / "airsar-sf-t3" / "T3", (900, 1024)) @ PAULI
        kinds["city"] = [
            Case("city", seed, truth=c3[row : row + SHAPE[0], col : col + SHAPE[1]])
            for seed, (row, col) in zip(SEEDS, CITY_CORNERS, strict=True)
        ]
        farmland = matrices(data / "polsarpro-c3-t3-small" / "C3", (201, 101))
        kinds["farmland"] = [Case("farmland", seed, truth=farmland) for seed in SEEDS[:2]]
    return kinds


def matrices(folder, shape):
    planes = [np.fromfile(folder / f"{name}.bin", "<f4") for name in plane_names(folder.name[0], 3)]
    return to_matrices(np.reshape(planes, (9, *shape)))


def plus(radar, guide=None):
    return pgnlm.estimate(radar, guide, method="pgnlm-plus").covariance


def peer_result(name, case, cache):
    """A peer's estimate, kept in the cache since the peers are slow."""
    slc = case.scene().slc
    path = cache / f"{name}-{hashlib.sha256(slc.tobytes()).hexdigest()[:12]}.npy"
    if not path.exists():
        noise = peers.outer_products(case.scene(kind="flat").slc) if any(case.correlation) else None
        cache.mkdir(parents=True, exist_ok=True)
        np.save(path, peers.run(name, peers.outer_products(slc), noise))
    return np.load(path)


def all_figures(case, cache):
    """{estimator: {figure: value}} on one scene."""
    scene = case.scene()
    estimates = {
        "boxcar 5 x 5": pgnlm.estimate(scene.slc, method="boxcar").covariance,
        "pgnlm": pgnlm.estimate(scene.slc, scene.guide).covariance,
        **{name: peer_result(name, case, cache) for name in peers.available()},
        UNGUIDED: plus(scene.slc),
        PLUS: None if scene.guide is None else plus(scene.slc, scene.guide),
    }
    return {name: figures(found, scene) for name, found in estimates.items() if found is not None}


def figures(found, scene):
    bias = metrics.polarimetric_bias(found, scene.truth)
    total = np.einsum("ijkk->", found).real / np.einsum("ijkk->", scene.truth).real
    values = {
        "error": metrics.log_euclidean_error(found, scene.truth),
        "power, dB": metrics.power_bias(found, scene.truth),
        "total power, dB": 10 * np.log10(total),
        "entropy": bias.entropy,
        "alpha, degrees": bias.alpha,
        "phase, degrees": bias.phase,
    }
    if scene.targets.any():
        values["target loss, dB"] = metrics.target_loss(found, scene.truth, scene.targets)
    return values


def table(title, columns, rows):
    print(f"\n| {title} | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def spread(values, form=".2f"):
    if not len(values):
        return ""
    return f"{np.mean(values):{form}} ({min(values):{form}} to {max(values):{form}})"


def report_peers(kinds, cache):
    results = {kind: [all_figures(case, cache) for case in cases] for kind, cases in kinds.items()}
    names = list(results["fields"][0])

    def values(kind, name, figure):
        return [one[name][figure] for one in results[kind] if figure in one.get(name, {})]

    def against_best(kind, name):
        return [
            one[name]["error"]
            / min(one[peer]["error"] for peer in peers.available() if peer in one)
            for one in results[kind]
            if name in one
        ]

    def mean(kind, name, figure):
        found = values(kind, name, figure)
        return f"{np.mean(found):+.{3 if figure == 'entropy' else 2}f}" if found else "-"

    table("error", kinds, {n: [spread(values(k, n, "error")) for k in kinds] for n in names})
    if peers.available():
        ratios = {n: [spread(against_best(k, n)) for k in kinds] for n in (UNGUIDED, PLUS)}
        table("over the best peer's", kinds, ratios)
    biases = list(results["fields"][0][PLUS])[1:]
    rows = {n: [" / ".join(mean(k, n, bias) for k in kinds) for bias in biases] for n in names[2:]}
    table(" / ".join(kinds), biases, rows)


def error(case, make_guide=lambda case: case.scene().guide):
    scene = case.scene()
    return metrics.log_euclidean_error(plus(scene.slc, make_guide(case)), scene.truth)


def report_bad_guides(kinds):
    guides = {
        "60% cloud": lambda case: case.scene(clouds=0.6).guide,
        "3 pixels off": lambda case: case.scene(guide_shift=(3, 3)).guide,
        "8 pixels off": lambda case: case.scene(guide_shift=(8, -8)).guide,
        "another place": lambda case: case.scene(seed=case.seed + 50).guide,
    }
    rows = {name: [] for name in guides}
    for cases in kinds.values():
        alone = np.array([error(case, lambda _: None) for case in cases])
        for name, guide in guides.items():
            rows[name].append(spread(list([error(case, guide) for case in cases] / alone)))
    table("error over that with no guide", kinds, rows)


def report_modes(kinds):
    def looks(case, count):
        scene = case.scene()
        draws = (
            pgnlm.simulate(truth=scene.truth, seed=k, correlation=case.correlation).slc
            for k in range(count)
        )
        return sum(map(peers.outer_products, draws)) / count

    rows = {}
    for kind, cases in kinds.items():
        for case in cases:
            scene, c3 = case.scene(), looks(case, 4)
            vectors, pair = scene.slc * [1, np.sqrt(2), 1], scene.truth[..., 1:, 1:]
            powers = c3.diagonal(axis1=2, axis2=3).real[..., 1:]
            modes = {
                "dual-pol, one look": (vectors[..., 1:], pair),
                "two intensities, one look": (abs(vectors[..., 1:]) ** 2, pair * np.eye(2)),
                "one intensity, one look": (abs(vectors[..., 0]) ** 2, scene.truth[..., :1, :1]),
                "C3, four looks": (c3, scene.truth),
                "two intensities, four looks": (powers, pair * np.eye(2)),
            }
            for mode, (radar, truth) in modes.items():
                found = plus(radar, scene.guide), pgnlm.estimate(radar, method="boxcar").covariance
                ours, boxcar = (metrics.log_euclidean_error(one, truth) for one in found)
                rows.setdefault(mode, {}).setdefault(kind, []).append(ours / boxcar)
    table("error over boxcar's", kinds, {m: map(spread, r.values()) for m, r in rows.items()})


def report_targets():
    """Steady points on uniform ground, and the water within three pixels of a ship."""
    flats = [pgnlm.simulate("flat", (64, 64), seed=seed) for seed in range(101, 121)]
    ground = [np.trace(flat.truth[0, 0]).real for flat in flats]

    def spans(place, decibels):
        for flat, power in zip(flats, ground, strict=True):
            slc = flat.slc.copy()
            slc[place] = np.array([1, 0, -1]) * np.sqrt(power / 2 * 10 ** (decibels / 10))
            yield np.einsum("ijkk->ij", plus(slc)).real / power

    rows, ship = {}, np.zeros((64, 64), bool)
    ship[30:34, 24:40] = True
    water = ~ship & np.pad(np.ones((10, 22), bool), ((27, 27), (21, 21)))
    for decibels in (10, 13, 16, 30, 60):
        kept = [10 * np.log10(one[32, 32]) - decibels for one in spans((32, 32), decibels)]
        beside = [10 * np.log10(one[water].mean()) for one in spans(ship, decibels)]
        rows[f"{decibels} dB"] = spread(kept, "+.1f"), spread(beside, "+.1f")
    table("above the ground", ["point target, dB", "water beside a ship, dB"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, help="the folder of real samples")
    parser.add_argument("--cache", type=Path, default=Path.home() / ".cache" / "pgnlm-peers")
    options = parser.parse_args()
    warnings.simplefilter("ignore", pgnlm.InputWarning)  # The bad guides are meant.
    kinds = held_out(options.data)
    report_peers(kinds, options.cache)
    report_bad_guides({kind: kinds[kind] for kind in ("fields", "forest")})
    report_modes(kinds)
    report_targets()


if __name__ == "__main__":
    main()
