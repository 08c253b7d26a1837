import numpy as np
import pytest

from analytics.pulses.clock import mend_clock
from analytics.pulses.finding import Skip, find_pulses
from analytics.pulses.steps import Signals
from tests.support.logs import circuit_log

BOTH_WAYS = ((0, 2), (-4.9, 10), (0, 300), (3.0, 10), (0, 45))


def found_in(log, *, step_time=False):
    time_s, current_a, voltage_v = (
        log[name].to_numpy(copy=True) for name in ("time_s", "current_a", "voltage_v")
    )
    jumps = mend_clock(time_s, step_time=step_time)
    return find_pulses(Signals(time_s, current_a, voltage_v, jumps), 40.0)


def only_pulse(log, **clock):
    (pulse,) = found_in(log, **clock).pulses
    return pulse


def assert_is_the_clean_pulse(pulse):
    clean = only_pulse(circuit_log()).trace
    for ours, theirs in ((pulse.trace.time_s, clean.time_s), (pulse.trace.voltage_v, clean.voltage_v)):
        assert ours[pulse.trace.time_s >= 0] == pytest.approx(theirs[clean.time_s >= 0], abs=1e-6)
    assert pulse.trace.current_a == pytest.approx(-4.9, rel=0.005)
    assert pulse.flags == ()


def test_time_zero_is_the_last_sample_under_load_and_no_sample_is_changed():
    log = circuit_log()
    pulse = only_pulse(log)
    assert (pulse.end_s, pulse.trace.pulse_s, pulse.trace.current_a) == (12.0, 10.0, -4.9)
    assert (pulse.rate_hz, pulse.trace.ocv_v) == pytest.approx((10, 3.6), abs=1e-4)
    in_window = (pulse.trace.time_s > 0) & (pulse.trace.time_s <= 40)
    assert list(pulse.trace.voltage_v[in_window]) == list(log.query("12 < time_s <= 52").voltage_v)


@pytest.mark.parametrize("convention", [np.positive, np.negative, np.abs])
def test_the_voltage_settles_the_currents_sign(convention):
    log = circuit_log(BOTH_WAYS)
    log["current_a"] = convention(log.current_a)
    assert [pulse.trace.current_a for pulse in found_in(log).pulses] == [-4.9, 3.0]


@pytest.mark.parametrize(("noise_a", "offset_a"), [(0.05, 0), (0.002, 0.03), (0.02, -0.02)])
def test_noise_and_offset_in_the_rest_current_are_no_load(noise_a, offset_a):
    log = circuit_log()
    log["current_a"] += np.random.default_rng(1).normal(0, noise_a, len(log)) + offset_a * (log.step != 2)
    log.loc[300, "current_a"] = 0.2
    assert_is_the_clean_pulse(only_pulse(log))


def test_a_log_of_nothing_but_noise_has_no_pulse():
    log = circuit_log(((0, 600),))
    log["current_a"] = np.random.default_rng(1).normal(0, 0.01, len(log))
    assert not found_in(log).pulses


def test_a_small_current_beside_large_pulses_ends_the_rest():
    pulse = found_in(circuit_log(((0, 2), (-50, 10), (0, 20), (-0.25, 600)))).pulses[0]
    assert pulse.trace.time_s[-1] == 20


@pytest.mark.parametrize("step_time", [True, False])
def test_a_clock_that_restarts_with_each_step_is_joined_up(step_time):
    log = circuit_log(((0, 2), (-4.9, 10), (0, 15), (0, 30)))
    pulse = only_pulse(log.assign(time_s=log.step_time_s), step_time=step_time)
    assert pulse.end_s == pytest.approx(12)
    assert_is_the_clean_pulse(pulse)


def test_a_time_of_day_passes_midnight():
    log = circuit_log()
    assert_is_the_clean_pulse(only_pulse(log.assign(time_s=(log.time_s + 86_380.03) % 86_400)))


def test_a_rest_sample_at_the_instant_of_switch_off_is_not_taken_for_the_loaded_voltage():
    log = circuit_log()
    log.loc[119.5] = [12.0, 0.0, 3, 0.0, log.voltage_v[119] + 0.14]
    assert_is_the_clean_pulse(only_pulse(log.sort_index()))


