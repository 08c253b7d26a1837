from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import curve_fit

from analytics import fit_relaxations
from analytics.errors import UnusableDataError
from benchmarks.fit_errors import study_errors
from benchmarks.fit_traces import TIME_S, spread_modes, three_modes

TAU_S = {1: [3], 2: [0.2, 9], 3: [0.09, 2, 15], 4: [0.05, 0.4, 2.5, 15], 5: [0.03, 0.15, 0.8, 4, 18]}
AXES_S = {
    "from zero": np.arange(8000) / 200,
    "1 kHz": np.arange(10, 40_001) / 1000,
    "jittered": (np.arange(1, 4001) + np.random.default_rng(0).uniform(-0.45, 0.45, 4000)) / 100,
    "slowing down": np.concatenate([np.arange(1, 500) / 1000, np.arange(5, 50) / 10, np.arange(5, 41)]),
    "logarithmic": np.geomspace(0.005, 40, 120),
    "repeated stamps": np.repeat(np.arange(1, 2001) / 50, 3),
    "shuffled": np.random.default_rng(0).permutation(TIME_S),
}


def relaxation_v(time_s, tau_s, amplitude_v=-0.01):
    return 3.6 + (amplitude_v * np.exp(-time_s[:, None] / np.array(tau_s))).sum(1)


@pytest.mark.parametrize("states", TAU_S)
@pytest.mark.parametrize("axis", AXES_S)
def test_a_noise_free_trace_comes_back_exact(axis, states):
    time_s = AXES_S[axis]
    fit = fit_relaxations(time_s, relaxation_v(time_s, TAU_S[states])[None], states)
    assert fit.tau_s[0] == pytest.approx(TAU_S[states], rel=3e-5)
    assert fit.amplitude_v[0] == pytest.approx([-0.01] * states, rel=1e-4)
    assert fit.v_inf_v[0] == pytest.approx(3.6, abs=1e-6)
    assert fit.nrmse[0] < 1e-6
    assert fit.flags == ((),)


def test_two_states_come_back_from_a_1_hz_log():
    time_s = np.arange(40) + 1.04
    fit = fit_relaxations(time_s, relaxation_v(time_s, [2.2, 12]), 2)
    assert fit.tau_s[0] == pytest.approx([2.2, 12], rel=3e-5)


def test_the_fit_its_errors_and_its_residual_are_those_of_every_sample():
    def curve_v(time_s, v_inf_v, *modes):
        return relaxation_v(time_s, modes[:3], np.array(modes[3:])) - 3.6 + v_inf_v

    population = spread_modes(4)
    fit = fit_relaxations(TIME_S, population.voltage_v)
    for row, trace_v in enumerate(population.voltage_v):
        guess = [3.6, *population.tau_s[row], *population.amplitude_v[row]]
        best, covariance = curve_fit(curve_v, TIME_S, trace_v, guess, ftol=1e-14, xtol=1e-14)
        rms_v = np.sqrt(np.mean((trace_v - curve_v(TIME_S, *best)) ** 2))
        assert fit.tau_s[row] == pytest.approx(best[1:4], rel=3e-5)
        assert fit.amplitude_v[row] == pytest.approx(best[4:], rel=3e-5)
        assert fit.tau_se_s[row] == pytest.approx(np.sqrt(covariance.diagonal()[1:4]), rel=1e-3)
        assert fit.nrmse[row] == pytest.approx(rms_v / np.ptp(trace_v), rel=1e-5)


@pytest.mark.slow
def test_standard_errors_cover_the_truth_at_the_cramer_rao_bound_with_no_wrong_minimum():
    study = study_errors(10_000)
    assert ((study.coverage > 0.92) & (study.coverage < 0.98)).all()
    assert (study.error_over_bound < 1.2).all()
    assert (study.wrong_minima, study.flagged) == (0, 0)


def test_other_traces_in_the_call_change_nothing():
    voltage_v = spread_modes(40).voltage_v
    alone = [fit_relaxations(TIME_S, trace_v).tau_s[0] for trace_v in voltage_v[::2]]
    voltage_v[1, 5], voltage_v[3], voltage_v[5, 7] = np.nan, 3.6, np.inf
    voltage_v[7] *= 1e9
    voltage_v[9] = np.random.default_rng(0).normal(size=TIME_S.size)
    together = fit_relaxations(TIME_S, voltage_v)
    assert together.tau_s[::2] == pytest.approx(np.array(alone), rel=1e-8)
    assert not any(together.flags[::2])


