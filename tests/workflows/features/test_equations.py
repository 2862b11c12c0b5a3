import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pgnlm import InputError
from pgnlm._basics.matrices import outer_products, t3_to_c3, to_planes
from pgnlm._basics.scene import Mode
from pgnlm._workflows.features.equations import choose, compute, offered

QUAD = Mode("slc", ("HH", "HV", "VH", "VV"))
DUAL = Mode("C", ("VV", "VH"))
POWERS = Mode("intensity", ("VV", "VH"))


def values(planes, mode, *wanted):
    planes = np.asarray(planes, np.float32).reshape(-1, 1, 1)
    return compute(planes, mode, choose(mode, wanted)).ravel().tolist()


def c3_of(t3):
    return t3_to_c3(to_planes(np.array([t3], complex)))


def test_quad_pol_values():
    t3 = [[4, 1, 1], [1, 2, 0.5j], [1, -0.5j, 1]]
    found = values(c3_of(t3), QUAD, "entropy", "anisotropy", "alpha")
    assert found == pytest.approx([0.7295, 0.6090, 41.289], rel=1e-4)
    found = values(c3_of(np.diag([4, 2, 1])), QUAD, "span", "span_db", "rvi")
    assert found == pytest.approx([7, 8.451, 0.5714], rel=1e-4)


def test_powers_pauli_and_the_paper_s_five():
    planes = outer_products(np.array([[1], [2j], [3j]], np.complex64))
    assert values(planes, QUAD, "powers") == pytest.approx([1, 4, 9], rel=1e-6)
    assert values(planes, QUAD, "paper") == pytest.approx([1, 8, 9, 3, -90], rel=1e-6)
    planes = outer_products(np.array([[1], [2j], [3]], np.complex64))
    assert values(planes, QUAD, "pauli") == pytest.approx([2, 8, 8], rel=1e-6)
    assert values([1, 4, 9], Mode("intensity", ("HH", "HV", "VV")), "span", "hv") == [18, 4]


@pytest.mark.parametrize("order", [1, -1])
def test_dual_pol_values_follow_the_channels_names(order):
    mode, (first, second) = Mode("C", DUAL.channels[::order]), (0.1, 0.02)[::order]
    found = values([first, 0, 0, second], mode, "entropy", "anisotropy", "alpha", "rvi", "dprvi")
    assert found == pytest.approx([0.6500, 0.6667, 15, 0.6667, 0.4444], rel=2e-4)
    assert values([first, 0.02, 0, second], mode, "dprvi") == pytest.approx([0.3495], rel=2e-4)


def test_rvi_passes_one_and_zero_has_no_decibels():
    assert values([1, 1], POWERS, "rvi") == [2]
    assert np.isnan(values([1, 0], POWERS, "vh_db") + values([1, -0.1], POWERS, "vh_db")).all()


def test_one_look_has_no_entropy_and_no_anisotropy():
    planes = outer_products(np.array([[0.3 + 0.1j], [0.2j], [0.7]], np.complex64))
    entropy, anisotropy = values(planes, QUAD, "entropy", "anisotropy")
    assert entropy == 0 and np.isnan(anisotropy)


@pytest.mark.parametrize("mode", [QUAD, DUAL, POWERS])
def test_no_data_stays_no_data(mode):
    assert np.isnan(values([np.nan] * len(mode.band_names()), mode, *offered(mode))).all()


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(0, 2**32 - 1), st.integers(-20, 20), st.floats(0, np.pi))
def test_the_indices_ignore_the_scale_and_a_turn_about_the_line_of_sight(seed, decades, angle):
    looks = np.random.default_rng(seed).normal(size=(3, 6, 2)) @ [1, 1j]
    t3, (cos, sin) = looks @ looks.conj().T, (np.cos(angle), np.sin(angle))
    turn = np.array([[1, 0, 0], [0, cos, sin], [0, -sin, cos]])
    names = "entropy", "anisotropy", "alpha", "rvi"
    turned = values(c3_of(10.0**decades * turn @ t3 @ turn.T), QUAD, *names)
    assert turned == pytest.approx(values(c3_of(t3), QUAD, *names), rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(
    ("mode", "name", "reason"),
    [
        (POWERS, "entropy", "with their phases"),
        (POWERS, "dprvi", "with its phases"),
        (DUAL, "pauli", "quad-pol"),
        (DUAL, "hh_db", "the channel HH"),
        (QUAD, "dprvi", "dual-pol"),
        (Mode("intensity", ("HH", "HV", "VV")), "pauli", "phases"),
        (Mode("C", ("HH", "VV")), "rvi", "cross-polar"),
        (Mode("C", ("RH", "RV")), "alpha", "quad-pol or dual-pol"),
        (QUAD, "alpha_db", "no feature 'alpha_db'"),
        (QUAD, "freeman", "choose from span, hh"),
    ],
)
def test_a_feature_that_the_radar_cannot_give_is_refused(mode, name, reason):
    with pytest.raises(InputError, match=reason):
        choose(mode, [name])


def test_names_keep_their_spelling_and_come_once():
    assert choose(DUAL, ["DpRVI", "VV", "powers", "dprvi"]) == ("DpRVI", "VV", "vh")
    assert choose(POWERS) == ("span_db", "vv_db", "vh_db", "rvi")


def test_dual_pol_indices_agree_with_polsartools(shared_data):
    folder = shared_data / "polsartools-dual-indices"

    def read(name):
        return np.fromfile(folder / f"{name}.bin", "<f4").reshape(201, 101)

    planes = np.stack([read(f"C2/{name}") for name in DUAL.band_names()])
    means = np.lib.stride_tricks.sliding_window_view(planes, (3, 3), (1, 2)).mean(axis=(3, 4))
    for ours, name in zip(compute(means, DUAL, ["dprvi", "rvi"]), ["DpRVI", "RVI_dp"], strict=True):
        np.testing.assert_allclose(ours[2:-2, 2:-2], read(name)[3:-3, 3:-3], atol=1e-5)
