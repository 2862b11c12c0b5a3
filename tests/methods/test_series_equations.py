"""The kernels of a series against plain numpy."""

import numpy as np
import pytest
from scipy.ndimage import convolve1d
from scipy.special import expit

from pgnlm._basics.matrices import to_planes
from pgnlm._basics.scene import ArrayReader, Mode, Scene, covariance_of
from pgnlm._basics.windows import Window
from pgnlm._methods.series import basis, likeness
from pgnlm._methods.series.mean import BRIGHT, Level, MeanOfDates
from pgnlm._methods.series.reference import in_steps, looks_at, speckle_of_mean

CHANNELS = ("HH", "HV", "VH", "VV")
MODES = [
    Mode("C", ("HH", "HV", "VV")),
    Mode("C", CHANNELS[:2]),
    Mode("intensity", CHANNELS[:1]),
    Mode("intensity", CHANNELS),
]
SHAPE = (70, 83)


def adjoint(matrices):
    return matrices.conj().swapaxes(-1, -2)


def planes_of(matrices, mode):
    if mode.kind == "intensity":
        return np.einsum("ijkk->kij", matrices).real.astype(np.float32)
    return to_planes(matrices)


def ground_and_dates(mode, count):
    rng = np.random.default_rng([mode.size, count])
    factors = rng.normal(size=(*SHAPE, mode.size, 6, 2)) @ [1, 1j]
    echoes = factors @ (rng.normal(size=(count, *SHAPE, 6, 2, 2)) @ [1, 1j]) / 2
    echoes[0, 20:45, 30:60] = rng.normal(size=(25, 30, mode.size, 2, 2)) @ [5, 5j]  # A change.
    return [planes_of(each @ adjoint(each), mode) for each in (factors, *echoes)]


def local_mean(values, weights, reach):
    def summed(image):
        triangle = reach + 1.0 - abs(np.arange(-reach, reach + 1))
        return convolve1d(convolve1d(image, triangle, 0), triangle, 1)

    weights = weights.reshape(SHAPE + (1,) * (values.ndim - 2)).astype(float)
    return summed(values * weights) / summed(weights)


@pytest.mark.parametrize("mode", MODES, ids=str)
def test_the_basis_and_the_ratio(mode):
    reference, date = ground_and_dates(mode, 1)
    valid, everywhere = np.random.default_rng(0).random(SHAPE) > 0.1, np.ones(SHAPE)
    found, ratio = basis.basis_for(date * valid, valid, reference, mode)

    samples, truth = (covariance_of(one, mode).astype(complex) for one in (date * valid, reference))
    logs = np.log(np.einsum("ijkk->ij", truth).real)
    shape = truth / np.exp(logs)[..., None, None]
    weights = 1 / (1 + (logs - local_mean(logs, everywhere, basis.BROAD)).clip(0) ** 4)
    smooth_logs, smooth_shape = (local_mean(one, weights, basis.BROAD) for one in (logs, shape))

    def between(trust):
        mixed = smooth_shape + trust[..., None, None] * (shape - smooth_shape)
        span = np.exp(smooth_logs + trust * (logs - smooth_logs))
        return (mixed + basis.RIDGE * np.eye(mode.size)) * span[..., None, None]

    def divided(matrices):
        inverse = np.linalg.inv(np.linalg.cholesky(matrices))
        return inverse @ samples @ adjoint(inverse)

    def misfit(matrices):
        best = np.linalg.slogdet(local_mean(divided(matrices), valid, 7))[1]
        return best + local_mean(np.linalg.slogdet(matrices)[1], valid, 7)

    gain = misfit(between(0 * everywhere)) - misfit(between(everywhere))
    trust = expit(basis.EVIDENCE * gain)
    inner = np.s_[..., 30:-30, 22:-22]  # The kernels' triangles are cut at the scene's edges.
    assert np.ptp(trust[inner]) > 0.5
    np.testing.assert_allclose(found.trust[inner], trust[inner], atol=2e-3)
    expected = planes_of(divided(between(found.trust)), mode)
    np.testing.assert_allclose(ratio[inner], expected[inner], atol=5e-3, rtol=5e-3)
    area = Window(3, 5, 41, 70)
    back = found.multiplied(ratio[(..., *area.slices)], area)
    np.testing.assert_allclose(back, (date * valid)[(..., *area.slices)], atol=1e-3)


