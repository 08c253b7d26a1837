import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analytics import fit_relaxations
from analytics.lgn import descent
from benchmarks.fit_traces import TIME_S, spread_modes

TAU_S, AMPLITUDE_V = (0.09, 2, 15), (-0.024, -0.01, -0.019)


def trace_v(tau_s=TAU_S, amplitude_v=AMPLITUDE_V, noise_v=5e-5, time_s=TIME_S):
    noise = np.random.default_rng(1).normal(0, noise_v, time_s.size)
    return 3.6 + np.exp(-time_s[:, None] / np.array(tau_s)) @ amplitude_v + noise


def flags_of(voltage_v, states=3, time_s=TIME_S):
    return fit_relaxations(time_s, voltage_v, states).flags[0]


def test_cells_with_spread_modes_noise_and_hum_have_no_flags():
    assert not any(fit_relaxations(TIME_S, spread_modes(1000).voltage_v).flags)


@pytest.mark.parametrize(
    ("voltage_v", "flags"),
    [
        (trace_v((0.002, 2, 15), (-0.2, -0.01, -0.019)), ("tau1_too_fast",)),
        (trace_v((0.09, 2, 100), (-0.024, -0.01, -0.06)), ("tau3_too_slow",)),
        (trace_v((0.09, 3, 4), noise_v=1e-6), ("tau2_merged", "tau3_merged")),
        (trace_v(amplitude_v=(-0.024, 0.002, -0.03)), ("tau2_wrong_sign",)),
        (trace_v(amplitude_v=(-0.024, -0.02, 0.01)), ("reverses", "tau3_wrong_sign")),
        (trace_v(amplitude_v=(-0.0003, -0.01, -0.019), noise_v=1e-4), ("tau1_uncertain",)),
        (trace_v() + 0.0015 * np.sin(2 * np.pi * 50 * TIME_S + 1), ("poor_residual",)),
    ],
    ids=lambda value: "+".join(value) if isinstance(value, tuple) else "",
)
def test_each_doubt_gets_its_own_flag(voltage_v, flags):
    assert flags_of(voltage_v) == flags


@pytest.mark.parametrize("noise_v", [0, 5e-5])
def test_a_state_too_many_is_flagged(noise_v):
    assert flags_of(trace_v(noise_v=noise_v), states=4)


def test_a_fit_that_runs_out_of_steps_says_so(monkeypatch):
    monkeypatch.setattr(descent, "_MAX_STEPS", 1)
    assert "not_converged" in flags_of(trace_v())


@pytest.mark.parametrize(
    ("voltage_v", "flag"),
    [
        (np.full(TIME_S.size, 3.6), "flat"),
        (trace_v(amplitude_v=(0, 0, 0)), "flat"),
        (np.where(TIME_S == 7, np.nan, trace_v()), "missing_samples"),
        (np.where(TIME_S == 40, np.inf, trace_v()), "missing_samples"),
    ],
)
@pytest.mark.filterwarnings("error", "ignore:unclosed <socket:ResourceWarning")
def test_a_trace_with_nothing_to_fit_gets_a_reason_and_no_numbers(voltage_v, flag):
    fit = fit_relaxations(TIME_S, voltage_v)
    assert fit.flags == ((flag,),)
    assert np.isnan([fit.tau_s, fit.tau_se_s, fit.amplitude_v]).all()


@pytest.mark.parametrize("time_s", [TIME_S[:0], TIME_S[:1], TIME_S[:7], np.repeat(TIME_S[:7], 9)])
def test_no_more_times_than_unknowns_is_too_short(time_s):
    assert flags_of(trace_v(time_s=time_s), time_s=time_s) == ("too_short",)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("noise_v", [0, 5e-5])
@pytest.mark.parametrize("rails_v", [(0, 3.598), (0, 3.595), (0, 3.58), (3.553, 9), (3.57, 9)])
def test_clipping_is_flagged(rails_v, noise_v, sign):
    assert "clipped" in flags_of(sign * trace_v(noise_v=noise_v).clip(*rails_v))


@pytest.mark.parametrize("step_v", [0.001, -0.001, 0.01])
@pytest.mark.parametrize("at_s", [0.5, 1.9, 5, 13, 20, 31, 39])
def test_a_step_is_flagged(at_s, step_v):
    assert "step" in flags_of(trace_v() + step_v * (at_s < TIME_S))


@pytest.mark.parametrize("at_s", [0.02, 0.05, 0.2])
def test_a_step_on_the_steep_start_is_flagged(at_s):
    assert "step" in flags_of(trace_v() + 0.003 * (at_s < TIME_S))


@pytest.mark.parametrize(("rate_hz", "flag"), [(1, "poor_residual"), (10, "step")])
def test_a_step_in_a_slow_log_spoils_the_whole_fit(rate_hz, flag):
    time_s = np.arange(1, 40 * rate_hz + 1) / rate_hz
    voltage_v = trace_v((2, 15), (-0.01, -0.019), time_s=time_s) + 0.002 * (time_s > 14)
    assert flag in flags_of(voltage_v, 2, time_s)


@pytest.mark.parametrize("height_v", [0.02, -0.1, 5])
def test_a_spike_is_flagged_though_it_widens_the_range_that_nrmse_is_measured_by(height_v):
    assert "spike" in flags_of(trace_v() + height_v * (TIME_S == 30))


@pytest.mark.parametrize("noise_v", [0, 2e-5, 2e-4])
@pytest.mark.parametrize("resolution_v", [1e-6, 1e-4, 1e-3])
def test_a_coarse_meters_steps_and_plateaus_are_no_artefacts(resolution_v, noise_v):
    assert flags_of(np.round(trace_v(noise_v=noise_v) / resolution_v) * resolution_v) == ()


def test_a_trace_that_has_come_to_rest_is_not_clipped():
    assert flags_of(trace_v((0.05, 0.5), (-0.02, -0.02), noise_v=0), states=2) == ()


def test_a_fast_mode_that_the_fit_leaves_out_is_no_step():
    assert not any(fit_relaxations(TIME_S, spread_modes(300).voltage_v, states=2).flags)


@settings(max_examples=60)
@given(
    intervals_s=st.lists(st.sampled_from([0, 1e-9, 0.001, 0.1, 1, 500]), max_size=120),
    states=st.integers(1, 5),
    seed=st.integers(0, 9),
)
@pytest.mark.filterwarnings("error", "ignore:unclosed <socket:ResourceWarning")
def test_on_any_sample_times_a_trace_gets_numbers_or_a_flag(intervals_s, states, seed):
    time_s = np.cumsum(intervals_s)
    walk_v = np.random.default_rng(seed).normal(size=time_s.size).cumsum()
    fit = fit_relaxations(time_s, [trace_v(time_s=time_s), walk_v, time_s], states)
    for flags, tau_s, tau_se_s in zip(fit.flags, fit.tau_s, fit.tau_se_s, strict=True):
        assert flags or ((tau_s > 0) & (tau_se_s < tau_s)).all()
    assert fit.flags[2], "a straight line is no relaxation"
