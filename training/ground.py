"""Random ground: its true covariance, and what an optical sensor could see of it."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

import pgnlm
from pgnlm._basics.matrices import to_matrices
from sources import Image, Sources

SIDE = 64
SHAPE = (SIDE, SIDE)
TRAITS = 6  # Independent things that vary over the ground. The first is mostly brightness.
ROWS, COLS = np.indices(SHAPE, dtype=np.float32)

Matrices = NDArray[np.complex64]  # (rows, columns, 3, 3)


class Ground(NamedTuple):
    covariance: Matrices
    optical: Image | None


def any_ground(rng: Generator, sources: Sources) -> Ground:
    makers = {
        _parcels: 0.10,
        _mosaic: 0.03,
        _plain: 0.07,
        _town: 0.10,
        _periodic: 0.09,
        _photographed: 0.05,
        _real_covariance: 0.20,
        _real_powers: 0.03,
        _real_pair: 0.11,
        _simulated: 0.14,
        _uniform: 0.08,
    }
    maker = list(makers)[rng.choice(len(makers), p=list(makers.values()))]
    covariance, optical = maker(rng, sources)
    if maker in (_parcels, _simulated, _photographed) and rng.random() < 0.2:
        # A flood, say: the radar is flat where the guide still shows every field.
        flat = _turned(rng)[0]
        flat = flat > np.quantile(flat, rng.uniform(0.2, 0.6))
        covariance[flat] = covariance[flat].mean(axis=0) * between(rng, 0.2, 3)
    if maker in (_parcels, _mosaic, _plain, _photographed, _uniform) and rng.random() < 0.2:
        covariance = _grainy(rng, covariance)
    built_up = {_town: 0.75, _real_covariance: 0.3, _real_powers: 0.6, _mosaic: 0.2}
    if rng.random() < built_up.get(maker, 0):
        covariance = _with_scatterers(rng, covariance)
    return Ground(covariance, optical)


def between(rng: Generator, low: float, high: float) -> float:
    """Uniform in the logarithm."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def noise(rng: Generator, count: int, scale: float) -> Image:
    """Planes of unit variance, blurred over `scale` pixels."""
    white = rng.standard_normal((count, *SHAPE), np.float32)
    if scale < 0.3:
        return white
    frequencies = np.fft.fftfreq(SIDE)[:, None] ** 2 + np.fft.rfftfreq(SIDE) ** 2
    gain = np.exp(-2 * (np.pi * scale) ** 2 * frequencies).astype(np.float32)
    gain[0, 0] = 0
    field = np.fft.irfft2(np.fft.rfft2(white) * gain)
    return np.asarray(field / (field.std(axis=(1, 2), keepdims=True) + 1e-20), np.float32)