@pytest.mark.parametrize("count", [2, 5, 6])
@pytest.mark.parametrize("mode", MODES, ids=str)
def test_the_mean_of_the_dates(mode, count):
    dates = np.array(ground_and_dates(mode, count)[1:])
    dates[0, :, 20:45, 30:60] *= 30
    valid = np.random.default_rng(1).random((count, *SHAPE)) > 0.2
    dates *= valid[:, None]
    scenes = [Scene(mode, ArrayReader(np.moveaxis(date, 0, -1))) for date in dates]
    levels = [Level(4.0, None, 1.0 + number % 3, 1.0 + number % 2) for number in range(count)]
    found = MeanOfDates(scenes, levels).read(Window.whole(SHAPE))
    dates, (looks, pixels) = dates / 4, np.transpose([one[2:] for one in levels])[..., None, None]

    marks, spans = [], []
    for date, known in zip(dates, valid, strict=True):
        mean = local_mean(covariance_of(date, mode), known, 3)
        powers = np.einsum("ijkk->ijk", mean).real
        spans.append(powers.sum(axis=-1).clip(max=BRIGHT))
        powers = powers + 0.01 * powers.sum(axis=-1, keepdims=True)
        own = planes_of(1.5 * mean / np.sqrt(powers[..., None] * powers[..., None, :]), mode)
        own[mode.diagonal] = np.log(np.moveaxis(powers, -1, 0))
        marks.append(np.where(known, own, np.nan))

    def middle(values, lower):
        ranks = (valid.sum(axis=0) - lower).clip(0) // 2
        ranks = np.broadcast_to(ranks, (1, *values.shape[1:]))
        return np.take_along_axis(np.sort(values, axis=0), ranks, axis=0)

    distances = np.square(marks - middle(np.array(marks), 1)).mean(axis=1)
    tolerated = likeness.TOLERANCE * np.fmax(middle(distances, 0), likeness.SPECKLE)
    weights = np.nan_to_num(looks / pixels / (1 + (distances / tolerated) ** 4))
    with np.errstate(invalid="ignore"):
        expected = (dates * weights[:, None]).sum(axis=0) / weights.sum(axis=0)
        parts = weights * spans
        expected = np.array([*expected, parts.sum(axis=0) ** 2 / (parts**2 / looks).sum(axis=0)])
    inner = np.s_[:, 3:-3, 3:-3]
    np.testing.assert_allclose(found[inner], expected[inner], rtol=1e-3, atol=1e-2)


@pytest.mark.parametrize(
    ("mean", "dates", "expected"),
    [
        ((4.0, 0.2), [(1, 0.2)] * 4, (4.0, 0.0)),
        ((2.0, 0.2), [(1, 0.2)] * 4, (2.0, 0.333)),
        ((3.0, 0.25), [(1, 0.0)] * 4, (4.0, 0.0)),  # Ground, which is smoother than the speckle.
        ((3.0, 0.8), [(1, 0.0)] * 4, (4.0, 0.0)),
        ((1.0, 0.0), [(1, 0.0)] * 2, (1.0, 1.0)),  # Coherent dates hold one look between them.
        ((9.0, 0.0), [(4, 0.0)] * 2, (9.0, 0.0)),
        ((3.0, 0.0), [(4, 0.0)], (3.0, 0.0)),
    ],
)
def test_the_looks_of_the_mean_and_the_shared_speckle(mean, dates, expected):
    mean, *dates = ({"looks": looks, "correlation": [near] * 4} for looks, near in (mean, *dates))
    mean["independent_looks"] = sum(date["looks"] for date in dates)
    found = speckle_of_mean(mean, dates)
    assert (found["looks"], found["shared_speckle"]) == expected
    assert found["correlation"] == dates[0]["correlation"]


@pytest.mark.parametrize(
    ("dates", "step", "looks"),
    [(10, 20, 6.0), (8, 20, 6.0), (6, 8, 5.0), (3, 4, 10 / 3), (1, 2, 2.0), (30, 64, 6.0)],
)
def test_the_looks_where_fewer_dates_have_data(dates, step, looks):
    told = {"independent_looks": 20, "looks_of_a_date": 2, "looks": 6, "shared_speckle": 0.2}
    independent = np.full(SHAPE, 20, np.float32)
    independent[20:50, 30:60], independent[5, 5] = 2 * dates, 4
    expected = np.full(SHAPE, 20)  # A lone pixel is not worth a run.
    expected[20:50, 30:60] = step
    steps = in_steps(independent, np.ones(SHAPE, bool), told)
    expected[20:50, 30:60][steps[20:50, 30:60] == 20] = 20  # Nor need an area's rim be.
    np.testing.assert_array_equal(steps, expected)
    assert (steps[27:43, 37:53] == step).all()
    assert looks_at(steps[35, 45], told) == pytest.approx(looks)
