import csv
import math
from dataclasses import replace

import numpy as np
import pytest

from analytics.metrics import FIT_COLUMNS
from analytics.pulse_fit import fit_pulses
from analytics.pulse_result import FitSettings, mode_curves_v
from analytics.trace import Trace
from station.core.grading import fit_and_grade
from station.core.recipe.files import load_recipe
from station.core.verdict import Recording, Verdict
from station.importing.logs.fitting import fit_file
from tests.support.cells import BRANCH_OHM, OHMIC_OHM, TAU_S, circuit_trace

DEFAULT = FitSettings()


def fit_of(trace, settings=DEFAULT):
    return fit_pulses([trace], settings)[0]


def keeping(trace, condition):
    kept = condition(trace.time_s)
    return replace(trace, time_s=trace.time_s[kept], voltage_v=trace.voltage_v[kept])


def recovery_ohm(start_s, end_s):
    tau_s = np.array(TAU_S)
    return BRANCH_OHM @ (-np.expm1(-10 / tau_s) * (np.exp(-start_s / tau_s) - np.exp(-end_s / tau_s)))


def verdict_of(trace):
    return fit_and_grade([Recording(trace)], load_recipe().recipe, simulated=True)[0].verdict


@pytest.mark.parametrize("current_a", [-4.9, 2.0])
def test_the_circuit_comes_back_after_a_discharge_or_a_charge(current_a):
    trace = circuit_trace(current_a=current_a, noise_v=0)
    fit = fit_of(trace)
    expected = {
        "r_pulse_ohm": recovery_ohm(0.01, 40),
        "dcir_ohm": OHMIC_OHM + recovery_ohm(0, np.inf),
        "r0_ohm": OHMIC_OHM + recovery_ohm(0, 0.005),
        "v_inf_v": 3.6,
    }
    for mode, (tau_s, branch_ohm) in enumerate(zip(TAU_S, BRANCH_OHM, strict=True), 1):
        expected |= {f"tau{mode}_s": tau_s, f"r{mode}_ohm": branch_ohm, f"c{mode}_f": tau_s / branch_ohm}
    assert {name: fit.values[name] for name in expected} == pytest.approx(expected, rel=5e-5)
    assert fit.flags == ()
    assert set(fit.values) <= set(FIT_COLUMNS)
    resting = trace.time_s > 0
    curve_v = fit.values["v_inf_v"] + mode_curves_v(fit.values, trace.time_s[resting]).sum(0)
    assert curve_v == pytest.approx(trace.voltage_v[resting], abs=1e-6)


@pytest.mark.parametrize(("blank_s", "start_s"), [(0.01, 0.1), (0.25, 0.25)])
def test_r_pulse_starts_at_the_blanking_unless_the_rest_starts_later(blank_s, start_s):
    fit = fit_of(circuit_trace(rate_hz=10, noise_v=0), FitSettings(3, blank_s, 29.95))
    assert fit.values["r_pulse_ohm"] == pytest.approx(recovery_ohm(start_s, 29.95), rel=1e-4)


def test_every_reference_pulse_agrees_with_a_plain_scipy_fit(shared_data):
    with (shared_data / "expected_fits.csv").open() as file:
        rows = list(csv.DictReader(file))
    logs = {
        name: fit_file(
            shared_data / "logs" / name, states=int(states), blank_s=0.01, window_s=40, columns=None
        )
        for name, states in {(row["file"], row["states"]) for row in rows}
    }
    for row in rows:
        (found,) = (
            p for p in logs[row["file"]].pulses if abs(p.pulse.end_s - float(row["pulse_end_s"])) < 0.01
        )
        values, states = found.fit.values, int(row["states"])
        modes = [f"tau{mode + 1}{suffix}" for mode in range(states) for suffix in ("_s", "_se_s")]
        for name in (*modes, "nrmse"):
            assert values[name] == pytest.approx(float(row[name]), rel=1e-4), (row, name)
        # The reference takes DCIR from two single samples, and ours comes from several.
        for name in ("r_pulse_ohm", "dcir_ohm"):
            assert values[name] == pytest.approx(float(row[name]), rel=0.02), (row, name)
        assert values["nrmse"] < 0.01
        # Three rests were logged at 1 Hz, so their τ₁ is not the fast mode that it is in all the others.
        assert found.fit.flags == (("coarse_sampling",) if states == 3 and found.pulse.rate_hz < 2 else ())
    assert len(rows) == 179


