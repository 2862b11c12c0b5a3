import numpy as np
import pytest
from scipy.ndimage import convolve

from pgnlm._basics.matrices import to_planes
from pgnlm._basics.scene import Mode
from pgnlm._workflows.change import equations
from pgnlm._workflows.change.equations import levelled, strongest_run
from pgnlm._workflows.change.unchanged import DateSpeckle, _speckled

QUAD, DUAL = Mode("C", ("HH", "HV", "VV")), Mode("C", ("VV", "VH"))
POWERS = Mode("intensity", ("VV", "VH"))


def planes_of(matrices, mode):
    """(dates, rows, columns, n, n) as (dates, planes, rows, columns)."""
    if mode.is_powers_only:
        return np.moveaxis(matrices.diagonal(axis1=-2, axis2=-1).real, -1, 1).astype("f4")
    return np.moveaxis(to_planes(matrices), 0, 1)


def plain_contrast(dates, start, stop):
    def log_determinant(some):
        ridge = equations.RIDGE * dates.mean(axis=0) * np.eye(dates.shape[-1])
        return len(some) * np.linalg.slogdet(some.mean(axis=0) + ridge)[1]

    rest = np.delete(dates, np.s_[start:stop], axis=0)
    return log_determinant(dates) - log_determinant(dates[start:stop]) - log_determinant(rest)


@pytest.mark.parametrize("mode", [QUAD, DUAL, POWERS], ids=str)
def test_the_kernel_is_the_equation(mode):
    looks = np.random.default_rng(0).normal(size=(4, 9, 11, mode.size, 5, 2)) @ [1, 1j]
    dates = looks @ looks.conj().swapaxes(-1, -2)
    dates *= np.eye(mode.size) if mode.is_powers_only else 1
    roots = np.sqrt(dates.mean(axis=0).diagonal(axis1=-2, axis2=-1))
    side = equations.REACH + 1 - abs(np.arange(-equations.REACH, equations.REACH + 1))
    triangle = np.outer(side, side)[None, ..., None, None]
    ratios = dates / (roots[..., None] * roots[..., None, :])
    around = convolve(ratios, triangle, mode="constant")
    runs = [(start, stop) for start in range(1, 4) for stop in range(start + 1, 5)]
    near, own = (np.array([plain_contrast(x, *run) for run in runs]) for x in (around, dates))
    best = near.argmax(axis=0)
    own = np.take_along_axis(own, best[None], axis=0)[0]

    found = strongest_run(planes_of(dates, mode), mode)
    expected = np.minimum(near.max(axis=0), equations.MOST_BORROWED * own)
    assert found.contrast == pytest.approx(expected, rel=1e-3)
    assert np.array_equal(np.stack([found.first, found.until], axis=-1), np.array(runs)[best])


@pytest.mark.parametrize(
    ("powers", "first", "until", "decibels"),
    [
        ([1, 1, 1, 0.1, 0.1], 3, 5, -10),
        ([1, 100, 100, 100, 100], 1, 5, 20),
        ([1, 1, 0.1, 1, 1], 2, 3, -10),
        ([1, np.nan, 10, np.nan, 1], 2, 4, 10),
        ([np.nan, 1, 0.1], 2, 3, -10),
    ],
)
def test_a_run_has_its_dates_and_its_size(powers, first, until, decibels):
    dates = np.stack([powers, np.full(len(powers), 0.2)], axis=1, dtype="f4")[..., None, None]
    found = strongest_run(dates, POWERS)
    assert (found.first.item(), found.until.item()) == (first, until)
    assert found.decibels.ravel() == pytest.approx([decibels, 0], abs=1e-4)


def test_a_pixel_with_one_date_has_no_value():
    dates = np.array([[1, 1], [np.nan, 1]], "f4")[..., None, None]
    assert all(np.isnan(image).all() for image in strongest_run(dates, POWERS))


def test_levels_scale_the_powers_and_keep_the_coherence():
    dates = np.array([[10, 1, 2, 0.1 * 10]], "f4")[..., None, None]
    assert levelled(dates, DUAL, [[10, -10]]).ravel() == pytest.approx([1, 1, 2, 10])


@pytest.mark.parametrize("looks", [1, 1.4, 4.4, 30])
def test_drawn_speckle_has_its_looks_and_its_correlation(looks):
    ground, own = np.full((2, 200, 200), 3, "f4"), DateSpeckle(looks, (0.5, 0.0))
    drawn = _speckled(ground, POWERS, own, np.random.default_rng(0)) / 3 - 1
    assert (drawn.mean(), 1 / drawn.var() / looks) == pytest.approx((0, 1), abs=0.04)
    down, across = (drawn * np.roll(drawn, 1, axis) for axis in (1, 2))
    assert (down.mean() * looks, across.mean() * looks) == pytest.approx((0.5, 0), abs=0.04)
