"""Score every filter on real speckle. For docs/accuracy.md.

    python benchmarks/real.py DATA [--methods A,B] [--write]

DATA is the folder of sample data. Estimates are kept in a cache. Our methods are run afresh, or
only those of --methods. NL-SAR and MuLoG (see peers.py) are slow, and run only where the cache
lacks them.
"""

import argparse
import hashlib
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import peers
import real_scenes
from pages import markdown, read_table, replace_table
from pgnlm._basics.parameters import Settings
from pgnlm._basics.sampling import estimate_looks
from pgnlm._basics.scene import covariance_of
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError, InputWarning
from pgnlm._workflows.tiling import Plan, check_mode

OURS = {
    "boxcar-15": Settings(method="boxcar", window=15),
    "refined-lee": Settings(method="refined-lee", window=7),
    "idan": Settings(method="idan"),
    "gnlm": Settings(method="gnlm"),
    "pgnlm": Settings(method="pgnlm"),
    "pgnlm-plus": Settings(method="pgnlm-plus"),
}
PEERS = ("NL-SAR", "MuLoG-TV", "MuLoG-BM3D")
COLUMNS = (*list(OURS)[:-1], *PEERS, "pgnlm-plus")
HEAD = ("Real speckle", "Trained on", *COLUMNS)
NOISE_SAMPLE = 40


class Unavailable(Exception):
    """A peer is neither installed nor in the cache."""


def run_ours(name, scene):
    plan = Plan.survey(scene, OURS[name], Workers())
    return covariance_of(
        plan.gather(scene, Window.whole(scene.shape), Workers()).planes, scene.mode
    )


def run_peer(name, scene):
    """The peers take no gaps, and no pair of intensities, which therefore go one by one."""
    if name not in peers.available():
        raise Unavailable
    block = scene.block(Window.whole(scene.shape), guided=False)
    matrices, looks = covariance_of(block.planes(), scene.mode), estimate_looks(scene)
    matrices[~block.valid] = matrices[block.valid].mean(axis=0)
    size, result = scene.mode.size, np.zeros_like(matrices)
    separate = scene.mode.kind == "intensity"
    for part in [slice(k, k + 1) for k in range(size)] if separate else [slice(size)]:
        given = np.ascontiguousarray(matrices[..., part, part])
        if name == "NL-SAR":
            result[..., part, part] = peers.nlsar(given, looks, noise_sample(given, looks))
        else:
            result[..., part, part] = peers.mulog(given, name.removeprefix("MuLoG-").lower(), looks)
    return result


def noise_sample(matrices, looks):
    """The calmest square, for NL-SAR to learn correlated speckle from.

    None if its speckle is white, or if it holds more than speckle, which would mislead NL-SAR.
    """
    level = np.log(np.einsum("...ii", matrices).real)
    side = NOISE_SAMPLE if min(level.shape) > 2 * NOISE_SAMPLE else NOISE_SAMPLE // 2
    corners = np.ndindex(*((length - side) // 4 + 1 for length in level.shape))
    squares = [Window(4 * row, 4 * col, side, side).slices for row, col in corners]
    calmest = min(squares, key=lambda square: np.exp(level[square] - level[square].mean()).mean())
    calm = level[calmest]
    correlation = max(np.corrcoef(x[1:].ravel(), x[:-1].ravel())[0, 1] for x in (calm, calm.T))
    power = matrices[calmest][..., 0, 0].real
    uniform = power.std() / power.mean() < 1.3 / np.sqrt(looks)
    return np.ascontiguousarray(matrices[calmest]) if uniform and correlation > 0.1 else None


def estimate(name, cache, afresh, scene):
    """A filter's matrices. The cache knows a scene by its pixels."""
    block = scene.block(Window.whole(scene.shape), guided=name in OURS)
    # Rounded, so that another machine's Fourier transform gives the same key.
    pixels = [np.round(np.log2(abs(block.radar[0, ::16, ::16]) + 1e-30)), block.guide]
    digest = hashlib.sha256(b"".join(each.tobytes() for each in pixels if each is not None))
    path = cache / f"{name}-{digest.hexdigest()[:16]}.npy"
    if afresh or not path.exists():
        matrices = (run_ours if name in OURS else run_peer)(name, scene)
        np.save(draft := path.with_suffix(".draft.npy"), matrices)
        draft.replace(path)
    return np.load(path)


def gains_on(case, cache, afresh):
    """The gain at each scored pixel, for each filter that takes the case."""
    gains = {}
    for name in COLUMNS:
        try:
            if name in OURS:
                check_mode(case.trial.rounds[0].look.mode, OURS[name])
        except InputError:
            continue
        try:
            gains[name] = case.trial.gains(partial(estimate, name, cache, name in afresh))
        except Unavailable:
            continue
        if failed := np.isnan(gains[name]).mean():
            print(f"{name} gave no estimate at {failed:.2%} of {case.name}", file=sys.stderr)
    return gains


def table(data, cache, afresh):
    """A peer that is neither installed nor in the cache keeps its figures from the manual."""
    earlier, rows, main = read_table(HEAD[0]), [], []
    for case in real_scenes.cases(data):
        cells = {name: earlier.get(case.name, {}).get(name, "") for name in PEERS}
        gains = gains_on(case, cache, afresh)
        cells |= {name: f"{np.nanmean(values):+.3f}" for name, values in gains.items()}
        rows.append([case.name, case.trained, *(cells.get(name, "") for name in COLUMNS)])
        print(" | ".join(rows[-1]), file=sys.stderr)
        if case.main:
            main.append([float(cell or "nan") for cell in rows[-1][2:]])
    means = ("" if np.isnan(mean) else f"{mean:+.3f}" for mean in np.mean(main, axis=0))
    return markdown(HEAD, [["**Quad-pol, mean of three**", "no", *means], *rows])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--methods", default=",".join(OURS), help="To run afresh, or none.")
    parser.add_argument("--cache", type=Path, default=Path.home() / ".cache" / "pgnlm-real")
    parser.add_argument("--write", action="store_true", help="Update the manual.")
    options = parser.parse_args()
    afresh = set(options.methods.split(",")) - {"none"}
    if unknown := afresh - {*OURS, *peers.available()}:
        parser.error(f"cannot run {', '.join(unknown)}: choose from {[*OURS, *peers.available()]}")
    if not (options.data / "arrays").is_dir():
        parser.error(f"{options.data} is not the folder of sample data: it has no arrays/")
    options.cache.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", InputWarning)
    print(text := table(options.data, options.cache, afresh), end="")
    if options.write:
        replace_table(text)


if __name__ == "__main__":
    main()