def test_the_thread_count_changes_nothing():
    voltage_v, before = spread_modes(300).voltage_v, torch.get_num_threads()
    try:
        fits = [(torch.set_num_threads(count), fit_relaxations(TIME_S, voltage_v))[1] for count in (1, 3)]
    finally:
        torch.set_num_threads(before)
    assert fits[0].tau_s == pytest.approx(fits[1].tau_s, rel=1e-8)


def test_eight_lanes_can_fit_at_once_and_leave_pytorch_as_it_was():
    voltage_v, time_s = three_modes(32).voltage_v, TIME_S + 0.001
    with ThreadPoolExecutor(8) as lanes:
        found = list(lanes.map(lambda trace_v: fit_relaxations(time_s, trace_v).tau_s[0], voltage_v))
    assert np.array(found) == pytest.approx(fit_relaxations(time_s, voltage_v).tau_s, rel=1e-8)
    assert torch.get_default_dtype() is torch.float32
    assert torch.is_grad_enabled()


@pytest.mark.filterwarnings("error", "ignore:unclosed <socket:ResourceWarning")
@pytest.mark.parametrize(
    "form",
    [
        lambda v: v.astype(np.float32),
        lambda v: np.broadcast_to(v, v.shape),
        lambda v: np.asfortranarray(v),
        lambda v: v[:, ::-1].copy()[:, ::-1],
        lambda v: np.rint(v * 1e6).astype(np.int32),
        lambda v: v.tolist(),
    ],
    ids=["float32", "read-only", "by column", "reversed strides", "microvolts", "lists"],
)
def test_any_form_of_array_is_fitted_and_left_untouched(form):
    voltage_v = three_modes(3).voltage_v
    given_v = form(voltage_v.copy())
    fit = fit_relaxations(TIME_S.astype(np.float32), given_v)
    assert fit.tau_s == pytest.approx(fit_relaxations(TIME_S, voltage_v).tau_s, rel=1e-4)
    assert np.array_equal(given_v, form(voltage_v))


def test_no_traces_give_empty_results():
    fit = fit_relaxations(TIME_S, np.empty((0, TIME_S.size)), 2)
    assert (fit.tau_s.shape, fit.flags) == ((0, 2), ())


@pytest.mark.parametrize(
    ("time_s", "voltage_v", "states", "words"),
    [
        (np.arange(9.0), np.ones((2, 8)), 1, "shape"),
        (np.arange(9.0), np.ones((2, 9)), 6, "1 to 5 states"),
        (np.full(9, np.nan), np.ones((2, 9)), 1, "not numbers"),
    ],
)
def test_a_call_that_makes_no_sense_is_refused(time_s, voltage_v, states, words):
    with pytest.raises(UnusableDataError, match=words):
        fit_relaxations(time_s, voltage_v, states)


@settings(max_examples=60)
@given(
    seed=st.integers(0, 1000),
    time_scale=st.floats(-6, 6).map(lambda power: 10**power),
    voltage_scale=st.floats(-9, 9).map(lambda power: 10**power),
    sign=st.sampled_from([-1, 1]),
    delay_s=st.floats(-1, 1000),
    offset_v=st.floats(-1000, 1000),
)
def test_units_offsets_and_sign_change_only_what_they_must(
    seed, time_scale, voltage_scale, sign, delay_s, offset_v
):
    voltage_v = spread_modes(1, seed).voltage_v
    plain = fit_relaxations(TIME_S, voltage_v)
    gain = sign * voltage_scale
    moved = fit_relaxations((TIME_S + delay_s) * time_scale, (voltage_v + offset_v) * gain)
    assert moved.tau_s / time_scale == pytest.approx(plain.tau_s, rel=1e-5)
    assert moved.tau_se_s / time_scale == pytest.approx(plain.tau_se_s, rel=1e-4)
    assert moved.v_inf_v / gain - offset_v == pytest.approx(plain.v_inf_v, abs=1e-6)
    assert moved.nrmse == pytest.approx(plain.nrmse, rel=1e-5)
    assert moved.flags == plain.flags
    scaled = fit_relaxations(TIME_S * time_scale, voltage_v * gain)
    assert scaled.amplitude_v / gain == pytest.approx(plain.amplitude_v, rel=1e-5)