def crop(rng: Generator, image: Image, steps: tuple[int, ...] = (1,)) -> Image:
    step = min(rng.choice(steps), min(image.shape[1:]) // SIDE)
    row, col = (rng.integers(size - step * SIDE + 1) for size in image.shape[1:])
    return image[:, row : row + step * SIDE : step, col : col + step * SIDE : step]


def one_of(rng: Generator, images: list[Image]) -> Image:
    """A large image is taken more often, though not in proportion."""
    odds = np.sqrt([image[0].size for image in images])
    return images[rng.choice(len(images), p=odds / odds.sum())]


def complex_normal(rng: Generator, *shape: int) -> NDArray[np.complex64]:
    parts = rng.standard_normal((*shape, 2), np.float32) * np.float32(0.5**0.5)
    return parts.view(np.complex64)[..., 0]


def parcels(rng: Generator) -> NDArray[np.intp]:
    """The number of each pixel's field."""
    return _strips(rng) if rng.random() < 0.6 else _cells(rng)


def _parcels(rng: Generator, sources: Sources) -> Ground:
    labels = parcels(rng)
    traits = rng.standard_normal((TRAITS, labels.max() + 1), np.float32)
    seen = np.where(rng.random(traits.shape[1]) < 0.15, rng.normal(size=traits.shape), traits)
    both = np.concatenate([traits, seen], dtype=np.float32)[:, labels]
    _add_lines(rng, both, rng.poisson(1.5))
    if rng.random() < 0.3:  # A change that one sensor alone sees.
        part = noise(rng, 1, 8)[0] > 1.2
        both[rng.integers(2) * TRAITS :][:TRAITS, part] = rng.normal(size=(TRAITS, 1))
    both += np.tile(noise(rng, TRAITS, between(rng, 1, 10)), (2, 1, 1)) * between(rng, 0.02, 0.4)
    return _from_traits(rng, both[:TRAITS], both[TRAITS:])


def _mosaic(rng: Generator, sources: Sources) -> Ground:
    slope = rng.uniform(0, 1)
    octaves = [(scale, scale**slope) for scale in (0.7, 1.5, 3.5, 8)][rng.integers(4) :]
    traits = sum(noise(rng, TRAITS, scale) * gain for scale, gain in octaves)
    traits /= np.std(traits)
    if rng.random() < 0.5:
        traits = np.tanh(traits * between(rng, 1, 6))
    if rng.random() < 0.4:
        lake = noise(rng, 1, between(rng, 3, 10))[0] > rng.uniform(0, 1.5)
        traits[:, lake] = rng.normal(size=(TRAITS, 1))
        traits[0, lake] = -rng.uniform(2, 6)
    _add_lines(rng, traits, rng.poisson(0.6))
    return _from_traits(rng, traits, traits)


def _plain(rng: Generator, sources: Sources) -> Ground:
    """Faint, smooth variation at every scale, which speckle nearly hides."""
    slope = rng.uniform(0, 0.8)
    traits = sum(noise(rng, TRAITS, scale) * scale**slope for scale in (0.8, 1.6, 3.2, 7))
    traits /= np.std(traits)
    _add_lines(rng, traits, rng.poisson(0.3))
    return _from_traits(rng, traits, traits, between(rng, 0.08, 0.5))


def _grainy(rng: Generator, covariance: Matrices) -> Matrices:
    """Each pixel differs from the next, in power or in all its elements."""
    if rng.random() < 0.5:
        order = between(rng, 1, 30)
        return covariance * np.float32(rng.gamma(order, 1 / order, (*SHAPE, 1, 1)) + 1e-3)
    change = complex_normal(rng, *SHAPE, 3, 3) * between(rng, 0.06, 0.25)
    mixing = np.linalg.cholesky(covariance.mean(axis=(0, 1), dtype=complex))
    mixing = mixing @ (np.eye(3) + change) @ np.linalg.inv(mixing)
    return np.asarray(mixing @ covariance @ mixing.conj().swapaxes(-1, -2), np.complex64)


def _with_scatterers(rng: Generator, covariance: Matrices) -> Matrices:
    """Built-up ground: one scatterer leads in many a cell, with a polarimetry of its own."""
    logs = gaussian_filter(np.log(np.einsum("ijkk->ij", covariance).real), rng.uniform(0, 2))
    built = (logs - np.quantile(logs, rng.uniform(0.1, 0.8))) / (logs.std() + 1e-6)
    built += noise(rng, 1, between(rng, 2, 10))[0] * rng.uniform(0, 0.7)
    size = rng.uniform(0, 0.9)
    power = np.exp(noise(rng, 1, size)[0] * rng.uniform(0.6, 1.7)) * between(rng, 0.08, 1.2)
    power *= (built * between(rng, 0.5, 3)).clip(0, 1.5)
    real, imaginary = np.moveaxis(noise(rng, 6, size).reshape(2, 3, *SHAPE), 1, -1) * 0.5**0.5
    vectors = np.linalg.cholesky(covariance.astype(complex)) @ (real + 1j * imaginary)[..., None]
    own = power[..., None, None] * vectors * vectors.conj().swapaxes(-1, -2)
    return np.asarray(covariance + own, np.complex64)


def _town(rng: Generator, sources: Sources) -> Ground:
    """Blocks, walls and shadows, with scatterers of every brightness, beside open ground."""
    labels = _strips(rng)
    traits = rng.standard_normal((TRAITS, labels.max() + 1), np.float32)[:, labels]
    rough = rng.uniform(0, 1, labels.max() + 1)[labels] ** 2
    along, across = _turned(rng)
    size = between(rng, 2, 12)
    for _ in range(int(between(rng, 3, 60))):
        row, col = rng.integers(SIDE, size=2)
        length, width = size * rng.lognormal(0, 0.6), max(size * rng.lognormal(-1, 0.8), 0.5)
        block = (abs(along - along[row, col]) < length) & (abs(across - across[row, col]) < width)
        traits[:, block] = rng.normal(size=(TRAITS, 1))
        traits[0, block] += rng.normal(0.5, 1) + (width < 1)
        rough[block] = rng.random()
    _add_lines(rng, traits, rng.poisson(2))
    seen = traits.copy()
    grain = noise(rng, TRAITS, rng.uniform(0, 1.2))
    grain[0] += rng.uniform(0, 0.5) * np.maximum(grain[0], 0) ** 2
    traits += grain * (rough * between(rng, 0.3, 1.2)).astype(np.float32)
    if rng.random() < 0.35:  # A quay.
        water = along + 3 * noise(rng, 1, 5)[0] > rng.choice(along.ravel())
        traits[:, water] = seen[:, water] = rng.normal(size=(TRAITS, 1))
        traits[0, water] = -rng.uniform(1, 4)
    if rng.random() < 0.6:  # Tall things lean in radar.
        seen = np.roll(seen, rng.integers(-4, 5, 2), (1, 2))
    return _from_traits(rng, traits, seen, rng.uniform(0.7, 1.8))


def _periodic(rng: Generator, sources: Sources) -> Ground:
    """Swell, dunes, crop rows or a grid of streets, on all of the ground or on a part."""
    period, angle = between(rng, 5, 44), rng.uniform(0, np.pi) * (rng.random() < 0.85)
    waves = []
    for turn in (0, np.pi / 2 if rng.random() < 0.7 else rng.uniform(0.3, 1.4)):
        cycles = SIDE / period * np.array([np.cos(angle + turn), np.sin(angle + turn)])
        cycles = cycles.round() if rng.random() < 0.6 else cycles  # Then it joins up when repeated.
        wander = noise(rng, 1, period)[0] * rng.uniform(0, 1) * (rng.random() < 0.4)
        phase = 2 * np.pi * ((cycles[0] * ROWS + cycles[1] * COLS) / SIDE + rng.random()) + wander
        profiles = (
            np.sin(phase),
            np.sin(phase + 0.7 * np.sin(phase)),
            np.tanh(3 * (np.sin(phase) + rng.uniform(-0.8, 0.8))),
        )
        waves.append(profiles[rng.choice(3, p=(0.55, 0.15, 0.3))])
        period *= rng.lognormal(0, 0.25)
    wave = waves[0]
    if rng.random() < 0.3:
        wave = np.maximum(*waves) if rng.random() < 0.6 else np.mean(waves, axis=0)
    if rng.random() < 0.25:  # Swell comes in groups.
        wave = wave * (1 + 0.4 * noise(rng, 1, 10)[0])
    wave = (wave - wave.mean()) * between(rng, 0.17, 0.7) * rng.choice([-1, 1])
    traits = noise(rng, TRAITS, between(rng, 2, 12)) * between(rng, 0.005, 0.2)
    if rng.random() < 0.3:
        labels = parcels(rng)
        traits += rng.normal(0, between(rng, 0.05, 0.7), (TRAITS, labels.max() + 1))[:, labels]
        wave = wave * (rng.random(labels.max() + 1) < 0.6)[labels]
    traits[0] += wave
    return _from_traits(rng, traits, traits, 1.0)


def _photographed(rng: Generator, sources: Sources) -> Ground:
    """The patterns of a real photograph, given random radar responses."""
    photograph = crop(rng, sources.photographs[rng.integers(len(sources.photographs))], (1, 1, 2))
    bands = np.log(np.maximum(photograph, 0.02 * photograph.mean() + 1e-6))
    traits = np.tensordot(rng.normal(size=(TRAITS, len(bands))), _standard(bands), 1)
    traits = _standard(traits).clip(-4, 4).astype(np.float32)
    if rng.random() < 0.5:
        traits = np.tanh(1.5 * traits)
    traits += noise(rng, TRAITS, between(rng, 0.7, 6)) * between(rng, 0.05, 0.8)
    return Ground(_from_traits(rng, traits, traits).covariance, photograph)


def _real_covariance(rng: Generator, sources: Sources) -> Ground:
    image = sources.covariances[int(rng.random() < 0.63)]
    planes = crop(rng, image, (1, 1, 1, 1, 1, 2, 3))
    covariance = to_matrices(planes)
    # The source was rounded, so a few of its matrices are indefinite.
    lowest = np.linalg.eigvalsh(covariance)[..., :1, None]
    covariance += (1e-6 - 2 * lowest.clip(max=0)) * np.eye(3, dtype=np.float32)
    if rng.random() < 0.3:  # Other sensors see more contrast, and other mixtures of channels.
        mixing = np.eye(3) + 0.3 * complex_normal(rng, 3, 3)
        covariance = (mixing @ covariance @ mixing.conj().T).astype(np.complex64)
        covariance *= (planes[[0, 5, 8]].sum(axis=0) ** rng.uniform(0, 0.6))[..., None, None]
    traits = _standard(np.log(np.maximum(planes[[0, 5, 8]], 1e-9)))
    return Ground(covariance, _optical(rng, traits) if rng.random() < 0.3 else None)


def _real_powers(rng: Generator, sources: Sources) -> Ground:
    return Ground(_from_powers(rng, crop(rng, one_of(rng, sources.powers))), None)


def _real_pair(rng: Generator, sources: Sources) -> Ground:
    both = crop(rng, one_of(rng, sources.pairs))
    return Ground(_from_powers(rng, both[:2]), both[2:])


def _simulated(rng: Generator, sources: Sources) -> Ground:
    kind = "fields" if rng.random() < 0.72 else "forest"
    seed = int(rng.integers(10**6, 10**9))  # The benchmarks and tests use small seeds.
    scene = pgnlm.simulate(kind, SHAPE, seed=seed, clouds=0, guide_shift=(0, 0))
    covariance = scene.truth
    covariance[scene.targets] = np.roll(covariance, 1, axis=1)[scene.targets]
    return Ground(covariance, np.moveaxis(scene.guide, -1, 0))


def _uniform(rng: Generator, sources: Sources) -> Ground:
    traits = noise(rng, TRAITS, 12) * between(rng, 0.003, 0.2)
    elsewhere = (_parcels if rng.random() < 0.4 else _simulated)(rng, sources)
    return Ground(_from_traits(rng, traits, traits).covariance, elsewhere.optical)


def _from_powers(rng: Generator, logs: Image) -> Matrices:
    """Quad-pol ground whose first two channels have these log powers, or more contrast."""
    logs = (logs - logs.mean(axis=(1, 2), keepdims=True)) * max(rng.uniform(0.5, 1.6), 1)
    share = rng.random()
    gains = np.exp(np.stack([logs[0], logs[-1], share * logs[0] + (1 - share) * logs[-1]], -1) / 2)
    factor = gains[..., None] * _usual_factor(rng)
    return np.asarray(factor @ factor.conj().swapaxes(-1, -2), np.complex64)


def _from_traits(rng: Generator, traits: Image, seen: Image, contrast: float = 0) -> Ground:
    """Each trait moves the Cholesky factor of a usual covariance in a direction of its own."""
    contrast = contrast or between(rng, 0.15, 1.6)
    polarimetry = between(rng, 0.04, 0.35) * min(1.5, contrast + 0.5)
    strengths = polarimetry * rng.uniform(0.3, 0.9) ** rng.permutation(TRAITS)
    moves = np.tensordot(traits, rng.normal(size=(TRAITS, 9)) * strengths[:, None], (0, 0))
    moves = moves.clip(-1.5, 1.5).astype(np.float32)
    factor = np.zeros((*SHAPE, 3, 3), np.complex64)
    factor[..., [0, 1, 2], [0, 1, 2]] = np.exp(moves[..., :3])
    mirror = rng.choice([0.25, 1])  # Natural ground has little correlation of HV with the others.
    lower = (moves[..., 3:6] + 1j * moves[..., 6:]) * [mirror, 1, mirror]
    factor[..., [1, 2, 2], [0, 0, 1]] = lower
    factor = _usual_factor(rng) @ factor
    logs = contrast * traits[0]
    if rng.random() < 0.25:
        logs = logs + noise(rng, 1, rng.uniform(0, 1.5))[0] * between(rng, 0.08, 0.7)
    covariance = factor @ factor.conj().swapaxes(-1, -2) * np.exp(logs.clip(-9, 9))[..., None, None]
    if rng.random() < 0.5:  # Edges that cross a pixel mix its two sides.
        blur = rng.uniform(0.35, 0.9)
        covariance = gaussian_filter(covariance, (blur, blur, 0, 0), truncate=2.5)
    return Ground(covariance.astype(np.complex64), _optical(rng, seen))


def _usual_factor(rng: Generator) -> NDArray[np.complex64]:
    coherence = rng.uniform(0.1, 0.95)
    factor = np.diag([1, 1, np.sqrt(1 - coherence**2)]).astype(np.complex64)
    factor[2, 0] = coherence * np.exp(1j * rng.normal(0, rng.choice([0.3, 3])))
    gains = 10 ** (np.array([0, rng.uniform(-15, 0), rng.normal(0, 2)]) / 20)
    return np.asarray(gains[:, None] * factor, np.complex64)


def _optical(rng: Generator, traits: Image) -> Image:
    """Bands that follow some of the traits, with a texture that the radar does not share."""
    bands = rng.choice([1, 3, 4, 4, 4, 6])
    mixing = rng.normal(size=(bands, len(traits))) * rng.random(len(traits))
    optical = np.tensordot(mixing, traits, 1)
    own = np.tensordot(rng.normal(size=(bands, 2)), noise(rng, 2, between(rng, 0.5, 5)), 1)
    return np.asarray(optical + own * between(rng, 0.02, 1.5), np.float32)


def _turned(rng: Generator) -> tuple[Image, Image]:
    angle = rng.uniform(0, np.pi) if rng.random() < 0.85 else 0.0
    cosine, sine = float(np.cos(angle)), float(np.sin(angle))
    return ROWS * cosine + COLS * sine, COLS * cosine - ROWS * sine


def _strips(rng: Generator) -> NDArray[np.intp]:
    along, across = _turned(rng)
    size = between(rng, 8, 70)
    strip = np.searchsorted(np.cumsum(size * rng.uniform(0.2, 1.5, 50)) - 100, across)
    length = size * rng.uniform(0.7, 3, 51)
    piece = ((along + 100) / length[strip] + rng.random(51)[strip]).astype(np.intp)
    return np.unique(strip * 100 + piece, return_inverse=True)[1].reshape(SHAPE)


def _cells(rng: Generator) -> NDArray[np.intp]:
    centres = rng.uniform(0, SIDE, (2, int(between(rng, 2, 40)), 1, 1)).astype(np.float32)
    down, across = noise(rng, 2, between(rng, 2, 8)) * rng.uniform(0, 3)
    return np.argmin((ROWS + down - centres[0]) ** 2 + (COLS + across - centres[1]) ** 2, axis=0)


def _add_lines(rng: Generator, traits: Image, count: int) -> None:
    for _ in range(count):
        along, across = _turned(rng)
        row, col = rng.integers(SIDE, size=2)
        bend = rng.normal(0, 0.006) * (along - along[row, col]) ** 2
        cover = (between(rng, 0.9, 2.5) - abs(across - across[row, col] + bend)).clip(0, 1)
        cover = cover.round() if rng.random() < 0.5 else cover
        line = rng.normal(size=TRAITS) + rng.normal(-0.5, 2) * (np.arange(TRAITS) == 0)
        traits += cover * (np.resize(line, len(traits))[:, None, None] - traits)


def _standard(planes: Image) -> Image:
    centred = planes - planes.mean(axis=(1, 2), keepdims=True)
    return centred / (centred.std(axis=(1, 2), keepdims=True) + 1e-6)
