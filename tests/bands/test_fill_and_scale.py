"""Fill that is not declared is never data, and scaled decibels are never taken for plain ones."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from input_files import whole
from pgnlm import InputError, InputWarning, estimate
from pgnlm._bands import Band, GuideReader, choose_radar
from pgnlm._bands.meaning import Power
from pgnlm._basics.windows import Window

SHAPE = (40, 50)
POWER = np.random.default_rng(0).gamma(4.4, 0.1 / 4.4, SHAPE).astype(np.float32)
DECIBELS = 10 * np.log10(POWER)
COUNTS = np.round(1000 * np.sqrt(POWER)).astype(np.uint16)


def band(values, name="VV", **description):
    return Band(name, lambda window: values[window.slices], **description)


def radar(values, unit=None, **description):
    return choose_radar([band(values, **description)], SHAPE, unit=unit).checked()


@pytest.mark.parametrize("fill", [65535, -9999, -32768, np.finfo("f4").min])
@pytest.mark.parametrize("values", [POWER, DECIBELS], ids=["linear", "dB"])
def test_a_usual_fill_among_real_numbers(values, fill):
    gaps = np.arange(50) < np.arange(40)[:, None]
    gaps[3, 45] = True
    found = whole(radar(np.where(gaps, np.float32(fill), values)))[0]
    assert_allclose(found, np.where(gaps, np.nan, POWER), rtol=1e-5)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(0, 30), st.integers(0, 40), st.integers(1, 10))
def test_among_counts_a_patch_is_fill_and_a_saturated_target_is_data(row, col, size):
    counts = COUNTS.copy()
    counts[:, :7] = counts[20:23, 20:23] = counts[30:32, 30:32] = 65535
    right = np.square(counts, dtype="f4")
    right[:, :7] = right[20:23, 20:23] = np.nan
    window = Window(row, col, size, size)
    assert_array_equal(radar(counts, "amplitude").read(window)[0], right[window.slices])
    assert_array_equal(whole(radar(counts, "amplitude"))[0], right)


def test_a_known_products_saturation_is_data():
    counts = COUNTS.copy()
    counts[:5, :5] = 65535
    assert np.isfinite(whole(radar(counts, meaning=Power("VV", "amplitude", "")))).all()


def test_a_guides_gaps():
    red, green = COUNTS.copy(), COUNTS.copy()
    red[:5] = red[9, 9] = green[9, 9] = 65535
    green[20, 20] = 9999
    gaps = np.isnan(whole(GuideReader(SHAPE, [band(red), band(green)])))
    assert_array_equal(gaps, [red == 65535] * 2)


@pytest.mark.parametrize("unit", ["db", None])
@pytest.mark.parametrize(("factor", "level"), [(10, 0), (10, 7), (100, 0), (100, -15)])
def test_multiplied_decibels_are_refused_until_the_scale_is_set(unit, factor, level):
    stored = np.round(factor * (DECIBELS + level)).astype(np.int16)
    with pytest.raises(InputError, match=r"tenths or hundredths.*scale"):
        radar(stored, unit)
    found = whole(radar(stored, unit, scale=1 / factor))[0]
    assert_allclose(found[stored != 0], POWER[stored != 0] * 10 ** (level / 10), rtol=0.012)


def test_decibels_stretched_to_bytes():
    stored = np.round((DECIBELS + 30) * 8).astype(np.uint8)
    with pytest.raises(InputError, match="stretched to bytes"):
        radar(stored, "db")
    assert_allclose(whole(radar(stored, "db", scale=1 / 8, offset=-30))[0], POWER, rtol=0.015)


def test_whole_decibels_are_read():
    assert_allclose(whole(radar(np.round(DECIBELS).astype(np.int8)))[0], POWER, rtol=0.13)


def test_half_a_complex_channel_is_not_taken_for_decibels():
    with pytest.raises(InputError, match="--radar-unit"):
        radar(np.random.default_rng(0).normal(0, 2, SHAPE).astype(np.float32))


def test_a_method_that_drops_negative_powers_says_so():
    water = POWER - np.float32(0.05)
    with pytest.warns(InputWarning, match=f"{(water < 0).mean():.0%} of the pixels have a negat"):
        estimate(water, method="boxcar")
    with pytest.raises(InputError, match=r"noise removal.*pgnlm-plus"):
        estimate(POWER - np.float32(0.08), method="boxcar")
