"""A date that lies off the others, or shows other ground, is noticed and is not harmed."""

import numpy as np
import pytest
from scipy import ndimage

from pgnlm import InputWarning, estimate, estimate_series
from pgnlm._basics.sampling import scattered_windows
from pgnlm._basics.scene import ArrayReader, Mode, Scene
from pgnlm._basics.windows import Window
from pgnlm._methods.series.alignment import SAMPLE_SIZE, Sample, arrange
from pgnlm._methods.series.growth import GrownMean

MODE = Mode("intensity", ("1",))


def ground(shift=(0, 0), seed=0, size=128):
    logs = np.random.default_rng(seed).standard_normal((2, size, size))
    logs = 2 * ndimage.gaussian_filter(logs[0], 1) + 5 * ndimage.gaussian_filter(logs[1], 4)
    return np.exp(ndimage.shift(logs, shift, mode="grid-wrap"))[..., None] / 10


def speckled(grounds):
    rng = np.random.default_rng(1)
    return [np.float32(each * rng.gamma(4.4, 1 / 4.4, each.shape)) for each in grounds]


def arranged(dates):
    scenes = [Scene(Mode("intensity", ("1", "2")[: d.shape[-1]]), ArrayReader(d)) for d in dates]
    windows = list(scattered_windows(scenes[0].shape, SAMPLE_SIZE))
    return arrange({number: Sample.of(scene, windows) for number, scene in enumerate(scenes)})


def error(result, truth):
    return np.sqrt(np.mean(np.log(result.intensity / truth) ** 2))


@pytest.mark.parametrize("count", [2, 5])
@pytest.mark.parametrize("truth", [ground(), np.ones((128, 128, 1))], ids=["ground", "flat"])
def test_dates_that_lie_on_each_other_stay_together(truth, count):
    assert arranged(speckled([truth] * count)) == ([list(range(count))], {}, {})


@pytest.mark.parametrize("count", [2, 5])
@pytest.mark.parametrize("shift", [(0, 0.5), (-1, 0), (2, -1), (-0.5, 6)])
def test_a_shift_is_measured_from_half_a_pixel_up(shift, count):
    found = arranged(speckled([ground()] * (count - 1) + [ground(shift)]))
    assert list(found.shifts) == [count - 1]
    np.testing.assert_allclose(found.shifts[count - 1], shift, atol=0.15)
    assert found.groups[1:] == [[count - 1]] * (max(map(abs, shift)) > 1.5)


def test_chance_moves_no_date_and_no_sliver():
    dates = speckled([np.ones((64, 64, 1))] * 200)
    assert not arranged(dates).shifts
    for sliver, other in zip(dates[:100], dates[100:], strict=True):
        sliver[1:] = sliver[:, 4:] = np.nan
        assert arranged([other, sliver]).groups == [[0, 1]]


def test_dates_that_are_off_together_make_a_group():
    found = arranged(speckled([ground((0, 3))] * 2 + [ground()] * 3 + [ground(seed=5)]))
    assert found.groups == [[2, 3, 4], [0, 1], [5]]


def test_the_one_misplaced_date_of_98_real_ones(shared_data):
    found = arranged(np.load(shared_data / "arrays/s1-dates-tropics.npz")["series"])
    assert (list(found.shifts), found.groups[1:]) == ([20], [[20]])


@pytest.mark.parametrize(
    ("other", "words"), [(ground((0, 2)), "2 columns left"), (ground(seed=5), "not that of")]
)
def test_a_date_that_the_others_cannot_help_is_filtered_alone(other, words):
    dates = speckled([ground(), other, other])
    with pytest.warns(InputWarning, match=words.replace("2 col", r"[12]\S* col")):
        series = estimate_series(dates)
    np.testing.assert_array_equal(
        series[0].intensity, estimate(dates[0], method="pgnlm-plus").intensity
    )
    assert (series.borrowed[0] == 0).all()
    assert (
        series[0].provenance["series"]["looks_gain"]
        == 1
        < series[1].provenance["series"]["looks_gain"]
    )


def test_a_date_that_is_one_pixel_off_gains_as_if_it_were_not():
    truth = ground()
    with pytest.warns(InputWarning, match="still with them"):
        off = estimate_series(speckled([truth, *[ground((1, -1))] * 3]))[0]
    assert error(off, truth) < 1.03 * error(estimate_series(speckled([truth] * 4))[0], truth)


def test_a_grown_mean_weighs_by_looks_and_leaves_out_a_ship():
    earlier, new = np.ones((2, 30, 40, 2), np.float32) * np.float32([[[[1, 12]]], [[[1.1, 4]]]])
    new[10:13, 10:18, 0] = 100
    earlier[:, 30:35] = new[25:, :] = np.nan
    mean = GrownMean(MODE, ArrayReader(earlier), ArrayReader(new))
    planes = mean.read(Window(0, 0, 30, 40))
    found = planes[:, (0, 11, 0, 28, 28), (0, 12, 32, 0, 32)].T
    right = [(1.025, 16), (1, 12), (1.1, 4), (1, 12), (np.nan, np.nan)]
    np.testing.assert_allclose(found, right, rtol=1e-3)
    np.testing.assert_array_equal(mean.read(Window(9, 14, 7, 19)), planes[:, 9:16, 14:33])
