from dataclasses import replace

import numpy as np
import pytest

from analytics.pulse_fit import fit_pulses
from analytics.pulse_result import FitSettings
from tests.support.cells import circuit_trace

READ = {"ocv_v", "dcir_ohm", "r0_ohm"}


def sound_readings(trace):
    (fit,) = fit_pulses([trace], FitSettings())
    return {metric for metric in READ & fit.values.keys() if not fit.doubts_about(metric)}


@pytest.mark.parametrize(
    ("spoil", "lost"),
    [
        (lambda t, v: v + 0.03 * (t == 20), set()),
        (lambda t, v: v + 0.003 * (t > 25), set()),
        (lambda t, v: np.where(t == 3, np.nan, v), set()),
        (lambda t, v: v + 0.05 * (t == 0.1), {"r0_ohm"}),
        (lambda t, v: v - 0.08 * (t == 0.1), {"r0_ohm"}),
        (lambda t, v: np.where(t == 0.1, 9.9e37, v), {"r0_ohm"}),
        (lambda t, v: np.where(t == 0, 9.9e37, v), set()),
        (lambda t, v: np.where((t > -2) & (t <= 0), 9.9e37, v), {"r0_ohm", "dcir_ohm"}),
        (lambda t, v: np.maximum(v, 3.58), {"r0_ohm", "dcir_ohm"}),
        (lambda t, v: np.full_like(v, 3.6), READ),
        (lambda t, v: np.random.default_rng(0).normal(3.6, 1e-4, v.size), READ),
    ],
)
def test_a_fault_spoils_the_readings_that_it_touches_and_no_others(spoil, lost):
    trace = circuit_trace(rate_hz=10)
    assert sound_readings(replace(trace, voltage_v=spoil(trace.time_s, trace.voltage_v))) == READ - lost


def test_an_ocv_at_the_top_of_the_meters_range_is_unsound():
    trace = circuit_trace()
    clipped = replace(trace, voltage_v=np.minimum(trace.voltage_v, 3.59), ocv_v=3.59)
    assert sound_readings(clipped) == {"r0_ohm"}


@pytest.mark.parametrize("first_s", [0.1, 1.0])
def test_a_late_first_sample_spoils_r0_alone(first_s):
    trace = circuit_trace()
    kept = (trace.time_s <= 0) | (trace.time_s >= first_s)
    late = replace(trace, time_s=trace.time_s[kept], voltage_v=trace.voltage_v[kept])
    assert sound_readings(late) == {"ocv_v", "dcir_ohm"}
