"""What a reader states of a band counts, and its name only where nothing is stated."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from input_files import QUAD, speckle, whole
from pgnlm import InputError
from pgnlm._bands import Band, choose_radar, has_radar, radar_dates
from pgnlm._bands.meaning import Channel, Element, Other, Power, Validity
from pgnlm._basics.matrices import outer_products

SHAPE = (128, 128)
SLC = speckle(4, SHAPE)


def band(name, values, **description):
    is_complex = values.dtype.kind == "c"
    return Band(name, lambda window: values[window.slices], is_complex=is_complex, **description)


def power(mean, looks=4.4, seed=0):
    return np.random.default_rng(seed).gamma(looks, mean / looks, SHAPE).astype(np.float32)


def terms(channels, slc, **description):
    pairs = combinations_with_replacement(zip(channels, slc, strict=True), 2)
    return [
        band(a + b, abs(x) ** 2 if a == b else x * y.conj(), **description)
        for (a, x), (b, y) in pairs
    ]


def test_a_statement_overrules_the_name():
    bands = [
        band("Sigma0_HH_db", np.sqrt(power(0.1)), meaning=Power("VV", "amplitude", "stated")),
        band("Sigma0_HV", power(1), meaning=Other("an angle", "stated")),
    ]
    radar = choose_radar(bands, SHAPE).checked()
    assert radar.mode.channels == ("VV",)
    assert_allclose(whole(radar)[0], power(0.1), rtol=1e-6)
    assert not has_radar(bands[1:])


def test_a_shared_validity_is_read_once_and_holds_for_every_plane():
    reads = []
    rule = Validity(lambda w: reads.append(w) or np.tri(*SHAPE, dtype=bool)[w.slices], "stated")
    bands = [
        band(f"b{n}", SLC[n], meaning=Channel(name, "complex", "stated"), valid=(rule,))
        for n, name in enumerate(QUAD)
    ]
    assert_array_equal(whole(choose_radar(bands, SHAPE)), np.where(np.tri(*SHAPE), SLC, np.nan))
    assert len(reads) == 1


@pytest.mark.parametrize(
    ("channels", "slc", "vector"),
    [
        (QUAD, SLC, [SLC[0], (SLC[1] + SLC[2]) / 2, SLC[3]]),
        (("HH", "HV", "VV"), SLC[:3], SLC[:3]),
        (("VV", "VH", "HH"), SLC[:3], SLC[2::-1]),
        (("VH", "VV"), SLC[:2], SLC[1::-1]),
        (("RH", "RV"), SLC[:2], SLC[:2]),
    ],
)
def test_cross_products_come_in_snaps_convention(channels, slc, vector):
    radar = choose_radar(terms(channels, slc), SHAPE).checked()
    assert_allclose(whole(radar), outer_products(np.array(vector)), atol=1e-5)


def test_cross_products_in_halves_and_chosen_by_channel():
    hh, hhhv, hhvv, hv, hvvv, vv = terms(("HH", "HV", "VV"), SLC[:3])
    values = SLC[0] * SLC[1].conj()
    halves = [band("i_HHHV", values.real), band("HHHV_imag", values.imag)]
    dual = outer_products(SLC[:2])
    assert_allclose(whole(choose_radar([hh, *halves, hv], SHAPE)), dual, atol=1e-5)
    chosen = choose_radar([hh, hhhv, hhvv, hv, hvvv, vv], SHAPE, names=["HH", "HV"])
    assert_allclose(whole(chosen), dual, atol=1e-5)
    with pytest.raises(InputError, match="lacks HHHV, HVVV"):
        choose_radar([hh, hhvv, hv, vv], SHAPE)
    assert not has_radar([band("S1_VVVH_stack", power(1))])


def test_the_lower_triangle_is_the_conjugate():
    c11, real, imag, c22 = planes = outer_products(SLC[:2])
    bands = [
        band("C11", c11),
        band("C22", c22),
        band("x", real - 1j * imag, meaning=Element("C", 2, 1, "complex", "stated")),
    ]
    assert_array_equal(whole(choose_radar(bands, SHAPE)), planes)


def test_dates_are_listed_oldest_first_and_open_one_by_one():
    names = ["VV_mst_13Jan2020", "VV_slv1_25Dec2019", "VV_slv2_06Feb2020"]
    bands = [band(name, power(1, seed=n)) for n, name in enumerate(names)]
    assert radar_dates(bands) == ["25Dec2019", "13Jan2020", "06Feb2020"]
    assert choose_radar(bands, SHAPE, date="06Feb2020").bands == bands[2:]
    with pytest.raises(InputError, match="choose from 25Dec2019, 13Jan2020"):
        choose_radar(bands, SHAPE, date="01Jan2020")
    with pytest.raises(InputError, match="2020-01-01, 2020-01-13"):
        choose_radar([band("2020-01-01_VV", power(1)), band("2020-01-13_VH", power(1))], SHAPE)


def test_zero_fill_in_one_band_of_decibels():
    vv, vh = 10 * np.log10([power(0.1), power(0.02)])
    vh[:, :80] = 0
    planes = whole(choose_radar([band("VV", vv), band("VH", vh)], SHAPE).checked())
    assert np.isnan(planes[:, :, :80]).all()
    assert_allclose(planes[1, :, 80:], power(0.02)[:, 80:], rtol=1e-5)


@pytest.mark.parametrize("looks", [1, 4.4])
def test_unlabelled_amplitude_is_told_by_its_speckle(looks):
    powers = {"VV": power(0.2, looks), "VH": power(0.1, looks, 1)}
    assumed = choose_radar([band(*each) for each in powers.items()], SHAPE).checked()
    assert (assumed.units, len(assumed.assumed)) == (("intensity", "intensity"), 2)
    amplitudes = [band(name, np.sqrt(values)) for name, values in powers.items()]
    with pytest.raises(InputError, match=r"that of amplitude.*--radar-unit"):
        choose_radar(amplitudes, SHAPE).checked()
    assert not choose_radar(amplitudes, SHAPE, unit="intensity").checked().assumed


def test_linear_values_named_as_decibels_are_refused():
    with pytest.raises(InputError, match=r"said to be in dB.*--radar-unit"):
        choose_radar([band("Sigma0_VV_db", power(0.1))], SHAPE).checked()


def test_channels_of_unlike_scale_draw_a_warning():
    def warnings(gains):
        bands = [band(*each) for each in zip(QUAD, SLC * np.c_[gains][..., None], strict=True)]
        return choose_radar(bands, SHAPE).checked().warnings

    assert not warnings([3, 1, 1.2, 3])
    assert "HV and VH differ by 6" in warnings([3, 1, 2.05, 3])[0]


WORDS = "i q HH HV VV VH RCH HHHH HHHV VVVV C11 C12 C21 C22 T33 real imag db Sigma0 M S0 01Jan2020"


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(st.lists(st.sampled_from(WORDS.split()), max_size=3), st.booleans()), max_size=6
    )
)
def test_any_names_give_the_planes_of_a_mode_or_a_refusal(names):
    small = SLC[0, :4, :4]
    bands = [band("_".join(words), small if cx else abs(small)) for words, cx in names]
    try:
        radar = choose_radar(bands, small.shape)
    except InputError:
        return
    count = radar.mode.size**2 if radar.mode.kind in "CT" else len(radar.mode.channels)
    assert whole(radar).shape == (count, 4, 4)
    assert (whole(radar).dtype.kind == "c") == (radar.mode.kind == "slc")