@pytest.mark.parametrize(
    ("condition", "flags"),
    [
        (lambda t: t <= 30, ("short_rest",)),
        (lambda t: (t < 12) | (t > 17), ("gap",)),
        (lambda t: (t < 0.05) | (t > 0.2), ("gap",)),
        (lambda t: (t < 20) | (t > 20.1), ()),
        (lambda t: (t < 1) | (t % 1 == 0), ()),
        (lambda t: t < 39.9, ()),
    ],
)
def test_samples_that_are_missing_are_flagged_where_they_matter(condition, flags):
    assert fit_of(keeping(circuit_trace(), condition)).flags == flags


def test_a_rest_that_is_logged_late_has_a_gap():
    assert "gap" in fit_of(keeping(circuit_trace(), lambda t: (t <= 0) | (t > 1))).flags


def test_a_1_hz_log_bears_two_states_but_not_three():
    trace = circuit_trace(rate_hz=1)
    assert "coarse_sampling" in fit_of(trace).flags
    assert fit_of(trace, FitSettings(states=2)).flags == ()


def test_a_mode_that_the_blanking_hides_is_too_fast():
    assert fit_of(circuit_trace(noise_v=1e-6), FitSettings(blank_s=0.3)).flags == ("tau1_too_fast",)


def test_traces_of_every_kind_share_a_call_and_keep_their_order():
    good = circuit_trace()
    traces = [
        good,
        Trace(np.empty(0), np.empty(0)),
        circuit_trace((0.2, 3, 20), rate_hz=50),
        replace(good, voltage_v=np.where(good.time_s == 3, np.nan, good.voltage_v)),
        replace(good, current_a=0.0),
        replace(good, current_a=4.9),
        keeping(good, lambda t: t > -3),
    ]
    fits = fit_pulses(traces, DEFAULT)
    assert [fit.flags for fit in fits] == [
        *(
            (),
            ("too_short", "no_current"),
            (),
            ("missing_samples",),
            ("no_current",),
            ("wrong_direction",),
            (),
        )
    ]
    assert fits[2].values["tau1_s"] == pytest.approx(0.2, rel=0.01)
    assert fits[6].values == pytest.approx(fits[0].values, rel=1e-6)
    assert all(math.isfinite(value) for fit in fits for value in fit.values.values())


@pytest.mark.parametrize(
    "spoil",
    [
        lambda t, v: np.minimum(v, np.where(t > 0, 3.597, 9)),
        lambda t, v: v + 0.001 * (t > 25),
        lambda t, v: np.where(t == 5, np.nan, v),
        lambda t, v: np.where(t > 0, 3.59, v),
        lambda t, v: v - 0.0004 * t * (t > 0),
    ],
    ids=["clipped", "step", "NaN", "flat", "drift"],
)
def test_an_unsound_trace_of_a_good_cell_is_a_retest(spoil):
    trace = circuit_trace()
    assert verdict_of(trace) is Verdict.PASS
    assert verdict_of(replace(trace, voltage_v=spoil(trace.time_s, trace.voltage_v))) is Verdict.RETEST


@pytest.mark.parametrize(
    ("tau_s", "factor"),
    [(TAU_S, 5), (TAU_S, 0.25), ((0.02, 2, 15), 1), ((0.4, 4, 30), 1), ((0.06, 2, 90), 1)],
)
def test_a_bad_cell_that_was_measured_well_fails(tau_s, factor):
    assert verdict_of(circuit_trace(tau_s, factor * np.array(BRANCH_OHM))) is Verdict.FAIL