@pytest.mark.parametrize("lag", [1, -1])
def test_current_that_is_read_a_sample_apart_from_the_voltage_does_not_move_time_zero(lag):
    log = circuit_log()
    pulse = only_pulse(log.assign(current_a=log.current_a.shift(lag, fill_value=0)))
    assert_is_the_clean_pulse(pulse)
    assert pulse.trace.ocv_v == pytest.approx(3.6, abs=1e-4)


def test_a_sample_taken_while_the_current_falls_is_neither_load_nor_rest():
    log = circuit_log()
    log.loc[119.5] = [12.01, 0.01, 3, -2.0, log.voltage_v[119] + 0.08]
    assert_is_the_clean_pulse(only_pulse(log.sort_index()))


def test_a_rest_goes_on_after_a_gap_in_which_nothing_happened():
    pulse = only_pulse(circuit_log().query("not 20 < time_s < 28"))
    assert pulse.trace.time_s[-1] >= 40


@pytest.mark.parametrize(("gap_s", "jump_v"), [(5, -0.02), (5, 0.05), (0, -0.02)])
def test_a_rest_ends_where_the_voltage_shows_unlogged_current(gap_s, jump_v):
    log = circuit_log()
    log.loc[log.time_s > 32, ["time_s", "voltage_v"]] += [gap_s, jump_v]
    assert only_pulse(log).trace.time_s[-1] == 20


def test_a_rest_ends_where_the_clock_jumps_back():
    log = circuit_log()
    log.loc[log.time_s > 32, "time_s"] -= 7
    assert only_pulse(log).trace.time_s[-1] == 20


def test_a_clock_that_leaps_at_switch_off_is_told_from_a_missed_start():
    log = circuit_log()
    assert only_pulse(log.query("not 12 < time_s < 17")).flags == ("late_rest",)
    log.loc[log.step == 3, "time_s"] += 180
    leapt = only_pulse(log)
    assert leapt.flags == ("clock_jump",)
    assert leapt.trace.time_s[leapt.trace.time_s > 0][0] == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("steps", "flag"),
    [
        (((0, 2), (-4.9, 6), (-4.0, 4), (0, 45)), "unsteady_current"),
        (((0, 2), (4.9, 10), (-4.9, 10), (0, 45)), "no_rest_before"),
        (((0, 2), (-4.9, 5), (0, 0.1), (-4.9, 5), (0, 45)), "no_rest_before"),
    ],
)
def test_a_pulse_that_is_no_clean_step_is_flagged(steps, flag):
    assert only_pulse(circuit_log(steps)).flags == (flag,)


def test_an_unsigned_charge_that_runs_into_a_discharge_is_flagged():
    log = circuit_log(((0, 2), (4.9, 10), (-4.9, 10), (0, 45)))
    assert only_pulse(log.assign(current_a=log.current_a.abs())).flags == ("unsteady_current",)


def test_time_rounded_to_whole_seconds_is_flagged():
    log = circuit_log()
    assert "coarse_clock" in only_pulse(log.assign(time_s=np.floor(log.time_s))).flags


def test_a_log_that_starts_under_load_has_a_pulse_but_no_ocv():
    pulse = only_pulse(circuit_log(((-4.9, 10), (0, 45))))
    assert (pulse.trace.pulse_s, pulse.flags) == (10, ())
    assert np.isnan(pulse.trace.ocv_v)


def test_each_skipped_step_is_counted_with_its_reason():
    steps = ((0, 4), (-5, 2), (0, 60), (-5, 10), (0, 4), (-5, 600), (0, 60), (-5, 10), (0, 60), (-5, 10))
    found = found_in(circuit_log(steps, rate_hz=0.5))
    assert len(found.pulses) == 1
    assert found.skipped == {Skip.ONE_SAMPLE: 1, Skip.FEW_REST_SAMPLES: 1, Skip.LONG: 1, Skip.NO_REST: 1}


def test_a_voltage_that_leads_its_current_is_no_ocv_where_the_rest_before_is_logged_slowly():
    log = circuit_log(((0, 10), (-4.9, 10), (0, 45)))
    log = log[(log.time_s >= 10) | (log.time_s % 1 == 0) | (log.time_s == 10.1)].reset_index(drop=True)
    log.loc[log.time_s == 10.1, "current_a"] = 0
    log = log[log.time_s != 10]
    assert only_pulse(log).trace.ocv_v == pytest.approx(3.6, abs=1e-4)
